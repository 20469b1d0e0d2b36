#include <immintrin.h>
#include <string.h>

#include "ops/ops_loops.h"

enum { GROUP = 4 }; /* pixels at a time: 8 sums, 2 weights and their helpers fill the registers */

static inline __m256i load(const void *address) { return _mm256_loadu_si256(address); }

static inline __m256i broadcast_quad(const uint8_t *quad)
{
    int32_t word;
    memcpy(&word, quad, 4);
    return _mm256_set1_epi32(word);
}

static inline __m256i add_products(__m256i sums, __m256i inputs, __m256i weights)
{
    __m256i pairs = _mm256_maddubs_epi16(inputs, weights);
    return _mm256_add_epi32(sums, _mm256_madd_epi16(pairs, _mm256_set1_epi16(1)));
}

static inline __m128i rescale(__m256i sums, const int32_t *bias, int32_t outputs)
{
    sums = _mm256_max_epi32(_mm256_add_epi32(sums, load(bias)), _mm256_setzero_si256());
    sums = _mm256_min_epi32(sums, load(bias + outputs));
    sums = _mm256_srli_epi32(_mm256_mullo_epi32(sums, load(bias + 2 * outputs)), EOCR_RESCALE_BITS);
    return _mm_packs_epi32(_mm256_castsi256_si128(sums), _mm256_extracti128_si256(sums, 1));
}

static void convolve(const eocr_patch *patch, uint8_t *levels)
{
    int32_t outputs = patch->outputs;
    for (int32_t start = 0; start < EOCR_PIXELS; start += GROUP) {
        const int8_t *tile = patch->weights;
        for (int32_t first = 0; first < outputs; first += EOCR_TILE_ROWS) {
            __m256i low[GROUP] = {0}, high[GROUP] = {0};
            for (int32_t run = 0; run < patch->runs; run++) {
                size_t at = (size_t)run * patch->run_stride, end = at + 4 * (size_t)patch->quads;
                for (; at < end; at += 4, tile += EOCR_TILE_BYTES)
#pragma GCC unroll 4
                    for (int32_t pixel = 0; pixel < GROUP; pixel++) {
                        __m256i inputs = broadcast_quad(patch->pixels[start + pixel] + at);
                        low[pixel] = add_products(low[pixel], inputs, load(tile));
                        high[pixel] = add_products(high[pixel], inputs, load(tile + 32));
                    }
            }
#pragma GCC unroll 4
            for (int32_t pixel = 0; pixel < GROUP; pixel++) {
                const int32_t *bias = patch->rescale + first;
                __m128i bytes = _mm_packus_epi16(rescale(low[pixel], bias, outputs),
                                                 rescale(high[pixel], bias + 8, outputs));
                _mm_storeu_si128((void *)(levels + (start + pixel) * outputs + first), bytes);
            }
        }
    }
}

static void distances(const eocr_table *table, const uint8_t *query, int32_t *out)
{
    const int8_t *tile = table->tiles;
    for (int32_t first = 0; first < table->count; first += EOCR_TILE_ROWS) {
        __m256i sums[2] = {0};
        for (int32_t quad = 0; quad < table->quads; quad++, tile += EOCR_TILE_BYTES) {
            __m256i inputs = broadcast_quad(query + 4 * quad);
            sums[0] = add_products(sums[0], inputs, load(tile));
            sums[1] = add_products(sums[1], inputs, load(tile + 32));
        }
        for (int32_t half = 0; half < 2; half++) {
            __m256i norms = load(table->norms + first + 8 * half);
            _mm256_storeu_si256((void *)(out + first + 8 * half),
                                _mm256_sub_epi32(norms, _mm256_slli_epi32(sums[half], 1)));
        }
    }
}

static int32_t collect(const int32_t *values, int32_t count, int32_t limit, int32_t *indices)
{
    int32_t found = 0;
    for (int32_t first = 0; first < count && found < EOCR_SHORTLIST; first += 8) {
        __m256i over = _mm256_cmpgt_epi32(load(values + first), _mm256_set1_epi32(limit));
        uint32_t within = ~(uint32_t)_mm256_movemask_ps(_mm256_castsi256_ps(over)) & 0xFF;
        for (; within; within &= within - 1)
            indices[found++] = first + __builtin_ctz(within);
    }
    return eocr_min(found, EOCR_SHORTLIST);
}

/* Rows are too short for the compiler's own vectors, which would leave all to the remainder. */
int32_t eocr_squared_distance_avx2(const uint8_t *query, const int8_t *row, int32_t count)
{
    __m128i sums = _mm_setzero_si128();
    int32_t at = 0;
    for (; at + 8 <= count; at += 8) {
        __m128i levels = _mm_cvtepu8_epi16(_mm_loadl_epi64((const void *)(query + at)));
        __m128i values = _mm_cvtepi8_epi16(_mm_loadl_epi64((const void *)(row + at)));
        __m128i apart = _mm_sub_epi16(_mm_sub_epi16(levels, _mm_set1_epi16(64)), values);
        sums = _mm_add_epi32(sums, _mm_madd_epi16(apart, apart));
    }
    sums = _mm_add_epi32(sums, _mm_srli_si128(sums, 8));
    int32_t sum = _mm_cvtsi128_si32(sums) + _mm_extract_epi32(sums, 1);
    return sum + squared_distance(query + at, row + at, (count - at) & 7);
}

const eocr_ops eocr_ops_avx2 = {convolve,  distances,        collect,   lane_minima,
                                limit_for, eocr_squared_distance_avx2, blend_rows};
