/* The passes over a whole page that flatten it, and that reduce it. */
#include <string.h>

#include "page.h"

static size_t smaller(size_t a, size_t b) { return a < b ? a : b; }

static void keep_lowest(uint8_t *restrict kept, const uint8_t *restrict row, size_t count) {
    for (size_t x = 0; x < count; x++) kept[x] = row[x] < kept[x] ? row[x] : kept[x];
}

static void keep_highest(uint8_t *restrict kept, const uint8_t *restrict row, size_t count) {
    for (size_t x = 0; x < count; x++) kept[x] = row[x] > kept[x] ? row[x] : kept[x];
}

void eocr_page_ranges(const uint8_t *grey, int32_t width, int32_t height, int32_t cell,
                      uint8_t *low, uint8_t *high, uint8_t *scratch) {
    const size_t w = (size_t)width, h = (size_t)height, side = (size_t)cell;
    uint8_t *lowest = scratch, *highest = lowest + w + side, *window = highest + w + side;
    memset(lowest + w, 255, side);
    memset(highest + w, 0, side);
    for (size_t top = 0; top < h; top += side) {
        memcpy(lowest, grey + top * w, w);
        memcpy(highest, grey + top * w, w);
        for (size_t y = top + 1; y < smaller(top + side, h); y++) {
            keep_lowest(lowest, grey + y * w, w);
            keep_highest(highest, grey + y * w, w);
        }
        /* Sliding the window over every column vectorises; striding by the cell would not. */
        memcpy(window, lowest, w);
        for (size_t shift = 1; shift < side; shift++) keep_lowest(window, lowest + shift, w);
        for (size_t x = 0; x < w; x += side) *low++ = window[x];
        memcpy(window, highest, w);
        for (size_t shift = 1; shift < side; shift++) keep_highest(window, highest + shift, w);
        for (size_t x = 0; x < w; x += side) *high++ = window[x];
    }
}

static void add_row(uint32_t *restrict sums, const uint8_t *restrict row, size_t count) {
    for (size_t x = 0; x < count; x++) sums[x] += row[x];
}

/* Inlined with a constant `across`, the loop over a narrow block unrolls. */
static inline void average(const uint32_t *sums, size_t blocks, size_t across, size_t down,
                           uint8_t *means) {
    const uint64_t per_pixel = ((uint64_t)1 << 32) / (across * down);
    for (size_t block = 0; block < blocks; block++, sums += across) {
        uint32_t total = 0;
        for (size_t x = 0; x < across; x++) total += sums[x];
        means[block] = (uint8_t)((total * per_pixel + ((uint64_t)1 << 31)) >> 32);
    }
}

void eocr_page_shrink(const uint8_t *image, int32_t width, int32_t height, int32_t across,
                      int32_t down, uint8_t *means, uint32_t *scratch) {
    const size_t w = (size_t)width, h = (size_t)height, step = (size_t)across;
    const size_t whole = w / step, rest = w % step;
    for (size_t top = 0; top < h; top += (size_t)down) {
        const size_t rows = smaller((size_t)down, h - top);
        memset(scratch, 0, w * sizeof *scratch);
        for (size_t y = top; y < top + rows; y++) add_row(scratch, image + y * w, w);
        if (step == 2)
            average(scratch, whole, 2, rows, means);
        else if (step == 3)
            average(scratch, whole, 3, rows, means);
        else
            average(scratch, whole, step, rows, means);
        means += whole;
        if (rest) average(scratch + whole * step, 1, rest, rows, means++);
    }
}

typedef struct {
    int32_t paper, flip, gain; /* the gain is in 1/256 */
} tone;

static uint32_t ink_cell(uint8_t *pixels, size_t stride, size_t across, size_t down, tone t) {
    uint32_t total = 0;
    for (size_t y = 0; y < down; y++, pixels += stride) {
        for (size_t x = 0; x < across; x++) {
            int32_t depth = t.paper - (pixels[x] ^ t.flip);
            int32_t ink = (depth < 0 ? 0 : depth) * t.gain >> 8;
            pixels[x] = (uint8_t)(ink > 255 ? 255 : ink);
            total += pixels[x];
        }
    }
    return total;
}

void eocr_page_ink(uint8_t *grey, int32_t width, int32_t height, int32_t cell,
                   const uint8_t *paper, const uint8_t *span, const uint8_t *flip, uint8_t *mean) {
    const size_t w = (size_t)width, h = (size_t)height, side = (size_t)cell;
    const size_t columns = (w + side - 1) / side;
    const uint32_t per_pixel = (1u << 24) / (uint32_t)(cell * cell);
    int32_t gains[256] = {0}; /* ARMv6 has no divide instruction */
    for (int32_t levels = 1; levels < 256; levels++) gains[levels] = 255 * 256 / levels + 1;

    for (size_t top = 0, first = 0; top < h; top += side, first += columns) {
        const size_t down = smaller(side, h - top);
        memset(mean + first, 0, columns);
        for (size_t column = 0; column < columns;) {
            const size_t left = column * side, at = first + column;
            uint8_t *pixels = grey + top * w + left;
            if (span[at]) {
                const tone t = {paper[at], flip && flip[at] ? 255 : 0, gains[span[at]]};
                const uint32_t total = ink_cell(pixels, w, smaller(side, w - left), down, t);
                mean[at] = (uint8_t)((total * per_pixel + (1u << 23)) >> 24);
                column++;
                continue;
            }
            while (column < columns && !span[first + column]) column++;
            for (size_t y = 0; y < down; y++)
                memset(pixels + y * w, 0, smaller(column * side, w) - left);
        }
    }
}
