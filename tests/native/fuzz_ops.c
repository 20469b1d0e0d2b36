/* Each instruction set's table against the portable one, and the networks that run on them. */
#include <string.h>

#include "fuzz.h"
#include "network.h"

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

static void compare_convolve(void)
{
    eocr_patch patch = {.runs = pick(1, 7)};
    patch.quads = pick(1, 160 / patch.runs);
    patch.run_stride = (size_t)pick(1, 700);
    patch.outputs = EOCR_TILE_ROWS * pick(1, 8);
    patch.weights = random_tiles(patch.outputs, patch.runs * patch.quads);
    patch.rescale = random_rescale(patch.outputs);
    size_t reach = (size_t)(patch.runs - 1) * patch.run_stride + 4 * (size_t)patch.quads;
    for (size_t pixel = 0; pixel < EOCR_PIXELS; pixel++)
        patch.pixels[pixel] = (uint8_t *)bytes_within(pixel + reach, 0, 127) + pixel;
    COMPARE(uint8_t, EOCR_PIXELS * patch.outputs, ops->convolve(&patch, out));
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
    eocr_layer layer = {.kind = uniform(0, 1) ? EOCR_CONVOLUTION : uniform(0, EOCR_PDC + 1)};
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
    int8_t *weights = bytes_within((size_t)bytes, -127, 127);
    for (int32_t i = 0; length % 4 && i < bytes; i++)
        if (i / EOCR_TILE_BYTES % quads * 4 + i % 4 >= length)
            weights[i] = 0;
    layer->weights = weights;
    layer->rescale = random_rescale(layer->outputs);
}

static size_t volume(eocr_shape shape)
{
    return (size_t)(shape.images * shape.rows * shape.columns * shape.channels);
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
    size_t size = 0;
    /* Most layers that do not fit are drawn again, so that most networks run. */
    for (int32_t tries = pick(count, 12); tries && network.count < count; tries--) {
        layers[network.count] = random_layer();
        layers[network.count++].inputs = result.channels;
        eocr_shape planned = shape;
        size = eocr_network_plan(&network, &planned);
        if (size)
            result = planned;
        else if (tries > 1)
            network.count--;
    }
    if (!record_number(size > 0)) {
        REQUIRE(eocr_network_run(eocr_ops_at(0), &network, &shape, NULL, NULL, NULL, 0) == -1);
        return;
    }
    for (int32_t i = 0; i < network.count; i++)
        if (layers[i].kind == EOCR_CONVOLUTION)
            add_tables(layers + i);
    const uint8_t *input = bytes_within(volume(shape), 0, 127);
    REQUIRE(eocr_network_run(eocr_ops_at(0), &network, &shape, NULL, NULL, NULL, size - 1) == -1);
    COMPARE(uint8_t, volume(result),
            REQUIRE(!eocr_network_run(ops, &network, &shape, input, out, buffer(size), size)));
}
