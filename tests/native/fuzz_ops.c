/* Each instruction set's table against the portable one, and the networks that run on them. */
#include <string.h>

#include "fuzz.h"
#include "recognise/frames.h"

/* Runs `call`, which writes `count` of `out` with `ops`, on every instruction set. */
#define COMPARE(type, count, call)                                                                 \
    do {                                                                                           \
        const type *expected = NULL;                                                               \
        const eocr_ops *ops;                                                                       \
        for (int32_t set = 0; (ops = eocr_ops_at(set)); set++) {                                   \
            type *out = ARRAY(type, count);                                                        \
            call;                                                                                  \
            REQUIRE(!set || !memcmp(out, expected, sizeof(type) * (size_t)(count)));               \
            expected = out;                                                                        \
        }                                                                                          \
        RECORD(expected, count);                                                                   \
    } while (0)

/* A pack is not checked for weights of -128, so they must do no harm. */
static const int8_t *random_tiles(int32_t rows, int32_t quads)
{
    return bytes_within((size_t)rows * (size_t)quads * 4, -128, 127);
}

static const int32_t *random_rescale(int32_t outputs)
{
    int32_t *rows = ARRAY(int32_t, 3 * outputs);
    for (int32_t i = 0; i < outputs; i++) {
        int32_t ceiling = 1 << uniform(8, 21);
        rows[i] = uniform(0, 9) ? uniform(0, ceiling) : pick(1 - (1 << 30), (1 << 30) - 1);
        rows[outputs + i] = ceiling;
        rows[2 * outputs + i] = ((128 << EOCR_RESCALE_BITS) - 1) / ceiling;
    }
    return rows;
}

/* Weights as large as a stretch lets them be, so that the 16-bit sums reach their ends. */
static void *stretched_tiles(int32_t bytes, int32_t stretch)
{
    int32_t most = INT16_MAX / 127 / (2 * stretch);
    return bytes_within((size_t)bytes, -most, most);
}

static void compare_convolve(void)
{
    eocr_patch patch = {.runs = pick(1, 7)};
    patch.quads = pick(1, 100 / patch.runs);
    patch.quads += patch.quads % 2 * uniform(0, 1);
    patch.run_stride = (size_t)pick(1, 200);
    patch.outputs = EOCR_TILE_ROWS * pick(1, 7);
    patch.count = EOCR_PIXEL_STEP * (uniform(0, 4) ? uniform(1, 3) : EOCR_PIXELS / EOCR_PIXEL_STEP);
    int32_t quads = patch.runs * patch.quads + pick(0, 3);
    patch.block_bytes = (size_t)quads * EOCR_TILE_BYTES;
    patch.stretch = uniform(0, 2) ? pick(EOCR_MIN_STRETCH, 12) : 0;
    patch.weights = patch.stretch ? stretched_tiles(patch.outputs * quads * 4, patch.stretch)
                                  : random_tiles(patch.outputs, quads);
    patch.rescale = random_rescale(patch.outputs);
    size_t reach = (size_t)(patch.runs - 1) * patch.run_stride + 4 * (size_t)patch.quads;
    for (size_t pixel = 0; pixel < (size_t)patch.count; pixel++)
        patch.pixels[pixel] = (uint8_t *)bytes_within(pixel + reach, 0, 127) + pixel;
    COMPARE(uint8_t, patch.count * patch.outputs, ops->convolve(&patch, out));
}

static void collect(const eocr_ops *ops, const int32_t *values, int32_t count, int32_t limit,
                    int32_t *out)
{
    int32_t *indices = ARRAY(int32_t, EOCR_SHORTLIST + 16);
    out[0] = ops->collect(values, count, limit, indices);
    memcpy(out + 1, indices, (size_t)out[0] * sizeof *indices);
}

void fuzz_ops(void)
{
    compare_convolve();
    int32_t count = EOCR_TILE_ROWS * pick(1, 60), quads = pick(1, 13), wanted = pick(1, count);
    int32_t *values = ARRAY(int32_t, count), spread = 1 << pick(0, 29);
    for (int32_t i = 0; i < count; i++)
        values[i] = uniform(-spread, spread);
    eocr_table table = {random_tiles(count, quads), values, count, quads};
    const uint8_t *query = bytes_within(4 * (size_t)quads, 0, 127);
    COMPARE(int32_t, count, ops->distances(&table, query, out));
    COMPARE(int32_t, EOCR_LANES, ops->lane_minima(values, count, out));
    COMPARE(int32_t, 1, *out = ops->limit_for(values, count, wanted));
    int32_t limit = pick(-spread, spread), length = pick(0, 4 * quads);
    COMPARE(int32_t, 1 + EOCR_SHORTLIST, collect(ops, values, count, limit, out));
    COMPARE(int32_t, 1, *out = ops->squared_distance(query, table.tiles, length));
    size_t row = (size_t)pick(1, 300);
    const uint8_t *rows = bytes_within(4 * row, 0, 127);
    COMPARE(uint16_t, row, ops->blend_rows(rows, row, (int32_t)row, out));
}

/* Now and then a size is absurd, and the plan must refuse it. */
static int32_t size_within(int32_t low, int32_t high)
{
    return uniform(0, 99) ? pick(low, high) : pick(INT32_MIN, INT32_MAX);
}

static eocr_layer random_layer(void)
{
    eocr_layer layer = {.kind = uniform(0, 1) ? EOCR_CONVOLUTION : uniform(0, EOCR_MERGE + 1)};
    layer.outputs = EOCR_TILE_ROWS * pick(1, 2);
    layer.kernel_rows = size_within(1, 3), layer.kernel_columns = size_within(1, 5);
    layer.stride_y = size_within(1, 3), layer.stride_x = size_within(1, 3);
    layer.padding_y = size_within(0, 2), layer.padding_x = size_within(0, 3);
    layer.dilation = layer.kernel_rows == 1 ? size_within(1, 3) : 1;
    return layer;
}

/* As in a trained pack, the weights past the end of a run are 0. */
static void add_tables(eocr_layer *layer)
{
    int dilated = layer->dilation > 1;
    int32_t length = (dilated ? 1 : layer->kernel_columns) * layer->inputs, quads = (length + 3) / 4;
    int32_t runs = dilated ? layer->kernel_columns : layer->kernel_rows;
    int32_t bytes = layer->outputs * runs * quads * 4;
    int32_t most = uniform(0, 1) ? pick(8, 40) : 127;
    int8_t *weights = bytes_within((size_t)bytes, -most, most);
    for (int32_t i = 0; length % 4 && i < bytes; i++)
        if (i / EOCR_TILE_BYTES % quads * 4 + i % 4 >= length)
            weights[i] = 0;
    layer->weights = weights;
    layer->rescale = random_rescale(layer->outputs);
    layer->stretch = record_number(eocr_layer_stretch(layer));
}

static size_t volume(eocr_shape shape)
{
    return (size_t)(shape.images * shape.rows * shape.columns * shape.channels);
}

static void compare_network(eocr_layer *layers, int32_t count, eocr_shape shape)
{
    const eocr_network network = {layers, count};
    eocr_shape result = shape;
    size_t size = eocr_network_plan(&network, &result);
    if (!record_number(size > 0)) {
        REQUIRE(eocr_network_run(eocr_ops_at(0), &network, &shape, NULL, NULL, NULL, 0) == -1);
        return;
    }
    for (int32_t i = 0; i < count; i++)
        if (layers[i].kind == EOCR_CONVOLUTION)
            add_tables(layers + i);
    const uint8_t *input = bytes_within(volume(shape), 0, 127);
    REQUIRE(eocr_network_run(eocr_ops_at(0), &network, &shape, NULL, NULL, NULL, size - 1) == -1);
    COMPARE(uint8_t, volume(result),
            REQUIRE(!eocr_network_run(ops, &network, &shape, input, out, buffer(size), size)));
}

void fuzz_network(void)
{
    eocr_shape shape = {pick(0, 10), pick(1, 14), pick(1, 14), pick(1, 4)};
    int32_t kind = uniform(0, 3), side = pick(1, 65), count = pick(1, 4);
    if (kind == 0) /* a glyph */
        shape = (eocr_shape){pick(1, 2), side, side, 1};
    if (kind == 1) /* a vector */
        shape = (eocr_shape){pick(1, 10), 1, 1, pick(1, 100)};
    eocr_layer *layers = ARRAY(eocr_layer, count);
    eocr_network network = {layers, 0};
    eocr_shape result = shape;
    /* Most layers that do not fit are drawn again, so that most networks run. */
    for (int32_t tries = pick(count, 12); tries && network.count < count; tries--) {
        layers[network.count] = random_layer();
        layers[network.count++].inputs = result.channels;
        eocr_shape planned = shape;
        if (eocr_network_plan(&network, &planned))
            result = planned;
        else if (tries > 1)
            network.count--;
    }
    compare_network(layers, network.count, shape);
}

static eocr_layer convolution(int32_t inputs, int32_t outputs, int32_t side, int32_t stride)
{
    return (eocr_layer){EOCR_CONVOLUTION, inputs, outputs, side, side, stride, stride, side / 2, side / 2, .dilation = 1};
}

/* Down and up again like the finder, to one level more than may be kept. Now and then it does not fit. */
void fuzz_branches(void)
{
    int32_t depth = uniform(0, 9) ? uniform(1, 2) : pick(3, EOCR_MAX_KEPT + 1), count = 0;
    eocr_shape shape = {depth > 2 ? 1 : pick(1, 9), 1 << depth, pick(1, 2) << depth, EOCR_TILE_ROWS};
    shape.rows += !uniform(0, 19);
    eocr_layer layers[3 * (EOCR_MAX_KEPT + 1) + 1];
    for (int32_t i = 0; i < depth; i++) {
        layers[count++] = (eocr_layer){.kind = EOCR_KEEP};
        layers[count++] = convolution(EOCR_TILE_ROWS, EOCR_TILE_ROWS, 1 + 2 * uniform(0, 1), 2);
    }
    for (int32_t i = uniform(0, 9) ? depth : pick(0, depth + 1); i; i--)
        layers[count++] = (eocr_layer){.kind = EOCR_MERGE};
    compare_network(layers, count, shape);
}

/* A reader that sees one frame at a time must give the same frames, however its windows are parted. */
void fuzz_windows(void)
{
    enum { STEP = EOCR_READER_STEP, ROWS = EOCR_STRIP_HEIGHT };
    int32_t length = pick(1, 110), count = pick(0, 2), frames = 0;
    const eocr_band band = {bytes_within((size_t)(ROWS * STEP * length), 0, 255), STEP * length};
    eocr_span *windows = ARRAY(eocr_span, count);
    for (int32_t i = 0; i < count; i++) {
        int32_t first = pick(0, length), end = pick(first, length);
        windows[i] = (eocr_span){i, STEP * first, STEP * end};
        frames += end - first;
    }
    eocr_layer layer = convolution(1, EOCR_READER_OUTPUTS, 1, STEP);
    layer.kernel_rows = 2, layer.kernel_columns = 4, layer.stride_y = uniform(0, 9) ? ROWS : ROWS / 2;
    add_tables(&layer);
    const eocr_network reader = {&layer, 1};
    uint8_t *out[2];
    for (int32_t whole = 0; whole < 2; whole++) {
        int32_t widest = STEP * (whole ? 110 : pick(48, 60));
        eocr_shape shape = {1, ROWS, widest, 1};
        size_t size = eocr_network_plan(&reader, &shape) + (size_t)(ROWS * widest);
        out[whole] = ARRAY(uint8_t, frames * EOCR_READER_OUTPUTS);
        int32_t status = eocr_read_windows(eocr_ops_at(0), &reader, &band, windows, count, widest,
                                           out[whole], buffer(size), size);
        REQUIRE(status == (frames && shape.rows != 1 ? -1 : 0));
    }
    REQUIRE(!memcmp(out[0], out[1], (size_t)frames * EOCR_READER_OUTPUTS));
    RECORD(out[0], frames * EOCR_READER_OUTPUTS);
}
