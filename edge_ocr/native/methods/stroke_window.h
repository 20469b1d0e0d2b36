/* Matches two strings of strokes by growing a window of matched pairs, and mending the string
 * where a stroke is out of order, extra or lost. */
#ifndef EOCR_STROKE_WINDOW_H
#define EOCR_STROKE_WINDOW_H

#include <stdint.h>

enum {
    EOCR_MAX_STROKES = 32,
    EOCR_STROKE_COST_ONE = 1024 /* a cost is minus the logarithm of a score, in this unit */
};

typedef struct {
    uint8_t x, y;  /* of its centre */
    uint8_t angle; /* 0 to 179 degrees */
    uint8_t length;
} eocr_stroke;

/* The cost of `input` against `count` references, each a start in `strokes` and a length in
 * `spans`. Strings are cut to EOCR_MAX_STROKES. Every mend is tried at the first `depth` bad
 * matches, and one thereafter. Recursion is `depth` deep, at most 8; the stack is 14 KB. */
void eocr_stroke_costs(const eocr_stroke *input, int32_t length, const eocr_stroke *strokes,
                       const int32_t *spans, int32_t count, int32_t depth, int32_t *costs);

#endif
