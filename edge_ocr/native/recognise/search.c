/* The cheapest path through a line's guesses under the language model, and each step's rivals.
 *
 * A path is any row of guesses that hardly overlap. Each gains its odds of being a character, and
 * pays for its class and for following the one before. */
#include "integer.h"
#include "recognise/frames.h"

enum {
    BEAM = 9 * EOCR_NAT,        /* a class this much dearer than its guess's best is out of reach */
    REACH = 12,                 /* guesses that one step may pass over */
    FIELD_GAP = 30,             /* columns of paper that end the language model's context */
    LEAST_PITCH = 7,            /* columns from middle to middle, as of a condensed ll */
    LEAST_HANZI = 24,           /* columns */
    SURE_ODDS = 2 * EOCR_NAT,
    MAX_GAIN = 9 * EOCR_NAT,    /* enough to keep a character that is hard to name, in a rare pair */
    MAX_NAMING = 3 * EOCR_NAT,  /* a character that is hard to name is still there */
    CLEAR_GAIN = 3 * EOCR_NAT / 4, /* clear print has no specks, so a faint guess is an I or a stop */
    CLEAR_MARGIN = 4 * EOCR_NAT,
    STRANGE_NATS = 3,           /* for each character, over the cost of ordinary text */
    STRANGE_NATS_TO_SPARE = 8,
    UNREACHED = 1 << 29
};

typedef struct {
    int32_t count;
    int32_t costs[EOCR_CANDIDATES];
    int32_t before[EOCR_CANDIDATES]; /* the cheapest path up to and with this reading */
    int32_t after[EOCR_CANDIDATES];  /* and on from it */
    int32_t next[EOCR_CANDIDATES];   /* that path's guess times EOCR_CANDIDATES plus its reading, or -1 */
    int32_t without;                 /* the cheapest whole path that passes this guess over */
} node;

typedef struct {
    const eocr_language *language;
    const eocr_guess *guesses;
    node *nodes;
    int32_t count, gain, regular;
} line;

size_t eocr_search_scratch(int32_t guesses) { return (size_t)guesses * (sizeof(node) / sizeof(int32_t)); }

/* What it costs that two neighbours overlap. Italics and kerned letters do, a little. */
static int32_t crowding(const eocr_guess *left, const eocr_guess *right)
{
    int32_t narrower = eocr_max(eocr_min(left->x1 - left->x0, right->x1 - right->x0), 1);
    int32_t percent = 100 * (eocr_min(left->x1, right->x1) - eocr_max(left->x0, right->x0) - 2) / narrower;
    int32_t twice_apart = right->x0 + right->x1 - left->x0 - left->x1;
    /* The reader draws the boxes of thin neighbours together, so sure and unlike ones may be nearer. */
    int distinct = eocr_min(left->odds, right->odds) > SURE_ODDS && left->candidates.classes[0] != right->candidates.classes[0];
    int32_t least = distinct ? LEAST_PITCH : 2 * LEAST_PITCH;
    return eocr_max(percent - 25, 0) * EOCR_NAT / 4 + eocr_max(least - twice_apart, 0) * EOCR_NAT;
}

static int32_t link_cost(const line *l, int32_t a, int32_t i, int32_t b, int32_t j)
{
    const eocr_guess *left = l->guesses + a, *right = l->guesses + b;
    int parted = right->spaced > 0 || right->x0 - left->x1 > FIELD_GAP;
    return eocr_language_cost(l->language, parted ? EOCR_NO_CLASS : left->candidates.classes[i],
                              right->candidates.classes[j]);
}

static int32_t opening_cost(const line *l, int32_t a, int32_t i)
{
    return eocr_language_cost(l->language, EOCR_NO_CLASS, l->guesses[a].candidates.classes[i]);
}

/* A glyph with a hollow middle, such as a Roman two, has poor odds, but a name that is beyond doubt speaks for it. */
static int32_t gain_of(const line *l, const eocr_guess *guess)
{
    int wide = guess->odds > (l->regular ? 0 : EOCR_NAT) && guess->x1 - guess->x0 >= LEAST_HANZI - 4 * l->regular;
    int32_t named = wide ? eocr_max(guess->candidates.margin - CLEAR_MARGIN, 0) : 0;
    return eocr_min(guess->odds + l->gain + named, MAX_GAIN);
}

/* Among regular hanzi, a large shape that is like none of them is an emoji or a watermark. */
static int32_t naming_cost(const line *l, const eocr_guess *guess)
{
    int32_t cost = guess->candidates.costs[0], strange = l->regular && guess->x1 - guess->x0 >= LEAST_HANZI;
    return eocr_min(strange ? 2 * cost : cost / 2, MAX_NAMING + strange * EOCR_NAT);
}

static void forward(const line *l)
{
    for (int32_t b = 0; b < l->count; b++) {
        const int32_t *costs = l->guesses[b].candidates.costs;
        node *n = l->nodes + b;
        int32_t own = naming_cost(l, l->guesses + b) - costs[0] - gain_of(l, l->guesses + b);
        n->count = 0;
        n->without = UNREACHED;
        for (int32_t j = 0; j < EOCR_CANDIDATES && costs[j] < eocr_min(costs[0] + BEAM, EOCR_NEVER); j++) {
            n->costs[n->count++] = costs[j] + own;
            n->before[j] = opening_cost(l, b, j);
        }
        for (int32_t a = b - 1, passed = 0; a >= 0 && passed < REACH; a--) {
            int32_t crowded = crowding(l->guesses + a, l->guesses + b);
            for (int32_t i = 0; i < l->nodes[a].count; i++)
                for (int32_t j = 0; j < n->count; j++)
                    n->before[j] = eocr_min(n->before[j], l->nodes[a].before[i] + crowded + link_cost(l, a, i, b, j));
            passed += l->guesses[a].odds > SURE_ODDS ? REACH / 3 : 1;
        }
        for (int32_t j = 0; j < n->count; j++)
            n->before[j] += n->costs[j];
    }
}

static void pass_over(const line *l, int32_t first, int32_t end, int32_t total)
{
    for (int32_t at = first; at < end; at++)
        l->nodes[at].without = eocr_min(l->nodes[at].without, total);
}

/* Takes the same steps as `forward`. Returns where the cheapest path starts, as `next` says it. */
static int32_t backward(const line *l, int32_t *cheapest)
{
    int32_t start = -1;
    *cheapest = 0;
    for (node *n = l->nodes; n < l->nodes + l->count; n++)
        for (int32_t i = 0; i < n->count; i++) {
            n->after[i] = 0;
            n->next[i] = -1;
        }
    for (int32_t b = l->count - 1, opened = 0; b >= 0; b--) {
        node *n = l->nodes + b;
        n->without = eocr_min(n->without, opened); /* by a path that starts later */
        for (int32_t j = 0; j < n->count; j++) {
            int32_t total = opening_cost(l, b, j) + n->costs[j] + n->after[j];
            if (total < *cheapest) {
                opened = *cheapest = total;
                start = b * EOCR_CANDIDATES + j;
            }
        }
        for (int32_t a = b - 1, passed = 0; a >= 0 && passed < REACH; a--) {
            int32_t crowded = crowding(l->guesses + a, l->guesses + b), through = UNREACHED;
            node *m = l->nodes + a;
            for (int32_t i = 0; i < m->count; i++)
                for (int32_t j = 0; j < n->count; j++) {
                    int32_t rest = crowded + link_cost(l, a, i, b, j) + n->costs[j] + n->after[j];
                    through = eocr_min(through, m->before[i] + rest);
                    if (rest < m->after[i]) {
                        m->after[i] = rest;
                        m->next[i] = b * EOCR_CANDIDATES + j;
                    }
                }
            pass_over(l, a + 1, b, through);
            passed += l->guesses[a].odds > SURE_ODDS ? REACH / 3 : 1;
        }
    }
    for (int32_t b = 0, closed = 0; b < l->count; b++) { /* by a path that ends sooner */
        pass_over(l, b, b + 1, closed);
        for (int32_t j = 0; j < l->nodes[b].count; j++)
            closed = eocr_min(closed, l->nodes[b].before[j]);
    }
    return start;
}

/* `first` to `end` are the guesses between the chosen one's neighbours on the path. */
static eocr_choice describe(const line *l, int32_t chosen, int32_t first, int32_t end, int32_t cheapest)
{
    int32_t a = chosen / EOCR_CANDIDATES, reading = chosen % EOCR_CANDIDATES, nearest = EOCR_NEVER;
    const eocr_guess *own = l->guesses + a;
    eocr_choice choice = {a, own->candidates.classes[reading], own->candidates.costs[reading], {0}, {0}, EOCR_NEVER};
    for (int32_t i = 0; i < EOCR_ALTERNATIVES; i++) {
        choice.rivals[i] = EOCR_NO_CLASS;
        choice.margins[i] = EOCR_NEVER;
    }
    for (int32_t b = first; b < end; b++) {
        const eocr_guess *other = l->guesses + b;
        int in_its_place = b == a || (b < a ? crowding(other, own) : crowding(own, other));
        for (int32_t j = 0; j < l->nodes[b].count; j++) {
            int32_t margin = eocr_clamp(l->nodes[b].before[j] + l->nodes[b].after[j] - cheapest, 0, EOCR_NEVER);
            if (!in_its_place)
                choice.gap_margin = eocr_min(choice.gap_margin, margin);
            else if (other->candidates.classes[j] != choice.class_index)
                eocr_add_rival(choice.rivals, choice.margins, other->candidates.classes[j], margin);
            nearest = b != a && in_its_place ? eocr_min(nearest, margin) : nearest;
        }
    }
    int32_t absent = eocr_clamp(l->nodes[a].without - cheapest, 0, EOCR_NEVER);
    /* A sure guess has been given less than its odds, and a path without it may hold another. */
    if (absent < nearest)
        eocr_add_rival(choice.rivals, choice.margins, EOCR_NO_CLASS, absent + eocr_max(own->odds - MAX_GAIN, 0));
    return choice;
}

static int32_t search_line(const line *l, eocr_choice *choices)
{
    int32_t cheapest, written = 0, first = 0;
    forward(l);
    for (int32_t at = backward(l, &cheapest), next; at >= 0; at = next) {
        next = l->nodes[at / EOCR_CANDIDATES].next[at % EOCR_CANDIDATES];
        choices[written++] = describe(l, at, first, next < 0 ? l->count : next / EOCR_CANDIDATES, cheapest);
        first = at / EOCR_CANDIDATES + 1;
    }
    return written;
}

/* Whether a path is so unlike ordinary text that it must be a list of names, codes or the like. */
static int defies_language(const eocr_language *language, const eocr_choice *choices, int32_t count)
{
    eocr_language full = *language;
    full.hanzi_relief = 0;
    int32_t total = 0;
    for (int32_t i = 0; i < count; i++)
        total += eocr_language_cost(&full, i ? choices[i - 1].class_index : EOCR_NO_CLASS, choices[i].class_index);
    return total > language->weight * (STRANGE_NATS * count + STRANGE_NATS_TO_SPARE);
}

/* Whether most of a line's characters are beyond doubt. Its doubts are then between look-alikes,
 * which clear print tells apart better than their costs say. */
static int is_clear(const eocr_guess *guesses, int32_t count)
{
    int32_t balance = 0;
    for (const eocr_guess *guess = guesses; guess < guesses + count; guess++)
        if (guess->odds > SURE_ODDS)
            balance += guess->candidates.margin >= CLEAR_MARGIN ? 1 : -1;
    return balance > 0;
}

/* Whether the linear path settled any of them. In another face, even a clear glyph may mislead. */
static int is_regular(const eocr_guess *guesses, int32_t count)
{
    while (count && !eocr_is_cell(guesses + count - 1))
        count--;
    return count > 0;
}

void eocr_affinities(const eocr_language *language, const eocr_guess *guesses, int32_t count,
                     int32_t *affinities)
{
    eocr_language pairs_only = *language;
    pairs_only.foreign_cost = 0;
    for (int32_t i = 0; i < count; i++) {
        const eocr_guess *own = guesses + i;
        int beside = i && own[-1].line == own->line && own->x0 - own[-1].x1 <= FIELD_GAP;
        int32_t previous = beside ? own[-1].candidates.classes[0] : EOCR_NO_CLASS;
        affinities[i] = eocr_language_cost(&pairs_only, EOCR_NO_CLASS, own->candidates.classes[0]) -
                        eocr_language_cost(&pairs_only, previous, own->candidates.classes[0]);
    }
}

int32_t eocr_search(const eocr_language *language, const eocr_guess *guesses, int32_t count,
                    eocr_choice *choices, int32_t *scratch)
{
    const eocr_language script_only = {.own_classes = language->own_classes, .foreign_cost = language->foreign_cost};
    int32_t written = 0;
    for (int32_t first = 0, end = 0; first < count; first = end) {
        while (end < count && guesses[end].line == guesses[first].line)
            end++;
        eocr_language own = *language;
        int clear = is_clear(guesses + first, end - first);
        int regular = clear && is_regular(guesses + first, end - first);
        own.hanzi_relief *= !clear ? -2 : regular ? 1 : -1;
        own.weight -= clear * language->hanzi_relief / 2; /* for marks alone */
        own.hanzi_relief -= clear * language->hanzi_relief / 2;
        line l = {&own, guesses + first, (node *)scratch, end - first, clear * CLEAR_GAIN, regular};
        int32_t found = search_line(&l, choices + written);
        /* Prose says nothing of a character that stands alone, as in a cell. */
        if (found <= 1 || defies_language(language, choices + written, found)) {
            l.language = &script_only;
            found = search_line(&l, choices + written);
        }
        for (; found; found--)
            choices[written++].guess += first;
    }
    return written;
}
