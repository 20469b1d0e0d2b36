#include "ops_loops.h"

static void add_tile(const uint8_t *quad, const int8_t *tile, int32_t *sums)
{
    int32_t a = quad[0], b = quad[1], c = quad[2], d = quad[3];
    if (a | b | c | d) /* paper and ReLU leave many inputs at 0 */
        for (int32_t row = 0; row < EOCR_TILE_ROWS; row++, tile += 4)
            sums[row] += a * tile[0] + b * tile[1] + c * tile[2] + d * tile[3];
}

static void convolve(const eocr_patch *patch, uint8_t *levels)
{
    int32_t outputs = patch->outputs;
    const int32_t *ceiling = patch->rescale + outputs, *multiplier = ceiling + outputs;
    for (int32_t pixel = 0; pixel < EOCR_PIXELS; pixel++) {
        const int8_t *tile = patch->weights;
        for (int32_t first = 0; first < outputs; first += EOCR_TILE_ROWS) {
            int32_t sums[EOCR_TILE_ROWS] = {0};
            const uint8_t *run = patch->pixels[pixel];
            for (int32_t r = 0; r < patch->runs; r++)
                for (int32_t quad = 0; quad < patch->quads; quad++, tile += EOCR_TILE_BYTES)
                    add_tile(run + (size_t)r * patch->run_stride + 4 * quad, tile, sums);
            for (int32_t at = first; at < first + EOCR_TILE_ROWS; at++) {
                int32_t sum = eocr_clamp(sums[at - first] + patch->rescale[at], 0, ceiling[at]);
                *levels++ = (uint8_t)(sum * multiplier[at] >> EOCR_RESCALE_BITS);
            }
        }
    }
}

static void distances(const eocr_table *table, const uint8_t *query, int32_t *out)
{
    const int8_t *tile = table->tiles;
    for (int32_t first = 0; first < table->count; first += EOCR_TILE_ROWS) {
        int32_t sums[EOCR_TILE_ROWS] = {0};
        for (int32_t quad = 0; quad < table->quads; quad++, tile += EOCR_TILE_BYTES)
            add_tile(query + 4 * quad, tile, sums);
        for (int32_t row = 0; row < EOCR_TILE_ROWS; row++)
            out[first + row] = table->norms[first + row] - 2 * sums[row];
    }
}

static int32_t collect(const int32_t *values, int32_t count, int32_t limit, int32_t *indices)
{
    int32_t found = 0;
    for (int32_t i = 0; i < count && found < EOCR_SHORTLIST; i++)
        if (values[i] <= limit)
            indices[found++] = i;
    return found;
}

const eocr_ops eocr_ops_portable = {convolve,  distances,        collect,   lane_minima,
                                    limit_for, squared_distance, blend_rows};
