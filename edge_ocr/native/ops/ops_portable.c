/* For any CPU. Without vectors, the best saving is to skip the inputs that paper and ReLU leave at
 * 0, which are more than half. */
#include "ops/ops_loops.h"

enum {
    ROWS = 8,   /* at a time, so that their sums stay in registers */
    BLOCK = 96, /* outputs that share one list of terms */
    TERMS = 128
};

typedef struct {
    int32_t input, weight; /* where the first row's weight lies, in bytes */
} term;

static inline void add_terms(const term *terms, const term *end, const int8_t *weights, int32_t *sums)
{
    int32_t totals[ROWS];
    for (int32_t row = 0; row < ROWS; row++)
        totals[row] = sums[row];
    for (; terms < end; terms++) {
        const int8_t *column = weights + terms->weight;
        for (int32_t row = 0; row < ROWS; row++)
            totals[row] += terms->input * column[4 * row];
    }
    for (int32_t row = 0; row < ROWS; row++)
        sums[row] = totals[row];
}

/* Adds the terms to the sums of `count` rows, whose blocks of 16 lie `block_bytes` apart. */
static void add_rows(const term *terms, const term *end, const int8_t *tiles, size_t block_bytes,
                     int32_t count, int32_t *sums)
{
    for (int32_t first = 0; first < count; first += EOCR_TILE_ROWS) {
        for (int32_t row = 0; row < EOCR_TILE_ROWS; row += ROWS)
            add_terms(terms, end, tiles + 4 * row, sums + first + row);
        tiles += block_bytes;
    }
}

/* Sets `count` sums to the products of the rows with one pixel's runs. */
static void multiply(const eocr_patch *patch, const uint8_t *inputs, const int8_t *tiles,
                     int32_t count, int32_t *sums)
{
    term terms[TERMS], *end = terms;
    int32_t runs = patch->runs, quads = patch->quads, weight = 0;
    for (int32_t row = 0; row < count; row++)
        sums[row] = 0;
    for (int32_t run = 0; run < runs; run++) {
        const uint8_t *quad = inputs + (size_t)run * patch->run_stride;
        for (int32_t left = quads; left; left--, quad += 4, weight += EOCR_TILE_BYTES) {
            for (int32_t i = 0; i < 4; i++) {
                int32_t input = quad[i];
                *end = (term){input, weight + i};
                end += input != 0;
            }
            if (end > terms + TERMS - 4) {
                add_rows(terms, end, tiles, patch->block_bytes, count, sums);
                end = terms;
            }
        }
    }
    add_rows(terms, end, tiles, patch->block_bytes, count, sums);
}

static void convolve(const eocr_patch *patch, uint8_t *restrict levels)
{
    int32_t outputs = patch->outputs, sums[BLOCK];
    const int32_t *bias = patch->rescale, *ceiling = bias + outputs, *multiplier = ceiling + outputs;
    for (int32_t pixel = 0; pixel < patch->count; pixel++)
        for (int32_t first = 0; first < outputs; first += BLOCK) {
            int32_t count = eocr_min(outputs - first, BLOCK);
            multiply(patch, patch->pixels[pixel], tiles_of(patch, first), count, sums);
            for (int32_t at = first; at < first + count; at++) {
                int32_t sum = eocr_clamp(sums[at - first] + bias[at], 0, ceiling[at]);
                *levels++ = (uint8_t)(sum * multiplier[at] >> EOCR_RESCALE_BITS);
            }
        }
}

static void distances(const eocr_table *table, const uint8_t *query, int32_t *out)
{
    eocr_patch one_run = {.runs = 1, .quads = table->quads, .block_bytes = (size_t)table->quads * EOCR_TILE_BYTES};
    multiply(&one_run, query, table->tiles, table->count, out);
    for (int32_t i = 0; i < table->count; i++)
        out[i] = table->norms[i] - 2 * out[i];
}

const eocr_ops eocr_ops_portable = {
    convolve, distances, collect_singly, lane_minima, limit_for, squared_distance, blend_rows};
