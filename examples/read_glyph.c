/* Recognises one character with edge-ocr's kernels alone: no Python, no heap, no floating point.
 *
 *     edge-ocr-export c-tables zh-Hans -o build/tables
 *     cc -O2 -Ibuild/tables examples/read_glyph.c build/tables/[a-z]*.c -o read_glyph
 *     ./read_glyph < character.pgm
 *
 * The input is a binary 8-bit PGM of one character, dark on white. */
#include <stdio.h>

#include "eocr_pack.h"

enum {
    MAX_SIDE = 512,
    SIDE = EOCR_STRIP_HEIGHT, /* of the strip that holds the character */
    GLYPH_SPAN = 36,          /* pixels of it that a hanzi fills */
    SUBSAMPLES = 4,           /* each way, for one of its pixels */
    SOLID_INK = 96
};

extern const eocr_ops eocr_ops_portable;

static uint8_t ink[MAX_SIDE][MAX_SIDE];
static int width, height;

/* The next number of a PGM's header and the white space after it, or -1. */
static int header_number(void)
{
    int c = getchar(), value = -1;
    for (int in_comment = 0; c != EOF && (in_comment || c == '#' || c <= ' '); c = getchar())
        in_comment = c == '#' || (in_comment && c != '\n');
    for (; c >= '0' && c <= '9' && value < 100000; c = getchar())
        value = (value < 0 ? 0 : 10 * value) + c - '0';
    return value;
}

static int read_pgm(void)
{
    if (getchar() != 'P' || getchar() != '5')
        return 0;
    width = header_number();
    height = header_number();
    if (width < 1 || width > MAX_SIDE || height < 1 || height > MAX_SIDE || header_number() != 255)
        return 0;
    for (int y = 0; y < height; y++)
        for (int x = 0; x < width; x++) {
            int grey = getchar();
            if (grey == EOF)
                return 0;
            ink[y][x] = (uint8_t)(255 - grey);
        }
    return 1;
}

/* Scales the character into the middle of the strip. Returns 0 if the image is blank. */
static int fill_strip(uint8_t strip[SIDE][SIDE])
{
    int left = width, right = 0, top = height, bottom = 0;
    for (int y = 0; y < height; y++)
        for (int x = 0; x < width; x++)
            if (ink[y][x] >= SOLID_INK) {
                left = x < left ? x : left;
                right = x >= right ? x + 1 : right;
                top = y < top ? y : top;
                bottom = y + 1;
            }
    if (!right)
        return 0;
    int size = right - left > bottom - top ? right - left : bottom - top;
    int steps = SIDE * SUBSAMPLES, scale = 2 * GLYPH_SPAN * SUBSAMPLES;
    for (int row = 0; row < SIDE; row++)
        for (int column = 0; column < SIDE; column++) {
            int sum = 0;
            for (int i = 0; i < SUBSAMPLES * SUBSAMPLES; i++) {
                int across = 2 * (column * SUBSAMPLES + i % SUBSAMPLES) + 1 - steps;
                int down = 2 * (row * SUBSAMPLES + i / SUBSAMPLES) + 1 - steps;
                int x = (left + right) * scale / 2 + across * size;
                int y = (top + bottom) * scale / 2 + down * size;
                if (x >= 0 && x / scale < width && y >= 0 && y / scale < height)
                    sum += ink[y / scale][x / scale];
            }
            strip[row][column] = (uint8_t)(sum / (SUBSAMPLES * SUBSAMPLES));
        }
    return 1;
}

/* The code point of a normalised glyph, or 0 if the tables do not fit the kernels. */
static uint32_t recognise(const uint8_t *glyph)
{
    static int32_t scratch[EOCR_PACK_SCRATCH];
    const eocr_shape shape = {1, EOCR_GLYPH_SIDE, EOCR_GLYPH_SIDE, 1};
    eocr_candidates candidates;
    for (int at = 0; at < EOCR_PACK_CLASSIFIERS; at++) {
        const eocr_classifier *classifier = &eocr_pack_classifiers[at];
        uint8_t vector[EOCR_PACK_DIMENSIONS];
        eocr_nearest nearest;
        if (eocr_network_run(&eocr_ops_portable, &classifier->network, &shape, glyph, vector,
                             (uint8_t *)scratch, sizeof scratch))
            return 0;
        eocr_match(&eocr_ops_portable, &classifier->dictionary, vector, 1, &nearest, scratch);
        eocr_weigh(&classifier->dictionary, &nearest, 1, 0, &candidates);
        if (candidates.margin >= classifier->sure_margin)
            break;
    }
    return eocr_pack_characters[candidates.classes[0]];
}

static void put_utf8(uint32_t code)
{
    static const uint8_t LEAD[] = {0x00, 0xC0, 0xE0, 0xF0};
    int more = (code >= 0x80) + (code >= 0x800) + (code >= 0x10000);
    putchar((int)(LEAD[more] | code >> 6 * more));
    while (more--)
        putchar((int)(0x80 | (code >> 6 * more & 0x3F)));
}

static int fail(const char *message)
{
    fputs(message, stderr);
    return 1;
}

int main(void)
{
    static char input_buffer[256]; /* or stdio would take its buffers from the heap */
    setvbuf(stdin, input_buffer, _IOFBF, sizeof input_buffer);
    setvbuf(stdout, NULL, _IONBF, 0);

    uint8_t strip[SIDE][SIDE], glyph[EOCR_GLYPH_SIZE];
    if (!read_pgm())
        return fail("the input must be a binary 8-bit PGM of at most 512 by 512 pixels\n");
    if (!fill_strip(strip))
        return fail("the image is blank\n");
    eocr_normalise_glyphs((uint8_t *)strip, SIDE, (const int32_t[]){0, SIDE}, 1, 0, glyph);
    uint32_t code = recognise(glyph);
    if (!code)
        return fail("the tables were exported for other kernels\n");
    put_utf8(code);
    putchar('\n');
    return 0;
}
