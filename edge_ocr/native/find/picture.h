/* From a picture's planes to what the finder and the reader see. */
#ifndef EOCR_PICTURE_H
#define EOCR_PICTURE_H

#include <stddef.h>
#include <stdint.h>

/* Rows of bytes with no padding. Both sides are from 1 to 2^20. */
typedef struct {
    const uint8_t *pixels;
    int32_t width, height;
} eocr_plane;

/* Luma, then Cb and Cr at half its size, rounded up. A grey picture's chroma has no pixels. */
typedef struct {
    eocr_plane planes[3];
} eocr_level;

/* The means of 2 by 2 pixels. `half` has half the sides, rounded up. */
void eocr_halve(const eocr_plane *plane, uint8_t *half);

enum { EOCR_CELL_CHANNELS = 6, EOCR_NEUTRAL = 64 };

/* The finder's input for a window of cells, each 2 by 2 pixels of `level`: how far its four lumas
 * and its Cb and Cr lie from the mean nearby, on a scale that favours faint marks. `means` has the
 * three planes at a sixteenth of the level's size. Cells outside the picture are EOCR_NEUTRAL.
 * `window` is the first column and row of cells, and then how many of each. */
void eocr_contrasts(const eocr_level *level, const eocr_level *means, const int32_t *window,
                    uint8_t *cells);

/* Numbers the 4-connected zones of a mask from 1, and returns how many there are. Cells outside
 * the mask, and zones of fewer than `min_area` cells, get 0. The mask has under 2^31 cells. */
int32_t eocr_label_zones(const uint8_t *mask, int32_t columns, int32_t rows, int32_t min_area,
                         int32_t *labels);

enum {
    EOCR_STRIP_ROWS = 48,
    EOCR_KNOT_COLUMNS = 24, /* from one knot of a strip's course to the next */
    EOCR_KNOT_ONE = 1024,   /* a pixel, in a knot's units */
    EOCR_MAX_STRIP = 1 << 16
};

/* Where the strip's middle lies at one column's left edge, and the step from a row to the next.
 * Places are within 2^30, and steps within 2^14. */
typedef struct {
    int32_t x, y, down_x, down_y;
} eocr_knot;

enum { EOCR_CLEAREST = -1, EOCR_LUMA, EOCR_RED, EOCR_GREEN, EOCR_BLUE };

/* Where one strip comes from, and which columns of a band of strips it fills. */
typedef struct {
    int32_t level, first_knot; /* it has width / EOCR_KNOT_COLUMNS + 2 knots */
    int32_t start, width;      /* `width` is from 1 to EOCR_MAX_STRIP */
    int32_t light;             /* whether its text is paler than its ground */
    /* EOCR_CLEAREST takes a colour only where strokes are far clearer in it than in luma. */
    int32_t channel;
    int32_t contrast; /* set to what eocr_level_strip returns */
} eocr_strip;

/* Samples each strip along its knots, and levels it. Beyond the picture there is no ink.
 * `band` has EOCR_STRIP_ROWS rows of `stride` bytes. */
void eocr_cut_strips(const eocr_level *levels, const eocr_knot *knots, eocr_strip *strips,
                     int32_t count, uint8_t *band, int32_t stride);

/* Turns a strip's greys into ink in place: 0 for the ground nearby and 255 for the strongest mark
 * nearby. Rows lie `stride` bytes apart. Returns the greatest contrast in grey levels.
 * Uses 17 KB of stack. */
int32_t eocr_level_strip(uint8_t *strip, int32_t width, int32_t stride, int32_t light);

#endif
