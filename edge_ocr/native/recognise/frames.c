#include "recognise/frames.h"

#include <string.h>

#include "integer.h"

enum { CENTRE = EOCR_EMBEDDING, OFFSET, WIDTH, TOP, BOTTOM, SPACED, WIDE, MIDDLE, SIZE, INVERSE, PICTURE, POSE };

enum {
    STEP = EOCR_READER_STEP,
    ONE = EOCR_SUBPIXEL,
    ZERO = 64,
    UNIT = 6,              /* levels */
    CONTEXT = 12 * STEP,   /* how far the reader sees to each side */
    WEAKEST = -3 * UNIT,   /* a frame with lower odds of a middle makes no guess */
    REACH = 4,             /* frames from a character's best one to its last */
    CHUNK = 256            /* frames that are gathered at a time */
};

int32_t eocr_read_windows(const eocr_ops *ops, const eocr_network *reader, const eocr_band *band,
                          const eocr_span *windows, int32_t count, int32_t widest, uint8_t *frames,
                          uint8_t *scratch, size_t scratch_size)
{
    /* The levels' room also takes a part's frames, which are fewer. */
    size_t room = (size_t)widest * EOCR_STRIP_HEIGHT;
    if (widest < 4 * CONTEXT || widest % STEP || scratch_size < room)
        return -1;
    for (const eocr_span *window = windows; window < windows + count; window++)
        for (int32_t at = window->x0; at < window->x1;) {
            int32_t left = eocr_max(at - CONTEXT, window->x0);
            int32_t right = eocr_min(left + widest, window->x1), columns = right - left;
            int32_t end = right == window->x1 ? right : right - CONTEXT;
            for (int32_t y = 0; y < EOCR_STRIP_HEIGHT; y++) {
                const uint8_t *restrict ink = band->ink + (size_t)y * (size_t)band->width + left;
                for (int32_t x = 0; x < columns; x++)
                    scratch[y * columns + x] = ink[x] >> 1;
            }
            eocr_shape shape = {1, EOCR_STRIP_HEIGHT, columns, 1}, planned = shape;
            const eocr_shape wanted = {1, 1, columns / STEP, EOCR_READER_OUTPUTS};
            if (!eocr_network_plan(reader, &planned) || memcmp(&planned, &wanted, sizeof wanted) ||
                eocr_network_run(ops, reader, &shape, scratch, scratch, scratch + room, scratch_size - room))
                return -1;
            size_t bytes = (size_t)((end - at) / STEP) * EOCR_READER_OUTPUTS;
            memcpy(frames, scratch + (at - left) / STEP * EOCR_READER_OUTPUTS, bytes);
            frames += bytes;
            at = end;
        }
    return 0;
}

/* Lengths are in 1/ONE pixel. */
typedef struct {
    int32_t middle, width;
} extent;

static extent extent_of(const uint8_t *frames, int32_t at)
{
    /* 18 pixels times 2^(n / 24), for n from 0 to 23. */
    static const int16_t WIDTHS[24] = {288, 296, 305, 314, 323, 333, 342, 353, 363, 373, 384, 396,
                                       407, 419, 432, 444, 457, 471, 484, 499, 513, 528, 544, 560};
    const uint8_t *frame = frames + (size_t)at * EOCR_READER_OUTPUTS;
    int32_t steps = (frame[WIDTH] & 127) + 72 - ZERO;
    return (extent){(2 * at + 1) * STEP * ONE / 2 + (frame[OFFSET] - ZERO) * 2 * ONE / UNIT,
                    (WIDTHS[steps % 24] << steps / 24) >> 3};
}

static int is_same(extent a, extent b)
{
    int32_t narrower = eocr_min(a.width, b.width), wider = eocr_max(a.width, b.width);
    int32_t apart = eocr_max(a.middle - b.middle, b.middle - a.middle);
    return apart < eocr_max(narrower * 3 / 8, 3 * ONE) && wider < narrower * 3 / 2 + 3 * ONE;
}

/* Frames near a character's middle place it best. */
static int32_t rank_of(const uint8_t *frame)
{
    return frame[CENTRE] * 2 - eocr_max(frame[OFFSET] - ZERO, ZERO - frame[OFFSET]);
}

static void to_unit_vector(const int32_t *sums, int32_t weight, uint8_t *vector)
{
    int32_t means[EOCR_EMBEDDING];
    uint32_t energy = 0;
    for (int32_t i = 0; i < EOCR_EMBEDDING; i++) {
        means[i] = sums[i] * 16 / weight;
        energy += (uint32_t)(means[i] * means[i]);
    }
    int32_t gain = (127 << 16) / eocr_max(eocr_root(energy), 16);
    for (int32_t i = 0; i < EOCR_EMBEDDING; i++)
        vector[i] = (uint8_t)(eocr_clamp(means[i] * gain + (ZERO << 16) + (1 << 15), 0, 127 << 16) >> 16);
}

/* Takes the frames around `seed` that agree with it, and marks them in `taken`. */
static eocr_guess gather(const uint8_t *frames, int32_t first, int32_t end, int32_t seed,
                         uint8_t *taken, uint8_t *vector)
{
    int32_t sums[EOCR_READER_OUTPUTS] = {0}, total = 0, shift = 0, width = 0, best = 0;
    extent own = extent_of(frames, seed);
    for (int32_t at = eocr_max(seed - REACH, first); at < eocr_min(seed + REACH + 1, end); at++) {
        const uint8_t *frame = frames + (size_t)at * EOCR_READER_OUTPUTS;
        extent other = extent_of(frames, at);
        if (taken[at - first] || !is_same(own, other))
            continue;
        taken[at - first] = 1;
        int32_t weight = eocr_clamp(frame[CENTRE] - ZERO + 2 * UNIT, 1, 5 * UNIT);
        for (int32_t i = 0; i < EOCR_READER_OUTPUTS; i++)
            sums[i] += weight * (frame[i] - ZERO);
        total += weight;
        shift += weight * (other.middle - own.middle);
        width += weight * other.width;
        best = eocr_max(best, frame[CENTRE]);
    }
    to_unit_vector(sums, total, vector);
    int32_t middle = own.middle + shift / total, reach = width / total / 2, units = UNIT * total;
    eocr_guess guess = {
        .x0 = (middle - reach + ONE / 2) / ONE,
        .x1 = (middle + reach + ONE / 2) / ONE,
        .y0 = eocr_clamp((EOCR_STRIP_HEIGHT * units + 6 * sums[TOP] + units) / (2 * units), 0, EOCR_STRIP_HEIGHT - 1),
        .y1 = (EOCR_STRIP_HEIGHT * units + 6 * sums[BOTTOM] + units) / (2 * units),
        .odds = (best - ZERO) * EOCR_NAT / UNIT - eocr_max(sums[PICTURE], 0) * EOCR_NAT / units,
        .spaced = sums[SPACED] * EOCR_NAT / units,
        .wide = sums[WIDE] * EOCR_NAT / units,
        .inverse = sums[INVERSE] * EOCR_NAT / units,
        .middle = sums[MIDDLE] * 3 * ONE / (2 * units),
        .size = sums[SIZE] / total,
    };
    guess.y1 = eocr_clamp(guess.y1, guess.y0 + 1, EOCR_STRIP_HEIGHT);
    for (int32_t pose = 1; pose < EOCR_POSES; pose++)
        guess.pose = sums[POSE + pose] > sums[POSE + guess.pose] ? pose : guess.pose;
    return guess;
}

static int32_t best_free(const uint8_t *frames, int32_t first, int32_t end, const uint8_t *taken)
{
    int32_t best = -1, rank = INT32_MIN;
    for (int32_t at = first; at < end; at++)
        if (!taken[at - first] && rank_of(frames + (size_t)at * EOCR_READER_OUTPUTS) > rank)
            rank = rank_of(frames + (size_t)(best = at) * EOCR_READER_OUTPUTS);
    return best;
}

static int is_weak(const uint8_t *frames, int32_t at)
{
    return frames[(size_t)at * EOCR_READER_OUTPUTS + CENTRE] - ZERO < WEAKEST;
}

/* Puts a guess among the `count` of its window, which are in the order of their middles. */
static void insert(eocr_guess *guesses, uint8_t *vectors, int32_t count, eocr_guess guess,
                   const uint8_t *vector)
{
    size_t at = (size_t)count;
    for (; at && guesses[at - 1].x0 + guesses[at - 1].x1 > guess.x0 + guess.x1; at--) {
        guesses[at] = guesses[at - 1];
        memcpy(vectors + at * EOCR_EMBEDDING, vectors + (at - 1) * EOCR_EMBEDDING, EOCR_EMBEDDING);
    }
    guesses[at] = guess;
    memcpy(vectors + at * EOCR_EMBEDDING, vector, EOCR_EMBEDDING);
}

static int32_t gather_window(const uint8_t *frames, eocr_span window, eocr_guess *guesses,
                             uint8_t *vectors)
{
    int32_t length = (window.x1 - window.x0) / STEP, found = 0;
    /* A character's frames may have one weak frame among them, but not two in a row. */
    for (int32_t first = 0, end; first < length; first = end) {
        uint8_t taken[CHUNK], vector[EOCR_EMBEDDING];
        for (end = first; end < eocr_min(length, first + CHUNK); end++)
            if ((taken[end - first] = (uint8_t)is_weak(frames, end)) && (end == first || taken[end - first - 1])) {
                end++;
                break;
            }
        for (int32_t seed; (seed = best_free(frames, first, end, taken)) >= 0;) {
            eocr_guess guess = gather(frames, first, end, seed, taken, vector);
            guess.line = window.line;
            guess.x0 = eocr_clamp(guess.x0 + window.x0, window.x0, window.x1 - 1);
            guess.x1 = eocr_clamp(guess.x1 + window.x0, guess.x0 + 1, window.x1);
            insert(guesses, vectors, found++, guess, vector);
        }
    }
    return found;
}

int32_t eocr_gather_guesses(const uint8_t *frames, const eocr_span *windows, int32_t count,
                            eocr_guess *guesses, uint8_t *vectors, int32_t *pictured)
{
    size_t found = 0;
    for (int32_t i = 0; i < count; i++) {
        found += (size_t)gather_window(frames, windows[i], guesses + found, vectors + found * EOCR_EMBEDDING);
        pictured[i] = 0;
        for (int32_t x = windows[i].x0; x < windows[i].x1; x += STEP, frames += EOCR_READER_OUTPUTS)
            pictured[i] += frames[PICTURE] > ZERO;
    }
    return (int32_t)found;
}
