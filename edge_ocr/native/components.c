/* Connected components in one pass over the runs of two rows at a time. */
#include <string.h>

#include "layout.h"

typedef struct {
    int32_t x0, x1, slot;
} run;

/* A component that the last row touched. Slots are reused, so their count follows the width. */
typedef struct {
    eocr_component component;
    int32_t parent;
} slot;

typedef struct {
    slot *slots;
    int32_t *spare, *merged;
    int32_t spare_count, merged_count;
} pool;

void eocr_tile_peaks(const uint8_t *ink, int32_t width, int32_t height, uint8_t *restrict columns,
                     uint8_t *peaks) {
    for (int32_t top = 0; top < height; top += EOCR_TILE) {
        memset(columns, 0, (size_t)width);
        for (int32_t y = top; y < eocr_lesser(top + EOCR_TILE, height); y++) {
            const uint8_t *restrict row = ink + (size_t)y * (size_t)width;
            for (int32_t x = 0; x < width; x++)
                columns[x] = row[x] > columns[x] ? row[x] : columns[x];
        }
        for (int32_t left = 0; left < width; left += EOCR_TILE) {
            uint8_t peak = 0;
            for (int32_t x = left; x < eocr_lesser(left + EOCR_TILE, width); x++)
                peak = columns[x] > peak ? columns[x] : peak;
            *peaks++ = peak;
        }
    }
}

/* Room for a row and for paper after it, in whole words of 64 pixels. */
static size_t padded(int32_t width) { return ((size_t)width / 64 + 1) * 64; }

size_t eocr_components_scratch(int32_t width) {
    return padded(width) * (2 + sizeof(run) + sizeof(slot) + 2 * sizeof(int32_t));
}

/* Pack 64 bytes of 0 or 1 into bits, the first lowest. Every supported CPU is little-endian. */
static uint64_t pack_bits(const uint8_t *flags) {
    uint64_t words[8], any = 0, bits = 0;
    memcpy(words, flags, sizeof words);
    for (int i = 0; i < 8; i++) any |= words[i];
    if (!any) return 0;
    for (int i = 0; i < 8; i++) bits |= (words[i] * 0x0102040810204080u >> 56) << (8 * i);
    return bits;
}

static int32_t find_runs(const uint8_t *restrict row, const uint8_t *restrict limits, int32_t width,
                         uint8_t *restrict flags, run *runs) {
    uint8_t any = 0;
    for (int32_t x = 0; x < width; x++) any |= flags[x] = row[x] >= limits[x];
    if (!any) return 0;
    int32_t edges_seen = 0;
    uint64_t carry = 0;
    for (int32_t left = 0; left <= width; left += 64) {
        uint64_t bits = pack_bits(flags + left), edges = bits ^ (bits << 1 | carry);
        carry = bits >> 63;
        for (; edges; edges &= edges - 1, edges_seen++) {
            run *open = &runs[edges_seen >> 1];
            *(edges_seen & 1 ? &open->x1 : &open->x0) = left + __builtin_ctzll(edges);
        }
    }
    return edges_seen / 2;
}

static int32_t root_of(slot *slots, int32_t at) {
    while (slots[at].parent != at) at = slots[at].parent = slots[slots[at].parent].parent;
    return at;
}

static void add_to(eocr_component *whole, const eocr_component *part) {
    whole->box.x0 = eocr_lesser(whole->box.x0, part->box.x0);
    whole->box.y0 = eocr_lesser(whole->box.y0, part->box.y0);
    whole->box.x1 = eocr_greater(whole->box.x1, part->box.x1);
    whole->box.y1 = eocr_greater(whole->box.y1, part->box.y1);
    whole->area += part->area;
    whole->peak = eocr_greater(whole->peak, part->peak);
}

/* Give each run of row `y` the slot of the runs above that it touches, or a new one. */
static void connect(pool *open, const run *above, const run *above_end, run *runs, int32_t count,
                    const uint8_t *row, int32_t y) {
    slot *slots = open->slots;
    for (run *at = runs; at < runs + count; at++) {
        /* A stroke is darkest in its middle, so that one pixel stands for the run. */
        eocr_component part = {
            {at->x0, y, at->x1, y + 1}, at->x1 - at->x0, row[(at->x0 + at->x1) / 2]};
        while (above < above_end && above->x1 < at->x0) above++;
        if (above == above_end || above->x0 > at->x1) {
            at->slot = open->spare[--open->spare_count];
            slots[at->slot] = (slot){part, at->slot};
            continue;
        }
        int32_t root = at->slot = root_of(slots, above->slot);
        add_to(&slots[root].component, &part);
        for (const run *next = above + 1; next < above_end && next->x0 <= at->x1; next++) {
            int32_t other = root_of(slots, next->slot);
            if (other == root) continue;
            add_to(&slots[root].component, &slots[other].component);
            slots[other].parent = root;
            open->merged[open->merged_count++] = other;
        }
    }
    if (!open->merged_count) return;
    for (run *at = runs; at < runs + count; at++) at->slot = root_of(slots, at->slot);
}

int32_t eocr_components(const uint8_t *ink, int32_t width, int32_t height,
                        const uint8_t *thresholds, int32_t min_area, void *scratch,
                        eocr_component *found, int32_t capacity) {
    /* A row has at most room / 2 runs, so two rows never hold more than `room` slots. */
    size_t room = padded(width);
    run *above = scratch, *runs = above + room / 2;
    pool open = {.slots = (slot *)(above + room)};
    open.spare = (int32_t *)(open.slots + room);
    open.merged = open.spare + room;
    uint8_t *limits = (uint8_t *)(open.merged + room), *flags = limits + room;
    memset(flags, 0, room);
    for (size_t at = room; at-- > 0;) open.spare[open.spare_count++] = (int32_t)at;

    int32_t total = 0, above_count = 0;
    for (int32_t y = 0; y <= height; y++) {
        int32_t count = 0;
        if (y < height) {
            const uint8_t *row = ink + (size_t)y * (size_t)width;
            if (y % EOCR_TILE == 0)
                for (int32_t x = 0; x < width; x += EOCR_TILE)
                    memset(limits + x, *thresholds++, EOCR_TILE);
            count = find_runs(row, limits, width, flags, runs);
            connect(&open, above, above + above_count, runs, count, row, y);
        }
        for (int32_t at = 0; at < above_count; at++) {
            slot *ended = &open.slots[above[at].slot];
            if (ended->component.box.y1 != y || ended->parent != above[at].slot) continue;
            if (ended->component.area >= min_area) {
                if (total == capacity) return -1;
                found[total++] = ended->component;
            }
            ended->parent = -1;
            open.spare[open.spare_count++] = above[at].slot;
        }
        while (open.merged_count) open.spare[open.spare_count++] = open.merged[--open.merged_count];
        run *swap = above;
        above = runs, runs = swap, above_count = count;
    }
    return total;
}
