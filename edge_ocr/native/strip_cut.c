/* Sample a line into a strip. The work is done on columns of ROWS pixels, which vectorise. */
#include <string.h>

#include "layout.h"

enum {
    ROWS = 48,
    BAND = 36,
    TOP = (ROWS - BAND) / 2,
    MARGIN = 12,     /* as in recognise/strip.py */
    ONE = 1 << 16,   /* positions are in these parts of a page's pixel */
    WEIGHT = 64,     /* the weights of a sample sum to this, so that its sum fits 16 bits */
    MAX_TAPS = 18,   /* a larger reduction takes every second pixel, every third, and so on */
    CHUNK = 384,     /* columns that share one height of the centre on a level line */
    GLYPH_REACH = 3, /* contrast is judged over this many blocks to each side */
    BLOCK = 8,
};

/* How far apart samples are, with what follows from it: small CPUs divide slowly. */
typedef struct {
    int32_t step, stride, span, inverse;
} scale;

typedef struct {
    int32_t first, stride, count;
    int16_t weights[MAX_TAPS];
} taps;

static int32_t floor_pixel(int64_t position) {
    return (int32_t)((position - (int64_t)((uint64_t)position % ONE)) / ONE);
}

static size_t in_eights(size_t count) { return (count + 7) / 8 * 8; }

static inline void exchange(uint64_t *a, uint64_t *b, int shift, uint64_t low) {
    uint64_t differ = (*a >> shift ^ *b) & low;
    *a ^= differ << shift, *b ^= differ;
}

/* Transpose `rows` by `columns` bytes, both multiples of 8, in squares of eight little-endian
 * words. */
static void transpose(const uint8_t *from, size_t from_stride, size_t rows, size_t columns,
                      uint8_t *to, size_t to_stride) {
    for (size_t y = 0; y < rows; y += 8) {
        for (size_t x = 0; x < columns; x += 8) {
            uint64_t words[8];
            for (size_t i = 0; i < 8; i++) memcpy(&words[i], from + (y + i) * from_stride + x, 8);
            for (int i = 0; i < 4; i++) exchange(&words[i], &words[i + 4], 32, 0x00000000ffffffffu);
            for (int i = 0; i < 4; i++)
                exchange(&words[i + (i & 2)], &words[i + (i & 2) + 2], 16, 0x0000ffff0000ffffu);
            for (int i = 0; i < 8; i += 2)
                exchange(&words[i], &words[i + 1], 8, 0x00ff00ff00ff00ffu);
            for (size_t i = 0; i < 8; i++) memcpy(to + (x + i) * to_stride + y, &words[i], 8);
        }
    }
}

/* The pixels that make the sample from `start` to `start + step`: their mean by area when
 * shrinking, and a Catmull-Rom spline when enlarging. */
static inline void find_taps(int64_t start, const scale *by, taps *out) {
    if (by->step < ONE) {
        int64_t centre = start + by->step / 2 - ONE / 2;
        int32_t pixel = floor_pixel(centre), t = (int32_t)(centre - (int64_t)pixel * ONE) >> 8;
        int32_t u = 256 - t, unit = (2 << 24) / WEIGHT;
        int32_t before = (t * u * u + unit / 2) / unit, after = (t * t * u + unit / 2) / unit;
        int32_t next = (t * (65536 + t * (1024 - 3 * t)) + unit / 2) / unit;
        out->first = pixel - 1, out->stride = 1, out->count = 4;
        out->weights[0] = (int16_t)-before, out->weights[3] = (int16_t)-after;
        out->weights[1] = (int16_t)(WEIGHT + before + after - next),
        out->weights[2] = (int16_t)next;
        return;
    }
    out->first = floor_pixel(start);
    out->stride = by->stride;
    out->count = 0;
    int32_t reached = (int32_t)((int64_t)out->first * ONE - start) / 256;
    for (int32_t given = 0; given < WEIGHT;) {
        reached += by->stride * 256;
        int32_t due = reached >= by->span ? WEIGHT : (reached * by->inverse + (1 << 23)) >> 24;
        out->weights[out->count++] = (int16_t)(due - given);
        given = due;
    }
}

/* Each step stays in 16 bits, or compilers widen the vectors. */
static inline uint8_t rounded(int16_t sum) {
    int16_t value = (int16_t)(sum + WEIGHT / 2);
    value = value > 0 ? value : 0;
    value = value < 255 * WEIGHT ? value : 255 * WEIGHT;
    return (uint8_t)((uint16_t)value / WEIGHT);
}

static int32_t step_of(const eocr_band *band) {
    return (int32_t)((int64_t)band->height * (ONE / EOCR_SUBPIXEL) / BAND);
}

static scale scale_of(const eocr_band *band) {
    int32_t step = step_of(band), span = eocr_greater(step / 256, 1);
    return (scale){step, step / (ONE * (MAX_TAPS - 2)) + 1, span, (WEIGHT << 24) / span};
}

/* How many of the page's columns a chunk can need. */
static size_t chunk_span(const eocr_band *band) {
    size_t whole = (size_t)(band->box.x1 - band->box.x0) + (size_t)band->height / EOCR_SUBPIXEL;
    size_t chunk = (size_t)((int64_t)step_of(band) * (CHUNK + 1) / ONE);
    return in_eights((whole < chunk ? whole : chunk) + 8);
}

size_t eocr_strip_scratch(const eocr_band *band, int32_t width) {
    return chunk_span(band) * (sizeof(int16_t) + 8 + ROWS) + 8 * ROWS + (size_t)width * (ROWS + 2);
}

static int64_t centre_at(const eocr_band *band, int64_t x) {
    int64_t length = band->box.x1 - band->box.x0;
    int64_t place = eocr_within(floor_pixel(x) - band->box.x0, 0, (int32_t)length);
    int32_t knot = eocr_lesser((int32_t)(place * (EOCR_KNOTS - 1) / length), EOCR_KNOTS - 2);
    int64_t rise = band->centres[knot + 1] - band->centres[knot];
    int64_t centre =
        band->centres[knot] + rise * (place * (EOCR_KNOTS - 1) - knot * length) / length;
    return centre * (ONE / EOCR_SUBPIXEL);
}

typedef struct {
    scale by;
    int16_t *sums;
    uint8_t *rows; /* eight scaled rows */
    uint8_t *tall; /* the page's columns, each scaled to ROWS */
} workspace;

/* Scale the page's columns from x0 to x1 to ROWS pixels from `top` down. */
static void scale_rows(const eocr_view *page, int32_t x0, int32_t x1, int64_t top,
                       const workspace *work) {
    int32_t first = eocr_greater(x0, 0), count = eocr_lesser(x1, page->width) - first;
    if (count < x1 - x0) memset(work->tall, 0, (size_t)(x1 - x0) * ROWS);
    if (count <= 0) return;
    size_t stride = in_eights((size_t)count);
    int16_t *restrict sums = work->sums;
    uint8_t *tall = work->tall + (size_t)(first - x0) * ROWS;
    for (int32_t to = 0; to < ROWS; to++) {
        taps down;
        find_taps(top + (int64_t)to * work->by.step, &work->by, &down);
        memset(sums, 0, stride * sizeof *sums);
        for (int32_t tap = 0; tap < down.count; tap++) {
            int32_t y = down.first + tap * down.stride;
            int16_t weight = down.weights[tap];
            if (y < 0 || y >= page->height || !weight) continue;
            const uint8_t *restrict from = page->origin + y * page->down + first * page->right;
            ptrdiff_t right = (ptrdiff_t)page->right;
            if (right == 1)
                for (int32_t x = 0; x < count; x++) sums[x] = (int16_t)(sums[x] + weight * from[x]);
            else
                for (int32_t x = 0; x < count; x++)
                    sums[x] = (int16_t)(sums[x] + weight * from[x * right]);
        }
        uint8_t *restrict row = work->rows + (size_t)(to % 8) * stride;
        for (size_t x = 0; x < stride; x++) row[x] = rounded(sums[x]);
        if (to % 8 == 7) transpose(work->rows, stride, 8, stride, tall + to - 7, ROWS);
    }
}

static void sample(const eocr_view *page, const eocr_band *band, int64_t left, int32_t count,
                   const workspace *work, uint8_t *columns) {
    int32_t step = step_of(band);
    for (int32_t first = 0, end; first < count; first = end) {
        /* On a slope, a chunk ends before the centre has moved by half a row. */
        int64_t start = left + (int64_t)first * step, centre = centre_at(band, start), moved;
        int32_t size = 2 * CHUNK;
        do {
            size /= 2;
            moved = centre_at(band, start + (int64_t)size * step) - centre;
        } while (size > 6 && (moved < 0 ? -moved : moved) * 2 > step);
        end = eocr_lesser(first + size, count);
        int32_t x0 = floor_pixel(start) - 2, x1 = floor_pixel(left + (int64_t)end * step) + 3;
        scale_rows(page, x0, x1, centre + moved / 2 - (int64_t)step * ROWS / 2, work);
        for (int32_t to = first; to < end; to++) {
            taps across;
            int16_t sums[ROWS] = {0};
            find_taps(left + (int64_t)to * step, &work->by, &across);
            for (int32_t tap = 0; tap < across.count; tap++) {
                size_t x = (size_t)(across.first + tap * across.stride - x0);
                const uint8_t *from = work->tall + x * ROWS;
                int16_t weight = across.weights[tap];
                for (int32_t y = 0; y < ROWS; y++) sums[y] = (int16_t)(sums[y] + weight * from[y]);
            }
            for (int32_t y = 0; y < ROWS; y++)
                columns[(size_t)to * ROWS + (size_t)y] = rounded(sums[y]);
        }
    }
}

static int32_t clutter(const uint8_t *columns, int32_t count) {
    uint32_t sums[ROWS] = {0}, above = UINT32_MAX, below = UINT32_MAX;
    for (int32_t x = 0; x < count; x += 2)
        for (int32_t y = 0; y < ROWS; y++) sums[y] += columns[(size_t)x * ROWS + (size_t)y];
    uint64_t inside = 1;
    for (int32_t y = TOP; y < TOP + BAND; y++) inside += sums[y];
    for (int32_t y = 0; y < TOP + 2; y++) {
        above = sums[y] < above ? sums[y] : above;
        below = sums[ROWS - 1 - y] < below ? sums[ROWS - 1 - y] : below;
    }
    uint64_t share = ((uint64_t)above + below) * 50 * BAND / inside;
    return share > 999 ? 999 : (int32_t)share;
}

/* Clear what lies outside both the band and the members' boxes. */
static void mask(const eocr_band *band, int64_t left, const eocr_box *members, int32_t member_count,
                 uint8_t *limits, uint8_t *columns, int32_t count) {
    int32_t step = step_of(band), halo = ONE / step + 1;
    int32_t safe_top = 0, safe_bottom = INT32_MAX; /* inside the band all along the line */
    for (int32_t knot = 0; knot < EOCR_KNOTS; knot++) {
        int32_t centre = band->centres[knot];
        safe_top = eocr_greater(safe_top, (centre - band->height / 2) / EOCR_SUBPIXEL + 1);
        safe_bottom = eocr_lesser(safe_bottom, (centre + band->height / 2) / EOCR_SUBPIXEL);
    }
    uint8_t *tops = limits, *bottoms = limits + count;
    memset(tops, TOP - halo / 2 > 1 ? TOP - 1 - halo / 2 : 0, (size_t)count);
    memset(bottoms, eocr_lesser(TOP + BAND + 1 + halo / 2, ROWS), (size_t)count);
    for (const eocr_box *box = members; box < members + member_count; box++) {
        if (box->y0 >= safe_top && box->y1 <= safe_bottom) continue;
        int64_t top =
            centre_at(band, (int64_t)(box->x0 + box->x1) * ONE / 2) - (int64_t)step * ROWS / 2;
        int32_t y0 = eocr_within((int32_t)(((int64_t)box->y0 * ONE - top) / step) - halo, 0, ROWS);
        int32_t y1 =
            eocr_within((int32_t)(((int64_t)box->y1 * ONE - top) / step) + halo + 1, 0, ROWS);
        int32_t x0 = eocr_greater((int32_t)(((int64_t)box->x0 * ONE - left) / step) - halo, 0);
        int32_t x1 =
            eocr_lesser((int32_t)(((int64_t)box->x1 * ONE - left) / step) + halo + 1, count);
        for (int32_t x = x0; x < x1; x++) {
            tops[x] = (uint8_t)eocr_lesser(tops[x], y0);
            bottoms[x] = (uint8_t)eocr_greater(bottoms[x], y1);
        }
    }
    for (int32_t x = 0; x < count; x++) {
        uint8_t *restrict column = columns + (size_t)x * ROWS, top = tops[x], bottom = bottoms[x];
        for (uint8_t y = 0; y < ROWS; y++) column[y] = y >= top && y < bottom ? column[y] : 0;
    }
}

/* The level of the paper, from before masking: most of a strip is paper. */
static int32_t paper_level(const uint8_t *columns, int32_t count) {
    int32_t counts[256] = {0}, seen = 0, level = 0;
    size_t total = (size_t)count * ROWS, stride = 7 + total / 4096 * 6; /* prime to ROWS */
    for (size_t at = 0; at < total; at += stride, seen++) counts[columns[at]]++;
    for (seen /= 4; (seen -= counts[level]) >= 0;) level++;
    return level;
}

/* Make paper 0 and strokes about 255, also where a few words are paler than the rest.
 * Returns how much darker than the paper the strokes usually were. */
static int32_t stretch(uint8_t *columns, int32_t count, int32_t paper, uint8_t *peaks) {
    int32_t blocks = (count + BLOCK - 1) / BLOCK, counts[256] = {0}, darkest = 0, inky = 0;
    for (int32_t block = 0; block < blocks; block++) {
        uint8_t peak = 0;
        size_t end = (size_t)eocr_lesser((block + 1) * BLOCK, count) * ROWS;
        for (size_t at = (size_t)block * BLOCK * ROWS; at < end; at++)
            peak = columns[at] > peak ? columns[at] : peak;
        counts[peaks[block] = peak]++;
        darkest = eocr_greater(darkest, peak);
    }
    int32_t usual = darkest;
    for (int32_t level = darkest / 3; level <= darkest; level++) inky += counts[level];
    for (inky /= 2; (inky -= counts[usual]) > 0;) usual--;
    for (int32_t block = 0; block < blocks; block++) {
        int32_t level = 0, last = eocr_lesser(block + GLYPH_REACH, blocks - 1);
        for (int32_t near = eocr_greater(block - GLYPH_REACH, 0); near <= last; near++)
            level = eocr_greater(level, peaks[near]);
        /* What is far paler than the line is dirt, and gets no more gain than the line. */
        level = level * 3 < usual ? usual : eocr_greater(level * 7 / 8, eocr_lesser(level, usual));
        uint8_t floor = (uint8_t)paper, range = (uint8_t)eocr_greater(level - paper, 32);
        if (!floor && range == 255) continue;
        uint16_t gain = (uint16_t)(255 * 256 / range);
        size_t end = (size_t)eocr_lesser((block + 1) * BLOCK, count) * ROWS;
        for (size_t at = (size_t)block * BLOCK * ROWS; at < end; at++) {
            uint8_t value = columns[at] > floor ? (uint8_t)(columns[at] - floor) : 0;
            columns[at] = (uint8_t)((uint16_t)((value < range ? value : range) * gain + 255) >> 8);
        }
    }
    return eocr_greater(usual - paper, 0);
}

int32_t eocr_cut_strip(const eocr_view *page, const eocr_band *band, int32_t left,
                       const eocr_box *members, int32_t member_count, void *scratch, uint8_t *strip,
                       int32_t width) {
    size_t span = chunk_span(band);
    int32_t count = width - 2 * MARGIN;
    workspace work = {scale_of(band), scratch, (uint8_t *)scratch + span * sizeof(int16_t), NULL};
    work.tall = work.rows + 8 * span;
    uint8_t *columns = work.tall + (span + 8) * ROWS;
    uint8_t *limits = columns + (size_t)count * ROWS;
    int64_t start = (int64_t)left * (ONE / EOCR_SUBPIXEL);

    sample(page, band, start, count, &work, columns);
    int32_t texture = clutter(columns, count), paper = paper_level(columns, count);
    mask(band, start, members, member_count, limits, columns, count);
    int32_t ink = stretch(columns, count, paper, limits);
    /* The transpose runs on into the right margin, to a multiple of 8. */
    memset(limits, 0, 8 * ROWS);
    memset(strip, 0, (size_t)width * ROWS);
    transpose(columns, ROWS, in_eights((size_t)count), ROWS, strip + MARGIN, (size_t)width);
    return texture << 8 | ink;
}
