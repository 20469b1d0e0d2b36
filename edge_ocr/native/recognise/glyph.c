#include "recognise/glyph.h"

#include <stddef.h>
#include <string.h>

#include "integer.h"

enum {
    ONE = 256,          /* positions and sizes are in 1/256 pixel */
    PAPER_LEVEL = 40,   /* fainter ink is grain, and must not move the moments */
    EXTENT_TENTHS = 46, /* the square covers 4.6 standard deviations, a hanzi and a thin margin */
    MIN_EXTENT = 26 * ONE, /* dots and dashes stay small and thin rather than fill the square */
    MIN_PEAK = 64,         /* bounds the gain, so that grain does not become ink */
    SIDE = EOCR_GLYPH_SIDE
};

typedef struct {
    int32_t centre, extent;
} axis;

/* Two neighbouring samples and the weight of the second, out of ONE. */
typedef struct {
    int32_t first, second, weight;
} tap;

static axis measure(const uint16_t *profile, int32_t length)
{
    int64_t mass = 0, first = 0, second = 0;
    for (int32_t i = 0; i < length; i++) {
        mass += profile[i];
        first += profile[i] * i;
        second += profile[i] * i * i;
    }
    if (!mass)
        return (axis){length * ONE / 2, 0};
    uint32_t variance = (uint32_t)((second * mass - first * first) / mass * ONE * ONE / mass);
    return (axis){(int32_t)(first * ONE / mass), eocr_root(variance) * EXTENT_TENTHS / 10};
}

/* Samples outside [0, length) point at index `length`, which the caller keeps blank. */
static void place_taps(axis along, int32_t longest, int32_t length, tap *taps)
{
    /* A third of the aspect ratio is kept: it is all that tells 日 from 曰. */
    int32_t extent = eocr_max((2 * along.extent + longest) / 3, MIN_EXTENT);
    int32_t lead = EOCR_MAX_SPAN * 4; /* keeps the shifted position positive */
    for (int32_t i = 0; i < SIDE; i++) {
        int32_t at = along.centre + (2 * i + 1 - SIDE) * extent / (2 * SIDE) + lead * ONE;
        int32_t first = at / ONE - lead, second = first + 1;
        taps[i] = (tap){first < 0 || first >= length ? length : first,
                        second < 0 || second >= length ? length : second, at % ONE};
    }
}

static void normalise(const uint8_t *span, size_t stride, int32_t width, int32_t vertical,
                      uint8_t *glyph)
{
    /* A fixed row length lets the loops below vectorise without remainders. */
    enum { ROW = 64 };
    uint8_t ink[EOCR_STRIP_HEIGHT + 1][ROW] = {{0}};
    int32_t step = width < ROW ? 1 : 2;
    width = width / step;
    uint16_t columns[ROW] = {0}, rows[EOCR_STRIP_HEIGHT];
    for (int32_t y = 0; y < EOCR_STRIP_HEIGHT; y++) {
        const uint8_t *source = span + (size_t)y * stride;
        if (step == 1)
            memcpy(ink[y], source, (size_t)width);
        else
            for (int32_t x = 0; x < width; x++)
                ink[y][x] = (uint8_t)((source[2 * x] + source[2 * x + 1]) / 2);
        uint16_t sum = 0;
        for (int32_t x = 0; x < ROW; x++) {
            uint8_t level = ink[y][x] > PAPER_LEVEL ? (uint8_t)(ink[y][x] - PAPER_LEVEL) : 0;
            columns[x] = (uint16_t)(columns[x] + level);
            sum = (uint16_t)(sum + level);
        }
        rows[y] = sum;
    }
    axis across = measure(columns, width), down = measure(rows, EOCR_STRIP_HEIGHT);
    int32_t longest = eocr_max(across.extent, down.extent);
    tap x_taps[SIDE], y_taps[SIDE];
    place_taps(across, longest, width, x_taps);
    place_taps(down, longest, EOCR_STRIP_HEIGHT, y_taps);

    /* Blend rows, transpose, and blend rows again: only the transpositions are scalar. */
    uint8_t turned[ROW][SIDE], square[SIDE][SIDE], peak = MIN_PEAK;
    for (int32_t y = 0; y < SIDE; y++) {
        tap t = y_taps[y];
        uint8_t row[ROW];
        for (int32_t x = 0; x < ROW; x++)
            row[x] = (uint8_t)((uint16_t)(ink[t.first][x] * (ONE - t.weight) +
                                          ink[t.second][x] * t.weight) / ONE);
        for (int32_t x = 0; x <= width; x++)
            turned[x][y] = row[x];
    }
    for (int32_t x = 0; x < SIDE; x++) {
        tap t = x_taps[x];
        for (int32_t y = 0; y < SIDE; y++)
            square[x][y] = (uint8_t)((uint16_t)(turned[t.first][y] * (ONE - t.weight) +
                                                turned[t.second][y] * t.weight) / ONE);
    }
    uint8_t *levels = (uint8_t *)square;
    for (int32_t i = 0; i < EOCR_GLYPH_SIZE; i++)
        peak = levels[i] > peak ? levels[i] : peak;
    uint16_t gain = (uint16_t)(EOCR_MAX_LEVEL * ONE / peak);
    for (int32_t i = 0; i < EOCR_GLYPH_SIZE; i++)
        levels[i] = (uint8_t)((uint16_t)(levels[i] * gain) / ONE);
    for (int32_t y = 0; y < SIDE; y++)
        for (int32_t x = 0; x < SIDE; x++)
            glyph[y * SIDE + x] = vertical ? square[y][SIDE - 1 - x] : square[x][y];
}

void eocr_normalise_glyphs(const uint8_t *strip, int32_t width, const int32_t *spans,
                           int32_t count, int32_t vertical, uint8_t *glyphs)
{
    for (int32_t i = 0; i < count; i++) {
        int32_t x0 = eocr_clamp(spans[2 * i], 0, width);
        int32_t columns = eocr_clamp(spans[2 * i + 1], x0, width) - x0;
        normalise(strip + x0, (size_t)width, eocr_min(columns, EOCR_MAX_SPAN), vertical,
                  glyphs + (size_t)i * EOCR_GLYPH_SIZE);
    }
}
