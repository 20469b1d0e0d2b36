/* From a band of strips to its text: pitch cuts, the reader's frames, the guesses that they make,
 * and the cheapest path through the guesses. A band has EOCR_STRIP_HEIGHT rows of ink. */
#ifndef EOCR_FRAMES_H
#define EOCR_FRAMES_H

#include "network/network.h"
#include "recognise/glyph.h"
#include "recognise/language.h"

enum {
    EOCR_READER_STEP = 6, /* columns of a frame */
    EOCR_EMBEDDING = 64,
    EOCR_READER_OUTPUTS = 80,
    EOCR_POSES = 4,
    EOCR_SUBPIXEL = 16
};

typedef struct {
    const uint8_t *ink;
    int32_t width;
} eocr_band;

typedef struct {
    int32_t line, x0, x1;
} eocr_span;

/* A place that may hold a character. Odds are logarithms, in 1/EOCR_NAT. */
typedef struct {
    int32_t line, x0, y0, x1, y1;
    int32_t odds, spaced, wide, inverse; /* as recognise/reader_outputs.py explains them */
    int32_t pose;
    int32_t middle; /* of the line from the strip's, in 1/EOCR_SUBPIXEL row */
    int32_t size;   /* the binary logarithm of the line's em over the strip's, in 1/72 */
    eocr_candidates candidates;
} eocr_guess;

/* Only a cell that the pitch has cut is certain to follow no space. */
static inline int eocr_is_cell(const eocr_guess *guess) { return guess->spaced == -EOCR_NEVER; }

/* pitch.c */

/* Finds the pitch of a line from the DFT of its ink, and the cells of that width that hold whole
 * glyphs. Writes the box of each cell's ink, and returns how many: at most a cell for every 24
 * columns. `scratch` holds 3 * (x1 - x0 + 1) values. `inked` gets, for each of the line's
 * columns in the band, 255 if it has ink, 1 if it has only pale ink, and else 0. */
int32_t eocr_cut_by_pitch(const eocr_band *band, const eocr_span *lines, int32_t count,
                          eocr_guess *cells, uint8_t *inked, int32_t *scratch);

/* frames.c */

/* Runs the reader on each window, whose width is a multiple of EOCR_READER_STEP, and writes their
 * frames one after another. `scratch` holds the network's for `widest` columns, and before that
 * EOCR_STRIP_HEIGHT * `widest` bytes. Wider windows are read in parts. Returns 0, or -1 if the
 * scratch is too small or the network is no reader. */
int32_t eocr_read_windows(const eocr_ops *ops, const eocr_network *reader, const eocr_band *band,
                          const eocr_span *windows, int32_t count, int32_t widest, uint8_t *frames,
                          uint8_t *scratch, size_t scratch_size);

/* Gathers the frames that point at one character into a guess, with no candidates yet, and its
 * embedding as a vector to match. Guesses come in the order of their middles. Returns how many:
 * at most one a frame. `pictured` gets, for each window, how many frames show no text but a picture. */
int32_t eocr_gather_guesses(const uint8_t *frames, const eocr_span *windows, int32_t count,
                            eocr_guess *guesses, uint8_t *vectors, int32_t *pictured);

/* search.c */

typedef struct {
    int32_t guess, class_index;
    int32_t cost; /* of the glyph by itself */
    /* Other readings at this place, and how much dearer their best paths are. One may be
     * EOCR_NO_CLASS, for "nothing here". */
    int32_t rivals[EOCR_ALTERNATIVES], margins[EOCR_ALTERNATIVES];
    int32_t gap_margin; /* how much dearer the best path is with one more character beside it */
} eocr_choice;

/* For each guess, how much cheaper its best class is after that of the guess before than alone.
 * It is 0 where the two are not side by side on one line. */
void eocr_affinities(const eocr_language *language, const eocr_guess *guesses, int32_t count,
                     int32_t *affinities);

/* In int32_t, for the guesses of the longest line. */
size_t eocr_search_scratch(int32_t guesses);

/* `guesses` are in the order of their lines, and of their middles within each. Writes the
 * characters of each line's cheapest path, and returns how many; at most `count`. */
int32_t eocr_search(const eocr_language *language, const eocr_guess *guesses, int32_t count,
                    eocr_choice *choices, int32_t *scratch);

#endif
