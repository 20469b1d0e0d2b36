/* Integer helpers of the recogniser's kernels. */
#ifndef EOCR_INTEGER_H
#define EOCR_INTEGER_H

#include <stdint.h>

static inline int32_t eocr_min(int32_t a, int32_t b) { return a < b ? a : b; }
static inline int32_t eocr_max(int32_t a, int32_t b) { return a > b ? a : b; }

static inline int32_t eocr_clamp(int32_t value, int32_t low, int32_t high)
{
    return eocr_min(eocr_max(value, low), high);
}

/* The square root, rounded down. */
static inline int32_t eocr_root(uint32_t value)
{
    uint32_t root = 0;
    for (uint32_t bit = 1u << 15; bit; bit >>= 1)
        if ((root | bit) * (root | bit) <= value)
            root |= bit;
    return (int32_t)root;
}

#endif
