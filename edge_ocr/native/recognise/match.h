/* Prototype matching, coarse to fine, and the costs of the characters that it finds. */
#ifndef EOCR_MATCH_H
#define EOCR_MATCH_H

#include "ops/ops.h"

enum {
    EOCR_NEAREST = 12,   /* prototypes that a match returns */
    EOCR_CANDIDATES = 8, /* characters that are kept of them */
    EOCR_NAT = 16,       /* a cost is a negative log-probability, in 1/16 nat */
    EOCR_NEVER = 1 << 14, /* the cost of what cannot be */
    EOCR_FAR = 1 << 28,   /* the distance of a prototype that must not match */
    EOCR_COST_STEPS = 1024,
    EOCR_WEIGHT_ONE = 32,
    EOCR_BOTH_GROUPS = 2
};

typedef struct {
    int32_t count;         /* prototypes */
    int32_t levels[3];     /* dimensions compared by the end of each level; multiples of 4 */
    int32_t shortlists[2]; /* prototypes that pass the first level (at least) and the second */
    const int8_t *coarse;  /* the first levels[0] dimensions, in tiles */
    const int8_t *fine;    /* the others, row by row */
    const int32_t *norms;  /* from eocr_dictionary_norms */
    const uint16_t *classes;
    const uint8_t *groups; /* each prototype's font group: 0, 1 or EOCR_BOTH_GROUPS */
    const int16_t *costs;  /* EOCR_COST_STEPS of them, by distance >> cost_shift */
    int32_t cost_shift;
    int32_t reject_cost;   /* of the answer "no character" */
    int32_t group_penalty; /* for a prototype of the group that the neighbours are not in */
} eocr_dictionary;

typedef struct {
    int32_t prototypes[EOCR_NEAREST]; /* nearest first; -1 where there are fewer */
    int32_t distances[EOCR_NEAREST];  /* squared */
} eocr_nearest;

typedef struct {
    int32_t classes[EOCR_CANDIDATES]; /* cheapest first */
    int32_t costs[EOCR_CANDIDATES];   /* EOCR_NEVER where there are fewer */
    int32_t margin;                   /* from the first to the next answer, "no character" included */
} eocr_candidates;

/* How much dearer than its best an opinion finds a class. One that it does not list is as
 * dear as its last, so a hesitant opinion, whose costs are all alike, changes little. */
static inline int32_t eocr_objection(const eocr_candidates *other, int32_t class_index)
{
    int32_t cost = other->costs[0];
    for (int32_t i = 0; i < EOCR_CANDIDATES && other->costs[i] < EOCR_NEVER; i++) {
        cost = other->costs[i];
        if (other->classes[i] == class_index)
            break;
    }
    return cost - other->costs[0];
}

/* The length of a dictionary's norms, and of eocr_match's scratch, in int32_t. */
int32_t eocr_dictionary_slots(const eocr_dictionary *dictionary);

/* `allowed` has a flag for each class, or is NULL for all. */
void eocr_dictionary_norms(const eocr_dictionary *dictionary, const uint8_t *allowed, int32_t *norms);

/* `vectors` is `count` by levels[2] levels, of which 64 stands for 0. Uses 8 KB of stack. */
void eocr_match(const eocr_ops *ops, const eocr_dictionary *dictionary, const uint8_t *vectors,
                int32_t count, eocr_nearest *nearest, int32_t *scratch);

/* As eocr_match, but each prototype weighs each dimension: `weights` is in 1/EOCR_WEIGHT_ONE.
 * `prototypes` and `weights` have a row of levels[2], at most 512, for each prototype. */
void eocr_match_weighted(const eocr_ops *ops, const eocr_dictionary *dictionary,
                         const int8_t *prototypes, const uint8_t *weights, const uint8_t *vector,
                         eocr_nearest *nearest, int32_t *scratch);

/* With `font_context`, `nearest` is for neighbouring glyphs in their order on the line. */
void eocr_weigh(const eocr_dictionary *dictionary, const eocr_nearest *nearest, int32_t count,
                int32_t font_context, eocr_candidates *candidates);

/* Lets `others`, a weaker opinion of the same glyphs, reorder the candidates. The first cost stays
 * as it was, since it also says whether the glyph is a character at all. */
void eocr_blend(eocr_candidates *candidates, const eocr_candidates *others, int32_t count);

/* From `count` rows of 4-bit codes, the low half of a byte first, to a dictionary's tables.
 * `values` has 16 for each of an even number of dimensions. `first_level` is a multiple of 4. */
void eocr_unpack(const uint8_t *codes, const int8_t *values, int32_t count, int32_t dimensions,
                 int32_t first_level, int8_t *coarse, int8_t *fine);

#endif
