#include "files/png_rows.h"

#include <string.h>

enum { NONE, SUB, UP, AVERAGE, PAETH };

/* Bytes that are tested at once for being unchanged paper. */
enum { RUN = 8 };

static int all_zero(const uint8_t *bytes) {
    uint64_t word;
    memcpy(&word, bytes, RUN);
    return word == 0;
}

/* Whichever of the three is nearest to left + up - corner, with one subtraction after `left`. */
static inline int paeth(int left, int up, int corner) {
    const int pivot = 3 * corner - up - left;
    const int low = left < up ? left : up;
    const int high = left < up ? up : left;
    const int unless_low = high <= pivot ? low : corner;
    return pivot <= low ? high : unless_low;
}

/* Where the pixel to the left equals the one above it, Paeth predicts the byte above. So a run of
 * zero differences repeats the row above, and most of a page is such runs. */
static void undo_paeth_grey(const uint8_t *restrict in, const uint8_t *restrict above,
                            uint8_t *restrict out, size_t count) {
    int left = 0, corner = 0;
    size_t x = 0;
    while (x < count) {
        if (left == corner && count - x >= RUN && all_zero(in + x)) {
            do {
                memcpy(out + x, above + x, RUN);
                x += RUN;
            } while (count - x >= RUN && all_zero(in + x));
            left = corner = above[x - 1];
        }
        for (const size_t end = count - x < RUN ? count : x + RUN; x < end; x++) {
            left = out[x] = (uint8_t)(in[x] + paeth(left, above[x], corner));
            corner = above[x];
        }
    }
}

static void undo_paeth(const uint8_t *restrict in, const uint8_t *restrict above,
                       uint8_t *restrict out, size_t count, size_t step) {
    size_t x = 0;
    for (; x < step; x++) out[x] = (uint8_t)(in[x] + above[x]);
    while (x < count) {
        if (count - x >= RUN && all_zero(in + x) &&
            memcmp(out + x - step, above + x - step, step) == 0) {
            do {
                memcpy(out + x, above + x, RUN);
                x += RUN;
            } while (count - x >= RUN && all_zero(in + x));
        }
        for (const size_t end = count - x < RUN ? count : x + RUN; x < end; x++)
            out[x] = (uint8_t)(in[x] + paeth(out[x - step], above[x], above[x - step]));
    }
}

static void undo_sub(const uint8_t *restrict in, uint8_t *restrict out, size_t count, size_t step) {
    if (step == 1) {
        uint8_t left = 0;
        for (size_t x = 0; x < count; x++) out[x] = left = (uint8_t)(left + in[x]);
        return;
    }
    memcpy(out, in, step);
    for (size_t x = step; x < count; x++) out[x] = (uint8_t)(in[x] + out[x - step]);
}

static void undo_up(const uint8_t *restrict in, const uint8_t *restrict above,
                    uint8_t *restrict out, size_t count) {
    for (size_t x = 0; x < count; x++) out[x] = (uint8_t)(in[x] + above[x]);
}

static void undo_average(const uint8_t *restrict in, const uint8_t *restrict above,
                         uint8_t *restrict out, size_t count, size_t step) {
    for (size_t x = 0; x < step; x++) out[x] = (uint8_t)(in[x] + above[x] / 2);
    for (size_t x = step; x < count; x++) out[x] = (uint8_t)(in[x] + (out[x - step] + above[x]) / 2);
}

int32_t eocr_png_unfilter(const uint8_t *filtered, const uint8_t *above, uint8_t *out, size_t rows,
                          size_t row_bytes, size_t pixel_bytes) {
    if (pixel_bytes < 1 || pixel_bytes > 8 || pixel_bytes > row_bytes) return -1;
    for (size_t row = 0; row < rows; row++) {
        const uint8_t *in = filtered + 1;
        switch (*filtered) {
        case NONE: memcpy(out, in, row_bytes); break;
        case SUB: undo_sub(in, out, row_bytes, pixel_bytes); break;
        case UP: undo_up(in, above, out, row_bytes); break;
        case AVERAGE: undo_average(in, above, out, row_bytes, pixel_bytes); break;
        case PAETH:
            if (pixel_bytes == 1) undo_paeth_grey(in, above, out, row_bytes);
            else undo_paeth(in, above, out, row_bytes, pixel_bytes);
            break;
        default: return -1;
        }
        filtered = in + row_bytes;
        above = out;
        out += row_bytes;
    }
    return 0;
}
