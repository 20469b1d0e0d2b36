#include <string.h>

#include "find/picture.h"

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

int32_t eocr_label_zones(const uint8_t *mask, int32_t columns, int32_t rows, int32_t min_area,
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
