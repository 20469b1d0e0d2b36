/* For programs that use the exported line model: the cuts of a line, the arcs between them, and
 * the cheapest path through the arcs. The runtime itself uses recognise/frames.h. */
#ifndef EOCR_LATTICE_H
#define EOCR_LATTICE_H

#include "recognise/language.h"
#include "recognise/match.h"

enum {
    EOCR_FRAME_WIDTH = 3,
    EOCR_FRAME_OUTPUTS = 128,
    EOCR_MAX_MARKS = 122,
    EOCR_ARC_MARKS = 4
};

typedef struct {
    const uint8_t *strip;  /* EOCR_STRIP_HEIGHT rows of `width` */
    const uint8_t *frames; /* the line model's output: width / EOCR_FRAME_WIDTH frames */
    const uint8_t *allowed; /* a flag for each of EOCR_MAX_MARKS marks */
    int32_t *profile;      /* ink in each column; eocr_find_cuts fills it */
    int32_t width;
} eocr_line;

typedef struct {
    int32_t frame, x;
    int32_t odds; /* that a character starts here, as a negative cost */
} eocr_cut;

typedef struct {
    int32_t from, to;       /* cuts; the caller sets these, and eocr_measure_arcs the rest */
    int32_t x0, x1, y0, y1; /* the ink */
    int32_t spaced;         /* whether a space follows */
    int32_t start_cost;     /* of starting a character at `from`; negative at a likely cut */
    int32_t empty_cost;     /* of reading nothing here */
    int32_t dictionary_cost; /* of leaving it to the prototypes, whose costs are added to this */
    int32_t marks[EOCR_ARC_MARKS], mark_costs[EOCR_ARC_MARKS];
    eocr_candidates candidates; /* none, until the caller matches the arc's glyph */
} eocr_arc;

typedef struct {
    int32_t arc, class_index;
    int32_t cost; /* of the glyph by itself */
    /* Other readings at this place, and how much dearer their best paths are. The first may be
     * EOCR_NO_CLASS, for "nothing here". */
    int32_t rivals[EOCR_ALTERNATIVES], margins[EOCR_ALTERNATIVES];
} eocr_step;

/* Writes the cuts from left to right, with one at each end of the line, and returns how many.
 * `cuts` has room for the number of frames plus 2. */
int32_t eocr_find_cuts(const eocr_line *line, eocr_cut *cuts);

void eocr_measure_arcs(const eocr_line *line, const eocr_cut *cuts, eocr_arc *arcs, int32_t count);

/* In int32_t. */
size_t eocr_path_scratch(int32_t arcs);

/* `arcs` are sorted by `from`, and some path leads from the first one's `from` to the highest `to`.
 * Writes a step for each character of the cheapest, and returns how many; at most `count`. */
int32_t eocr_best_path(const eocr_language *language, const eocr_arc *arcs, int32_t count,
                       eocr_step *steps, int32_t *scratch);

#endif
