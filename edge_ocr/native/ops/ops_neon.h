/* What the NEON tables share, with and without the dot product, in 32 and 64 bits. */
#ifndef EOCR_OPS_NEON_H
#define EOCR_OPS_NEON_H

#include <arm_neon.h>
#include <string.h>

#include "ops/ops_loops.h"

INLINE int32x2_t load_quad(const uint8_t *quad)
{
    int32_t word;
    memcpy(&word, quad, 4);
    return vdup_n_s32(word);
}

INLINE int32x2_t load_two_quads(const uint8_t *quads) { return vreinterpret_s32_u8(vld1_u8(quads)); }

INLINE int16x4_t rescale_four(int32x4_t sums, const int32_t *bias, int32_t outputs)
{
    sums = vmaxq_s32(vaddq_s32(sums, vld1q_s32(bias)), vdupq_n_s32(0));
    sums = vminq_s32(sums, vld1q_s32(bias + outputs));
    return vshrn_n_s32(vmulq_s32(sums, vld1q_s32(bias + 2 * outputs)), 16);
}

INLINE uint8x8_t rescale(int32x4_t low, int32x4_t high, const int32_t *bias, int32_t outputs)
{
    int16x8_t both =
        vcombine_s16(rescale_four(low, bias, outputs), rescale_four(high, bias + 4, outputs));
    return vshrn_n_u16(vreinterpretq_u16_s16(both), EOCR_RESCALE_BITS - 16);
}

INLINE void store_distances(int32x4_t sums, const int32_t *norms, int32_t *out)
{
    vst1q_s32(out, vsubq_s32(vld1q_s32(norms), vaddq_s32(sums, sums)));
}

/* Few values pass, so 16 are ruled out at a time. */
static int32_t collect(const int32_t *values, int32_t count, int32_t limit, int32_t *indices)
{
    int32_t found = 0;
    for (int32_t first = 0; first < count && found < EOCR_SHORTLIST; first += 16) {
        const int32_t *next = values + first;
        int32x4_t four = vminq_s32(vminq_s32(vld1q_s32(next), vld1q_s32(next + 4)),
                                   vminq_s32(vld1q_s32(next + 8), vld1q_s32(next + 12)));
        int32x2_t two = vpmin_s32(vget_low_s32(four), vget_high_s32(four));
        if (vget_lane_s32(vpmin_s32(two, two), 0) > limit)
            continue;
        for (int32_t i = first; i < first + 16; i++)
            if (values[i] <= limit)
                indices[found++] = i;
    }
    return eocr_min(found, EOCR_SHORTLIST);
}

#endif
