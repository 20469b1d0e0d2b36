#include "methods/stroke_window.h"

#include <stdlib.h>

#include "integer.h"

/* The paper multiplies exponentials of differences over thresholds. Their logarithms add, so each
 * threshold is a cost for a unit of difference here. */
enum {
    ONE = EOCR_STROKE_COST_ONE,
    PER_PLACE = 14,    /* between the centres of two matched strokes */
    PER_ANGLE = 14,    /* a degree between them */
    PER_SIZE = 7,      /* between their lengths */
    PER_DISTANCE = 14, /* these three are for the relations within each character */
    PER_TURN = 6,
    PER_RATIO = 1,
    SKIP = ONE,        /* for a stroke with no partner */
    GOOD = ONE / 2,    /* a stroke that matches this well joins the window with no question */
    POSSIBLE = 2 * SKIP,
    DOT_LENGTH = 40,   /* the angle of a shorter stroke means less */
    BASE_WEIGHT = 24,  /* a stroke counts for its length and this much */
    MAX_DEPTH = 8
};

typedef struct {
    int32_t distance, turn, ratio;
} relation;

typedef struct {
    const eocr_stroke *input, *reference;
    int32_t inputs, references;
    relation among_inputs[EOCR_MAX_STROKES][EOCR_MAX_STROKES];
    int32_t best;
} search;

typedef struct {
    uint8_t input[EOCR_MAX_STROKES], reference[EOCR_MAX_STROKES]; /* the matched pairs */
    int32_t size, next; /* pairs so far, and the first reference stroke that is still open */
    uint32_t open;      /* a bit for each input stroke with no partner yet */
    int32_t cost;
} window;

/* Within 6% of the true distance. */
static int32_t apart(eocr_stroke a, eocr_stroke b)
{
    int32_t dx = abs(a.x - b.x), dy = abs(a.y - b.y);
    return (30 * eocr_max(dx, dy) + 13 * eocr_min(dx, dy)) / 32;
}

static int32_t turn(eocr_stroke a, eocr_stroke b)
{
    int32_t degrees = abs(a.angle - b.angle);
    return eocr_min(degrees, abs(180 - degrees));
}

static relation relate(eocr_stroke a, eocr_stroke b)
{
    int32_t longer = eocr_max(eocr_max(a.length, b.length), 1);
    return (relation){apart(a, b), turn(a, b), 256 * abs(a.length - b.length) / longer};
}

static int32_t weight(eocr_stroke stroke) { return BASE_WEIGHT + stroke.length; }

static int32_t own_cost(eocr_stroke a, eocr_stroke b)
{
    int32_t trust = eocr_min(eocr_min(a.length, b.length) + DOT_LENGTH / 4, DOT_LENGTH);
    return PER_PLACE * apart(a, b) + PER_ANGLE * turn(a, b) * trust / DOT_LENGTH +
           PER_SIZE * abs(a.length - b.length);
}

/* How badly an input stroke would stand for the next reference stroke, beside the window's. */
static int32_t pair_cost(const search *s, const window *w, int32_t candidate)
{
    eocr_stroke wanted = s->reference[w->next];
    int32_t related = 0;
    for (int32_t i = 0; i < w->size; i++) {
        relation a = s->among_inputs[candidate][w->input[i]];
        relation b = relate(wanted, s->reference[w->reference[i]]);
        related += PER_DISTANCE * abs(a.distance - b.distance) + PER_TURN * abs(a.turn - b.turn) +
                   PER_RATIO * abs(a.ratio - b.ratio);
    }
    int32_t own = own_cost(s->input[candidate], wanted);
    return w->size ? (2 * own + related / w->size) / 3 : own;
}

static window grown(const search *s, window w, int32_t candidate, int32_t cost)
{
    w.cost += cost * (weight(s->input[candidate]) + weight(s->reference[w.next]));
    w.open &= ~(1u << candidate);
    w.input[w.size] = (uint8_t)candidate;
    w.reference[w.size++] = (uint8_t)w.next++;
    return w;
}

/* The two open input strokes that are most like the next reference stroke, or -1. To take one that
 * is not the first mends a disorder. Those that are passed over to the end are the extra strokes. */
static void find_partners(const search *s, const window *w, int32_t *partners)
{
    int32_t costs[2] = {POSSIBLE, POSSIBLE};
    partners[0] = partners[1] = -1;
    for (int32_t i = 0; i < s->inputs; i++) {
        int32_t cost = w->open >> i & 1 ? own_cost(s->input[i], s->reference[w->next]) : POSSIBLE;
        if (cost < costs[1]) {
            int32_t at = cost >= costs[0];
            costs[1] = costs[0];
            partners[1] = partners[0];
            costs[at] = cost;
            partners[at] = i;
        }
    }
}

static void grow(search *s, window w, int32_t depth)
{
    while (w.next < s->references && w.cost < s->best) {
        int32_t partners[2];
        find_partners(s, &w, partners);
        int32_t cost = partners[0] < 0 ? POSSIBLE : pair_cost(s, &w, partners[0]);
        if (cost <= GOOD || (!depth && cost < SKIP)) {
            w = grown(s, w, partners[0], cost);
            continue;
        }
        if (depth && partners[0] >= 0) {
            depth--;
            grow(s, grown(s, w, partners[0], cost), depth);
            if (partners[1] >= 0)
                grow(s, grown(s, w, partners[1], pair_cost(s, &w, partners[1])), depth);
        }
        w.cost += SKIP * weight(s->reference[w.next++]); /* the stroke is lost */
    }
    for (int32_t i = 0; i < s->inputs; i++)
        w.cost += w.open >> i & 1 ? SKIP * weight(s->input[i]) : 0;
    s->best = eocr_min(s->best, w.cost);
}

void eocr_stroke_costs(const eocr_stroke *input, int32_t length, const eocr_stroke *strokes,
                       const int32_t *spans, int32_t count, int32_t depth, int32_t *costs)
{
    search s = {.input = input, .inputs = eocr_clamp(length, 0, EOCR_MAX_STROKES)};
    int32_t input_weight = 1;
    for (int32_t i = 0; i < s.inputs; i++) {
        input_weight += weight(input[i]);
        for (int32_t j = 0; j < s.inputs; j++)
            s.among_inputs[i][j] = relate(input[i], input[j]);
    }
    for (size_t at = 0; at < (size_t)count; at++) {
        s.reference = strokes + spans[2 * at];
        s.references = eocr_clamp(spans[2 * at + 1], 0, EOCR_MAX_STROKES);
        s.best = INT32_MAX;
        grow(&s, (window){.open = UINT32_MAX}, eocr_clamp(depth, 0, MAX_DEPTH));
        int32_t total = input_weight;
        for (int32_t i = 0; i < s.references; i++)
            total += weight(s.reference[i]);
        costs[at] = s.best / total;
    }
}
