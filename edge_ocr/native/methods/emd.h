/* Empirical mode decomposition in fixed point: sifts one intrinsic mode out of a series. */
#ifndef EOCR_EMD_H
#define EOCR_EMD_H

#include <stddef.h>
#include <stdint.h>

enum {
    EOCR_EMD_MAX_LENGTH = 1 << 16,
    EOCR_EMD_MAX_VALUE = 1 << 24 /* values are kept within plus and minus this */
};

/* The length of eocr_emd_sift's scratch, in int64_t. */
size_t eocr_emd_scratch(int32_t length);

/* Takes the mean of its two cubic-spline envelopes from `series`, `rounds` times, which leaves its
 * fastest mode. Returns the rounds done: fewer if too few extrema remain, and 0 for a trend. */
int32_t eocr_emd_sift(int32_t *series, int32_t length, int32_t rounds, int64_t *scratch);

#endif
