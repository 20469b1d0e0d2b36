/* Trace rules and underlines, and erase them from the ink. */
#include <string.h>

#include "layout.h"

enum {
    MAX_THICKNESS = 64,
    MAX_DRIFT = 3,        /* subpixels across for each pixel along: a slope of 10 degrees */
    MAX_TOUCHED_SPAN = 3, /* in minimum lengths; a longer stretch of thick ink is a picture */
};

/* Rules of either direction are handled as `along` their length and `across` it. */
static int32_t length_of(const eocr_ruled_page *page) {
    return page->vertical ? page->height : page->width;
}

static int32_t breadth_of(const eocr_ruled_page *page) {
    return page->vertical ? page->width : page->height;
}

static uint8_t *pixel(const eocr_ruled_page *page, int32_t along, int32_t across) {
    size_t x = (size_t)(page->vertical ? across : along);
    size_t y = (size_t)(page->vertical ? along : across);
    return page->ink + y * (size_t)page->width + x;
}

static inline int inked(const eocr_ruled_page *page, int32_t along, int32_t across) {
    if (across < 0 || across >= breadth_of(page)) return 0;
    uint8_t ink = *pixel(page, along, across);
    size_t x = (size_t)(page->vertical ? across : along) / EOCR_TILE;
    size_t y = (size_t)(page->vertical ? along : across) / EOCR_TILE;
    return ink && ink >= page->thresholds[y * (size_t)eocr_tiles(page->width) + x];
}

typedef struct {
    const eocr_ruled_page *page;
    int32_t max_thickness, max_touched;
    int32_t *centres;                   /* by position along, in subpixels */
    int32_t thicknesses[MAX_THICKNESS]; /* how often each was seen where nothing touches */
} tracer;

/* Follow a stroke from `along` in steps of `step`. Returns the last position that is on it. */
static int32_t follow(tracer *trace, int32_t along, int32_t step, int32_t centre,
                      int32_t thickness) {
    const eocr_ruled_page *page = trace->page;
    int32_t limit = eocr_lesser(thickness + 1 + thickness / 3, trace->max_thickness);
    int32_t touched = 0, last = along;
    for (; along >= 0 && along < length_of(page); along += step) {
        int32_t low = centre / EOCR_SUBPIXEL;
        if (!inked(page, along, low)) {
            int32_t nearer = centre % EOCR_SUBPIXEL < EOCR_SUBPIXEL / 2 ? -1 : 1;
            if (inked(page, along, low + nearer))
                low += nearer;
            else if (thickness < 3 && inked(page, along, low - nearer))
                low -= nearer;
            else
                break;
        }
        int32_t high = low + 1;
        while (high - low <= limit && inked(page, along, low - 1)) low--;
        while (high - low <= limit && inked(page, along, high)) high++;
        if (high - low <= limit) {
            centre += eocr_within((low + high) * EOCR_SUBPIXEL / 2 - centre, -MAX_DRIFT, MAX_DRIFT);
            trace->thicknesses[high - low]++;
            touched = 0;
        } else if (++touched > trace->max_touched) {
            break;
        }
        trace->centres[along] = centre;
        /* A rule may end in the rule that it meets, but not deep in a glyph. */
        if (touched <= trace->max_thickness) last = along;
    }
    return last;
}

static int32_t scan_step(int32_t min_length) { return eocr_greater(1, min_length / 2); }

static size_t visited_bytes(const eocr_ruled_page *page, int32_t min_length) {
    size_t scans = (size_t)(length_of(page) / scan_step(min_length)) + 1;
    return (scans * (size_t)breadth_of(page) + 7) / 8;
}

size_t eocr_trace_scratch(const eocr_ruled_page *page, int32_t min_length) {
    return (size_t)length_of(page) * sizeof(int32_t) + visited_bytes(page, min_length);
}

/* Mark a crossing of a scan line, and say whether it was marked before. */
static int visit(uint8_t *visited, int32_t breadth, int32_t scan, int32_t across) {
    size_t bit = (size_t)scan * (size_t)breadth + (size_t)across;
    int before = visited[bit / 8] >> bit % 8 & 1;
    visited[bit / 8] |= (uint8_t)(1 << bit % 8);
    return before;
}

static eocr_rule describe(const tracer *trace, int32_t start, int32_t end) {
    int32_t clear = 0, seen = 0, median = 0, low = INT32_MAX, high = 0;
    for (int32_t at = 0; at < MAX_THICKNESS; at++) clear += trace->thicknesses[at];
    while (median < MAX_THICKNESS - 1 && (seen += trace->thicknesses[median]) * 2 < clear) median++;
    for (int32_t along = start; along < end; along++) {
        low = eocr_lesser(low, trace->centres[along]);
        high = eocr_greater(high, trace->centres[along]);
    }
    low /= EOCR_SUBPIXEL, high = high / EOCR_SUBPIXEL + 1;
    eocr_box box = trace->page->vertical ? (eocr_box){low, start, high, end}
                                         : (eocr_box){start, low, end, high};
    return (eocr_rule){box, median * EOCR_SUBPIXEL, clear, 0};
}

int32_t eocr_trace_rules(const eocr_ruled_page *page, int32_t min_length, int32_t max_thickness,
                         void *scratch, eocr_rule *rules, int32_t capacity, int32_t *paths,
                         int32_t path_capacity) {
    tracer trace = {page, max_thickness, MAX_TOUCHED_SPAN * min_length, scratch, {0}};
    uint8_t *visited = (uint8_t *)(trace.centres + length_of(page));
    memset(visited, 0, visited_bytes(page, min_length));
    int32_t count = 0, used = 0, step = scan_step(min_length), breadth = breadth_of(page);
    for (int32_t along = step / 2; along < length_of(page); along += step) {
        for (int32_t across = 0; across < breadth; across++) {
            int32_t low = across, known = 0;
            for (; inked(page, along, across); across++)
                known |= visit(visited, breadth, along / step, across);
            if (known || across == low || across - low > max_thickness) continue;

            memset(trace.thicknesses, 0, sizeof trace.thicknesses);
            int32_t centre = (low + across) * EOCR_SUBPIXEL / 2;
            int32_t start = follow(&trace, along, -1, centre, across - low);
            int32_t end = follow(&trace, along, 1, centre, across - low) + 1;
            for (int32_t next = along + step; next < end; next += step)
                visit(visited, breadth, next / step, trace.centres[next] / EOCR_SUBPIXEL);
            if (end - start < min_length) continue;
            eocr_rule rule = describe(&trace, start, end);
            if (rule.clear * 3 < end - start) continue;
            if (count == capacity || end - start > path_capacity - used) return -1 - count;
            rule.path = used;
            memcpy(paths + used, trace.centres + start, (size_t)(end - start) * sizeof(int32_t));
            used += end - start;
            rules[count++] = rule;
        }
    }
    return count;
}

void eocr_erase_rules(const eocr_ruled_page *page, const eocr_rule *rules, int32_t count,
                      const int32_t *paths) {
    for (const eocr_rule *rule = rules; rule < rules + count; rule++) {
        int32_t start = page->vertical ? rule->box.y0 : rule->box.x0;
        int32_t end = page->vertical ? rule->box.y1 : rule->box.x1;
        for (int32_t along = start; along < end; along++) {
            int32_t centre = paths[rule->path + along - start] + EOCR_SUBPIXEL / 2;
            int32_t low = (centre - rule->thickness / 2) / EOCR_SUBPIXEL;
            int32_t high = (centre + rule->thickness / 2) / EOCR_SUBPIXEL;
            /* One pixel past its usual edge may still be the rule; two is something else. */
            int before = inked(page, along, low - 1) && inked(page, along, low - 2);
            int after = inked(page, along, high) && inked(page, along, high + 1);
            if (before && after) continue;
            /* A stroke that only touches may reach into the rule, and keeps the nearer half. */
            int32_t half = (high - low) / 2;
            low += before ? half : inked(page, along, low - 2) ? -1 : -2;
            high += after ? -half : inked(page, along, high + 1) ? 1 : 2;
            high = eocr_lesser(high, breadth_of(page));
            for (int32_t across = eocr_greater(low, 0); across < high; across++)
                *pixel(page, along, across) = 0;
        }
    }
}
