#include <immintrin.h>
#include <string.h>

#include "ops/ops_loops.h"

enum { GROUP = 8, MAX_BLOCKS = 3 }; /* pixels, and 16 outputs: 24 sums and 3 weights fill the 32 registers */
enum { DISTANCE_BLOCKS = 5 };

static inline __m512i broadcast_quad(const uint8_t *quad)
{
    int32_t word;
    memcpy(&word, quad, 4);
    return _mm512_set1_epi32(word);
}

/* GCC 12 copies the sums between registers around the intrinsic, which halves the speed. */
static inline __m512i add_products(__m512i sums, __m512i inputs, __m512i weights)
{
    __asm__("vpdpbusd %2, %1, %0" : "+v"(sums) : "v"(inputs), "v"(weights));
    return sums;
}

static inline __m128i rescale(__m512i sums, const int32_t *bias, int32_t outputs)
{
    sums = _mm512_max_epi32(_mm512_add_epi32(sums, _mm512_loadu_si512(bias)), _mm512_setzero_si512());
    sums = _mm512_min_epi32(sums, _mm512_loadu_si512(bias + outputs));
    sums = _mm512_mullo_epi32(sums, _mm512_loadu_si512(bias + 2 * outputs));
    return _mm512_cvtepi32_epi8(_mm512_srli_epi32(sums, EOCR_RESCALE_BITS));
}

/* `count` and `blocks` are constants at each call, so that the sums stay in registers. */
INLINE void convolve_blocks(const eocr_patch *patch, const uint8_t *const *pixels, const int32_t count,
                            int32_t first, const int32_t blocks, uint8_t *levels)
{
    size_t block_bytes = patch->block_bytes;
    const int8_t *tile = tiles_of(patch, first);
    __m512i sums[GROUP][MAX_BLOCKS], weights[MAX_BLOCKS];
#pragma GCC unroll 8
    for (int32_t pixel = 0; pixel < count; pixel++)
#pragma GCC unroll 3
        for (int32_t block = 0; block < blocks; block++)
            sums[pixel][block] = _mm512_setzero_si512();
    size_t at = 0, skip = patch->run_stride - 4 * (size_t)patch->quads;
    for (int32_t left = patch->runs * patch->quads, in_run = patch->quads; left; left--) {
#pragma GCC unroll 3
        for (int32_t block = 0; block < blocks; block++)
            weights[block] = _mm512_loadu_si512(tile + (size_t)block * block_bytes);
#pragma GCC unroll 8
        for (int32_t pixel = 0; pixel < count; pixel++) {
            __m512i inputs = broadcast_quad(pixels[pixel] + at);
#pragma GCC unroll 3
            for (int32_t block = 0; block < blocks; block++)
                sums[pixel][block] = add_products(sums[pixel][block], inputs, weights[block]);
        }
        tile += EOCR_TILE_BYTES;
        at += 4;
        if (!--in_run) {
            in_run = patch->quads;
            at += skip;
        }
    }
    int32_t outputs = patch->outputs;
    const int32_t *bias = patch->rescale;
#pragma GCC unroll 3
    for (int32_t block = 0; block < blocks; block++, first += EOCR_TILE_ROWS)
#pragma GCC unroll 8
        for (int32_t pixel = 0; pixel < count; pixel++)
            _mm_storeu_si128((void *)(levels + pixel * outputs + first),
                             rescale(sums[pixel][block], bias + first, outputs));
}

INLINE void convolve_pixels(const eocr_patch *patch, int32_t first, const int32_t blocks, uint8_t *levels)
{
    int32_t start = 0;
    for (; start + GROUP <= patch->count; start += GROUP, levels += GROUP * patch->outputs)
        convolve_blocks(patch, patch->pixels + start, GROUP, first, blocks, levels);
    if (start < patch->count)
        convolve_blocks(patch, patch->pixels + start, EOCR_PIXEL_STEP, first, blocks, levels);
}

static void convolve(const eocr_patch *patch, uint8_t *levels)
{
    int32_t first = 0;
    for (; patch->outputs - first >= 3 * EOCR_TILE_ROWS; first += 3 * EOCR_TILE_ROWS)
        convolve_pixels(patch, first, 3, levels);
    if (patch->outputs - first == 2 * EOCR_TILE_ROWS)
        convolve_pixels(patch, first, 2, levels);
    else if (first < patch->outputs)
        convolve_pixels(patch, first, 1, levels);
}

/* Several blocks share each load of the query, and hide each other's latency. */
INLINE void distances_from(const eocr_table *table, const uint8_t *query, size_t first, const size_t blocks,
                           int32_t *restrict out)
{
    const size_t quads = (size_t)table->quads;
    const int8_t *tile = table->tiles + 4 * first * quads;
    __m512i sums[DISTANCE_BLOCKS] = {0};
    for (size_t quad = 0; quad < quads; quad++, tile += EOCR_TILE_BYTES) {
        __m512i inputs = broadcast_quad(query + 4 * quad);
#pragma GCC unroll 5
        for (size_t i = 0; i < blocks; i++)
            sums[i] = add_products(sums[i], inputs, _mm512_loadu_si512(tile + i * quads * EOCR_TILE_BYTES));
    }
#pragma GCC unroll 5
    for (size_t i = 0; i < blocks; i++, first += EOCR_TILE_ROWS) {
        __m512i norms = _mm512_loadu_si512(table->norms + first);
        _mm512_storeu_si512(out + first, _mm512_sub_epi32(norms, _mm512_add_epi32(sums[i], sums[i])));
    }
}

static void distances(const eocr_table *given, const uint8_t *query, int32_t *restrict out)
{
    const eocr_table table = *given;
    size_t first = 0, count = (size_t)table.count;
    for (; first + DISTANCE_BLOCKS * EOCR_TILE_ROWS <= count; first += DISTANCE_BLOCKS * EOCR_TILE_ROWS)
        distances_from(&table, query, first, DISTANCE_BLOCKS, out);
    for (; first < count; first += EOCR_TILE_ROWS)
        distances_from(&table, query, first, 1, out);
}

static int32_t collect(const int32_t *values, int32_t count, int32_t limit, int32_t *indices)
{
    __m512i places = _mm512_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15);
    int32_t found = 0;
    for (int32_t first = 0; first < count && found < EOCR_SHORTLIST; first += 16) {
        __mmask16 within =
            _mm512_cmple_epi32_mask(_mm512_loadu_si512(values + first), _mm512_set1_epi32(limit));
        if (within) { /* seldom */
            _mm512_storeu_si512(indices + found, _mm512_mask_compress_epi32(places, within, places));
            found += __builtin_popcount(within);
        }
        places = _mm512_add_epi32(places, _mm512_set1_epi32(16));
    }
    return eocr_min(found, EOCR_SHORTLIST);
}

int32_t eocr_squared_distance_avx2(const uint8_t *query, const int8_t *row, int32_t count);

const eocr_ops eocr_ops_vnni = {convolve,  distances,        collect,   lane_minima,
                                limit_for, eocr_squared_distance_avx2, blend_rows};
