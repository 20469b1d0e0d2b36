#include "ops/ops_neon.h"

/* A pixel's sums take a register for every two rows. AArch64 has 32 registers, and ARMv7 has 16. */
enum { GROUP = 2, ROWS = sizeof(void *) == 8 ? 16 : 8 };

typedef struct {
    int32x4_t halves[EOCR_TILE_ROWS / 2]; /* of two rows' sums each */
} row_sums;

#ifdef __aarch64__
#include "ops/piece_aarch64.h"
typedef int8x16_t repeated_quad;
#define repeat(quads, lane) vreinterpretq_s8_s32(vdupq_lane_s32(quads, lane))
#define low_half vget_low_s8
#define high_products vmull_high_s8
#define add_high_products vmlal_high_s8
#define add_pairs vpaddq_s32
#else
#include "ops/piece_armv7.h"
typedef int8x8_t repeated_quad;
#define repeat(quads, lane) vreinterpret_s8_s32(vdup_lane_s32(quads, lane))
#define low_half(quad) (quad)
#define high_products(weights, quad) vmull_s8(vget_high_s8(weights), quad)
#define add_high_products(sums, weights, quad) vmlal_s8(sums, vget_high_s8(weights), quad)
#define fold(sums) vpadd_s32(vget_low_s32(sums), vget_high_s32(sums))
#define add_pairs(a, b) vcombine_s32(fold(a), fold(b))
#endif

INLINE int32x4_t four_rows(const row_sums *sums, int32_t row)
{
    return add_pairs(sums->halves[row / 2], sums->halves[row / 2 + 1]);
}

/* Adds `quads` (1 or 2) of each pixel's inputs. Two share their widening to 32 bits. The steps are
 * interleaved so that an in-order core has other work while a product is on its way. */
INLINE void add_quads(row_sums *sums, const uint8_t *const *inputs, size_t at, const int8_t *tile,
                      int32_t pixels, int32_t rows, int32_t quads)
{
    repeated_quad first[GROUP], second[GROUP];
    for (int32_t p = 0; p < pixels; p++) {
        int32x2_t both = quads == 2 ? load_two_quads(inputs[p] + at) : load_quad(inputs[p] + at);
        first[p] = repeat(both, 0), second[p] = repeat(both, 1);
    }
#pragma GCC unroll 4
    for (int32_t row = 0; row < rows; row += 4) {
        int16x8_t low[GROUP], high[GROUP];
        int8x16_t weights = vld1q_s8(tile + 4 * row);
        int8x16_t next = vld1q_s8(tile + (quads - 1) * EOCR_TILE_BYTES + 4 * row);
        for (int32_t p = 0; p < pixels; p++) {
            low[p] = vmull_s8(vget_low_s8(weights), low_half(first[p]));
            high[p] = high_products(weights, first[p]);
        }
        for (int32_t p = 0; quads == 2 && p < pixels; p++) {
            low[p] = vmlal_s8(low[p], vget_low_s8(next), low_half(second[p]));
            high[p] = add_high_products(high[p], next, second[p]);
        }
        for (int32_t p = 0; p < pixels; p++) {
            sums[p].halves[row / 2] = vpadalq_s16(sums[p].halves[row / 2], low[p]);
            sums[p].halves[row / 2 + 1] = vpadalq_s16(sums[p].halves[row / 2 + 1], high[p]);
        }
    }
}

/* Adds a run of `quads` from `at` on, and returns the tile that follows it. */
INLINE const int8_t *add_run(row_sums *sums, const uint8_t *const *inputs, size_t at, int32_t quads,
                             const int8_t *tile, int32_t pixels, int32_t rows)
{
    for (size_t end = at + (size_t)quads / 2 * 8; at < end; at += 8, tile += 2 * EOCR_TILE_BYTES)
        add_quads(sums, inputs, at, tile, pixels, rows, 2);
    if (quads % 2 == 0)
        return tile;
    add_quads(sums, inputs, at, tile, pixels, rows, 1);
    return tile + EOCR_TILE_BYTES;
}

/* Widens once for each piece of a run, as `stretch` allows. `fours` has four rows in a register. */
INLINE void sum_by_pieces(const eocr_patch *patch, const uint8_t *const *pixels, const int8_t *tile,
                          int32x4_t (*fours)[ROWS / 4])
{
    for (size_t run = 0; run < (size_t)patch->runs; run++) {
        const uint8_t *inputs[GROUP] = {pixels[0] + run * patch->run_stride, pixels[1] + run * patch->run_stride};
        for (int32_t left = patch->quads; left > 0; left -= patch->stretch)
            tile = add_piece(fours, inputs, tile, eocr_min(left, patch->stretch));
    }
}

INLINE void sum_by_pairs(const eocr_patch *patch, const uint8_t *const *pixels, const int8_t *tile,
                         int32x4_t (*fours)[ROWS / 4])
{
    const uint8_t *inputs[GROUP] = {pixels[0], pixels[1]};
    row_sums sums[GROUP] = {0};
    for (size_t run = 0; run < (size_t)patch->runs; run++)
        tile = add_run(sums, inputs, run * patch->run_stride, patch->quads, tile, GROUP, ROWS);
#pragma GCC unroll 4
    for (int32_t i = 0; i < ROWS / 4; i++)
        for (int32_t p = 0; p < GROUP; p++)
            fours[p][i] = four_rows(sums + p, 4 * i);
}

INLINE void convolve_by(const eocr_patch *patch, int pieces, uint8_t *restrict levels)
{
    const int32_t outputs = patch->outputs;
    for (int32_t first = 0; first < outputs; first += ROWS)
        for (int32_t start = 0; start < patch->count; start += GROUP) {
            const int8_t *tile = tiles_of(patch, first) + (size_t)first % EOCR_TILE_ROWS * 4;
            int32x4_t fours[GROUP][ROWS / 4] = {0};
            if (pieces)
                sum_by_pieces(patch, patch->pixels + start, tile, fours);
            else
                sum_by_pairs(patch, patch->pixels + start, tile, fours);
#pragma GCC unroll 2
            for (int32_t row = 0; row < ROWS; row += 8)
#pragma GCC unroll 2
                for (int32_t p = 0; p < GROUP; p++)
                    vst1_u8(levels + (start + p) * outputs + first + row,
                            rescale(fours[p][row / 4], fours[p][row / 4 + 1], patch->rescale + first + row, outputs));
        }
}

static void convolve(const eocr_patch *given, uint8_t *restrict levels)
{
    const eocr_patch own = *given, *patch = &own; /* so that add_piece does not make its fields reload */
    if (patch->stretch >= EOCR_MIN_STRETCH && (patch->stretch | patch->quads) % 2 == 0)
        convolve_by(patch, 1, levels);
    else
        convolve_by(patch, 0, levels);
}

static void distances(const eocr_table *table, const uint8_t *query, int32_t *restrict out)
{
    const int8_t *tile = table->tiles;
    for (int32_t first = 0; first < table->count; first += EOCR_TILE_ROWS) {
        row_sums sums = {0};
        tile = add_run(&sums, &query, 0, table->quads, tile, 1, EOCR_TILE_ROWS);
#pragma GCC unroll 4
        for (int32_t row = 0; row < EOCR_TILE_ROWS; row += 4)
            store_distances(four_rows(&sums, row), table->norms + first + row, out + first + row);
    }
}

const eocr_ops eocr_ops_neon = {convolve,  distances,        collect,   lane_minima,
                                limit_for, squared_distance, blend_rows};
