/* The cheapest path through a lattice under the language model, and each step's rivals. */
#include "integer.h"
#include "line_model/lattice.h"

enum {
    READINGS = EOCR_ARC_MARKS + EOCR_CANDIDATES + 1,
    BEAM = 10 * EOCR_NAT, /* a reading this much dearer than its arc's best is out of reach */
    REACH = 96,           /* arcs that meet or overlap lie no further apart in the list */
    SHAPE_SLACK = 3 * EOCR_NAT,
    SHAPE_SAY = 4 * EOCR_NAT,
    STRANGE_NATS = 3,     /* for each character, over the cost of ordinary text */
    STRANGE_NATS_TO_SPARE = 8,
    UNREACHED = 1 << 30
};

typedef struct {
    int32_t class_index, own_cost, cost;
    int32_t before, after; /* the cheapest path up to and with this reading, and on from it */
} reading;

typedef struct {
    int32_t count;
    reading readings[READINGS];
} choices;

size_t eocr_path_scratch(int32_t arcs) { return (size_t)arcs * (sizeof(choices) / sizeof(int32_t)); }

static int32_t context_of(const eocr_arc *arc, const reading *chosen)
{
    return arc->spaced ? EOCR_NO_CLASS : chosen->class_index;
}

static void list_readings(const eocr_language *language, const eocr_arc *arc, choices *out)
{
    reading all[READINGS];
    int32_t count = 0, best = INT32_MAX;
    /* A glyph that the prototypes are sure of, such as α, speaks against marks of another shape. */
    for (int32_t i = 0; i < EOCR_ARC_MARKS; i++) {
        int32_t cost = arc->mark_costs[i];
        if (arc->candidates.costs[0] < EOCR_NAT)
            cost += eocr_clamp(eocr_objection(&arc->candidates, arc->marks[i]) - SHAPE_SLACK, 0, SHAPE_SAY);
        all[count++] = (reading){arc->marks[i], cost, 0, UNREACHED, UNREACHED};
    }
    for (int32_t i = 0; i < EOCR_CANDIDATES; i++) {
        int32_t class_index = arc->candidates.classes[i];
        int32_t cost = arc->dictionary_cost + arc->candidates.costs[i] +
                       (class_index < language->marks ? language->mark_penalty : 0);
        all[count++] = (reading){class_index, cost, 0, UNREACHED, UNREACHED};
    }
    for (int32_t i = 0; i < count; i++)
        all[i].cost = all[i].own_cost + arc->start_cost;
    all[count++] = (reading){EOCR_NO_CLASS, 0, arc->empty_cost, UNREACHED, UNREACHED};
    for (int32_t i = 0; i < count; i++)
        best = all[i].own_cost < EOCR_NEVER ? eocr_min(best, all[i].cost) : best;
    out->count = 0;
    for (int32_t i = 0; i < count; i++)
        if (all[i].cost <= best + BEAM && all[i].own_cost < EOCR_NEVER)
            out->readings[out->count++] = all[i];
}

static void forward(const eocr_language *language, const eocr_arc *arcs, int32_t count, choices *all)
{
    for (int32_t a = 0; a < count; a++) {
        list_readings(language, arcs + a, all + a);
        reading *first = all[a].readings, *end = first + all[a].count;
        if (arcs[a].from == arcs[0].from)
            for (reading *r = first; r < end; r++)
                r->before = r->cost + eocr_language_cost(language, EOCR_NO_CLASS, r->class_index);
        for (int32_t b = eocr_max(a - REACH, 0); b < a; b++)
            for (int32_t i = 0; arcs[b].to == arcs[a].from && i < all[b].count; i++) {
                const reading *p = all[b].readings + i;
                for (reading *r = first; r < end && p->before < UNREACHED; r++) {
                    int32_t link = eocr_language_cost(language, context_of(arcs + b, p), r->class_index);
                    r->before = eocr_min(r->before, p->before + link + r->cost);
                }
            }
    }
}

/* The cheapest way on from reading `p` of arc `a`. Sets the arc and reading that it takes. */
static int32_t way_on(const eocr_language *language, const eocr_arc *arcs, int32_t count,
                      const choices *all, int32_t *a, const reading **p)
{
    int32_t cut = arcs[*a].to, context = context_of(arcs + *a, *p), best = UNREACHED;
    for (int32_t b = *a + 1; b < count && arcs[b].from <= cut; b++)
        for (int32_t i = 0; arcs[b].from == cut && i < all[b].count; i++) {
            const reading *r = all[b].readings + i;
            int32_t cost = eocr_language_cost(language, context, r->class_index) + r->cost + r->after;
            if (r->after < UNREACHED && cost < best) {
                best = cost;
                *a = b;
                *p = r;
            }
        }
    return best;
}

static int32_t total_of(const reading *r)
{
    return r->before < UNREACHED && r->after < UNREACHED ? r->before + r->after : UNREACHED;
}

static eocr_step describe(const eocr_arc *arcs, int32_t count, const choices *all, int32_t a,
                          const reading *chosen)
{
    eocr_step step = {a, chosen->class_index, chosen->own_cost, {0}, {0}};
    for (int32_t i = 0; i < EOCR_ALTERNATIVES; i++) {
        step.rivals[i] = EOCR_NO_CLASS;
        step.margins[i] = EOCR_NEVER;
    }
    int32_t middle = (arcs[a].x0 + arcs[a].x1) / 2;
    for (int32_t b = eocr_max(a - REACH, 0); b < count && arcs[b].from < arcs[a].to; b++) {
        /* An arc that takes in the whole step is a rival even where its ink ends sooner. */
        int covers = arcs[b].from <= arcs[a].from && arcs[b].to >= arcs[a].to;
        if (!covers && (arcs[b].x0 > middle || arcs[b].x1 <= middle))
            continue;
        for (const reading *r = all[b].readings; r < all[b].readings + all[b].count; r++)
            if (r->class_index != chosen->class_index && total_of(r) < UNREACHED)
                eocr_add_rival(step.rivals, step.margins, r->class_index, total_of(r) - total_of(chosen));
    }
    return step;
}

static int32_t search(const eocr_language *language, const eocr_arc *arcs, int32_t count,
                      eocr_step *steps, int32_t *scratch)
{
    choices *all = (choices *)scratch;
    int32_t end = 0, at = 0, written = 0;
    for (int32_t a = 0; a < count; a++)
        end = eocr_max(end, arcs[a].to);
    forward(language, arcs, count, all);
    const reading *chosen = NULL;
    for (int32_t a = count - 1; a >= 0; a--)
        for (reading *r = all[a].readings; r < all[a].readings + all[a].count; r++) {
            int32_t next_arc = a;
            const reading *next = r;
            r->after = arcs[a].to == end ? 0 : way_on(language, arcs, count, all, &next_arc, &next);
            if (arcs[a].from == arcs[0].from && total_of(r) < (chosen ? total_of(chosen) : UNREACHED)) {
                chosen = r;
                at = a;
            }
        }
    while (chosen) {
        if (chosen->class_index != EOCR_NO_CLASS)
            steps[written++] = describe(arcs, count, all, at, chosen);
        if (arcs[at].to == end)
            break;
        way_on(language, arcs, count, all, &at, &chosen);
    }
    return written;
}

/* Whether a path is so unlike ordinary text that it must be a list of names, codes or the like. */
static int defies_language(const eocr_language *language, const eocr_step *steps, int32_t count)
{
    eocr_language full = *language;
    full.hanzi_relief = 0;
    int32_t total = 0;
    for (int32_t i = 0; i < count; i++)
        total += eocr_language_cost(&full, i ? steps[i - 1].class_index : EOCR_NO_CLASS,
                               steps[i].class_index);
    return total > language->weight * (STRANGE_NATS * count + STRANGE_NATS_TO_SPARE);
}

int32_t eocr_best_path(const eocr_language *language, const eocr_arc *arcs, int32_t count,
                       eocr_step *steps, int32_t *scratch)
{
    int32_t written = search(language, arcs, count, steps, scratch);
    if (!defies_language(language, steps, written))
        return written;
    eocr_language none = *language;
    none.weight = 0;
    return search(&none, arcs, count, steps, scratch);
}
