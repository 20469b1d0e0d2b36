/* Find the boxes near a place in constant time. */
#include <string.h>

#include "layout.h"

static eocr_box cells_of(const eocr_index *index, eocr_box box) {
    return (eocr_box){
        eocr_greater(box.x0, 0) >> index->shift, eocr_greater(box.y0, 0) >> index->shift,
        eocr_lesser((eocr_greater(box.x1 - 1, 0) >> index->shift) + 1, index->columns),
        eocr_lesser((eocr_greater(box.y1 - 1, 0) >> index->shift) + 1, index->rows)};
}

void eocr_index_fill(const eocr_index *index) {
    /* A counting sort. Counts stand two places on, so that filling leaves the starts in place. */
    size_t columns = (size_t)index->columns, total = columns * (size_t)index->rows + 2;
    memset(index->starts, 0, total * sizeof(int32_t));
    for (int filling = 0; filling < 2; filling++) {
        for (int32_t at = 0; at < index->count; at++) {
            eocr_box cells = cells_of(index, index->boxes[at]);
            for (int32_t y = cells.y0; y < cells.y1; y++) {
                int32_t *starts = index->starts + (size_t)y * columns;
                for (int32_t x = cells.x0; x < cells.x1; x++) {
                    if (filling)
                        index->entries[starts[x + 1]++] = at;
                    else
                        starts[x + 2]++;
                }
            }
        }
        if (!filling)
            for (size_t at = 1; at < total; at++) index->starts[at] += index->starts[at - 1];
    }
}

int32_t eocr_index_find(const eocr_index *index, eocr_box window, int32_t *found,
                        int32_t capacity) {
    eocr_box cells = cells_of(index, window);
    int32_t count = 0;
    for (int32_t y = cells.y0; y < cells.y1; y++) {
        const int32_t *starts = index->starts + (size_t)y * (size_t)index->columns;
        for (int32_t x = cells.x0; x < cells.x1; x++) {
            for (int32_t entry = starts[x]; entry < starts[x + 1]; entry++) {
                const eocr_box *box = &index->boxes[index->entries[entry]];
                /* A box counts only in the first cell that it shares with the window. */
                int first = (eocr_greater(box->x0 >> index->shift, cells.x0) == x) &
                            (eocr_greater(box->y0 >> index->shift, cells.y0) == y);
                int meets = (box->x0 < window.x1) & (box->x1 > window.x0) & (box->y0 < window.y1) &
                            (box->y1 > window.y0);
                if (count < capacity) found[count] = index->entries[entry];
                count += first & meets;
            }
        }
    }
    return count;
}

int64_t eocr_index_pairs(const eocr_index *index, const eocr_box *windows, int32_t count,
                         int32_t *window_of, int32_t *box_of, int32_t capacity) {
    int64_t total = 0;
    for (int32_t at = 0; at < count; at++) {
        int32_t used = total < capacity ? (int32_t)total : capacity;
        total += eocr_index_find(index, windows[at], box_of + used, capacity - used);
        for (; used < total && used < capacity; used++) window_of[used] = at;
    }
    return total;
}
