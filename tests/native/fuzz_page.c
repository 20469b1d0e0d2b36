#include <string.h>

#include "files/png_rows.h"
#include "find/picture.h"
#include "fuzz.h"
#include "methods/emd.h"

static eocr_level random_level(int32_t most, int32_t in_colour)
{
    int32_t width = pick(1, most), height = pick(1, most);
    eocr_level level = {{{random_page(width, height), width, height}}};
    width = (width + 1) / 2, height = (height + 1) / 2;
    for (int32_t c = 1; in_colour && c < 3; c++)
        level.planes[c] = (eocr_plane){random_page(width, height), width, height};
    return level;
}

static eocr_plane halved(eocr_plane plane, int32_t times)
{
    for (; times && plane.pixels; times--) {
        int32_t width = (plane.width + 1) / 2, height = (plane.height + 1) / 2;
        uint8_t *half = ARRAY(uint8_t, width * height);
        eocr_halve(&plane, half);
        RECORD(half, width * height);
        plane = (eocr_plane){half, width, height};
    }
    return plane;
}

void fuzz_pyramid(void)
{
    eocr_level level = random_level(120, uniform(0, 1)), means;
    int32_t times = uniform(0, 5) ? 4 : pick(1, 8); /* a pyramid's top stands for all above it */
    for (int32_t c = 0; c < 3; c++)
        means.planes[c] = halved(level.planes[c], times - (c > 0));
    int32_t left = pick(-20, 70), top = pick(-20, 70), columns = pick(0, 70), rows = pick(0, 70);
    int32_t window[] = {left, top, columns, rows}, bytes = columns * rows * EOCR_CELL_CHANNELS;
    uint8_t *cells = ARRAY(uint8_t, bytes);
    eocr_contrasts(&level, &means, window, cells);
    for (int32_t i = 0; i < bytes; i++)
        REQUIRE(cells[i] <= 127);
    RECORD(cells, bytes);
}

void fuzz_zones(void)
{
    int32_t columns = pick(1, 80), rows = pick(1, 60), *labels = ARRAY(int32_t, columns * rows);
    size_t cells = (size_t)(columns * rows);
    uint8_t *mask = uniform(0, 1) ? random_page(columns, rows) : bytes_within(cells, 0, 1);
    int32_t count = record_number(eocr_label_zones(mask, columns, rows, pick(0, 20), labels));
    for (size_t i = 0; i < cells; i++)
        REQUIRE(0 <= labels[i] && labels[i] <= (mask[i] ? count : 0));
    RECORD(labels, cells);
}

/* Most courses stay near the picture, and graze its edges. The others leap as far as they may. */
static void random_course(const eocr_plane *luma, eocr_knot *knots, int32_t count)
{
    enum { ONE = EOCR_KNOT_ONE, FAR = 1 << 30, STEEP = 1 << 14 };
    int32_t wild = !uniform(0, 4), x = pick(-ONE, luma->width * ONE), y = pick(-ONE, luma->height * ONE);
    int32_t across = uniform(-30 * ONE, 30 * ONE), along = uniform(0, 1) ? uniform(-9 * ONE, 9 * ONE) : 0;
    for (eocr_knot *knot = knots; knot < knots + count; knot++, x += across, y += along) {
        *knot = (eocr_knot){x, y, -along / EOCR_KNOT_COLUMNS, across / EOCR_KNOT_COLUMNS};
        if (wild && uniform(0, 1)) {
            knot->x = pick(-FAR, FAR), knot->y = pick(-FAR, FAR);
            knot->down_x = pick(-STEEP, STEEP), knot->down_y = pick(-STEEP, STEEP);
        }
    }
}

void fuzz_strips(void)
{
    enum { MOST_COLUMNS = 100, KNOTS = MOST_COLUMNS / EOCR_KNOT_COLUMNS + 2 };
    eocr_level levels[2];
    for (int32_t i = 0; i < 2; i++)
        levels[i] = random_level(120, uniform(0, 1));
    int32_t count = pick(1, 2), stride = 0, used = 0;
    eocr_strip *strips = ARRAY(eocr_strip, count);
    eocr_knot knots[2 * KNOTS];
    for (eocr_strip *s = strips; s < strips + count; s++) {
        *s = (eocr_strip){.level = uniform(0, 1), .first_knot = used, .start = stride};
        s->width = pick(1, MOST_COLUMNS), s->light = uniform(0, 1);
        s->channel = pick(EOCR_CLEAREST, EOCR_BLUE);
        random_course(levels[s->level].planes, knots + used, s->width / EOCR_KNOT_COLUMNS + 2);
        used += s->width / EOCR_KNOT_COLUMNS + 2;
        stride += s->width;
    }
    uint8_t *band = ARRAY(uint8_t, EOCR_STRIP_ROWS * stride);
    eocr_cut_strips(levels, copy_of(knots, (size_t)used * sizeof *knots), strips, count, band, stride);
    RECORD(band, EOCR_STRIP_ROWS * stride), RECORD(strips, count);

    int32_t width = uniform(0, 500) ? pick(1, 200) : EOCR_MAX_STRIP;
    uint8_t *strip = bytes_within((size_t)(EOCR_STRIP_ROWS * width), 0, 255);
    record_number(eocr_level_strip(strip, width, width, uniform(0, 1)));
    RECORD(strip, EOCR_STRIP_ROWS * width);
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
