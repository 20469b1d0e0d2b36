/* Reads cuts and arcs off the line model's frames. */
#include <string.h>

#include "recognise/glyph.h"
#include "integer.h"
#include "line_model/lattice.h"

enum { GAP = EOCR_MAX_MARKS, SPACE, NOT_TEXT, DICTIONARY, START, NEAR_START };

enum {
    FRAME_ZERO = 80,
    LEVEL_COST = EOCR_NAT / 4,
    WEAKEST_CUT = -7 * EOCR_NAT,
    /* A start near a frame's edge shares its odds with the next frame, so START alone is timid. */
    START_ALLOWANCE = 5 * EOCR_NAT,
    WORST_LEVELS = 48, /* one frame speaks against a class by at most 12 nats */
    SPACE_ALLOWANCE = 6, /* levels; in italics a space shares its frames with the letters */
    FULL_WEIGHT = 8,
    INK_LEVEL = 72,
    DRIFT_INK = 60,    /* ink that a cut must avoid for each column that it moves */
    MAX_OVERHANG = 5,  /* columns of ink past a character's last frame that are still its own */
    FRAMES_PER_NAT = 4 /* neighbouring frames see the same ink, so their evidence is shared */
};

enum { SPECK_SIDE = 12, SPECK_COST = 2 * EOCR_NAT, BAR_HEIGHT = 9 };
static const int32_t BAR_WIDTHS[2] = {30, 46};

static const uint8_t *frame_at(const eocr_line *line, int32_t frame)
{
    return line->frames + (size_t)frame * EOCR_FRAME_OUTPUTS;
}

static int32_t cut_column(const eocr_line *line, int32_t frame)
{
    int32_t aim = frame * EOCR_FRAME_WIDTH - 1, best = 0, least = INT32_MAX;
    for (int32_t x = eocr_max(aim - 3, 0); x <= eocr_min(aim + 3, line->width - 1); x++) {
        int32_t cost = line->profile[x] + DRIFT_INK * eocr_max(x - aim, aim - x);
        if (cost < least) {
            least = cost;
            best = x;
        }
    }
    return best;
}

int32_t eocr_find_cuts(const eocr_line *line, eocr_cut *cuts)
{
    int32_t *restrict profile = line->profile;
    size_t width = (size_t)line->width;
    memset(profile, 0, width * sizeof *profile);
    for (size_t y = 0; y < EOCR_STRIP_HEIGHT; y++)
        for (size_t x = 0; x < width; x++) {
            uint8_t ink = line->strip[y * width + x];
            profile[x] += ink > INK_LEVEL ? ink - INK_LEVEL : 0;
        }
    int32_t frames = line->width / EOCR_FRAME_WIDTH, count = 0;
    cuts[count++] = (eocr_cut){0, 0, WEAKEST_CUT};
    for (int32_t frame = 1; frame + 1 < frames; frame++) {
        const uint8_t *levels = frame_at(line, frame);
        if (levels[START] <= frame_at(line, frame - 1)[START] ||
            levels[START] < frame_at(line, frame + 1)[START])
            continue;
        int32_t odds = eocr_min((levels[NEAR_START] - FRAME_ZERO) * LEVEL_COST,
                                (levels[START] - FRAME_ZERO) * LEVEL_COST + START_ALLOWANCE);
        if (odds > WEAKEST_CUT)
            cuts[count++] = (eocr_cut){frame, cut_column(line, frame), odds};
    }
    cuts[count++] = (eocr_cut){frames, line->width, 0};
    return count;
}

static void find_rows(const eocr_line *line, eocr_arc *arc)
{
    arc->y0 = EOCR_STRIP_HEIGHT;
    arc->y1 = 0;
    for (int32_t y = 0; y < EOCR_STRIP_HEIGHT; y++) {
        const uint8_t *row = line->strip + (size_t)y * (size_t)line->width;
        uint8_t darkest = 0;
        for (int32_t x = arc->x0; x < arc->x1; x++)
            darkest = row[x] > darkest ? row[x] : darkest;
        if (darkest > INK_LEVEL) {
            arc->y0 = eocr_min(arc->y0, y);
            arc->y1 = y + 1;
        }
    }
    if (!arc->y1) {
        arc->y0 = 0;
        arc->y1 = EOCR_STRIP_HEIGHT;
    }
}

static void find_ink(const eocr_line *line, int32_t x0, int32_t limit, int32_t last_frame,
                     eocr_arc *arc)
{
    int32_t x1 = eocr_clamp((last_frame + 1) * EOCR_FRAME_WIDTH, x0, eocr_max(limit, x0));
    for (int32_t end = eocr_min(x1 + MAX_OVERHANG, limit); x1 < end && line->profile[x1];)
        x1++;
    /* Up to two blank columns stay, since the faint edge of a stroke lies in them. */
    x1 = eocr_min(x1 + 1, eocr_max(limit, x0));
    while (x1 - x0 > 3 && !(line->profile[x1 - 1] | line->profile[x1 - 2]))
        x1--;
    arc->x0 = x0;
    arc->x1 = x1;
    find_rows(line, arc);
}

static void choose_marks(const eocr_line *line, const int32_t *against, int32_t weight, eocr_arc *arc)
{
    int32_t sums[EOCR_ARC_MARKS];
    for (int32_t i = 0; i < EOCR_ARC_MARKS; i++) {
        arc->marks[i] = 0;
        sums[i] = INT32_MAX;
    }
    for (int32_t mark = 0; mark < EOCR_MAX_MARKS; mark++) {
        int32_t at = EOCR_ARC_MARKS - 1;
        if (against[mark] >= sums[at] || !line->allowed[mark])
            continue;
        for (; at > 0 && sums[at - 1] > against[mark]; at--) {
            sums[at] = sums[at - 1];
            arc->marks[at] = arc->marks[at - 1];
        }
        sums[at] = against[mark];
        arc->marks[at] = mark;
    }
    for (int32_t i = 0; i < EOCR_ARC_MARKS; i++)
        arc->mark_costs[i] = sums[i] == INT32_MAX ? EOCR_NEVER : sums[i] * LEVEL_COST / weight;
}

static void measure_arc(const eocr_line *line, eocr_cut from, eocr_cut to, eocr_arc *arc)
{
    /* How far each class lies below each frame's best, summed by how much the frame is ink. */
    int32_t against[EOCR_FRAME_OUTPUTS] = {0}, weights = 0, text = 0, spaced = 0;
    int32_t last = from.frame, end = eocr_min(to.frame, from.frame + 4 * EOCR_MAX_SPAN);
    for (int32_t frame = from.frame; frame < end; frame++) {
        const uint8_t *levels = frame_at(line, frame);
        uint8_t character = levels[DICTIONARY];
        for (int32_t mark = 0; mark < EOCR_MAX_MARKS; mark++)
            character = levels[mark] > character ? levels[mark] : character;
        int32_t paper = eocr_max(levels[GAP], levels[SPACE]);
        int32_t lead = character - eocr_max(paper, levels[NOT_TEXT]);
        text += eocr_clamp(lead, 0, WORST_LEVELS);
        last = lead > 0 ? frame : last;
        /* The first frames may still belong to the space before the character. */
        if (frame > from.frame + 1)
            spaced |= levels[SPACE] > eocr_max(levels[GAP] + 1, character - SPACE_ALLOWANCE);
        uint16_t weight = (uint16_t)eocr_clamp(lead + FULL_WEIGHT / 2, frame == from.frame, FULL_WEIGHT);
        /* A frame next to a cut also holds some of the neighbour. */
        weight = frame == from.frame || frame == to.frame - 1 ? (uint16_t)((weight + 1) / 2) : weight;
        uint8_t best = (uint8_t)eocr_max(character, character - lead);
        for (int32_t i = 0; weight && i < EOCR_FRAME_OUTPUTS; i++) {
            uint8_t below = (uint8_t)(best - levels[i]);
            against[i] += (uint16_t)(weight * (below < WORST_LEVELS ? below : WORST_LEVELS));
        }
        weights += weight;
    }
    weights = eocr_max(weights, 1);
    arc->spaced = spaced;
    arc->start_cost = -from.odds;
    arc->empty_cost = text * LEVEL_COST / FRAMES_PER_NAT;
    arc->dictionary_cost = against[DICTIONARY] * LEVEL_COST / weights;
    choose_marks(line, against, weights, arc);
    find_ink(line, from.x, to.x, last, arc);
    /* Most ink as small as a full stop is dust. */
    if (arc->y1 - arc->y0 < SPECK_SIDE && arc->x1 - arc->x0 < SPECK_SIDE)
        arc->start_cost += SPECK_COST;
    /* In many faces 一 and a dash are the same bar. Only the language model can choose. */
    if (arc->y1 - arc->y0 <= BAR_HEIGHT && arc->x1 - arc->x0 >= BAR_WIDTHS[0] &&
        arc->x1 - arc->x0 <= BAR_WIDTHS[1])
        arc->dictionary_cost = eocr_min(arc->dictionary_cost, arc->mark_costs[0] + 2 * EOCR_NAT);
    for (int32_t i = 0; i < EOCR_CANDIDATES; i++) {
        arc->candidates.classes[i] = 0;
        arc->candidates.costs[i] = EOCR_NEVER;
    }
    arc->candidates.margin = EOCR_NEVER;
}

void eocr_measure_arcs(const eocr_line *line, const eocr_cut *cuts, eocr_arc *arcs, int32_t count)
{
    for (int32_t i = 0; i < count; i++)
        measure_arc(line, cuts[arcs[i].from], cuts[arcs[i].to], arcs + i);
}
