#include "network/network.h"

#include <string.h>

#include "integer.h"
#include "network/fixed_layers.h"

enum {
    BATCH = 8, /* so that a dense layer, one pixel an image, has whole groups of pixels */
    MAX_SIDE = 4096,
    MAX_CHANNELS = 2048,
    MAX_KERNEL = 64,
    MAX_FILTER = 16384,   /* inputs of one filter: their sum stays within 29 bits */
    MAX_IMAGE = 1 << 22   /* bytes */
};

static int within(int32_t value, int32_t low, int32_t high) { return value >= low && value <= high; }

static int is_sane(eocr_shape shape)
{
    return within(shape.rows, 1, MAX_SIDE) && within(shape.columns, 1, MAX_SIDE) &&
           within(shape.channels, 1, MAX_CHANNELS) &&
           shape.rows * shape.columns <= MAX_IMAGE / shape.channels;
}

static eocr_shape padded(const eocr_layer *layer, eocr_shape shape)
{
    shape.rows += 2 * layer->padding_y;
    shape.columns += 2 * layer->padding_x;
    return shape;
}

static int convolution_fits(const eocr_layer *layer, eocr_shape shape)
{
    return layer->inputs == shape.channels && layer->outputs % EOCR_TILE_ROWS == 0 &&
           within(layer->kernel_rows, 1, MAX_KERNEL) && within(layer->kernel_columns, 1, MAX_KERNEL) &&
           layer->kernel_rows * layer->kernel_columns * layer->inputs <= MAX_FILTER &&
           within(layer->stride_y, 1, MAX_KERNEL) && within(layer->stride_x, 1, MAX_KERNEL) &&
           within(layer->padding_y, 0, MAX_KERNEL) && within(layer->padding_x, 0, MAX_KERNEL) &&
           within(layer->dilation, 1, layer->kernel_rows == 1 ? MAX_KERNEL : 1) &&
           is_sane(padded(layer, shape));
}

static int32_t positions(int32_t length, int32_t reach, int32_t stride)
{
    return length < reach ? 0 : (length - reach) / stride + 1;
}

/* The shape that a layer makes of a sane one; not sane itself if the layer does not fit. */
static eocr_shape shape_after(const eocr_layer *layer, eocr_shape shape)
{
    if (layer->kind == EOCR_CONVOLUTION && convolution_fits(layer, shape)) {
        int32_t reach = (layer->kernel_columns - 1) * layer->dilation + 1;
        shape = padded(layer, shape);
        return (eocr_shape){shape.images, positions(shape.rows, layer->kernel_rows, layer->stride_y),
                            positions(shape.columns, reach, layer->stride_x), layer->outputs};
    }
    if (layer->kind == EOCR_POOL_ROOT && shape.columns * shape.channels <= MAX_POOL_ROW)
        return (eocr_shape){shape.images, positions(shape.rows, 4, 2),
                            positions(shape.columns, 4, 2), shape.channels};
    if (layer->kind == EOCR_UNIT && shape.rows * shape.columns == 1)
        return shape;
    if (layer->kind == EOCR_THRESHOLD || layer->kind == EOCR_KEEP)
        return shape;
    if (layer->kind == EOCR_MERGE)
        return (eocr_shape){shape.images, 2 * shape.rows, 2 * shape.columns, shape.channels};
    if (layer->kind == EOCR_MAGNITUDE && shape.channels % 4 == 0)
        return (eocr_shape){shape.images, shape.rows, shape.columns, shape.channels / 4};
    if (layer->kind == EOCR_PDC && shape.channels == 1 && shape.rows == shape.columns &&
        shape.rows <= EOCR_PDC_SIDE)
        return (eocr_shape){shape.images, EOCR_PDC_SCANS, EOCR_PDC_GROUPS, EOCR_PDC_CHANNELS};
    return (eocr_shape){0, 0, 0, 0};
}

/* Scratch has two halves. Each can hold any layer's input or output, and what kernels touch past
 * them: the rest of a last quad, and the rest of a last group of pixels. After them come the images
 * that are kept. */
static size_t plan(const eocr_network *network, eocr_shape *shape, size_t *half)
{
    size_t largest = 0, all_kept = 0;
    eocr_shape kept[EOCR_MAX_KEPT];
    int32_t depth = 0;
    if (!is_sane(*shape) || shape->images < 0)
        return 0;
    for (int32_t i = 0; i < network->count; i++) {
        const eocr_layer *layer = &network->layers[i];
        eocr_shape next = shape_after(layer, *shape);
        if (!is_sane(next))
            return 0;
        if (layer->kind == EOCR_KEEP) {
            if (depth == EOCR_MAX_KEPT)
                return 0;
            kept[depth++] = next;
            all_kept += image_bytes(next);
        } else if (layer->kind == EOCR_MERGE && (!depth || memcmp(&kept[--depth], &next, sizeof next))) {
            return 0;
        }
        size_t in = image_bytes(layer->kind == EOCR_CONVOLUTION ? padded(layer, *shape) : *shape);
        largest = in > largest ? in : largest;
        largest = image_bytes(next) > largest ? image_bytes(next) : largest;
        *shape = next;
    }
    size_t images = (size_t)eocr_min(shape->images, BATCH);
    *half = (largest * images + EOCR_PIXEL_STEP * MAX_CHANNELS + 63) / 64 * 64;
    return network->count > 0 ? 2 * *half + all_kept * images : 0;
}

size_t eocr_network_plan(const eocr_network *network, eocr_shape *shape)
{
    size_t half;
    return plan(network, shape, &half);
}

static void pad(const eocr_layer *layer, eocr_shape shape, const uint8_t *in, uint8_t *out)
{
    size_t row = (size_t)shape.columns * (size_t)shape.channels;
    size_t side = (size_t)layer->padding_x * (size_t)shape.channels;
    size_t rim = (size_t)layer->padding_y * (row + 2 * side) + side; /* before an image, and after it */
    for (int32_t image = 0; image < shape.images; image++, out += rim) {
        for (int32_t y = 0; y < shape.rows; y++, in += row, out += row) {
            size_t gap = y ? 2 * side : rim;
            memset(out, 0, gap);
            memcpy(out += gap, in, row);
        }
        memset(out, 0, rim);
    }
}

/* All that a convolution's patches share, whatever the image. */
static eocr_patch patch_of(const eocr_layer *layer)
{
    int dilated = layer->dilation > 1;
    eocr_patch patch = {
        .runs = dilated ? layer->kernel_columns : layer->kernel_rows,
        .quads = ((dilated ? 1 : layer->kernel_columns) * layer->inputs + 3) / 4,
        .outputs = layer->outputs,
        .weights = layer->weights,
        .stretch = layer->stretch,
        .rescale = layer->rescale,
    };
    patch.block_bytes = (size_t)patch.runs * (size_t)patch.quads * EOCR_TILE_BYTES;
    return patch;
}

/* Whether the positive weights of each lane, and the negative ones, stay within 16 bits at level 127. */
static int piece_fits(const int8_t *tile, int32_t quads)
{
    int16_t above[EOCR_TILE_BYTES] = {0}, all[EOCR_TILE_BYTES] = {0};
    for (; quads; quads--, tile += EOCR_TILE_BYTES)
        for (int32_t i = 0; i < EOCR_TILE_BYTES; i++) {
            above[i] = (int16_t)(above[i] + (tile[i] > 0 ? tile[i] : 0));
            all[i] = (int16_t)(all[i] + tile[i]);
        }
    int32_t most = 0;
    for (int32_t i = 0; i < EOCR_TILE_BYTES; i += 2)
        most = eocr_max(most, above[i] + above[i + 1] - eocr_min(all[i] + all[i + 1], 0));
    return most <= INT16_MAX / 127;
}

int32_t eocr_layer_stretch(const eocr_layer *layer)
{
    static const int8_t STRETCHES[] = {12, 8, 6, EOCR_MIN_STRETCH};
    const eocr_patch patch = patch_of(layer);
    for (size_t i = 0; i < sizeof STRETCHES && patch.quads >= EOCR_MIN_STRETCH; i++) {
        const int8_t *run = patch.weights;
        int fits = 1;
        for (int32_t left = patch.outputs / EOCR_TILE_ROWS * patch.runs; fits && left; left--) {
            for (int32_t at = 0; fits && at < patch.quads; at += STRETCHES[i])
                fits = piece_fits(run + at * EOCR_TILE_BYTES, eocr_min(patch.quads - at, STRETCHES[i]));
            run += patch.quads * EOCR_TILE_BYTES;
        }
        if (fits)
            return STRETCHES[i];
    }
    return 0;
}

/* Convolves the waiting pixels with the runs from `first` to `end`. Returns where the next ones go. */
static uint8_t *flush(const eocr_ops *ops, eocr_patch *patch, int32_t first, int32_t end, uint8_t *out)
{
    const int8_t *weights = patch->weights;
    uint8_t *next = out + patch->count * patch->outputs;
    while (patch->count % EOCR_PIXEL_STEP)
        patch->pixels[patch->count++] = patch->pixels[0];
    for (int32_t i = 0; first && i < patch->count; i++)
        patch->pixels[i] += (size_t)first * patch->run_stride;
    patch->runs = end - first;
    patch->weights += first * patch->quads * EOCR_TILE_BYTES;
    ops->convolve(patch, out);
    patch->weights = weights;
    patch->count = 0;
    return next;
}

/* `in` is padded. Kernel rows that lie in the padding for all of a patch's pixels are left out. */
static void convolve(const eocr_ops *ops, const eocr_layer *layer, eocr_shape shape,
                     const uint8_t *in, uint8_t *out)
{
    eocr_shape next = shape_after(layer, shape), wide = padded(layer, shape);
    size_t channels = (size_t)shape.channels, row = (size_t)wide.columns * channels;
    size_t step_x = (size_t)layer->stride_x * channels, step_y = (size_t)layer->stride_y * row;
    eocr_patch patch = patch_of(layer);
    patch.run_stride = layer->dilation > 1 ? (size_t)layer->dilation * channels : row;
    int32_t runs = patch.runs, first = 0, end = runs;
    for (size_t image = 0; image < (size_t)shape.images; image++)
        for (int32_t y = 0; y < next.rows; y++) {
            int32_t above = layer->padding_y - y * layer->stride_y;
            int32_t own_first = layer->dilation > 1 ? 0 : eocr_clamp(above, 0, runs - 1);
            int32_t own_end = layer->dilation > 1 ? runs : eocr_clamp(above + shape.rows, own_first + 1, runs);
            const uint8_t *pixels = in + image * image_bytes(wide) + (size_t)y * step_y;
            for (size_t x = 0; x < (size_t)next.columns; x++) {
                int differs = first != own_first || end != own_end;
                /* A group that straddles two rows must not cost the pixels before it their saving. */
                int straddles = end - first < runs && x + EOCR_PIXEL_STEP > (size_t)next.columns;
                if (patch.count % EOCR_PIXEL_STEP == 0 && patch.count &&
                    (patch.count == EOCR_PIXELS || differs || straddles))
                    out = flush(ops, &patch, first, end, out);
                if (differs) {
                    first = patch.count ? eocr_min(first, own_first) : own_first;
                    end = patch.count ? eocr_max(end, own_end) : own_end;
                }
                patch.pixels[patch.count++] = pixels + x * step_x;
            }
        }
    flush(ops, &patch, first, end, out);
}

/* The scratch starts with the batch. Returns whichever half holds the result. */
static uint8_t *run_batch(const eocr_ops *ops, const eocr_network *network, eocr_shape shape,
                          uint8_t *scratch, size_t half)
{
    uint8_t *here = scratch, *there = scratch + half, *kept = scratch + 2 * half;
    for (int32_t i = 0; i < network->count; i++) {
        const eocr_layer *layer = &network->layers[i];
        size_t bytes = (size_t)shape.images * image_bytes(shape);
        if (layer->kind == EOCR_KEEP) {
            memcpy(kept, here, bytes);
            kept += bytes;
        } else if (layer->kind == EOCR_CONVOLUTION && (layer->padding_y || layer->padding_x)) {
            pad(layer, shape, here, there);
            convolve(ops, layer, shape, there, here);
        } else {
            if (layer->kind == EOCR_CONVOLUTION)
                convolve(ops, layer, shape, here, there);
            else if (layer->kind == EOCR_POOL_ROOT)
                pool_root(ops, shape, here, there);
            else if (layer->kind == EOCR_THRESHOLD)
                threshold(shape, here, there);
            else if (layer->kind == EOCR_MAGNITUDE)
                magnitude(shape, here, there);
            else if (layer->kind == EOCR_PDC)
                pdc(shape, here, there);
            else if (layer->kind == EOCR_MERGE)
                merge(shape, here, kept -= 4 * bytes, there);
            else
                unit(shape, here, there);
            uint8_t *spent = here;
            here = there;
            there = spent;
        }
        shape = shape_after(layer, shape);
    }
    return here;
}

int32_t eocr_network_run(const eocr_ops *ops, const eocr_network *network, const eocr_shape *shape,
                         const uint8_t *input, uint8_t *output, uint8_t *scratch,
                         size_t scratch_size)
{
    eocr_shape result = *shape;
    size_t half, needed = plan(network, &result, &half);
    if (!needed || needed > scratch_size)
        return -1;
    for (int32_t done = 0; done < shape->images; done += BATCH) {
        eocr_shape batch = *shape;
        batch.images = eocr_min(shape->images - done, BATCH);
        size_t images = (size_t)batch.images;
        memcpy(scratch, input + (size_t)done * image_bytes(batch), images * image_bytes(batch));
        const uint8_t *levels = run_batch(ops, network, batch, scratch, half);
        memcpy(output + (size_t)done * image_bytes(result), levels, images * image_bytes(result));
    }
    return 0;
}
