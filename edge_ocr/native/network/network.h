/* Runs a pack's networks: the finder, the reader, and the Gabor front end with its projection.
 * Every image, in and out, is rows by columns by channels of levels 0 to 127. */
#ifndef EOCR_NETWORK_H
#define EOCR_NETWORK_H

#include "ops/ops.h"

enum {
    EOCR_CONVOLUTION,
    EOCR_POOL_ROOT, /* blur by 1 3 3 1 both ways, keep every second pixel, take the square root */
    EOCR_UNIT,      /* scale the vector of (level - 64) to a length of 127 */
    EOCR_THRESHOLD, /* 127 where the level is at least 32, else 0 */
    EOCR_MAGNITUDE, /* the length of (a - b, c - d), for the four quarters of the channels */
    EOCR_PDC,       /* the features of pdc.h, from a square of one channel */
    EOCR_KEEP,      /* put a copy of the image by, on top of those that are kept already */
    EOCR_MERGE      /* double both sides, add the last image kept, and clip at 127 */
};

enum { EOCR_MAX_KEPT = 4 };

typedef struct {
    int32_t kind;
    /* The rest is for convolutions. With a dilation, the kernel has one row. */
    int32_t inputs, outputs, kernel_rows, kernel_columns;
    int32_t stride_y, stride_x, padding_y, padding_x, dilation;
    const int8_t *weights;
    const int32_t *rescale;
    int32_t stretch; /* from eocr_layer_stretch, or 0, which gives the same bytes more slowly */
} eocr_layer;

/* How many quads of a convolution's weights are small enough to be summed in 16 bits, whatever the
 * input: the `stretch` of ops.h. Its sizes must be ones that eocr_network_plan accepts. */
int32_t eocr_layer_stretch(const eocr_layer *layer);

typedef struct {
    const eocr_layer *layers;
    int32_t count;
} eocr_network;

typedef struct {
    int32_t images, rows, columns, channels;
} eocr_shape;

/* The bytes of scratch that a run needs, or 0 if the layers do not fit the input or each other.
 * `shape` is the input's on entry and the output's on return. Scratch stops growing at 8 images. */
size_t eocr_network_plan(const eocr_network *network, eocr_shape *shape);

/* Returns 0, or -1 if the plan fails or `scratch_size` is too small. Scratch is 4-byte aligned. */
int32_t eocr_network_run(const eocr_ops *ops, const eocr_network *network, const eocr_shape *shape,
                         const uint8_t *input, uint8_t *output, uint8_t *scratch,
                         size_t scratch_size);

#endif
