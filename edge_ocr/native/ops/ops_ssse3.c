/* For the Atom and Celeron CPUs of many kiosks, which have no AVX2. */
#include <string.h>
#include <tmmintrin.h>

#include "ops/ops_loops.h"

enum { GROUP = 2, FOURS = EOCR_TILE_ROWS / 4 }; /* 8 sums and 4 weights in the 16 registers */

static inline __m128i load(const void *address) { return _mm_loadu_si128(address); }

INLINE __m128i products(const uint8_t *quad, const int8_t *weights)
{
    int32_t word;
    memcpy(&word, quad, 4);
    return _mm_maddubs_epi16(_mm_set1_epi32(word), load(weights));
}

INLINE __m128i add_widened(__m128i sums, __m128i pairs)
{
    return _mm_add_epi32(sums, _mm_madd_epi16(pairs, _mm_set1_epi16(1)));
}

INLINE void add_tile(__m128i *sums, const uint8_t *quad, const int8_t *tile)
{
    for (int32_t i = 0; i < FOURS; i++)
        sums[i] = add_widened(sums[i], products(quad, tile + 16 * i));
}

/* Adds the inputs from `at` to `end` in 16 bits, and widens once. Returns the next tile. */
INLINE const int8_t *add_piece(__m128i (*sums)[FOURS], const uint8_t *const *pixels, size_t at,
                               size_t end, const int8_t *tile)
{
    __m128i pairs[GROUP][FOURS] = {0};
    for (; at < end; at += 4, tile += EOCR_TILE_BYTES)
        for (int32_t p = 0; p < GROUP; p++)
            for (int32_t i = 0; i < FOURS; i++)
                __asm__("paddw %1, %0" : "+x"(pairs[p][i]) : "x"(products(pixels[p] + at, tile + 16 * i)));
    for (int32_t p = 0; p < GROUP; p++)
        for (int32_t i = 0; i < FOURS; i++)
            sums[p][i] = add_widened(sums[p][i], pairs[p][i]);
    return tile;
}

static void convolve(const eocr_patch *patch, uint8_t *restrict levels)
{
    int32_t outputs = patch->outputs;
    const int32_t *bias = patch->rescale, *ceiling = bias + outputs, *multiplier = ceiling + outputs;
    for (int32_t first = 0; first < outputs; first += EOCR_TILE_ROWS) {
        for (int32_t start = 0; start < patch->count; start += GROUP) {
            const int8_t *tile = tiles_of(patch, first);
            __m128i sums[GROUP][FOURS] = {0};
            for (int32_t run = 0; run < patch->runs; run++) {
                size_t at = (size_t)run * patch->run_stride, end = at + 4 * (size_t)patch->quads;
                for (size_t stop; patch->stretch >= EOCR_MIN_STRETCH && at < end; at = stop) {
                    stop = at + (size_t)eocr_min(4 * patch->stretch, (int32_t)(end - at));
                    tile = add_piece(sums, patch->pixels + start, at, stop, tile);
                }
                for (; at < end; at += 4, tile += EOCR_TILE_BYTES)
                    for (int32_t pixel = 0; pixel < GROUP; pixel++)
                        add_tile(sums[pixel], patch->pixels[start + pixel] + at, tile);
            }
            for (int32_t pixel = 0; pixel < GROUP; pixel++) {
                int32_t totals[EOCR_TILE_ROWS];
                for (int32_t i = 0; i < FOURS; i++)
                    _mm_storeu_si128((void *)(totals + 4 * i), sums[pixel][i]);
                uint8_t *out = levels + (start + pixel) * outputs;
                for (int32_t at = first; at < first + EOCR_TILE_ROWS; at++) {
                    int32_t sum = eocr_clamp(totals[at - first] + bias[at], 0, ceiling[at]);
                    out[at] = (uint8_t)(sum * multiplier[at] >> EOCR_RESCALE_BITS);
                }
            }
        }
    }
}

static void distances(const eocr_table *table, const uint8_t *query, int32_t *restrict out)
{
    const int8_t *tile = table->tiles;
    for (int32_t first = 0; first < table->count; first += EOCR_TILE_ROWS) {
        __m128i sums[FOURS] = {0};
        for (int32_t quad = 0; quad < table->quads; quad++, tile += EOCR_TILE_BYTES)
            add_tile(sums, query + 4 * quad, tile);
        for (int32_t i = 0; i < FOURS; i++) {
            __m128i norms = load(table->norms + first + 4 * i);
            _mm_storeu_si128((void *)(out + first + 4 * i),
                             _mm_sub_epi32(norms, _mm_slli_epi32(sums[i], 1)));
        }
    }
}

const eocr_ops eocr_ops_ssse3 = {
    convolve, distances, collect_singly, lane_minima, limit_for, squared_distance, blend_rows};
