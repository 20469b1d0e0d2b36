/* Finds and reads one line of text with edge-ocr's kernels alone: no heap and no floating point.
 *
 *     edge-ocr-export c-tables zh-Hans -o build/tables
 *     cc -O2 -Ibuild/tables examples/read_line.c build/tables/[a-z]*.c -o read_line
 *     ./read_line < line.pgm
 *
 * The input is a binary 8-bit PGM with no comments. It shows one level line, dark or pale. */
#include <stdio.h>
#include <string.h>

#include "eocr_pack.h"

enum {
    MAX_WIDTH = 1024,
    MAX_HEIGHT = 192,
    SEARCHED = 4, /* levels of the pyramid; each takes its means from four levels up */
    LEVELS = SEARCHED + 4,
    BORDER = 4, /* cells around the picture */
    MAX_CELLS = (MAX_WIDTH / 2 + 2 * BORDER) * (MAX_HEIGHT / 2 + 2 * BORDER),
    ZERO = 64,  /* the level that stands for 0 */
    SPOT_OUTPUTS = 16,
    SPOT_SIZE = 4, /* the first four outputs are the quarters' odds of lying in a line's core */
    SPOT_LIGHT = 7,
    STRIP_EM = 39,
    STRIP_MARGIN = 21,
    MAX_FRAMES = 1024,
    MAX_COLUMNS = MAX_FRAMES * EOCR_READER_STEP,
    ONE = EOCR_KNOT_ONE
};

typedef struct {
    int32_t left, right, middle, em; /* in 1/ONE pixel of its level */
    int32_t level, light;
    int32_t odds; /* the mean of its core's, in levels; 0 if there is no line */
} text_line;

extern const eocr_ops eocr_ops_portable;

static eocr_level pyramid[LEVELS];
static union {
    int32_t finder[EOCR_PACK_FINDER_SCRATCH], reader[EOCR_PACK_READER_SCRATCH];
} scratch;

static int read_pyramid(void)
{
    static uint8_t pixels[2 * MAX_WIDTH * MAX_HEIGHT];
    int width, height, white;
    if (scanf("P5 %5d %5d %5d%*c", &width, &height, &white) != 3 || white != 255 || width < 1 ||
        width > MAX_WIDTH || height < 1 || height > MAX_HEIGHT ||
        fread(pixels, (size_t)width, (size_t)height, stdin) != (size_t)height)
        return 0;
    uint8_t *next = pixels;
    for (int level = 0; level < LEVELS; level++) {
        pyramid[level].planes[0] = (eocr_plane){next, width, height};
        if (level)
            eocr_halve(pyramid[level - 1].planes, next);
        next += width * height;
        width = (width + 1) / 2;
        height = (height + 1) / 2;
    }
    return 1;
}

/* A spot's size is 32 levels an octave, from 14 pixels at ZERO. */
static int32_t em_of(int32_t size)
{
    int32_t em = 14 * ONE / 4;
    for (; size > 0; size--)
        em += em * 219 / 10000;
    return em;
}

/* The line through all the cores that the finder sees at one level. */
static text_line find_line(int level)
{
    static uint8_t cells[MAX_CELLS * EOCR_CELL_CHANNELS], spots[MAX_CELLS / 4 * SPOT_OUTPUTS];
    const eocr_plane *plane = pyramid[level].planes;
    int32_t columns = (plane->width + 15) / 16 * 8 + 2 * BORDER;
    int32_t rows = (plane->height + 15) / 16 * 8 + 2 * BORDER;
    const eocr_shape shape = {1, rows, columns, EOCR_CELL_CHANNELS};
    text_line line = {INT32_MAX, 0, 0, 0, level, 0, 0};
    eocr_contrasts(pyramid + level, pyramid + level + 4, (int32_t[]){-BORDER, -BORDER, columns, rows}, cells);
    if (eocr_network_run(&eocr_ops_portable, &eocr_pack_finder, &shape, cells, spots,
                         (uint8_t *)&scratch, sizeof scratch))
        return line;
    int32_t count = 0, odds = 0, ys = 0, sizes = 0, lights = 0;
    for (int32_t row = 0; row < rows; row++)
        for (int32_t column = 0; column < columns; column++) {
            const uint8_t *spot = spots + (row / 2 * (columns / 2) + column / 2) * SPOT_OUTPUTS;
            int32_t core = spot[row % 2 * 2 + column % 2] - ZERO;
            if (core <= 0)
                continue;
            int32_t x = 2 * (column - BORDER) * ONE;
            line.left = x < line.left ? x : line.left;
            line.right = x + 2 * ONE > line.right ? x + 2 * ONE : line.right;
            ys += 2 * (row - BORDER) + 1;
            sizes += spot[SPOT_SIZE];
            lights += spot[SPOT_LIGHT] - ZERO;
            odds += core;
            count++;
        }
    if (count > 2) {
        line.middle = (int32_t)((int64_t)ys * ONE / count);
        line.em = em_of(sizes / count);
        line.light = lights > 0;
        line.odds = odds / count;
    }
    return line;
}

/* Returns the strip's width, or 0 if it is too long. */
static int32_t cut_strip(text_line line, uint8_t *ink)
{
    static eocr_knot knots[MAX_COLUMNS / EOCR_KNOT_COLUMNS + 2];
    int32_t margin = STRIP_MARGIN + STRIP_EM / 2; /* a core stops short of the ink's ends */
    int32_t step = (line.em << line.level) / STRIP_EM, left = line.left * (1 << line.level);
    int32_t frames = ((line.right * (1 << line.level) - left) / step + 2 * margin) / EOCR_READER_STEP;
    if (frames > MAX_FRAMES)
        return 0;
    eocr_strip strip = {.width = frames * EOCR_READER_STEP, .light = line.light};
    for (int32_t at = 0; at < strip.width / EOCR_KNOT_COLUMNS + 2; at++)
        knots[at] = (eocr_knot){left + (at * EOCR_KNOT_COLUMNS - margin) * step,
                                line.middle * (1 << line.level), 0, step};
    eocr_cut_strips(pyramid, knots, &strip, 1, ink, strip.width);
    return strip.width;
}

static void print_character(const eocr_guess *guess, uint32_t code)
{
    if (guess->wide > 0 && code < 128 && strchr(",:;!?()", (int)code))
        code += 0xFEE0; /* the full-width form shares its class */
    int tail = code < 0x80 ? 0 : code < 0x800 ? 1 : code < 0x10000 ? 2 : 3;
    putchar((int)((tail ? 0xFF80u >> tail & 0xFF : 0) | code >> 6 * tail));
    for (int shift = 6 * (tail - 1); shift >= 0; shift -= 6)
        putchar((int)(0x80 | (code >> shift & 0x3F)));
}

/* Returns how many characters it printed, or -1 if the tables do not fit the kernels. */
static int32_t print_text(const eocr_band *band)
{
    static uint8_t frames[MAX_FRAMES * EOCR_READER_OUTPUTS], vectors[MAX_FRAMES * EOCR_EMBEDDING];
    static eocr_guess guesses[MAX_FRAMES];
    static eocr_choice choices[MAX_FRAMES];
    const eocr_dictionary *dictionary = &eocr_pack_reader_dictionary;
    const eocr_span window = {0, 0, band->width};
    if (eocr_read_windows(&eocr_ops_portable, &eocr_pack_reader, band, &window, 1,
                          EOCR_PACK_READER_COLUMNS, frames, (uint8_t *)&scratch, sizeof scratch))
        return -1;
    int32_t pictured, count = eocr_gather_guesses(frames, &window, 1, guesses, vectors, &pictured);
    for (int32_t at = 0; at < count; at++) {
        eocr_nearest nearest;
        eocr_match(&eocr_ops_portable, dictionary, vectors + at * EOCR_EMBEDDING, 1, &nearest, scratch.reader);
        eocr_weigh(dictionary, &nearest, 1, 0, &guesses[at].candidates);
    }
    if (eocr_search_scratch(count) > EOCR_PACK_FINDER_SCRATCH)
        return -1;
    count = eocr_search(&eocr_pack_language, guesses, count, choices, scratch.finder);
    for (int32_t at = 0; at < count; at++) {
        const eocr_guess *guess = guesses + choices[at].guess;
        if (at && guess->spaced > 0)
            putchar(' ');
        print_character(guess, eocr_pack_characters[choices[at].class_index]);
    }
    if (count)
        putchar('\n');
    return count;
}

/* Returns what went wrong, or NULL. */
static const char *run(void)
{
    static uint8_t ink[EOCR_STRIP_HEIGHT * MAX_COLUMNS];
    if (!read_pyramid())
        return "the input must be a binary 8-bit PGM of at most 1024 by 192 pixels\n";
    text_line line = {0};
    for (int level = 0; level < SEARCHED; level++) { /* the finder is surest where the size suits it */
        text_line found = find_line(level);
        line = found.odds > line.odds ? found : line;
    }
    if (!line.odds)
        return "no text was found\n";
    const eocr_band band = {ink, cut_strip(line, ink)};
    if (!band.width)
        return "the line is too long for its size\n";
    int32_t count = print_text(&band);
    if (count < 0)
        return "the tables were exported for other kernels\n";
    return count ? NULL : "the line could not be read\n";
}

int main(void)
{
    setvbuf(stdin, NULL, _IONBF, 0); /* or stdio would take buffers from the heap */
    setvbuf(stdout, NULL, _IONBF, 0);
    const char *problem = run();
    if (problem)
        fputs(problem, stderr);
    return problem != NULL;
}
