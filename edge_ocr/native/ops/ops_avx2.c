#include <immintrin.h>
#include <string.h>

#include "ops/ops_loops.h"

enum { USUAL_STRETCH = 12 }; /* which training sees to, and which is worth unrolling */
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

static inline __m256i rescale(__m256i sums, const int32_t *bias, int32_t outputs)
{
    sums = _mm256_min_epi32(_mm256_max_epi32(sums, _mm256_setzero_si256()), load(bias + outputs));
    return _mm256_srli_epi32(_mm256_mullo_epi32(sums, load(bias + 2 * outputs)), EOCR_RESCALE_BITS);
}

/* Starts the 16-bit sums with one quad of each pixel, or adds one to them. */
INLINE void add_short(__m256i (*pairs)[2], const uint8_t *const *pixels, size_t at, const int8_t *tile,
                      int start)
{
    for (int32_t p = 0; p < GROUP; p++)
        for (int32_t half = 0; half < 2; half++) {
            __m256i more = _mm256_maddubs_epi16(broadcast_quad(pixels[p] + at), load(tile + 32 * half));
            if (start)
                pairs[p][half] = more;
            else /* with the intrinsic, GCC 12 reorders the additions until the sums spill */
                __asm__("vpaddw %1, %0, %0" : "+x"(pairs[p][half]) : "x"(more));
        }
}

/* Adds one or more quads in 16 bits, and widens once. Widening is a second multiplication, and
 * multiplications set the pace. */
INLINE void add_piece(__m256i (*sums)[2], const uint8_t *const *pixels, size_t at, size_t quads,
                      const int8_t *tile)
{
    __m256i pairs[GROUP][2];
    add_short(pairs, pixels, at, tile, 1);
    if (__builtin_constant_p(quads)) {
#pragma GCC unroll 12
        for (size_t i = 1; i < quads; i++)
            add_short(pairs, pixels, at + 4 * i, tile + i * EOCR_TILE_BYTES, 0);
    } else {
        for (size_t i = 1; i < quads; i++)
            add_short(pairs, pixels, at + 4 * i, tile + i * EOCR_TILE_BYTES, 0);
    }
    for (int32_t p = 0; p < GROUP; p++)
        for (int32_t half = 0; half < 2; half++)
            sums[p][half] = _mm256_add_epi32(sums[p][half], _mm256_madd_epi16(pairs[p][half], _mm256_set1_epi16(1)));
}

INLINE void convolve_group(const eocr_patch *patch, const uint8_t *const *pixels, int32_t first,
                           int stretched, uint8_t *restrict levels)
{
    const int32_t outputs = patch->outputs, *bias = patch->rescale + first;
    const int8_t *tile = tiles_of(patch, first);
    __m256i sums[GROUP][2];
    for (int32_t p = 0; p < GROUP; p++)
        sums[p][0] = load(bias), sums[p][1] = load(bias + 8);
    for (int32_t run = 0; run < patch->runs; run++) {
        size_t at = (size_t)run * patch->run_stride, end = at + 4 * (size_t)patch->quads;
        for (size_t quads = 1; at < end; at += 4 * quads, tile += quads * EOCR_TILE_BYTES) {
            if (stretched) {
                quads = (size_t)eocr_min(patch->stretch, (int32_t)((end - at) / 4));
                __asm__("" : "+m"(sums)); /* wide sums in memory leave the registers to the narrow */
            }
            if (quads == USUAL_STRETCH)
                add_piece(sums, pixels, at, USUAL_STRETCH, tile);
            else
                add_piece(sums, pixels, at, quads, tile);
        }
    }
#pragma GCC unroll 2
    for (int32_t p = 0; p < GROUP; p += 2, levels += 2 * outputs) {
        __m256i words[2];
        for (int32_t i = 0; i < 2; i++)
            words[i] = _mm256_packs_epi32(rescale(sums[p + i][0], bias, outputs),
                                          rescale(sums[p + i][1], bias + 8, outputs));
        __m256i bytes = _mm256_permutevar8x32_epi32(_mm256_packus_epi16(words[0], words[1]),
                                                    _mm256_setr_epi32(0, 4, 1, 5, 2, 6, 3, 7));
        _mm256_storeu2_m128i((void *)(levels + outputs), (void *)levels, bytes);
    }
}

/* All pixels go through the weights of 16 outputs while those are in the nearest cache. */
static void convolve(const eocr_patch *patch, uint8_t *restrict levels)
{
    for (int32_t first = 0; first < patch->outputs; first += EOCR_TILE_ROWS)
        for (int32_t start = 0; start < patch->count; start += GROUP) {
            uint8_t *out = levels + start * patch->outputs + first;
            if (patch->stretch >= EOCR_MIN_STRETCH)
                convolve_group(patch, patch->pixels + start, first, 1, out);
            else
                convolve_group(patch, patch->pixels + start, first, 0, out);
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
