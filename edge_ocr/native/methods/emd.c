#include "methods/emd.h"

enum {
    MIRRORED = 2,   /* extrema reflected past each end, so that the envelopes do not swing there */
    SHARE = 1 << 16, /* the unit of weights and of positions between two knots */
    SLOPE = 1 << 10  /* slopes stay under 2^38 in this unit, so a product with a share fits */
};

typedef struct {
    int64_t *x, *y, *slopes, *carries;
    int32_t count;
} spline;

static size_t most_knots(int32_t length) { return (size_t)length / 2 + 1 + 2 * MIRRORED; }

size_t eocr_emd_scratch(int32_t length) { return (size_t)length + 4 * most_knots(length); }

static int32_t limited(int64_t value)
{
    int64_t most = EOCR_EMD_MAX_VALUE;
    return (int32_t)(value < -most ? -most : value > most ? most : value);
}

/* Knots at the maxima of `sign` times the series. A flat top has one, in its middle. */
static int find_knots(const int32_t *series, int32_t length, int32_t sign, spline *s)
{
    int32_t end = MIRRORED, top = 0;
    for (int32_t i = 1; i < length; i++) {
        int32_t rise = sign * (series[i] - series[i - 1]);
        s->x[end] = (top + i - 1) / 2;
        s->y[end] = series[i - 1];
        end += (rise < 0) & (top > 0);
        top = rise > 0 ? i : rise < 0 ? 0 : top;
    }
    if (end < 2 * MIRRORED)
        return 0;
    for (int32_t i = 0; i < MIRRORED; i++) {
        s->x[MIRRORED - 1 - i] = -s->x[MIRRORED + i];
        s->y[MIRRORED - 1 - i] = s->y[MIRRORED + i];
        s->x[end + i] = 2 * (length - 1) - s->x[end - 1 - i];
        s->y[end + i] = s->y[end - 1 - i];
    }
    s->count = end + MIRRORED;
    return 1;
}

static int64_t chord(const spline *s, int32_t i)
{
    return (s->y[i + 1] - s->y[i]) * SLOPE / (s->x[i + 1] - s->x[i]);
}

/* The slopes of the natural spline, by elimination down its tridiagonal system and back. */
static void solve(spline *s)
{
    int64_t before = chord(s, 0);
    s->carries[0] = SHARE / 2;
    s->slopes[0] = 3 * before / 2;
    for (int32_t i = 1; i < s->count; i++) {
        int last = i == s->count - 1;
        int64_t after = last ? 0 : chord(s, i);
        int64_t left = last ? SHARE : (s->x[i + 1] - s->x[i]) * SHARE / (s->x[i + 1] - s->x[i - 1]);
        int64_t right = SHARE - left, pivot = 2 * SHARE - left * s->carries[i - 1] / SHARE;
        s->carries[i] = right * SHARE / pivot;
        s->slopes[i] = (3 * (left * before + right * after) - left * s->slopes[i - 1]) / pivot;
        before = after;
    }
    for (int32_t i = s->count - 2; i >= 0; i--)
        s->slopes[i] -= s->carries[i] * s->slopes[i + 1] / SHARE;
}

static void add_curve(const spline *s, int32_t length, int64_t *sums)
{
    for (int32_t i = 0; i + 1 < s->count; i++) {
        int64_t x0 = s->x[i], x1 = s->x[i + 1], slope = s->slopes[i], mean = chord(s, i);
        int64_t cubic = slope + s->slopes[i + 1] - 2 * mean, square = mean - slope - cubic;
        int64_t step = (int64_t)SHARE * SHARE / (x1 - x0);
        for (int64_t x = x0 < 0 ? 0 : x0; x < x1 && x < length; x++) {
            int64_t along = (x - x0) * step / SHARE;
            int64_t bend = (square + cubic * along / SHARE) * along / SHARE;
            sums[x] += s->y[i] + (x - x0) * (slope + bend) / SLOPE;
        }
    }
}

int32_t eocr_emd_sift(int32_t *series, int32_t length, int32_t rounds, int64_t *scratch)
{
    if (length < 1 || length > EOCR_EMD_MAX_LENGTH)
        return 0;
    size_t knots = most_knots(length);
    int64_t *sums = scratch, *rest = scratch + length;
    spline envelope = {rest, rest + knots, rest + 2 * knots, rest + 3 * knots, 0};
    for (int32_t i = 0; i < length; i++)
        series[i] = limited(series[i]);
    for (int32_t round = 0; round < rounds; round++) {
        for (int32_t i = 0; i < length; i++)
            sums[i] = 0;
        for (int32_t sign = -1; sign <= 1; sign += 2) {
            if (!find_knots(series, length, sign, &envelope))
                return round;
            solve(&envelope);
            add_curve(&envelope, length, sums);
        }
        for (int32_t i = 0; i < length; i++)
            series[i] = limited(series[i] - sums[i] / 2);
    }
    return rounds;
}
