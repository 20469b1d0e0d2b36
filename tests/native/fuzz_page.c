#include <string.h>

#include "emd.h"
#include "fuzz.h"
#include "page.h"
#include "png_rows.h"

void fuzz_flatten(void)
{
    int32_t width = pick(1, 300), height = pick(1, 100), cell = pick(1, 255);
    size_t cells = (size_t)(((width + cell - 1) / cell) * ((height + cell - 1) / cell));
    uint8_t *grey = random_page(width, height), *low = buffer(cells), *high = buffer(cells);
    eocr_page_ranges(grey, width, height, cell, low, high, ARRAY(uint8_t, 3 * (width + cell)));
    RECORD(low, cells), RECORD(high, cells);
    uint8_t *paper = bytes_within(cells, 0, 255), *span = bytes_within(cells, 0, 255);
    uint8_t *flip = uniform(0, 1) ? bytes_within(cells, 0, 1) : NULL, *mean = buffer(cells);
    eocr_page_ink(grey, width, height, cell, paper, span, flip, mean);
    RECORD(grey, width * height), RECORD(mean, cells);
    int32_t across = pick(1, 40), down = pick(1, 40);
    int32_t blocks = ((width + across - 1) / across) * ((height + down - 1) / down);
    uint8_t *means = ARRAY(uint8_t, blocks);
    eocr_page_shrink(grey, width, height, across, down, means, ARRAY(uint32_t, width));
    RECORD(means, blocks);
}

void fuzz_zones(void)
{
    int32_t columns = pick(1, 80), rows = pick(1, 60), *labels = ARRAY(int32_t, columns * rows);
    size_t cells = (size_t)(columns * rows);
    uint8_t *flat = uniform(0, 1) ? random_page(columns, rows) : bytes_within(cells, 0, 1);
    int32_t count = record_number(eocr_page_label(flat, columns, rows, pick(0, 20), labels));
    RECORD(labels, cells);
    uint8_t *low = bytes_within(cells, 0, 255), *high = bytes_within(cells, 0, 255);
    eocr_zone *zones = memset(ARRAY(eocr_zone, count + 1), 0, (size_t)(count + 1) * sizeof *zones);
    eocr_page_zones(labels, flat, low, high, columns, rows, bytes_within((size_t)count + 1, 0, 1),
                    zones, ARRAY(int64_t, 5 * (columns + 1)));
    RECORD(zones, count + 1);
    uint8_t *filled = buffer(cells);
    eocr_page_bridge(bytes_within(cells, 0, 2), columns, rows, filled);
    RECORD(filled, cells);
}

void fuzz_warp(void)
{
    int32_t width = pick(1, 120), height = pick(1, 120), columns = pick(1, 5), rows = pick(1, 5);
    int32_t nodes = (columns + 1) * (rows + 1), *mesh = ARRAY(int32_t, 2 * nodes);
    int32_t inset = uniform(0, 1) && width > 8 && height > 8 ? 2 * 256 : -256, wild = !uniform(0, 4);
    for (int32_t i = 0; i < 2 * nodes; i++)
        mesh[i] = wild ? pick(-(1 << 29), 1 << 29)
                       : pick(inset, (i % 2 ? height : width) * 256 - inset * 3 / 2 - 1);
    size_t pixels = (size_t)(columns * rows) * EOCR_TILE * EOCR_TILE;
    uint8_t *ink = random_page(width, height), *out = memset(buffer(pixels), 0, pixels);
    uint8_t *wanted = bytes_within((size_t)(columns * rows), 0, 1);
    eocr_page_warp(ink, width, height, mesh, wanted, columns, rows, uniform(0, 1), out);
    RECORD(out, pixels);
}

void fuzz_png(void)
{
    size_t rows = (size_t)pick(0, 12), length = (size_t)pick(1, 100), step = (size_t)pick(0, 9);
    uint8_t *filtered = bytes_within(rows * (length + 1), 0, 255), *out = buffer(rows * length);
    for (size_t row = 0; row < rows; row++)
        filtered[row * (length + 1)] = (uint8_t)(uniform(0, 50) ? uniform(0, 4) : uniform(5, 255));
    record_number(eocr_png_unfilter(filtered, bytes_within(length, 0, 255), out, rows, length, step));
    RECORD(out, rows * length);
}

void fuzz_emd(void)
{
    int32_t length = uniform(0, 200) ? pick(1, 400) : EOCR_EMD_MAX_LENGTH;
    int32_t *series = ARRAY(int32_t, length), reach = 1 << pick(0, 30), hold = pick(0, length / 4);
    for (int32_t i = 0; i < length; i++) /* bursts between plateaus make the splines swing most */
        series[i] = i > 6 && i < length - 6 && uniform(0, hold) ? series[i - 1] : pick(-reach, reach);
    record_number(eocr_emd_sift(series, length, pick(0, 6), ARRAY(int64_t, eocr_emd_scratch(length))));
    RECORD(series, length);
}
