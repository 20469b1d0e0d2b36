/* The character language model, and the rivals of a character on a path. */
#ifndef EOCR_LANGUAGE_H
#define EOCR_LANGUAGE_H

#include "recognise/match.h"

enum { EOCR_ALTERNATIVES = 3, EOCR_NO_CLASS = -1, EOCR_FOREIGN = 0xFFFF };

/* Character bigrams with back-off. Costs are in 1/8 nat, relative to those of ordinary text. */
typedef struct {
    const int8_t *unigrams, *backoffs; /* by class */
    const uint32_t *rows;              /* class c's bigrams are rows[c] to rows[c + 1] */
    const uint16_t *successors;        /* rising within a row */
    const int8_t *bigrams;
    int32_t weight;       /* in 1/16; with 0, the tables are not read */
    int32_t marks;        /* the classes below this are marks */
    int32_t mark_penalty; /* for a mark that only the prototypes propose */
    int32_t hanzi_relief; /* taken off the weight unless a pair ends in a mark */
    /* If not NULL, the model's own class for each class, or EOCR_FOREIGN where it has none. */
    const uint16_t *own_classes;
    int32_t foreign_cost; /* in 1/EOCR_NAT nat; a weight over a half raises it */
    /* In 1/16: how much of a hanzi's own cost the reader has learnt, which must not count twice. */
    int32_t learnt_share;
} eocr_language;

/* In 1/EOCR_NAT nat. Either class may be EOCR_NO_CLASS. */
static inline int32_t eocr_language_cost(const eocr_language *language, int32_t previous, int32_t next)
{
    if (next == EOCR_NO_CLASS)
        return 0;
    int32_t weight = language->weight - (next < language->marks ? 0 : language->hanzi_relief);
    if (language->own_classes) {
        next = language->own_classes[next];
        previous = previous == EOCR_NO_CLASS ? previous : language->own_classes[previous];
        if (next == EOCR_FOREIGN) /* the other script comes in runs */
            return language->foreign_cost * (weight > 8 ? weight : 8) / (previous == EOCR_FOREIGN ? 16 : 8);
    }
    if (!language->weight)
        return 0;
    int32_t cost = language->unigrams[next];
    if (previous != EOCR_NO_CLASS && previous != EOCR_FOREIGN) {
        uint32_t low = language->rows[previous], end = language->rows[previous + 1], high = end;
        while (low < high) {
            uint32_t middle = low + (high - low) / 2;
            if (language->successors[middle] < next)
                low = middle + 1;
            else
                high = middle;
        }
        int listed = low < end && language->successors[low] == next;
        cost = listed ? language->bigrams[low] : cost + language->backoffs[previous];
    }
    if (next >= language->marks)
        cost -= language->unigrams[next] * language->learnt_share / 16;
    return cost * weight / 8;
}

/* Keeps the EOCR_ALTERNATIVES classes with the least margins. Free places have EOCR_NEVER. */
static inline void eocr_add_rival(int32_t *rivals, int32_t *margins, int32_t class_index, int32_t margin)
{
    int32_t at = 0;
    while (at < EOCR_ALTERNATIVES - 1 && (rivals[at] != class_index || margins[at] == EOCR_NEVER))
        at++;
    if (margin >= margins[at])
        return;
    for (; at > 0 && margins[at - 1] > margin; at--) {
        rivals[at] = rivals[at - 1];
        margins[at] = margins[at - 1];
    }
    rivals[at] = class_index;
    margins[at] = margin;
}

#endif
