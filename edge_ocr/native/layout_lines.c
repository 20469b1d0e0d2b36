/* Grow lines of text from their tallest components. Lengths are in percent of a line's height. */
#include "layout.h"

enum {
    MAX_NEAR = 1024, /* a window of text holds far fewer boxes than this */
    BINS = 64,
    REACH = 90,              /* under the narrowest gutter, and over the gap after a comma */
    MAX_MEMBER = 150,        /* a bracket beside small letters */
    TALL_EM = 140,           /* in percent of the page's text: what may be two of its lines */
    LOW_ROW = 54,            /* neighbours in rows lower than this are smaller text */
    PEER = 64,               /* an icon has no neighbour this tall, once both are trimmed */
    SPECKS_PER_SQUARE = 160, /* a full stop is larger than this part of a glyph's square */
    DUST_PIXELS = 6,         /* past this, the finer dots of light type are let in too */
    TRAIL = 24,
};

static int32_t percent(int32_t value, int32_t share) {
    return (int32_t)((int64_t)value * share / 100);
}

static int32_t find_near(const eocr_index *index, eocr_box window, int32_t *near) {
    return eocr_lesser(eocr_index_find(index, window, near, MAX_NEAR), MAX_NEAR);
}

typedef struct {
    int32_t count, tallest, boxes;
    int32_t width, tall_width; /* of all boxes, and of those that span most of the window */
    int32_t peers;             /* boxes nearly as tall as the window */
    int32_t tops[EOCR_MAX_CUTS + 1], bottoms[EOCR_MAX_CUTS + 1];
} rows;

/* The rows in which the boxes of a window stand, from the valleys of their coverage. */
static rows find_rows(const eocr_index *index, eocr_box window) {
    int32_t near[MAX_NEAR], cover[BINS + 1] = {0}, peak = 0;
    int32_t height = window.y1 - window.y0;
    rows found = {.boxes = find_near(index, window, near)};
    for (int32_t at = 0; at < found.boxes; at++) {
        eocr_box box = index->boxes[near[at]];
        /* Trimmed boxes leave a valley even between lines that have no leading. */
        int32_t trim = eocr_lesser(box.y1 - box.y0, height / 2) / 10;
        box.y0 += trim, box.y1 -= trim;
        if (box.y1 <= window.y0 || box.y0 >= window.y1) continue;
        int32_t width = eocr_lesser(box.x1, window.x1) - eocr_greater(box.x0, window.x0);
        int32_t first = eocr_greater(box.y0 - window.y0, 0) * BINS / height;
        int32_t last = (eocr_lesser(box.y1 - window.y0, height) * BINS - 1) / height;
        found.peers += (last - first) * 100 > BINS * PEER;
        found.width += width;
        found.tall_width += (last - first) * 100 > BINS * LOW_ROW ? width : 0;
        for (int32_t bin = first; bin <= last; bin++)
            peak = eocr_greater(peak, cover[bin] += width);
    }
    for (int32_t bin = 0; bin < BINS && found.count <= EOCR_MAX_CUTS; bin++) {
        int32_t first = bin;
        while (cover[bin] > percent(peak, 40)) bin++;
        if ((bin - first) * 10 < BINS) continue;
        found.tops[found.count] = window.y0 + first * height / BINS;
        found.bottoms[found.count] = window.y0 + bin * height / BINS;
        found.tallest = eocr_greater(found.tallest, (bin - first) * height / BINS);
        found.count++;
    }
    return found;
}

static int is_smaller_text(const rows *found, int32_t height) {
    return found->count && found->boxes >= 8 && found->tall_width * 4 < found->width &&
           found->tallest < percent(height, LOW_ROW);
}

void eocr_judge_tall(const eocr_index *index, const int32_t *tall, int32_t count,
                     int32_t *verdicts) {
    for (int32_t at = 0; at < count; at++, verdicts += 1 + EOCR_MAX_CUTS) {
        eocr_box box = index->boxes[tall[at]];
        int32_t height = box.y1 - box.y0, reach = eocr_greater(height, box.x1 - box.x0) * 3;
        rows found = find_rows(index, (eocr_box){box.x0 - reach, box.y0, box.x1 + reach, box.y1});
        int smaller = is_smaller_text(&found, height);
        verdicts[0] = smaller || (found.peers < 2 && found.boxes >= 5) ? 0 : -1;
        if (!smaller) continue;
        /* Touching glyphs stand close among others. An icon or a drop capital stands apart. */
        int32_t gap = found.tallest / 2, none;
        eocr_box beside = {box.x0 - gap, box.y0, box.x1 + gap, box.y1};
        if (eocr_index_find(index, beside, &none, 0) < 3) continue;
        for (int32_t row = 1; row < found.count; row++)
            verdicts[++verdicts[0]] = (found.bottoms[row - 1] + found.tops[row]) / 2;
    }
}

typedef struct {
    const eocr_index *index;
    int32_t *owners;
    int32_t number, em;
    int32_t min_height, max_height;
} grower;

/* The growing end of a line. To grow leftwards, x is negated. */
typedef struct {
    int32_t sign, edge, top, bottom;
    eocr_box trail[TRAIL]; /* the latest members, as a ring */
    int32_t taken;
} tip;

static eocr_box facing(eocr_box box, int32_t sign) {
    return sign > 0 ? box : (eocr_box){-box.x1, box.y0, -box.x0, box.y1};
}

static int fits(const tip *end, eocr_box box) {
    int32_t band = end->bottom - end->top, height = box.y1 - box.y0, width = box.x1 - box.x0;
    int32_t shared = eocr_lesser(box.y1, end->bottom) - eocr_greater(box.y0, end->top);
    int64_t area = (int64_t)width * height;
    if (area * (area > DUST_PIXELS ? 3 : 1) * SPECKS_PER_SQUARE < (int64_t)band * band) return 0;
    if (height > percent(band, MAX_MEMBER) || shared * 2 < eocr_lesser(height, band)) return 0;
    if (height * 5 > band || width < percent(band, 130)) return 1;
    /* A long flat stroke is a dash in the middle of the band, and an underline elsewhere. */
    return box.y0 > end->top + band / 5 && box.y1 < end->bottom - band / 5;
}

/* Move the band to where the members of the last three glyphs stand. */
static void steer(const grower *line, tip *end) {
    int32_t band = end->bottom - end->top, top = INT32_MAX, bottom = 0;
    for (int32_t at = 0; at < eocr_lesser(end->taken, TRAIL); at++) {
        if (end->trail[at].x1 < end->edge - 3 * band) continue;
        top = eocr_lesser(top, end->trail[at].y0);
        bottom = eocr_greater(bottom, end->trail[at].y1);
    }
    if (bottom - top < percent(line->min_height, 85)) return;
    band = eocr_within(bottom - top, line->min_height, line->max_height);
    end->top = (top + bottom - band) / 2;
    end->bottom = end->top + band;
}

/* Take the members within reach of the end. Returns whether there were any. */
static int advance(const grower *line, tip *end) {
    const eocr_box *boxes = line->index->boxes;
    int32_t near[MAX_NEAR], band = end->bottom - end->top, edge = end->edge;
    int32_t wall = INT32_MAX, nearest = INT32_MAX, fitting = 0;
    eocr_box window = {edge - band, end->top, edge + percent(band, REACH) + 1, end->bottom};
    int32_t count = find_near(line->index, facing(window, end->sign), near);
    for (int32_t at = 0; at < count; at++) {
        int32_t owner = line->owners[near[at]], middle = end->top + band / 2;
        eocr_box box = facing(boxes[near[at]], end->sign);
        if (owner == EOCR_WALL && box.x1 >= edge && box.y0 <= middle && box.y1 > middle)
            wall = eocr_lesser(wall, box.x0);
        if (owner != EOCR_FREE || !fits(end, box)) continue;
        near[fitting++] = near[at];
        if (box.x1 > edge) nearest = eocr_lesser(nearest, box.x0);
    }
    if (band > percent(line->em, TALL_EM) && nearest < wall) {
        /* A heading goes box by box, and looks past each gap for smaller text beside it. */
        wall = eocr_greater(nearest, edge) + 1;
        if (nearest - edge > band / 10) {
            eocr_box ahead = {nearest, end->top, nearest + 3 * band, end->bottom};
            rows found = find_rows(line->index, facing(ahead, end->sign));
            if (is_smaller_text(&found, band) && (found.count > 1 || found.tallest * 8 < band * 3))
                wall = nearest;
        }
    }
    int32_t before = end->taken;
    for (int32_t at = 0; at < fitting; at++) {
        eocr_box box = facing(boxes[near[at]], end->sign);
        if (box.x0 >= wall) continue;
        line->owners[near[at]] = line->number;
        end->trail[end->taken++ % TRAIL] = box;
        end->edge = eocr_greater(end->edge, box.x1);
    }
    if (end->taken == before) return 0;
    steer(line, end);
    return 1;
}

int32_t eocr_grow_lines(const eocr_index *index, const int32_t *seeds, int32_t count, int32_t em,
                        int32_t *owners) {
    grower line = {index, owners, 0, em, 0, 0};
    for (int32_t at = 0; at < count; at++) {
        if (owners[seeds[at]] != EOCR_FREE) continue;
        owners[seeds[at]] = line.number;
        eocr_box seed = index->boxes[seeds[at]];
        int32_t height = seed.y1 - seed.y0;
        /* In broken print the tallest piece may be well short of its line's height. */
        line.min_height = percent(height, 85) + 1;
        line.max_height = eocr_greater(percent(height, 115), eocr_lesser(percent(height, 160), em));
        line.max_height = eocr_greater(line.max_height, line.min_height);
        for (int32_t sign = -1; sign <= 1; sign += 2) {
            eocr_box start = facing(seed, sign);
            tip end = {sign, eocr_lesser(start.x1, start.x0 + height), seed.y0, seed.y1, {start},
                       1};
            advance(&line, &end);
            end.edge = eocr_greater(end.edge, start.x1);
            while (advance(&line, &end)) continue;
        }
        line.number++;
    }
    return line.number;
}
