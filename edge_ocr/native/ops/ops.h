/* The recogniser's hot loops. Each instruction set has a table of them in ops_<set>.c, and every
 * table gives the same bytes.
 *
 * Matrices of weights are stored in tiles of 16 rows by 4 columns: [row / 16][column / 4][16][4].
 * Inputs are 0 to 127 and weights -127 to 127, so a sum of two products fits 16 bits. */
#ifndef EOCR_OPS_H
#define EOCR_OPS_H

#include <stddef.h>
#include <stdint.h>

enum {
    EOCR_TILE_ROWS = 16,
    EOCR_TILE_BYTES = 64,
    EOCR_PIXELS = 32,    /* the most output pixels of one call to convolve */
    EOCR_PIXEL_STEP = 4, /* their number is a multiple of this */
    EOCR_MIN_STRETCH = 4,
    EOCR_RESCALE_BITS = 22,
    EOCR_LANES = 256,
    EOCR_SHORTLIST = 512
};

typedef struct {
    const uint8_t *pixels[EOCR_PIXELS]; /* where each pixel's first run of inputs starts */
    int32_t count;                      /* of pixels */
    size_t run_stride;                  /* bytes from one run to the next */
    int32_t runs, quads;                /* a run is `quads` times 4 bytes long */
    int32_t outputs;                    /* a multiple of EOCR_TILE_ROWS */
    const int8_t *weights;              /* the first run's */
    size_t block_bytes;                 /* from the weights of 16 outputs to those of the next 16 */
    /* From EOCR_MIN_STRETCH up, a promise about each piece of a run that is cut after every `stretch`
     * quads: its products of the bytes 0 and 1 add up within 16 bits, and so do those of 2 and 3. */
    int32_t stretch;
    /* Three rows of `outputs`: level = clamp(sum + bias, 0, ceiling) * multiplier >> 22. */
    const int32_t *rescale;
} eocr_patch;

typedef struct {
    const int8_t *tiles;
    const int32_t *norms;
    int32_t count, quads; /* `count` is a multiple of EOCR_TILE_ROWS */
} eocr_table;

typedef struct {
    /* Writes `count` by `outputs` levels. */
    void (*convolve)(const eocr_patch *patch, uint8_t *levels);
    /* distances[i] = norms[i] - 2 * query . row i */
    void (*distances)(const eocr_table *table, const uint8_t *query, int32_t *distances);
    /* The indices of the values up to `limit`, rising; at most EOCR_SHORTLIST. `count` is a
     * multiple of 16, and `indices` has room for 16 more than are returned. */
    int32_t (*collect)(const int32_t *values, int32_t count, int32_t limit, int32_t *indices);
    /* minima[lane] = the least of the values whose index is `lane` modulo EOCR_LANES. */
    void (*lane_minima)(const int32_t *values, int32_t count, int32_t *minima);
    /* The least limit that `wanted` of the values do not exceed. */
    int32_t (*limit_for)(const int32_t *values, int32_t count, int32_t wanted);
    /* The sum of (query[i] - 64 - row[i]) squared. */
    int32_t (*squared_distance)(const uint8_t *query, const int8_t *row, int32_t count);
    /* sums[i] = a[i] + 3 * b[i] + 3 * c[i] + d[i], for four rows that lie `stride` bytes apart. */
    void (*blend_rows)(const uint8_t *rows, size_t stride, int32_t count, uint16_t *sums);
} eocr_ops;

/* The instruction sets that this CPU runs, from 0 (portable) to the fastest; NULL past the end. */
const eocr_ops *eocr_ops_at(int32_t index);
const char *eocr_ops_name(int32_t index);

#endif
