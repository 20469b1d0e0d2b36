/* Page layout: from ink (0 is paper, 255 is full ink) to components, rules, lines and strips.
 *
 * Boxes are half-open. Scratch must be aligned to 8 bytes. No function keeps a label image: the
 * memory is that of a few rows, and of the lists of boxes. */
#ifndef EOCR_LAYOUT_H
#define EOCR_LAYOUT_H

#include <stddef.h>
#include <stdint.h>

enum {
    EOCR_TILE = 16,     /* pixels on the side of a tile that shares one threshold */
    EOCR_SUBPIXEL = 16, /* heights and centres of lines and rules are in these parts of a pixel */
    EOCR_KNOTS = 9,     /* points, evenly spaced from end to end, that give a line's centre */
};

typedef struct {
    int32_t x0, y0, x1, y1;
} eocr_box;

typedef struct {
    eocr_box box;
    int32_t area, peak; /* the count of its pixels, and its darkest ink */
} eocr_component;

typedef struct {
    eocr_box box;
    int32_t thickness; /* the median, in subpixels */
    int32_t clear;     /* pixels of its length at which nothing touches it */
    int32_t path;      /* where its centres start in the paths, one for each pixel of length */
} eocr_rule;

typedef struct {
    eocr_box box;
    int32_t height;  /* of the band, in subpixels */
    int32_t covered; /* pixels of its length that its members cover */
    int32_t centres[EOCR_KNOTS];
} eocr_band;

/* A page of ink as seen after any quarter turns: pixel x, y is at origin[y * down + x * right]. */
typedef struct {
    const uint8_t *origin;
    int64_t down, right;
    int32_t width, height;
} eocr_view;

static inline int32_t eocr_lesser(int32_t a, int32_t b) { return a < b ? a : b; }
static inline int32_t eocr_greater(int32_t a, int32_t b) { return a > b ? a : b; }
static inline int32_t eocr_within(int32_t value, int32_t low, int32_t high) {
    return eocr_greater(low, eocr_lesser(value, high));
}
static inline int32_t eocr_tiles(int32_t pixels) { return (pixels + EOCR_TILE - 1) / EOCR_TILE; }

/* components.c */

/* The darkest ink of each tile. `columns` is scratch of `width` bytes. */
void eocr_tile_peaks(const uint8_t *ink, int32_t width, int32_t height, uint8_t *columns,
                     uint8_t *peaks);

/* Find the 8-connected components of the ink at or above its tile's threshold (1 or more), with
 * at least `min_area` pixels. Returns their count, or -1 if there are more than `capacity`. */
size_t eocr_components_scratch(int32_t width);
int32_t eocr_components(const uint8_t *ink, int32_t width, int32_t height,
                        const uint8_t *thresholds, int32_t min_area, void *scratch,
                        eocr_component *found, int32_t capacity);

/* layout_rules.c */

typedef struct {
    uint8_t *ink;
    const uint8_t *thresholds;
    int32_t width, height;
    int32_t vertical; /* which rules are meant */
} eocr_ruled_page;

/* Trace unbroken, nearly straight strokes of at least `min_length` (2 or more) and at most
 * `max_thickness` (under 64). Returns their count, or -1 minus the count so far if the rules or
 * the paths did not all fit. */
size_t eocr_trace_scratch(const eocr_ruled_page *page, int32_t min_length);
int32_t eocr_trace_rules(const eocr_ruled_page *page, int32_t min_length, int32_t max_thickness,
                         void *scratch, eocr_rule *rules, int32_t capacity, int32_t *paths,
                         int32_t path_capacity);

/* Erase traced rules, except where a stroke crosses them. */
void eocr_erase_rules(const eocr_ruled_page *page, const eocr_rule *rules, int32_t count,
                      const int32_t *paths);

/* layout_index.c: a grid that lists, for each of its square cells, the boxes that touch it. */

typedef struct {
    const eocr_box *boxes;               /* not empty, and inside the grid */
    int32_t *starts;                     /* columns * rows + 2 */
    int32_t *entries;                    /* one for each cell of each box */
    int32_t count, columns, rows, shift; /* a cell's side is 1 << shift */
} eocr_index;

void eocr_index_fill(const eocr_index *index);

/* List the boxes that intersect `window`. Returns their count; only `capacity` are written. */
int32_t eocr_index_find(const eocr_index *index, eocr_box window, int32_t *found, int32_t capacity);

/* The same for many windows: writes pairs of a window's number and a box's. */
int64_t eocr_index_pairs(const eocr_index *index, const eocr_box *windows, int32_t count,
                         int32_t *window_of, int32_t *box_of, int32_t capacity);

/* layout_lines.c */

enum { EOCR_FREE = -1, EOCR_WALL = -2, EOCR_MAX_CUTS = 7 };

/* Judge boxes that are much taller than the page's text. For each of `tall`, `verdicts` gets
 * 1 + EOCR_MAX_CUTS numbers: -1 if it fits its neighbours, or else the count of the rows at which
 * it bridges their lines, then those rows. */
void eocr_judge_tall(const eocr_index *index, const int32_t *tall, int32_t count,
                     int32_t *verdicts);

/* Grow a line to the left and right from each seed in turn that is still EOCR_FREE in `owners`,
 * and write its number there for each member. No line passes an EOCR_WALL. Returns the count. */
int32_t eocr_grow_lines(const eocr_index *index, const int32_t *seeds, int32_t count, int32_t em,
                        int32_t *owners);

/* layout_bands.c */

/* Measure `count` lines. Line i has the members from starts[i] to starts[i + 1], at least one,
 * sorted by x0. */
void eocr_measure_bands(const eocr_box *members, const int32_t *starts, int32_t count,
                        eocr_band *bands);

/* strip_cut.c */

/* Sample a line into a strip of 48 rows and `width` columns, margins included; see
 * recognise/strip.py. The strip's first column past the margin is at `left` subpixels. Outside the
 * band, only the ink of `members` is kept. The result's low byte is the strokes' usual ink. The
 * bits above it say how inky the clearest rows above and below the band are, in percent of it. */
size_t eocr_strip_scratch(const eocr_band *band, int32_t width);
int32_t eocr_cut_strip(const eocr_view *page, const eocr_band *band, int32_t left,
                       const eocr_box *members, int32_t count, void *scratch, uint8_t *strip,
                       int32_t width);

#endif
