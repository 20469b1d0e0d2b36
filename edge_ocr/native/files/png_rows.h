/* Undo PNG's row filters, so that a file can be decoded a band at a time. No scratch memory. */
#ifndef EOCR_PNG_ROWS_H
#define EOCR_PNG_ROWS_H

#include <stddef.h>
#include <stdint.h>

/* `filtered` holds `rows` rows of one filter byte and `row_bytes` bytes; `out` receives rows of
 * `row_bytes`. `above` is the decoded row before them, all zero at the top of the image.
 * `pixel_bytes` is the filters' distance to the left, 1 to 8. The three buffers do not overlap.
 * Returns 0, or -1 for a filter that PNG does not define or a wrong `pixel_bytes`. */
int32_t eocr_png_unfilter(const uint8_t *filtered, const uint8_t *above, uint8_t *out, size_t rows,
                          size_t row_bytes, size_t pixel_bytes);

#endif
