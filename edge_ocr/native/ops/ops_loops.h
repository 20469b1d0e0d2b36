/* The loops that compilers vectorise well. Each ops_<set>.c includes them, and so gets its own. */
#ifndef EOCR_OPS_LOOPS_H
#define EOCR_OPS_LOOPS_H

#include "integer.h"
#include "ops/ops.h"

/* For helpers whose constant arguments must unroll, so that their sums stay in registers. */
#define INLINE static inline __attribute__((always_inline))

/* The tile that starts the weights of the output `first`, and of the 15 after it. */
INLINE const int8_t *tiles_of(const eocr_patch *patch, int32_t first)
{
    return patch->weights + (size_t)first / EOCR_TILE_ROWS * patch->block_bytes;
}

static inline void lane_minima(const int32_t *restrict values, int32_t count,
                               int32_t *restrict minima)
{
    for (int32_t lane = 0; lane < EOCR_LANES; lane++)
        minima[lane] = INT32_MAX;
    for (int32_t start = 0; start < count; start += EOCR_LANES) {
        int32_t lanes = eocr_min(count - start, EOCR_LANES);
        for (int32_t lane = 0; lane < lanes; lane++)
            minima[lane] = eocr_min(minima[lane], values[start + lane]);
    }
}

static inline int32_t limit_for(const int32_t *values, int32_t count, int32_t wanted)
{
    int32_t low = INT32_MAX, high = INT32_MIN;
    for (int32_t i = 0; i < count; i++) {
        low = eocr_min(low, values[i]);
        high = eocr_max(high, values[i]);
    }
    while (low < high) {
        int32_t middle = (int32_t)(low + ((int64_t)high - low) / 2), within = 0;
        for (int32_t i = 0; i < count; i++)
            within += values[i] <= middle;
        if (within >= wanted)
            high = middle;
        else
            low = middle + 1;
    }
    return low;
}

static inline int32_t squared_distance(const uint8_t *query, const int8_t *row, int32_t count)
{
    int32_t sum = 0;
    for (int32_t i = 0; i < count; i++) {
        int16_t difference = (int16_t)(query[i] - 64 - row[i]);
        sum += difference * difference;
    }
    return sum;
}

static inline void blend_rows(const uint8_t *restrict rows, size_t stride, int32_t count,
                              uint16_t *restrict sums)
{
    for (size_t i = 0; i < (size_t)count; i++)
        sums[i] = (uint16_t)(rows[i] + 3 * (rows[i + stride] + rows[i + 2 * stride]) +
                             rows[i + 3 * stride]);
}

/* This one does not vectorise, so the sets that can do better have their own. */
static inline int32_t collect_singly(const int32_t *values, int32_t count, int32_t limit,
                                     int32_t *indices)
{
    int32_t found = 0;
    for (int32_t first = 0; first < count && found < EOCR_SHORTLIST; first += 16)
        for (int32_t i = 0; i < 16; i++)
            if (__builtin_expect(values[first + i] <= limit, 0))
                indices[found++] = first + i;
    return eocr_min(found, EOCR_SHORTLIST);
}

#endif
