/* Fit the band of a line: its height, and the course of its centre.
 *
 * The line is cut into cells about one glyph wide. Only the cells that are nearly as tall as
 * their peers count, so that punctuation, small letters and 一 move nothing. */
#include <stdlib.h>

#include "layout.h"

enum {
    MAX_CELLS = 128,
    MIN_CELLS_FOR_SLOPE = 4,
    MIN_CELLS_FOR_CURVE = 9,
    CURVE_WINDOW = 5,
    MIN_BEND = 27,        /* percent of the band */
    MIN_LEVEL_SHARE = 38, /* percent of the members on one baseline */
    MIN_LATIN_SHARE = 55,
    MAX_OVERHANG = 13, /* percent of the band; the strip shows 17 on each side */
};

/* In subpixels; x is from the line's start. */
typedef struct {
    int32_t x, top, bottom;
} cell;

static int32_t middle(const cell *at) { return (at->top + at->bottom) / 2; }

/* Sorts `values`. */
static int32_t percentile(int32_t *values, int32_t count, int32_t share) {
    for (int32_t at = 1; at < count; at++) {
        int32_t value = values[at], to = at;
        for (; to && values[to - 1] > value; to--) values[to] = values[to - 1];
        values[to] = value;
    }
    return values[((count - 1) * share + 50) / 100];
}

static int32_t fill_cells(const eocr_box *members, int32_t count, eocr_band *band, cell *cells) {
    eocr_box all = members[0];
    int32_t tallest = 0, stout = 0, tallest_stout = 0, second = 0;
    for (const eocr_box *box = members; box < members + count; box++) {
        all = (eocr_box){all.x0, eocr_lesser(all.y0, box->y0), eocr_greater(all.x1, box->x1),
                         eocr_greater(all.y1, box->y1)};
        tallest = eocr_greater(tallest, box->y1 - box->y0);
        if ((box->x1 - box->x0) * 4 < box->y1 - box->y0) continue;
        stout++;
        second = eocr_greater(second, eocr_lesser(tallest_stout, box->y1 - box->y0));
        tallest_stout = eocr_greater(tallest_stout, box->y1 - box->y0);
    }
    /* One box far taller than all the others is an icon or a tick. */
    if (stout >= 5 && all.x1 - all.x0 > 3 * tallest && tallest_stout * 10 > second * 14)
        tallest_stout = second;
    /* Thin things that stand out above and below the glyphs are brackets or bits of rules. */
    if (stout >= 3 && tallest_stout * 2 > tallest)
        tallest = eocr_lesser(tallest, tallest_stout * 9 / 8);
    band->box = all;
    int64_t length = all.x1 - all.x0;
    int32_t total = eocr_within((int32_t)(length * 4 / (tallest * 5)), 1, MAX_CELLS), used = 0;
    for (int32_t at = 0; at < total; at++)
        cells[at] =
            (cell){(int32_t)(length * EOCR_SUBPIXEL * (2 * at + 1) / (2 * total)), INT32_MAX, 0};
    for (const eocr_box *box = members; box < members + count; box++) {
        if (box->y1 - box->y0 > tallest) continue;
        int32_t inset = eocr_lesser(box->x1 - box->x0 - 1, tallest) / 2;
        int32_t last = (int32_t)((int64_t)(box->x1 - 1 - inset - all.x0) * total / length);
        for (int64_t at = (int64_t)(box->x0 + inset - all.x0) * total / length; at <= last; at++) {
            cells[at].top = eocr_lesser(cells[at].top, box->y0 * EOCR_SUBPIXEL);
            cells[at].bottom = eocr_greater(cells[at].bottom, box->y1 * EOCR_SUBPIXEL);
        }
    }
    for (int32_t at = 0; at < total; at++)
        if (cells[at].bottom) cells[used++] = cells[at];
    return used;
}

static int32_t keep_full_cells(cell *cells, int32_t count) {
    int32_t heights[MAX_CELLS], kept = 0;
    for (int32_t at = 0; at < count; at++) heights[at] = cells[at].bottom - cells[at].top;
    int32_t usual = percentile(heights, count, 80);
    if (usual * 4 < heights[count - 1]) usual = heights[count - 1]; /* a word and its leader dots */
    for (int32_t at = 0; at < count; at++)
        if ((cells[at].bottom - cells[at].top) * 6 >= usual * 5) cells[kept++] = cells[at];
    return kept;
}

static int32_t course_at(const int32_t *knots, int32_t length, int32_t x) {
    int64_t place = (int64_t)x * (EOCR_KNOTS - 1);
    int32_t knot = eocr_lesser((int32_t)(place / length), EOCR_KNOTS - 2);
    int64_t rise = knots[knot + 1] - knots[knot];
    return knots[knot] + (int32_t)(rise * (place - (int64_t)knot * length) / length);
}

/* How far the cells' middles stray from a course, in all, once it is moved to their median. */
static int64_t misfit(const cell *cells, int32_t count, const int32_t *knots, int32_t length) {
    int32_t offsets[MAX_CELLS];
    for (int32_t at = 0; at < count; at++)
        offsets[at] = middle(&cells[at]) - course_at(knots, length, cells[at].x);
    int32_t median = percentile(offsets, count, 50);
    int64_t total = 0;
    for (int32_t at = 0; at < count; at++) total += abs(offsets[at] - median);
    return total;
}

/* The rise over `length`: the median of the slopes between cells half of them apart. */
static int32_t rise_of(const cell *cells, int32_t count, int32_t length) {
    int32_t rises[MAX_CELLS], half = count / 2;
    for (int32_t at = 0; at + half < count; at++) {
        const cell *a = &cells[at], *b = a + half;
        rises[at] = (int32_t)((int64_t)(middle(b) - middle(a)) * length / (b->x - a->x));
    }
    return eocr_within(percentile(rises, count - half, 50), -length / 4, length / 4);
}

/* The height at `x` of a straight line through the cells. */
static int32_t straight_at(const cell *cells, int32_t count, int32_t length, int32_t x) {
    int32_t heights[MAX_CELLS];
    int64_t rise = rise_of(cells, count, length);
    for (int32_t at = 0; at < count; at++)
        heights[at] = middle(&cells[at]) + (int32_t)(rise * (x - cells[at].x) / length);
    return percentile(heights, count, 50);
}

/* Take a freer course only if it fits clearly better: glyphs differ, so that any would fit a bit.
 */
static void prefer(const cell *cells, int32_t count, int32_t length, const int32_t *freer,
                   int32_t share, int32_t *knots) {
    int64_t now = misfit(cells, count, knots, length), then = misfit(cells, count, freer, length);
    int64_t height = cells[count / 2].bottom - cells[count / 2].top;
    if (then * 100 > now * share || (now - then) * 80 < height * count) return;
    for (int32_t at = 0; at < EOCR_KNOTS; at++) knots[at] = freer[at];
}

/* The percentage of members that stand on one level baseline, at whichever end has fewer. */
static int32_t on_baseline(const eocr_box *members, int32_t count, int32_t height) {
    int32_t bottoms[MAX_CELLS], sampled = 0, standing[3] = {0}, all[3] = {0};
    for (int32_t at = 0; at < count; at += count / 32 + 1) bottoms[sampled++] = members[at].y1;
    int32_t baseline = percentile(bottoms, sampled, 50), slack = 1 + height / (32 * EOCR_SUBPIXEL);
    for (int32_t at = 0; at < count; at++) {
        all[at * 3 / count]++;
        standing[at * 3 / count] += abs(members[at].y1 - baseline) <= slack;
    }
    return all[2] ? eocr_lesser(standing[0] * 100 / all[0], standing[2] * 100 / all[2]) : 0;
}

/* Whether nearly all members are narrower than a hanzi of this height. */
static int is_narrow(const eocr_box *members, int32_t count, int32_t height) {
    int32_t narrow = 0;
    for (const eocr_box *box = members; box < members + count; box++)
        narrow += (int64_t)(box->x1 - box->x0) * EOCR_SUBPIXEL * 5 < (int64_t)height * 4;
    return narrow * 4 >= count * 3;
}

static void fit_course(const cell *cells, int32_t count, int32_t length, int32_t *knots) {
    int32_t freer[EOCR_KNOTS];
    if (count < MIN_CELLS_FOR_SLOPE) return;
    int32_t rise = rise_of(cells, count, length);
    for (int32_t at = 0; at < EOCR_KNOTS; at++) freer[at] = rise * at / (EOCR_KNOTS - 1);
    prefer(cells, count, length, freer, count < MIN_CELLS_FOR_CURVE ? 45 : 70, knots);
    if (count < MIN_CELLS_FOR_CURVE) return;
    int32_t window = eocr_greater(CURVE_WINDOW, count / 3), first = 0;
    for (int32_t at = 0; at < EOCR_KNOTS; at++) {
        int32_t x = (int32_t)((int64_t)length * at / (EOCR_KNOTS - 1));
        while (first + window < count && cells[first + window].x - x < x - cells[first].x) first++;
        freer[at] = straight_at(cells + first, window, length, x);
    }
    int32_t above = 0, below = 0;
    for (int32_t at = 0; at < count; at++) {
        int32_t gap = course_at(freer, length, cells[at].x) - course_at(knots, length, cells[at].x);
        above = at ? eocr_lesser(above, gap) : gap, below = at ? eocr_greater(below, gap) : gap;
    }
    /* A slighter bend fits the strip as it is, and may only be a few words of Latin. */
    if ((below - above) * 100 > (cells[0].bottom - cells[0].top) * MIN_BEND)
        prefer(cells, count, length, freer, 55, knots);
}

/* The narrow gaps inside glyphs count as covered, and a space counts as no more than leading. */
static int32_t covered(const eocr_box *members, int32_t count, int32_t height) {
    int32_t edge = members[0].x1, open = 0;
    for (const eocr_box *box = members; box < members + count; box++) {
        open += eocr_within(box->x0 - edge - height / 8, 0, height * 2 / 3);
        edge = eocr_greater(edge, box->x1);
    }
    return edge - members[0].x0 - open;
}

static void measure(const eocr_box *members, int32_t count, eocr_band *band) {
    cell cells[MAX_CELLS];
    int32_t tops[MAX_CELLS], bottoms[MAX_CELLS];
    int32_t full = keep_full_cells(cells, fill_cells(members, count, band, cells));
    int32_t length = (band->box.x1 - band->box.x0) * EOCR_SUBPIXEL;
    int32_t standing = on_baseline(members, count, cells[0].bottom - cells[0].top);
    for (int32_t at = 0; at < EOCR_KNOTS; at++) band->centres[at] = 0;
    /* Capitals and descenders can make the cells of a level line look like a slope. */
    if (standing < MIN_LEVEL_SHARE) fit_course(cells, full, length, band->centres);
    for (int32_t at = 0; at < full; at++) {
        int32_t centre = course_at(band->centres, length, cells[at].x);
        tops[at] = cells[at].top - centre, bottoms[at] = cells[at].bottom - centre;
    }
    int32_t top = percentile(tops, full, 25), bottom = percentile(bottoms, full, 75);
    int32_t overhang = (bottom - top) * MAX_OVERHANG / 100;
    top = eocr_lesser(top, tops[full / 12] + overhang);
    bottom = eocr_greater(bottom, bottoms[full - 1 - full / 12] - overhang);
    /* A word that stands higher or lower than the rest must still be whole in the strip. */
    int32_t usual = bottom - top;
    for (const eocr_box *box = members; box < members + count; box++) {
        int32_t height = (box->y1 - box->y0) * EOCR_SUBPIXEL;
        if (height * 5 < usual * 3 || height > usual) continue;
        int32_t centre = course_at(band->centres, length, (box->x0 - band->box.x0) * EOCR_SUBPIXEL);
        int32_t high = box->y0 * EOCR_SUBPIXEL - centre, reach = usual / 6;
        if (high < top - reach && bottom - high < usual * 3 / 2) top = high + reach;
        if (high + height > bottom + reach && high + height - top < usual * 3 / 2)
            bottom = high + height - reach;
    }
    /* The band of Latin text is all its ink, however few its ascenders and descenders. */
    int32_t highest = band->box.y0 * EOCR_SUBPIXEL, lowest = band->box.y1 * EOCR_SUBPIXEL;
    int modest = (lowest - highest) * 10 < (bottom - top) * 21;
    if (standing >= MIN_LATIN_SHARE && modest && is_narrow(members, count, lowest - highest))
        top = highest, bottom = lowest;
    band->height = eocr_greater(bottom - top, EOCR_SUBPIXEL);
    band->covered = covered(members, count, band->height / EOCR_SUBPIXEL);
    for (int32_t at = 0; at < EOCR_KNOTS; at++) band->centres[at] += (top + bottom) / 2;
}

void eocr_measure_bands(const eocr_box *members, const int32_t *starts, int32_t count,
                        eocr_band *bands) {
    for (int32_t line = 0; line < count; line++)
        measure(members + starts[line], starts[line + 1] - starts[line], &bands[line]);
}
