#include "ops/ops_neon.h"

enum { GROUP = 4 }; /* pixels at a time: 16 sums, 8 weights and 4 inputs fill the registers */

typedef struct {
    int32x4_t fours[EOCR_TILE_ROWS / 4];
} row_sums;

/* Adds `quads` (1 or 2) of one pixel's inputs. */
INLINE void add_quads(row_sums *sums, const uint8_t *inputs, int32_t quads, const int8_t *tile)
{
    int8x8_t both = vreinterpret_s8_s32(quads == 2 ? load_two_quads(inputs) : load_quad(inputs));
#pragma GCC unroll 4
    for (int32_t i = 0; i < 4; i++, tile += 16) {
        sums->fours[i] = vdotq_lane_s32(sums->fours[i], vld1q_s8(tile), both, 0);
        if (quads == 2)
            sums->fours[i] = vdotq_lane_s32(sums->fours[i], vld1q_s8(tile + EOCR_TILE_BYTES), both, 1);
    }
}

static void convolve(const eocr_patch *patch, uint8_t *restrict levels)
{
    const int32_t outputs = patch->outputs, runs = patch->runs, quads = patch->quads;
    for (int32_t first = 0; first < outputs; first += EOCR_TILE_ROWS) {
        for (int32_t start = 0; start < patch->count; start += GROUP) {
            const int8_t *tile = tiles_of(patch, first);
            const uint8_t *const *pixels = patch->pixels + start;
            row_sums sums[GROUP] = {0};
            for (int32_t run = 0; run < runs; run++) {
                size_t at = (size_t)run * patch->run_stride, end = at + (size_t)quads / 2 * 8;
                for (; at < end; at += 8, tile += 2 * EOCR_TILE_BYTES)
#pragma GCC unroll 4
                    for (int32_t pixel = 0; pixel < GROUP; pixel++)
                        add_quads(&sums[pixel], pixels[pixel] + at, 2, tile);
                if (quads % 2) {
#pragma GCC unroll 4
                    for (int32_t pixel = 0; pixel < GROUP; pixel++)
                        add_quads(&sums[pixel], pixels[pixel] + at, 1, tile);
                    tile += EOCR_TILE_BYTES;
                }
            }
#pragma GCC unroll 4
            for (int32_t pixel = 0; pixel < GROUP; pixel++) {
                const int32_t *bias = patch->rescale + first;
                const int32x4_t *fours = sums[pixel].fours;
                vst1q_u8(levels + (start + pixel) * outputs + first,
                         vcombine_u8(rescale(fours[0], fours[1], bias, outputs),
                                     rescale(fours[2], fours[3], bias + 8, outputs)));
            }
        }
    }
}

static void distances(const eocr_table *table, const uint8_t *query, int32_t *restrict out)
{
    const int8_t *tile = table->tiles;
    const uint8_t *last = query + table->quads / 2 * 8;
    for (int32_t first = 0; first < table->count; first += EOCR_TILE_ROWS) {
        row_sums sums = {0};
        for (const uint8_t *inputs = query; inputs < last; inputs += 8, tile += 2 * EOCR_TILE_BYTES)
            add_quads(&sums, inputs, 2, tile);
        if (table->quads % 2) {
            add_quads(&sums, last, 1, tile);
            tile += EOCR_TILE_BYTES;
        }
#pragma GCC unroll 4
        for (int32_t row = 0; row < EOCR_TILE_ROWS; row += 4)
            store_distances(sums.fours[row / 4], table->norms + first + row, out + first + row);
    }
}

const eocr_ops eocr_ops_dot = {convolve,  distances,        collect,   lane_minima,
                               limit_for, squared_distance, blend_rows};
