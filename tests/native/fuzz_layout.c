#include <string.h>

#include "fuzz.h"
#include "layout.h"

enum { STRIP_ROWS = 48, STRIP_BAND = 36, STRIP_MARGIN = 12 };

static uint8_t *random_thresholds(int32_t width, int32_t height)
{
    return bytes_within((size_t)(eocr_tiles(width) * eocr_tiles(height)), 1, 255);
}

void fuzz_components(void)
{
    int32_t width = pick(1, 260), height = pick(1, 100), capacity = pick(0, 4000);
    int32_t tiles = eocr_tiles(width) * eocr_tiles(height);
    uint8_t *ink = random_page(width, height), *peaks = ARRAY(uint8_t, tiles);
    eocr_tile_peaks(ink, width, height, ARRAY(uint8_t, width), peaks);
    RECORD(peaks, tiles);
    uint8_t *thresholds = random_thresholds(width, height);
    eocr_component *found = ARRAY(eocr_component, capacity);
    int32_t count = eocr_components(ink, width, height, thresholds, pick(0, 10),
                                    buffer(eocr_components_scratch(width)), found, capacity);
    RECORD(found, record_number(count) < 0 ? capacity : count);
}

void fuzz_rules(void)
{
    eocr_ruled_page page = {.width = pick(1, 200), .height = pick(1, 200), .vertical = uniform(0, 1)};
    page.ink = random_page(page.width, page.height);
    page.thresholds = random_thresholds(page.width, page.height);
    int32_t length = pick(2, 60), thickness = pick(1, 63), capacity = pick(0, 60), room = pick(0, 5000);
    eocr_rule *rules = ARRAY(eocr_rule, capacity);
    int32_t *paths = ARRAY(int32_t, room);
    int32_t count = eocr_trace_rules(&page, length, thickness, buffer(eocr_trace_scratch(&page, length)),
                                     rules, capacity, paths, room);
    count = record_number(count) < 0 ? -1 - count : count;
    RECORD(rules, count);
    eocr_erase_rules(&page, rules, count, paths);
    RECORD(page.ink, page.width * page.height);
}

/* Boxes inside the page, in `rows` wavy rows, each sorted by x0. Some are far larger than the rest. */
static eocr_box *random_boxes(int32_t count, int32_t rows, int32_t width, int32_t height)
{
    eocr_box *boxes = ARRAY(eocr_box, count);
    int32_t size = pick(1, eocr_greater(height / rows, 1)), across = count / rows + 1;
    int32_t slope = uniform(0, 1) ? 0 : uniform(-3, 3), x = 0, y = 0;
    for (int32_t i = 0; i < count; i++) {
        if (i % across == 0)
            x = pick(0, width / 4), y = i / across * size + pick(0, height / rows / 2);
        x = eocr_lesser(x + pick(0, 2 * width / across), width - 1);
        y = eocr_within(y + slope, 0, height - 1);
        int32_t top = eocr_lesser(y + pick(0, size / 2), height - 1), wild = !uniform(0, 15);
        int32_t wide = pick(1, wild ? width : size), tall = pick(1, wild ? height : size);
        boxes[i] = (eocr_box){x, top, eocr_lesser(x + wide, width), eocr_lesser(top + tall, height)};
    }
    return boxes;
}

static eocr_index index_of(const eocr_box *boxes, int32_t count, int32_t width, int32_t height)
{
    int32_t shift = pick(3, 8), entries = 0;
    while ((width >> shift) * (height >> shift) > 2000)
        shift++;
    eocr_index index = {boxes, NULL, NULL, count, (width >> shift) + 1, (height >> shift) + 1, shift};
    for (const eocr_box *box = boxes; box < boxes + count; box++)
        entries += (((box->x1 - 1) >> shift) - (box->x0 >> shift) + 1) *
                   (((box->y1 - 1) >> shift) - (box->y0 >> shift) + 1);
    index.starts = ARRAY(int32_t, index.columns * index.rows + 2);
    index.entries = ARRAY(int32_t, entries);
    eocr_index_fill(&index);
    return index;
}

static void search(const eocr_index *index, int32_t width, int32_t height)
{
    int32_t count = pick(1, 5), capacity = pick(0, 100);
    eocr_box *windows = ARRAY(eocr_box, count);
    for (int32_t i = 0; i < count; i++)
        windows[i] = (eocr_box){pick(-99, width), pick(-99, height), pick(-9, 2 * width), pick(-9, 2 * height)};
    int32_t *window_of = ARRAY(int32_t, capacity), *box_of = ARRAY(int32_t, capacity);
    record_number(eocr_index_find(index, windows[0], box_of, capacity));
    record_number((int32_t)eocr_index_pairs(index, windows, count, window_of, box_of, capacity));
    RECORD(window_of, capacity), RECORD(box_of, capacity);
}

void fuzz_lines(void)
{
    int32_t side = uniform(0, 9) ? 600 : 100000, width = pick(1, side), height = pick(1, side);
    int32_t count = uniform(0, 60) ? pick(0, 200) : 1200, tall = eocr_lesser(count, 20);
    eocr_index index = index_of(random_boxes(count, pick(1, 12), width, height), count, width, height);
    search(&index, width, height);
    int32_t *seeds = ARRAY(int32_t, count), *owners = ARRAY(int32_t, count);
    for (int32_t i = 0; i < count; i++) {
        seeds[i] = uniform(0, count - 1);
        owners[i] = uniform(0, 30) ? EOCR_FREE : EOCR_WALL;
    }
    int32_t *verdicts = ARRAY(int32_t, tall * (1 + EOCR_MAX_CUTS));
    eocr_judge_tall(&index, seeds, tall, verdicts);
    RECORD(verdicts, tall * (1 + EOCR_MAX_CUTS));
    record_number(eocr_grow_lines(&index, seeds, count, pick(1, 100), owners));
    RECORD(owners, count);
}

static eocr_view turned_view(const uint8_t *ink, int32_t width, int32_t height)
{
    switch (uniform(0, 3)) {
    case 0: return (eocr_view){ink, width, 1, width, height};
    case 1: return (eocr_view){ink + height - 1, -1, height, width, height};
    case 2: return (eocr_view){ink + width * height - 1, -width, -1, width, height};
    default: return (eocr_view){ink + (width - 1) * height, 1, -height, width, height};
    }
}

void fuzz_strips(void)
{
    int32_t width = pick(1, 900), height = pick(1, uniform(0, 15) ? 70 : 900), count = pick(1, 60);
    const eocr_box *members = random_boxes(count, 1, width, height);
    eocr_band *band = ARRAY(eocr_band, 1);
    eocr_measure_bands(members, (int32_t[]){0, count}, 1, band);
    RECORD(band, 1);
    /* The strip's place and width, as layout/strips.py finds them. */
    int32_t allowance = band->height / 10, left = band->box.x0 * EOCR_SUBPIXEL - allowance;
    int32_t span = (band->box.x1 - band->box.x0) * EOCR_SUBPIXEL + 2 * allowance;
    int32_t columns = (span * STRIP_BAND + band->height - 1) / band->height + 2 * STRIP_MARGIN;
    eocr_view page = turned_view(random_page(width, height), width, height);
    uint8_t *strip = ARRAY(uint8_t, STRIP_ROWS * columns);
    void *scratch = buffer(eocr_strip_scratch(band, columns));
    record_number(eocr_cut_strip(&page, band, left, members, count, scratch, strip, columns));
    RECORD(strip, STRIP_ROWS * columns);
}
