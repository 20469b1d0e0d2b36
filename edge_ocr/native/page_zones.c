/* Zones of even grey: the grounds that text is printed on, and the insides of thick strokes. */
#include <string.h>

#include "page.h"

/* While zones are joined, a run's first cell holds the first cell of an earlier run of its zone,
 * or minus the zone's area if it is the earliest. Its other cells hold its first. */
static int32_t find_root(int32_t *parents, int32_t at) {
    while (parents[at] >= 0) {
        if (parents[parents[at]] >= 0) parents[at] = parents[parents[at]];
        at = parents[at];
    }
    return at;
}

static void join(int32_t *parents, int32_t a, int32_t b) {
    a = find_root(parents, a);
    b = find_root(parents, b);
    if (a == b) return;
    const int32_t early = a < b ? a : b, late = a < b ? b : a;
    parents[early] += parents[late];
    parents[late] = early;
}

static int32_t run_end(const uint8_t *mask, int32_t at, int32_t end) {
    const uint8_t *gap = memchr(mask + at, 0, (size_t)(end - at));
    return gap ? (int32_t)(gap - mask) : end;
}

int32_t eocr_page_label(const uint8_t *mask, int32_t columns, int32_t rows, int32_t min_area,
                        int32_t *labels) {
    for (int32_t y = 0, at = 0; y < rows; y++) {
        for (const int32_t row_end = at + columns; at < row_end;) {
            if (!mask[at]) {
                labels[at++] = 0;
                continue;
            }
            const int32_t start = at, end = run_end(mask, at, row_end);
            labels[start] = start - end;
            for (int32_t next = start + 1; next < end; next++) labels[next] = start;
            for (int32_t above = start - columns; y > 0 && above < end - columns; above++) {
                if (!mask[above]) continue;
                join(labels, start, above);
                above = run_end(mask, above, end - columns) - 1;
            }
            at = end;
        }
    }
    /* A parent always comes earlier, so it has its number by the time that it is asked for. */
    int32_t count = 0;
    for (int32_t y = 0, at = 0; y < rows; y++) {
        for (const int32_t row_end = at + columns; at < row_end;) {
            if (!mask[at]) {
                at++;
                continue;
            }
            const int32_t parent = labels[at], end = run_end(mask, at, row_end);
            const int32_t label = parent >= 0 ? labels[parent] : -parent >= min_area ? ++count : 0;
            for (; at < end; at++) labels[at] = label;
        }
    }
    return count;
}

/* Running totals along a row, up to the end of a run. */
typedef struct {
    int64_t barriers, rough, low, high, flat_level;
} totals;

static void add_gap(eocr_zone *zone, const totals *from, const totals *to, int32_t x,
                    int32_t level) {
    const int64_t length = x - zone->last_x, rough = to->rough - from->rough;
    zone->gaps += length;
    if (to->barriers != from->barriers) return;
    zone->crossings++;
    zone->held += length;
    zone->marks += rough;
    zone->flat_offset += to->flat_level - from->flat_level - (length - rough) * level;
    zone->lighter += to->high - from->high - rough * level;
    zone->darker += rough * level - (to->low - from->low);
}

void eocr_page_zones(const int32_t *labels, const uint8_t *flat, const uint8_t *low,
                     const uint8_t *high, int32_t columns, int32_t rows, const uint8_t *barrier,
                     eocr_zone *zones, int64_t *scratch) {
    totals *before = (totals *)scratch;
    for (int32_t y = 0; y < rows; y++) {
        totals sum = {0, 0, 0, 0, 0};
        for (int32_t x = 0; x < columns;) {
            const int32_t label = labels[x], start = x;
            if (!label) {
                if (flat[x]) {
                    sum.flat_level += (low[x] + high[x]) / 2;
                } else {
                    sum.rough++;
                    sum.low += low[x];
                    sum.high += high[x];
                }
                x++;
                continue;
            }
            eocr_zone *zone = zones + label;
            x = run_end(flat, x, columns);
            if (!zone->area) {
                zone->x0 = start;
                zone->y0 = y;
            } else if (zone->y1 > y) {
                const int64_t last = zone->last_x - 1;
                const int32_t ends = low[last] + high[last] + low[start] + high[start];
                add_gap(zone, before + zone->last_x, &sum, start, ends / 4);
            }
            uint32_t level = 0;
            for (int32_t at = start; at < x; at++) level += (uint32_t)(low[at] + high[at]);
            zone->level += level / 2;
            sum.flat_level += level / 2;
            zone->area += x - start;
            if (start < zone->x0) zone->x0 = start;
            if (x > zone->x1) zone->x1 = x;
            zone->y1 = y + 1;
            zone->last_x = x;
            sum.barriers += barrier[label] != 0;
            before[x] = sum;
        }
        labels += columns;
        flat += columns;
        low += columns;
        high += columns;
    }
}

void eocr_page_bridge(const uint8_t *kinds, int32_t columns, int32_t rows, uint8_t *filled) {
    for (int32_t y = 0; y < rows; y++, kinds += columns, filled += columns) {
        for (int32_t x = 0; x < columns;) {
            const int32_t start = x, kind = kinds[x];
            while (x < columns && kinds[x] == kind) x++;
            const int32_t ends = (start ? kinds[start - 1] : 0) | (x < columns ? kinds[x] : 0);
            if (kind == 2 || (kind == 0 && ends == 2))
                memset(filled + start, 1, (size_t)(x - start));
        }
    }
}
