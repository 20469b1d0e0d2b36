#include "recognise/match.h"

#include "integer.h"

enum {
    NEIGHBOURS = 5, /* on each side, that vote on the font group */
    MAJORITY = 4    /* the lead in votes that settles it */
};

enum { TOGETHER = 24, PART = 160 }; /* vectors and prototypes at a time, within 16 KB of cache */

/* Two opinions see the same ink, so their shares (in 1/16) add up to about one. */
enum { OWN_SHARE = 12, OTHER_SHARE = 6, MAX_OBJECTION = 8 * EOCR_NAT };

int32_t eocr_dictionary_slots(const eocr_dictionary *dictionary)
{
    return (dictionary->count + EOCR_TILE_ROWS - 1) / EOCR_TILE_ROWS * EOCR_TILE_ROWS;
}

/* |q - p|^2 = |q|^2 + |p|^2 - 2 (levels - 64) . p, so a norm also holds 128 times the sum of p. */
void eocr_dictionary_norms(const eocr_dictionary *dictionary, const uint8_t *allowed, int32_t *norms)
{
    const int8_t *tile = dictionary->coarse;
    int32_t slots = eocr_dictionary_slots(dictionary);
    for (int32_t first = 0; first < slots; first += EOCR_TILE_ROWS) {
        int32_t sums[EOCR_TILE_BYTES] = {0};
        for (int32_t quad = 0; quad < dictionary->levels[0] / 4; quad++, tile += EOCR_TILE_BYTES)
            for (int32_t i = 0; i < EOCR_TILE_BYTES; i++)
                sums[i] += (int16_t)(tile[i] * (tile[i] + 128));
        for (int32_t at = first; at < first + EOCR_TILE_ROWS; at++) {
            const int32_t *quad = sums + 4 * (at - first);
            int usable = at < dictionary->count && (!allowed || allowed[dictionary->classes[at]]);
            norms[at] = usable ? quad[0] + quad[1] + quad[2] + quad[3] : 2 * EOCR_FAR;
        }
    }
}

/* Puts a pair into lists that are sorted by value, and drops their last. Ties keep their order. */
static void insert(int32_t *keys, int32_t *values, int32_t length, int32_t key, int32_t value)
{
    if (value >= values[length - 1])
        return;
    int32_t at = length - 1;
    for (; at > 0 && values[at - 1] > value; at--) {
        keys[at] = keys[at - 1];
        values[at] = values[at - 1];
    }
    keys[at] = key;
    values[at] = value;
}

static void clear(eocr_nearest *nearest)
{
    for (int32_t i = 0; i < EOCR_NEAREST; i++) {
        nearest->prototypes[i] = -1;
        nearest->distances[i] = EOCR_FAR;
    }
}

static int32_t energy(const uint8_t *vector, int32_t length)
{
    int32_t sum = 0;
    for (int32_t i = 0; i < length; i++)
        sum += (vector[i] - 64) * (vector[i] - 64);
    return sum;
}

static void match_one(const eocr_ops *ops, const eocr_dictionary *dictionary, const uint8_t *vector,
                      eocr_nearest *nearest, int32_t *coarse)
{
    const int32_t *levels = dictionary->levels;
    eocr_table table = {dictionary->coarse, dictionary->norms, eocr_dictionary_slots(dictionary),
                        levels[0] / 4};
    ops->distances(&table, vector, coarse);
    /* Sorting every distance would cost more than finding them. The least of each lane gives a
     * limit that the wanted number of prototypes, and a few more, are within. */
    int32_t minima[EOCR_LANES], kept[EOCR_SHORTLIST + 16], distances[EOCR_SHORTLIST];
    ops->lane_minima(coarse, table.count, minima);
    int32_t limit = ops->limit_for(minima, EOCR_LANES, dictionary->shortlists[0]);
    int32_t count = ops->collect(coarse, table.count, eocr_min(limit, EOCR_FAR), kept);

    int32_t own = energy(vector, levels[0]), middle = levels[1] - levels[0];
    size_t row = (size_t)(levels[2] - levels[0]);
    for (int32_t i = 0; i < count; i++) {
        const int8_t *fine = dictionary->fine + (size_t)kept[i] * row;
        distances[i] = own + coarse[kept[i]] + ops->squared_distance(vector + levels[0], fine, middle);
    }
    limit = ops->limit_for(distances, count, dictionary->shortlists[1]);
    clear(nearest);
    for (int32_t i = 0; i < count; i++)
        if (distances[i] <= limit) {
            const int8_t *finest = dictionary->fine + (size_t)kept[i] * row + middle;
            int32_t rest = ops->squared_distance(vector + levels[1], finest, levels[2] - levels[1]);
            insert(nearest->prototypes, nearest->distances, EOCR_NEAREST, kept[i], distances[i] + rest);
        }
}

/* With one level the result is simply the nearest, and needs no shortlist. So each part of the
 * table can serve all the vectors while it is in the nearest cache. */
static void match_together(const eocr_ops *ops, const eocr_dictionary *dictionary,
                           const uint8_t *vectors, int32_t count, eocr_nearest *nearest, int32_t *scratch)
{
    int32_t length = dictionary->levels[0], slots = eocr_dictionary_slots(dictionary);
    int32_t own[TOGETHER] = {0}, kept[EOCR_SHORTLIST + 16];
    for (int32_t i = 0; i < count; i++) {
        own[i] = energy(vectors + i * length, length);
        clear(nearest + i);
    }
    for (int32_t first = 0; first < slots; first += PART) {
        eocr_table part = {dictionary->coarse + (size_t)first * (size_t)length, dictionary->norms + first,
                           eocr_min(slots - first, PART), length / 4};
        for (int32_t i = 0; i < count; i++) {
            int32_t *prototypes = nearest[i].prototypes, *distances = nearest[i].distances;
            ops->distances(&part, vectors + i * length, scratch);
            int32_t found = ops->collect(scratch, part.count, distances[EOCR_NEAREST - 1] - own[i] - 1, kept);
            for (const int32_t *at = kept; at < kept + found; at++)
                insert(prototypes, distances, EOCR_NEAREST, first + *at, own[i] + scratch[*at]);
        }
    }
}

void eocr_match(const eocr_ops *ops, const eocr_dictionary *dictionary, const uint8_t *vectors,
                int32_t count, eocr_nearest *nearest, int32_t *scratch)
{
    const int32_t *levels = dictionary->levels, *shortlists = dictionary->shortlists;
    if (levels[0] == levels[2] && eocr_min(shortlists[0], shortlists[1]) >= EOCR_NEAREST) {
        for (int32_t done = 0; done < count; done += TOGETHER)
            match_together(ops, dictionary, vectors + (size_t)done * (size_t)levels[0],
                           eocr_min(count - done, TOGETHER), nearest + done, scratch);
        return;
    }
    for (size_t i = 0; i < (size_t)count; i++)
        match_one(ops, dictionary, vectors + i * (size_t)dictionary->levels[2], nearest + i, scratch);
}

/* The sum is unsigned, so that no weights can take the result to EOCR_FAR. */
static int32_t weighted_distance(const uint8_t *vector, const int8_t *prototype,
                                 const uint8_t *weights, int32_t dimensions)
{
    uint32_t sum = 0;
    for (int32_t i = 0; i < dimensions; i++) {
        int16_t apart = (int16_t)(vector[i] - 64 - prototype[i]);
        sum += (uint32_t)(uint16_t)(apart * apart) * weights[i];
    }
    return (int32_t)(sum / EOCR_WEIGHT_ONE);
}

void eocr_match_weighted(const eocr_ops *ops, const eocr_dictionary *dictionary,
                         const int8_t *prototypes, const uint8_t *weights, const uint8_t *vector,
                         eocr_nearest *nearest, int32_t *scratch)
{
    const int32_t *levels = dictionary->levels;
    int32_t slots = eocr_dictionary_slots(dictionary);
    size_t row = (size_t)levels[2];
    for (size_t i = 0; i < (size_t)slots; i++)
        scratch[i] = dictionary->norms[i] > EOCR_FAR /* not allowed, or past the last */
                         ? 2 * EOCR_FAR
                         : weighted_distance(vector, prototypes + i * row, weights + i * row, levels[0]);
    int32_t minima[EOCR_LANES], kept[EOCR_SHORTLIST + 16], distances[EOCR_SHORTLIST];
    ops->lane_minima(scratch, slots, minima);
    int32_t limit = ops->limit_for(minima, EOCR_LANES, dictionary->shortlists[0]);
    int32_t count = ops->collect(scratch, slots, eocr_min(limit, EOCR_FAR), kept);
    for (int32_t i = 0; i < count; i++) {
        size_t at = (size_t)kept[i] * row;
        distances[i] = weighted_distance(vector, prototypes + at, weights + at, levels[1]);
    }
    limit = ops->limit_for(distances, count, dictionary->shortlists[1]);
    clear(nearest);
    for (int32_t i = 0; i < count; i++)
        if (distances[i] <= limit) {
            size_t at = (size_t)kept[i] * row;
            int32_t distance = weighted_distance(vector, prototypes + at, weights + at, levels[2]);
            insert(nearest->prototypes, nearest->distances, EOCR_NEAREST, kept[i], distance);
        }
}

static int32_t group_of(const eocr_dictionary *dictionary, int32_t prototype)
{
    return prototype >= 0 && prototype < dictionary->count ? dictionary->groups[prototype] : -1;
}

/* The group that the neighbours of glyph `at` rule out, or -1 if their fonts are mixed. */
static int32_t unlikely_group(const eocr_dictionary *dictionary, const eocr_nearest *nearest,
                              int32_t count, int32_t at)
{
    int32_t lead = 0;
    for (int32_t i = eocr_max(at - NEIGHBOURS, 0); i < eocr_min(at + NEIGHBOURS + 1, count); i++) {
        int32_t group = group_of(dictionary, nearest[i].prototypes[0]);
        lead += i == at ? 0 : (group == 0) - (group == 1);
    }
    return lead >= MAJORITY ? 1 : lead <= -MAJORITY ? 0 : -1;
}

/* The cost of either of two answers: -log(exp(-a) + exp(-b)). */
static int32_t either(int32_t a, int32_t b)
{
    static const uint8_t GAIN[] = {11, 9, 8, 6, 5, 4, 3, 3, 2, 2, 1, 1, 1, 1}; /* by quarter nats */
    int32_t apart = (eocr_max(a, b) - eocr_min(a, b)) / (EOCR_NAT / 4);
    return eocr_min(a, b) - (apart < (int32_t)sizeof GAIN ? GAIN[apart] : 0);
}

static void weigh_one(const eocr_dictionary *dictionary, const eocr_nearest *nearest,
                      int32_t unlikely, eocr_candidates *out)
{
    int32_t classes[EOCR_NEAREST], costs[EOCR_NEAREST], found = 0;
    for (int32_t i = 0; i < EOCR_NEAREST; i++) {
        int32_t group = group_of(dictionary, nearest->prototypes[i]), at = 0;
        if (group < 0)
            continue;
        int32_t step = eocr_max(nearest->distances[i], 0) >> dictionary->cost_shift;
        int32_t cost = dictionary->costs[eocr_min(step, EOCR_COST_STEPS - 1)] +
                       (group == unlikely ? dictionary->group_penalty : 0);
        classes[found] = dictionary->classes[nearest->prototypes[i]];
        costs[found] = cost;
        while (classes[at] != classes[found])
            at++;
        costs[at] = eocr_min(costs[at], cost);
        found += at == found;
    }
    int32_t total = dictionary->reject_cost;
    for (int32_t i = 0; i < found; i++)
        total = either(total, costs[i]);
    for (int32_t i = 0; i < EOCR_CANDIDATES; i++) {
        out->classes[i] = 0;
        out->costs[i] = EOCR_NEVER;
    }
    for (int32_t i = 0; i < found; i++)
        insert(out->classes, out->costs, EOCR_CANDIDATES, classes[i], costs[i] - total);
    out->margin = eocr_min(out->costs[1], dictionary->reject_cost - total) - out->costs[0];
}

void eocr_weigh(const eocr_dictionary *dictionary, const eocr_nearest *nearest, int32_t count,
                int32_t font_context, eocr_candidates *candidates)
{
    for (int32_t i = 0; i < count; i++) {
        int32_t unlikely = font_context ? unlikely_group(dictionary, nearest, count, i) : -1;
        weigh_one(dictionary, nearest + i, unlikely, candidates + i);
    }
}

void eocr_blend(eocr_candidates *candidates, const eocr_candidates *others, int32_t count)
{
    for (int32_t glyph = 0; glyph < count; glyph++) {
        eocr_candidates own = candidates[glyph], *out = candidates + glyph;
        for (int32_t i = 0; i < EOCR_CANDIDATES; i++)
            out->costs[i] = EOCR_NEVER;
        for (int32_t i = 0; i < EOCR_CANDIDATES && own.costs[i] < EOCR_NEVER; i++) {
            int32_t against = eocr_min(eocr_objection(others + glyph, own.classes[i]), MAX_OBJECTION);
            int32_t cost = (OWN_SHARE * own.costs[i] + OTHER_SHARE * against) / 16;
            insert(out->classes, out->costs, EOCR_CANDIDATES, own.classes[i], cost);
        }
        int32_t shift = own.costs[0] - out->costs[0];
        for (int32_t i = 0; i < EOCR_CANDIDATES && out->costs[i] < EOCR_NEVER; i++)
            out->costs[i] += shift;
        out->margin = eocr_min(own.margin, out->costs[1] - out->costs[0]);
    }
}

static void unpack_pair(uint8_t codes, const int8_t *values, int8_t *pair)
{
    const int8_t first = values[codes & 15], second = values[16 + (codes >> 4)];
    pair[0] = first;
    pair[1] = second;
}

void eocr_unpack(const uint8_t *codes, const int8_t *values, int32_t count, int32_t dimensions,
                 int32_t first_level, int8_t *coarse, int8_t *fine)
{
    for (size_t row = 0; row < (size_t)count; row++) {
        size_t place = row % EOCR_TILE_ROWS;
        int8_t *quad = coarse + (row - place) * (size_t)first_level + 4 * place;
        const int8_t *own = values;
        for (; own < values + 16 * first_level; own += 64, quad += EOCR_TILE_BYTES) {
            unpack_pair(*codes++, own, quad);
            unpack_pair(*codes++, own + 32, quad + 2);
        }
        for (; own < values + 16 * dimensions; own += 32, fine += 2)
            unpack_pair(*codes++, own, fine);
    }
}
