/* Kernels that turn a grey page into flat, straight ink.
 *
 * Images are rows of bytes with no padding, and every side is at least 1. A page is covered by
 * square cells of `cell` pixels, 1 to 255; a map has one value for each cell, so it is
 * ceil(width / cell) by ceil(height / cell), and has fewer than 2^31 of them.
 */
#ifndef EOCR_PAGE_H
#define EOCR_PAGE_H

#include <stddef.h>
#include <stdint.h>

/* Map the darkest and the lightest pixel of each cell. `scratch` holds 3 * (width + cell) bytes. */
void eocr_page_ranges(const uint8_t *grey, int32_t width, int32_t height, int32_t cell,
                      uint8_t *low, uint8_t *high, uint8_t *scratch);

/* Turn grey into ink in place, and map each cell's mean ink.
 *
 * A pixel is first inverted where the map `flip` (which may be NULL) is not 0. It becomes 0 at the
 * cell's `paper` level and 255 at `span` below that. A cell whose span is 0 is cleared.
 */
void eocr_page_ink(uint8_t *grey, int32_t width, int32_t height, int32_t cell,
                   const uint8_t *paper, const uint8_t *span, const uint8_t *flip, uint8_t *mean);

/* The mean of each block of `across` by `down` pixels, or of its part inside the image. A block
 * has fewer than 2^24 pixels, and `scratch` holds `width` values. */
void eocr_page_shrink(const uint8_t *image, int32_t width, int32_t height, int32_t across,
                      int32_t down, uint8_t *means, uint32_t *scratch);

/* Number the 4-connected zones of a mask from 1, and return how many there are. Cells outside the
 * mask, and zones of fewer than `min_area` cells, get 0. */
int32_t eocr_page_label(const uint8_t *mask, int32_t columns, int32_t rows, int32_t min_area,
                        int32_t *labels);

/* A gap is what lies between two cells of one zone on a row. The zone holds the gap unless a
 * barrier zone crosses it. Levels are sums over cells. */
typedef struct {
    int64_t area, level;
    int64_t x0, y0, x1, y1;
    int64_t gaps;            /* cells in any gap */
    int64_t held, marks;     /* cells in the gaps that it holds, and those that are not flat */
    int64_t lighter, darker; /* how far the marks reach from its level */
    int64_t crossings;       /* how many gaps it holds */
    int64_t flat_offset;     /* how much lighter than itself the flat held cells are */
    int64_t last_x;          /* where its latest run ended */
} eocr_zone;

/* Measure the zones labelled in the mask `flat`. `zones` and `barrier` are indexed by label;
 * `zones` starts zeroed. `scratch` holds 5 * (columns + 1) values. */
void eocr_page_zones(const int32_t *labels, const uint8_t *flat, const uint8_t *low,
                     const uint8_t *high, int32_t columns, int32_t rows, const uint8_t *barrier,
                     eocr_zone *zones, int64_t *scratch);

/* On each row, set `filled` to 1 on the cells of kind 2, and on each run of kind 0 that has kind 2
 * at one end and kind 2 or the map's edge at the other. */
void eocr_page_bridge(const uint8_t *kinds, int32_t columns, int32_t rows, uint8_t *filled);

#define EOCR_TILE 16

/* Resample ink into `out`, which starts zeroed and is `columns` by `rows` tiles.
 *
 * `mesh` has x and y, in 1/256 pixel and within +-2^29, of the source of each tile's first pixel,
 * with one more column and row to close it. Tiles where `wanted` is 0 are skipped. Beyond the
 * source lies paper. Sampling is bilinear, or Catmull-Rom if `sharp` is not 0.
 */
void eocr_page_warp(const uint8_t *ink, int32_t width, int32_t height, const int32_t *mesh,
                    const uint8_t *wanted, int32_t columns, int32_t rows, int32_t sharp,
                    uint8_t *out);

#endif
