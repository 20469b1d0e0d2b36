/* Peripheral Direction Contributivity: the direction of the strokes that a scan meets first and
 * second as it crosses a glyph. A part of network.c, which runs it as a layer. Uses 5 KB of stack. */
#ifndef EOCR_PDC_H
#define EOCR_PDC_H

#include <stdint.h>

#include "integer.h"

enum {
    EOCR_INK_LEVEL = 32, /* a quarter of full ink, so that the hairlines of Song stay */
    EOCR_PDC_SIDE = 64,
    EOCR_PDC_SCANS = 8,  /* towards east, south, south-east and south-west, then their opposites */
    EOCR_PDC_GROUPS = 8, /* of neighbouring scan lines, which are averaged */
    EOCR_PDC_DEPTHS = 2,
    EOCR_PDC_AXES = 4,
    EOCR_PDC_CHANNELS = EOCR_PDC_DEPTHS * EOCR_PDC_AXES,
    PDC_ROW = EOCR_PDC_SIDE + 2, /* a frame of paper ends every run */
    PDC_ONE = 1 << 12
};

static const int32_t PDC_STEPS[EOCR_PDC_AXES] = {1, PDC_ROW, PDC_ROW + 1, PDC_ROW - 1};

/* Enlarges a square of `side` bilinearly and thresholds it, into the inside of a blank frame. */
static void pdc_bitmap(const uint8_t *levels, int32_t side, uint8_t *bitmap)
{
    enum { UNIT = 2 * EOCR_PDC_SIDE };
    int32_t first[EOCR_PDC_SIDE], second[EOCR_PDC_SIDE], share[EOCR_PDC_SIDE];
    for (int32_t i = 0; i < EOCR_PDC_SIDE; i++) {
        int32_t at = eocr_max((2 * i + 1) * side - EOCR_PDC_SIDE, 0);
        first[i] = at / UNIT;
        second[i] = eocr_min(first[i] + 1, side - 1);
        share[i] = at % UNIT;
    }
    for (int32_t y = 0; y < EOCR_PDC_SIDE; y++) {
        int32_t row[EOCR_PDC_SIDE];
        for (int32_t x = 0; x < side; x++)
            row[x] = levels[first[y] * side + x] * (UNIT - share[y]) +
                     levels[second[y] * side + x] * share[y];
        for (int32_t x = 0; x < EOCR_PDC_SIDE; x++)
            bitmap[(y + 1) * PDC_ROW + x + 1] =
                row[first[x]] * (UNIT - share[x]) + row[second[x]] * share[x] >=
                EOCR_INK_LEVEL * UNIT * UNIT;
    }
}

/* Adds the unit vector of the four runs of ink through a pixel. */
static void pdc_add_point(const uint8_t *pixel, int32_t *sums)
{
    int32_t runs[EOCR_PDC_AXES], energy = 0;
    for (int32_t axis = 0; axis < EOCR_PDC_AXES; axis++) {
        int32_t step = PDC_STEPS[axis], ahead = 1, behind = 1;
        while (pixel[ahead * step])
            ahead++;
        while (pixel[-behind * step])
            behind++;
        runs[axis] = ahead + behind - 1;
        energy += runs[axis] * runs[axis];
    }
    int32_t gain = PDC_ONE * 4096 / eocr_root((uint32_t)energy * 256 * 256);
    for (int32_t axis = 0; axis < EOCR_PDC_AXES; axis++)
        sums[axis] += runs[axis] * gain / 16;
}

/* Follows a line of `length` pixels from `start`, and adds its first front edges to `sums`. */
static void pdc_scan(const uint8_t *bitmap, int32_t start, int32_t step, int32_t length,
                     int32_t *sums)
{
    for (int32_t depth = 0; length > 0 && depth < EOCR_PDC_DEPTHS; length--, start += step)
        if (bitmap[start] > bitmap[start - step])
            pdc_add_point(bitmap + start, sums + EOCR_PDC_AXES * depth++);
}

/* `side` is at most EOCR_PDC_SIDE. Writes scans by groups by depths by axes of levels. */
static void eocr_pdc(const uint8_t *levels, int32_t side, uint8_t *features)
{
    enum { LAST = EOCR_PDC_SIDE - 1 };
    uint8_t bitmap[PDC_ROW * PDC_ROW] = {0};
    pdc_bitmap(levels, side, bitmap);
    for (int32_t scan = 0; scan < EOCR_PDC_SCANS; scan++) {
        int32_t axis = scan % EOCR_PDC_AXES, step = PDC_STEPS[axis], diagonal = axis >= 2;
        int32_t lines = diagonal ? 2 * LAST + 1 : EOCR_PDC_SIDE;
        int32_t in_group = (lines + 1) / EOCR_PDC_GROUPS;
        int32_t sums[EOCR_PDC_GROUPS][EOCR_PDC_CHANNELS] = {{0}};
        for (int32_t line = 0; line < lines; line++) {
            int32_t x = axis == 1 ? line : 0, y = axis == 0 ? line : 0, length = EOCR_PDC_SIDE;
            if (diagonal) {
                x = eocr_max(line - LAST, 0);
                y = eocr_max(LAST - line, 0);
                length -= x + y;
                x = axis == 3 ? LAST - x : x;
            }
            int32_t start = (y + 1) * PDC_ROW + x + 1;
            if (scan == axis)
                pdc_scan(bitmap, start, step, length, sums[line / in_group]);
            else
                pdc_scan(bitmap, start + (length - 1) * step, -step, length, sums[line / in_group]);
        }
        for (int32_t group = 0; group < EOCR_PDC_GROUPS; group++)
            for (int32_t i = 0; i < EOCR_PDC_CHANNELS; i++)
                *features++ = (uint8_t)eocr_min(sums[group][i] * 127 / (in_group * PDC_ONE), 127);
    }
}

#endif
