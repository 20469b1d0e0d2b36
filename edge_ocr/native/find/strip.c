#include <string.h>

#include "find/picture.h"
#include "integer.h"

enum { ROWS = EOCR_STRIP_ROWS, PART = EOCR_KNOT_COLUMNS, ONE = EOCR_KNOT_ONE };

/* Positions here are in 1/ONE pixel from the first pixel's middle. A right shift of a negative
 * one is arithmetic on every target. */
static inline int32_t blend(int32_t upper_left, int32_t upper_right, int32_t lower_left,
                            int32_t lower_right, int32_t x, int32_t y)
{
    int32_t across = x & (ONE - 1), down = y & (ONE - 1);
    int32_t top = upper_left * ONE + (upper_right - upper_left) * across;
    int32_t bottom = lower_left * ONE + (lower_right - lower_left) * across;
    return (top * ONE + (bottom - top) * down + ONE * ONE / 2) >> 20;
}

static inline int32_t sample(const eocr_plane *plane, int32_t x, int32_t y)
{
    x = eocr_clamp(x, 0, (plane->width - 1) * ONE);
    y = eocr_clamp(y, 0, (plane->height - 1) * ONE);
    const uint8_t *upper = plane->pixels + (size_t)(y / ONE) * (size_t)plane->width + x / ONE;
    const uint8_t *lower = y % ONE ? upper + plane->width : upper;
    return blend(upper[0], upper[x % ONE != 0], lower[0], lower[x % ONE != 0], x, y);
}

/* One row of the part between two knots. */
typedef struct {
    int32_t x, y, step_x, step_y;
} run;

static run run_of(const eocr_knot *knot, int32_t row)
{
    int32_t twice = 2 * row + 1 - ROWS, longest = 16 * PART * ONE;
    int32_t x = knot[0].x + knot[0].down_x * twice / 2, y = knot[0].y + knot[0].down_y * twice / 2;
    int64_t across = (int64_t)knot[1].x + knot[1].down_x * twice / 2 - x;
    int64_t along = (int64_t)knot[1].y + knot[1].down_y * twice / 2 - y;
    int32_t step_x = (int32_t)(across < -longest ? -longest : across > longest ? longest : across) / PART;
    int32_t step_y = (int32_t)(along < -longest ? -longest : along > longest ? longest : along) / PART;
    return (run){x + (step_x - ONE) / 2, y + (step_y - ONE) / 2, step_x, step_y};
}

static int is_inside(const eocr_plane *plane, int32_t x, int32_t y)
{
    return x >= 0 && y >= 0 && x < (plane->width - 1) * ONE && y < (plane->height - 1) * ONE;
}

static int stays_inside(const eocr_plane *plane, run r)
{
    return is_inside(plane, r.x, r.y) &&
           is_inside(plane, r.x + (PART - 1) * r.step_x, r.y + (PART - 1) * r.step_y);
}

static void sample_run(const eocr_plane *plane, run r, int32_t count, uint8_t *restrict out)
{
    if (!stays_inside(plane, r)) {
        for (int32_t i = 0; i < count; i++)
            out[i] = (uint8_t)sample(plane, r.x + i * r.step_x, r.y + i * r.step_y);
        return;
    }
    /* Fetching all the pairs of neighbours first lets the blending vectorise. */
    uint16_t uppers[PART], lowers[PART];
    size_t width = (size_t)plane->width;
    int32_t places[PART];
    const uint8_t *row = plane->pixels + (size_t)(r.y >> 10) * width;
    for (int32_t i = 0; i < PART; i++)
        places[i] = (((r.y + i * r.step_y) >> 10) - (r.y >> 10)) * plane->width + ((r.x + i * r.step_x) >> 10);
    for (int32_t i = 0; i < PART; i++) { /* every target is little-endian */
        memcpy(uppers + i, row + places[i], 2);
        memcpy(lowers + i, row + width + places[i], 2);
    }
    int32_t greys[PART];
    for (int32_t i = 0; i < PART; i++)
        greys[i] = blend(uppers[i] & 255, uppers[i] >> 8, lowers[i] & 255, lowers[i] >> 8,
                         r.x + i * r.step_x, r.y + i * r.step_y);
    for (int32_t i = 0; i < count; i++)
        out[i] = (uint8_t)greys[i];
}

/* What Cb and Cr add to luma to make each channel, in 1/64. */
static const int32_t MIXES[4][2] = {{0, 0}, {0, 90}, {-22, -46}, {113, 0}};

static int32_t chroma_at(const eocr_level *level, int32_t plane, run r, int32_t column)
{
    int32_t x = r.x + column * r.step_x, y = r.y + column * r.step_y;
    return sample(level->planes + plane, (x - ONE / 2) / 2, (y - ONE / 2) / 2) - 128;
}

/* The channel in which the strip's edges are strongest, negative if they oppose those of luma. */
static int32_t clearest_channel(const eocr_level *level, const eocr_knot *knots, int32_t width,
                                const uint8_t *luma, int32_t stride)
{
    enum { STEP = 4, LEAD_TENTHS = 20 }; /* in energy; luma is the sharper, and has less noise */
    int64_t energies[4] = {0}, agreements[4] = {0};
    for (int32_t row = 11; row < ROWS - 8; row += 5) {
        int32_t before[4] = {0};
        for (int32_t x = 0; x < width; x += PART) {
            run r = run_of(knots + x / PART, row);
            for (int32_t i = 0; i < eocr_min(PART, width - x); i += STEP) {
                int32_t cb = chroma_at(level, 1, r, i), cr = chroma_at(level, 2, r, i);
                int32_t grey = luma[row * stride + x + i], luma_edge = grey - before[0];
                for (int32_t c = 0; c < 4; c++) {
                    int32_t value = grey + (MIXES[c][0] * cb + MIXES[c][1] * cr) / 64;
                    int32_t edge = x + i ? value - before[c] : 0;
                    energies[c] += edge * edge;
                    agreements[c] += edge * luma_edge;
                    before[c] = value;
                }
            }
        }
    }
    int32_t best = EOCR_LUMA;
    energies[EOCR_LUMA] = energies[EOCR_LUMA] * LEAD_TENTHS / 10;
    for (int32_t c = 1; c < 4; c++)
        best = energies[c] > energies[best] ? c : best;
    return agreements[best] < 0 ? -best : best;
}

/* Keeps dark what luma shows as dark, so that the finder's polarity holds in every channel. */
static int32_t sample_strip(const eocr_level *level, const eocr_knot *knots, int32_t width,
                            int32_t channel, uint8_t *strip, int32_t stride)
{
    for (int32_t row = 0; row < ROWS; row++)
        for (int32_t x = 0; x < width; x += PART)
            sample_run(level->planes, run_of(knots + x / PART, row), eocr_min(PART, width - x),
                       strip + row * stride + x);
    if (!level->planes[1].pixels)
        return EOCR_LUMA;
    channel = channel == EOCR_CLEAREST ? clearest_channel(level, knots, width, strip, stride) : channel & 3;
    int32_t opposed = channel < 0;
    channel = opposed ? -channel : channel;
    for (int32_t row = 0; channel != EOCR_LUMA && row < ROWS; row++)
        for (int32_t x = 0; x < width; x += PART) {
            run r = run_of(knots + x / PART, row);
            run half = {(r.x - ONE / 2) / 2, (r.y - ONE / 2) / 2, r.step_x / 2, r.step_y / 2};
            uint8_t chroma[2][PART] = {{0}}, *out = strip + row * stride + x;
            int32_t count = eocr_min(PART, width - x);
            for (int32_t c = 0; c < 2; c++)
                if (MIXES[channel][c])
                    sample_run(level->planes + 1 + c, half, count, chroma[c]);
            for (int32_t i = 0; i < count; i++) {
                int32_t added = MIXES[channel][0] * (chroma[0][i] - 128) + MIXES[channel][1] * (chroma[1][i] - 128);
                int32_t value = eocr_clamp(out[i] + added / 64, 0, 255);
                out[i] = (uint8_t)(opposed ? 255 - value : value);
            }
        }
    return channel;
}

enum {
    BLOCK = 16, /* columns that share their extremes */
    BLOCKS = EOCR_MAX_STRIP / BLOCK,
    REACH = 2,  /* blocks to each side, about a hanzi */
    MARGIN = 8, /* rows above and below, where other lines and rules may lie */
    MIN_CONTRAST = 12,
    MIN_SHARE_TENTHS = 3 /* of the strip's contrast, so that bare ground does not become ink */
};

static void find_extremes(const uint8_t *strip, int32_t width, int32_t stride, uint8_t *lows,
                          uint8_t *highs)
{
    for (int32_t x = 0; x < width; x += BLOCK) {
        int32_t start = eocr_max(eocr_min(x, width - BLOCK), 0), count = eocr_min(BLOCK, width);
        uint8_t low[BLOCK], high[BLOCK] = {0}, least = 255, most = 0;
        memset(low, 255, BLOCK);
        for (int32_t row = MARGIN; row < ROWS - MARGIN; row++) {
            const uint8_t *pixels = strip + row * stride + start;
            for (int32_t i = 0; i < count; i++) {
                uint8_t value = (uint8_t)((pixels[i] + pixels[i + stride] + 1) / 2); /* halves the noise */
                low[i] = value < low[i] ? value : low[i];
                high[i] = value > high[i] ? value : high[i];
            }
        }
        for (int32_t i = 0; i < count; i++) {
            least = low[i] < least ? low[i] : least;
            most = high[i] > most ? high[i] : most;
        }
        lows[x / BLOCK] = least;
        highs[x / BLOCK] = most;
    }
}

/* The mean around the left edge of a block. */
static int32_t smoothed(const uint8_t *values, int32_t count, int32_t at)
{
    int32_t sum = 0;
    for (int32_t i = at - REACH; i < at + REACH; i++)
        sum += values[eocr_clamp(i, 0, count - 1)];
    return sum / (2 * REACH);
}

int32_t eocr_level_strip(uint8_t *strip, int32_t width, int32_t stride, int32_t light)
{
    uint8_t lows[BLOCKS], highs[BLOCKS], grounds[BLOCKS], spans[BLOCKS];
    int32_t count = (width + BLOCK - 1) / BLOCK, contrast = 0;
    for (int32_t row = 0; !light && row < ROWS; row++)
        for (uint8_t *pixel = strip + row * stride, *end = pixel + width; pixel < end; pixel++)
            *pixel = (uint8_t)(255 - *pixel);
    find_extremes(strip, width, stride, lows, highs);
    for (int32_t at = 0; at < count; at++) {
        int32_t low = 255, high = 0;
        for (int32_t i = eocr_max(at - REACH, 0); i <= eocr_min(at + REACH, count - 1); i++) {
            low = eocr_min(low, lows[i]);
            high = eocr_max(high, highs[i]);
        }
        grounds[at] = (uint8_t)low;
        spans[at] = (uint8_t)(high - low);
        contrast = eocr_max(contrast, high - low);
    }
    int32_t least = eocr_max(MIN_CONTRAST, contrast * MIN_SHARE_TENTHS / 10);
    for (int32_t at = 0; at < count; at++) {
        int32_t ground[2], gain[2], columns = eocr_min(BLOCK, width - at * BLOCK);
        for (int32_t side = 0; side < 2; side++) {
            ground[side] = smoothed(grounds, count, at + side);
            gain[side] = 255 * 256 / eocr_max(smoothed(spans, count, at + side), least);
        }
        int32_t floors[BLOCK], gains[BLOCK];
        for (int32_t i = 0; i < BLOCK; i++) {
            floors[i] = ground[0] + (ground[1] - ground[0]) * i / BLOCK;
            gains[i] = gain[0] + (gain[1] - gain[0]) * i / BLOCK;
        }
        for (int32_t row = 0; row < ROWS; row++) {
            uint8_t *pixels = strip + row * stride + at * BLOCK;
            for (int32_t i = 0; i < columns; i++)
                pixels[i] = (uint8_t)eocr_clamp((pixels[i] - floors[i]) * gains[i] >> 8, 0, 255);
        }
    }
    return contrast;
}

/* Strokes that touch the picture's edge would otherwise be drawn out into bars. */
static void clear_outside(const eocr_plane *plane, const eocr_knot *knots, int32_t width,
                          uint8_t *strip, int32_t stride)
{
    for (int32_t x = 0; x < width; x += PART, knots++) {
        if (stays_inside(plane, run_of(knots, 0)) && stays_inside(plane, run_of(knots, ROWS - 1)))
            continue;
        for (int32_t row = 0; row < ROWS; row++) {
            run r = run_of(knots, row);
            for (int32_t i = 0; i < eocr_min(PART, width - x); i++, r.x += r.step_x, r.y += r.step_y)
                if (r.x < -ONE || r.y < -ONE || r.x > plane->width * ONE || r.y > plane->height * ONE)
                    strip[row * stride + x + i] = 0;
        }
    }
}

void eocr_cut_strips(const eocr_level *levels, const eocr_knot *knots, eocr_strip *strips,
                     int32_t count, uint8_t *band, int32_t stride)
{
    for (eocr_strip *s = strips; s < strips + count; s++) {
        uint8_t *strip = band + s->start;
        s->channel = sample_strip(levels + s->level, knots + s->first_knot, s->width, s->channel, strip, stride);
        s->contrast = eocr_level_strip(strip, s->width, stride, s->light);
        clear_outside(levels[s->level].planes, knots + s->first_knot, s->width, strip, stride);
    }
}
