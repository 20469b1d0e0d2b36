/* The layers that have no weights, for network.c. network.h says what each does. */
#ifndef EOCR_FIXED_LAYERS_H
#define EOCR_FIXED_LAYERS_H

#include "integer.h"
#include "network/network.h"
#include "network/pdc.h"

enum { MAX_POOL_ROW = 2048 /* columns times channels */, ZERO = 64 };

static size_t image_bytes(eocr_shape shape)
{
    return (size_t)shape.rows * (size_t)shape.columns * (size_t)shape.channels;
}

/* level = floor(sqrt(16 * floor(sum / 8))), where the sum of the 4 by 4 blur is at most 127 * 64. */
static void pool_root(const eocr_ops *ops, eocr_shape shape, const uint8_t *in, uint8_t *out)
{
    uint8_t roots[1024];
    for (int32_t i = 0, root = 0; i < 1024; i++) {
        while ((root + 1) * (root + 1) <= 16 * i)
            root++;
        roots[i] = (uint8_t)root;
    }
    int32_t channels = shape.channels, row = shape.columns * channels;
    uint16_t sums[MAX_POOL_ROW];
    for (int32_t image = 0; image < shape.images; image++, in += image_bytes(shape))
        for (int32_t y = 0; y + 4 <= shape.rows; y += 2) {
            ops->blend_rows(in + y * row, (size_t)row, row, sums);
            for (int32_t i = 0; i + 3 * channels < row; i++)
                sums[i] = (uint16_t)(sums[i] + 3 * (sums[i + channels] + sums[i + 2 * channels]) +
                                     sums[i + 3 * channels]) / 8;
            for (int32_t x = 0; x + 4 <= shape.columns; x += 2)
                for (int32_t channel = 0; channel < channels; channel++)
                    *out++ = roots[sums[x * channels + channel] % 1024];
        }
}

static void unit(eocr_shape shape, const uint8_t *in, uint8_t *out)
{
    for (int32_t image = 0; image < shape.images; image++, in += shape.channels) {
        uint32_t energy = 0;
        for (int32_t i = 0; i < shape.channels; i++)
            energy += (uint32_t)((in[i] - ZERO) * (in[i] - ZERO));
        int32_t gain = (127 << 19) / eocr_max(eocr_root(energy * 64), 8); /* in 1/65536 */
        for (int32_t i = 0; i < shape.channels; i++) {
            int32_t level = (in[i] - ZERO) * gain + (ZERO << 16) + (1 << 15);
            *out++ = (uint8_t)(eocr_clamp(level, 0, 127 << 16) >> 16);
        }
    }
}

static void threshold(eocr_shape shape, const uint8_t *in, uint8_t *out)
{
    for (size_t i = 0; i < (size_t)shape.images * image_bytes(shape); i++)
        out[i] = in[i] >= EOCR_INK_LEVEL ? 127 : 0;
}

static void magnitude(eocr_shape shape, const uint8_t *in, uint8_t *out)
{
    int32_t n = shape.channels / 4;
    for (int32_t left = shape.images * shape.rows * shape.columns; left > 0; left--, in += 4 * n)
        for (int32_t i = 0; i < n; i++) {
            int32_t a = in[i] - in[n + i], b = in[2 * n + i] - in[3 * n + i];
            *out++ = (uint8_t)eocr_min(eocr_root((uint32_t)(a * a + b * b)), 127);
        }
}

static void pdc(eocr_shape shape, const uint8_t *in, uint8_t *out)
{
    size_t features = EOCR_PDC_SCANS * EOCR_PDC_GROUPS * EOCR_PDC_CHANNELS;
    for (size_t image = 0; image < (size_t)shape.images; image++)
        eocr_pdc(in + image * image_bytes(shape), shape.rows, out + image * features);
}

static void merge(eocr_shape shape, const uint8_t *in, const uint8_t *restrict kept,
                  uint8_t *restrict out)
{
    size_t channels = (size_t)shape.channels, columns = (size_t)shape.columns;
    for (size_t y = 0; y < 2 * (size_t)shape.images * (size_t)shape.rows; y++)
        for (size_t x = 0; x < 2 * columns; x++, kept += channels, out += channels) {
            const uint8_t *coarse = in + (y / 2 * columns + x / 2) * channels;
            for (size_t i = 0; i < channels; i++) {
                uint8_t sum = (uint8_t)(coarse[i] + kept[i]);
                out[i] = sum < 127 ? sum : 127;
            }
        }
}

#endif
