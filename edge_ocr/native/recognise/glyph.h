/* Glyph normalisation: from a span of a line's strip to the square that the classifiers see. */
#ifndef EOCR_GLYPH_H
#define EOCR_GLYPH_H

#include <stdint.h>

enum {
    EOCR_STRIP_HEIGHT = 48,
    EOCR_GLYPH_SIDE = 40,
    EOCR_GLYPH_SIZE = EOCR_GLYPH_SIDE * EOCR_GLYPH_SIDE,
    EOCR_MAX_SPAN = 96, /* columns; a wider span is cut to this */
    EOCR_MAX_LEVEL = 127 /* networks take 7 bits, so that no instruction set saturates */
};

/* `strip` has EOCR_STRIP_HEIGHT rows of `width` bytes of ink, and `spans` has `count` pairs
 * [x0, x1). Each span's ink is centred on its centroid, scaled by its second moments, brought to
 * full contrast and written as EOCR_GLYPH_SIZE bytes. With `vertical`, it is also turned a quarter
 * clockwise, which stands up the characters of a column. Uses 12 KB of stack. */
void eocr_normalise_glyphs(const uint8_t *strip, int32_t width, const int32_t *spans,
                           int32_t count, int32_t vertical, uint8_t *glyphs);

#endif
