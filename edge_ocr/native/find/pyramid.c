#include <string.h>

#include "find/picture.h"
#include "integer.h"

void eocr_halve(const eocr_plane *plane, uint8_t *restrict half)
{
    size_t width = (size_t)plane->width;
    for (int32_t y = 0; y < plane->height; y += 2) {
        const uint8_t *restrict upper = plane->pixels + (size_t)y * width;
        const uint8_t *restrict lower = y + 1 < plane->height ? upper + width : upper;
        for (size_t x = 0; x < width / 2; x++)
            half[x] = (uint8_t)((upper[2 * x] + upper[2 * x + 1] + lower[2 * x] + lower[2 * x + 1] + 2) / 4);
        half += width / 2;
        if (width % 2)
            *half++ = (uint8_t)((upper[width - 1] + lower[width - 1] + 1) / 2);
    }
}

enum { SPAN = 8 }; /* cells from one mean to the next */

/* The mean in a row of cells at one column of the means, times 2 * SPAN. */
static int32_t mean_between_rows(const eocr_plane *means, int32_t column, int32_t row)
{
    int32_t at = 2 * row + 1 + SPAN, weight = at % (2 * SPAN);
    size_t upper = (size_t)eocr_clamp(at / (2 * SPAN) - 1, 0, means->height - 1);
    size_t lower = (size_t)eocr_min(at / (2 * SPAN), means->height - 1);
    const uint8_t *pixels = means->pixels + eocr_clamp(column, 0, means->width - 1);
    return pixels[upper * (size_t)means->width] * (2 * SPAN - weight) +
           pixels[lower * (size_t)means->width] * weight;
}

/* Writes one plane's channels for the cells `x` to `end` of a row. `scale` is indexed by the
 * difference from the mean. */
static inline void contrast_row(const eocr_plane *plane, const eocr_plane *means, int32_t is_luma,
                                int32_t x, int32_t end, int32_t row, const uint8_t *scale,
                                uint8_t *cell)
{
    int32_t last = plane->width - 1, y = eocr_min(is_luma ? 2 * row : row, plane->height - 1);
    const uint8_t *upper = plane->pixels + (size_t)y * (size_t)plane->width;
    const uint8_t *lower = y + 1 < plane->height ? upper + plane->width : upper;
    while (x < end) {
        int32_t column = (x + SPAN / 2) / SPAN, stop = eocr_min(end, column * SPAN + SPAN / 2);
        int32_t left = mean_between_rows(means, column - 1, row);
        int32_t rise = mean_between_rows(means, column, row) - left;
        int32_t sum = 2 * SPAN * (left + SPAN) + rise * (2 * ((x + SPAN / 2) % SPAN) + 1);
        for (; x < stop; x++, sum += 2 * rise, cell += EOCR_CELL_CHANNELS) {
            const uint8_t *from_mean = scale - sum / (4 * SPAN * SPAN);
            if (is_luma) {
                int32_t second = eocr_min(2 * x + 1, last);
                cell[0] = from_mean[upper[2 * x]];
                cell[1] = from_mean[upper[second]];
                cell[2] = from_mean[lower[2 * x]];
                cell[3] = from_mean[lower[second]];
            } else {
                cell[0] = from_mean[upper[eocr_min(x, last)]];
            }
        }
    }
}

void eocr_contrasts(const eocr_level *level, const eocr_level *means, const int32_t *window,
                    uint8_t *cells)
{
    uint8_t scale[511];
    for (int32_t apart = 0; apart < 256; apart++) {
        int32_t level_of = 73 * apart / (apart + 40); /* 1.8 levels a grey at first, 63 at most */
        scale[255 + apart] = (uint8_t)(EOCR_NEUTRAL + level_of);
        scale[255 - apart] = (uint8_t)(EOCR_NEUTRAL - level_of);
    }
    const eocr_plane *luma = level->planes;
    size_t row_bytes = (size_t)window[2] * EOCR_CELL_CHANNELS;
    int32_t start = eocr_max(window[0], 0);
    int32_t end = eocr_min(window[0] + window[2], (luma->width + 1) / 2);
    memset(cells, EOCR_NEUTRAL, row_bytes * (size_t)window[3]);
    for (int32_t row = window[1]; row < window[1] + window[3]; row++, cells += row_bytes) {
        if (row < 0 || 2 * row >= luma->height || start >= end)
            continue;
        uint8_t *first = cells + (size_t)(start - window[0]) * EOCR_CELL_CHANNELS;
        contrast_row(luma, means->planes, 1, start, end, row, scale + 255, first);
        for (int32_t c = 1; c < 3 && level->planes[c].pixels; c++)
            contrast_row(luma + c, means->planes + c, 0, start, end, row, scale + 255, first + 3 + c);
    }
}
