/* Cuts regular print by its pitch, which the DFT of a line's ink gives. */
#include <string.h>

#include "integer.h"
#include "recognise/frames.h"

enum {
    ROWS = EOCR_STRIP_HEIGHT,
    MARGIN = 3,            /* rows above and below, where other lines may reach in */
    INK_LEVEL = 88,
    PALE_LEVEL = 44,
    BLANK = 40,            /* a column with less ink than this can be cut */
    TOUCHING = 400,        /* and one with less than this, where two glyphs touch */
    GAP_INK = 100,         /* a column with more holds at least a hairline */
    WIDE_GAP = 5,          /* columns; narrower gaps weigh less, as most lie within a glyph */
    SHORTEST = 33, LONGEST = 58, /* pitches, in columns */
    DFT_COLUMNS = 280,     /* over more, a pitch that justification varies would cancel itself */
    CELL_COST = 3,         /* in columns of ink, so that no glyph is split for one more cell */
    START_COST = 8         /* for a cell that follows no other, and so need not keep the phase */
};

/* 64 times the sine of n / 32 of a turn. */
static const int8_t SINES[32] = {0,  12,  24,  36,  45,  53,  59,  63,  64,  63,  59,  53,  45,  36,  24,  12,
                                 0, -12, -24, -36, -45, -53, -59, -63, -64, -63, -59, -53, -45, -36, -24, -12};

static void project(const eocr_band *band, int32_t x0, int32_t width, int32_t *restrict profile,
                    uint8_t *restrict pale)
{
    memset(profile, 0, (size_t)width * sizeof *profile);
    memset(pale, 0, (size_t)width);
    for (size_t y = MARGIN; y < ROWS - MARGIN; y++) {
        const uint8_t *restrict ink = band->ink + y * (size_t)band->width + x0;
        for (int32_t x = 0; x < width; x++) {
            profile[x] += ink[x] > INK_LEVEL ? ink[x] - INK_LEVEL : 0;
            pale[x] |= ink[x] > PALE_LEVEL;
        }
    }
}

/* The period at which the gaps between glyphs have most power. Its second harmonic counts too,
 * since half-width letters shift the phase by half a turn, and many hanzi have a gap in the middle. */
static int32_t find_pitch(const int32_t *profile, int32_t width)
{
    int64_t powers[LONGEST + 1] = {0};
    for (int32_t start = 0; start < width; start += DFT_COLUMNS) {
        /* The transform of the gaps' middles alone takes few terms, and wide gaps do not swamp it. */
        int32_t middles[DFT_COLUMNS / 2], weights[DFT_COLUMNS / 2], count = 0;
        for (int32_t x = 0, since = 0; x < eocr_min(width - start, DFT_COLUMNS); x++)
            if (profile[start + x] >= GAP_INK) {
                if (since && since < x) {
                    middles[count] = 2 * x - since;
                    weights[count++] = eocr_min(since, WIDE_GAP);
                }
                since = 0;
            } else {
                since++;
            }
        for (int32_t period = SHORTEST; period <= LONGEST; period++)
            for (int32_t harmonic = 1; harmonic <= 2; harmonic++) {
                int32_t real = 0, imaginary = 0, step = (16 << 16) * harmonic / period;
                for (int32_t i = 0; i < count; i++) {
                    int32_t phase = middles[i] * step >> 16;
                    real += weights[i] * SINES[(phase + 8) & 31];
                    imaginary += weights[i] * SINES[phase & 31];
                }
                powers[period] += (int64_t)real * real + (int64_t)imaginary * imaginary;
            }
    }
    int32_t best = SHORTEST;
    for (int32_t period = SHORTEST; period <= LONGEST; period++)
        best = powers[period] > powers[best] ? period : best;
    return best;
}

static eocr_guess cell_between(const eocr_band *band, const int32_t *profile, int32_t origin,
                               int32_t x0, int32_t x1)
{
    while (profile[x0] < BLANK)
        x0++;
    while (profile[x1 - 1] < BLANK)
        x1--;
    eocr_guess cell = {.x0 = origin + x0, .x1 = origin + x1, .y0 = ROWS, .spaced = -EOCR_NEVER};
    for (int32_t y = 0; y < ROWS; y++) {
        const uint8_t *ink = band->ink + (size_t)y * (size_t)band->width;
        uint8_t darkest = 0;
        for (int32_t x = cell.x0; x < cell.x1; x++)
            darkest = ink[x] > darkest ? ink[x] : darkest;
        if (darkest > INK_LEVEL) {
            cell.y0 = eocr_min(cell.y0, y);
            cell.y1 = y + 1;
        }
    }
    return cell;
}

/* Chooses the cells that cover most ink with the cleanest cuts. Latin letters and squeezed marks
 * break the rhythm, so any column may be passed over and the cells start anew. */
static int32_t cut_line(const eocr_band *band, eocr_span line, eocr_guess *cells, uint8_t *inked,
                        int32_t *scratch)
{
    int32_t width = line.x1 - line.x0, count = 0;
    int32_t *profile = scratch, *covered = profile + width + 1, *gains = covered + width + 1;
    project(band, line.x0, width, profile, inked + line.x0);
    profile[width] = covered[0] = gains[0] = 0;
    int32_t pitch = find_pitch(profile, width);
    for (int32_t x = 0; x < width; x++) {
        covered[x + 1] = covered[x] + (profile[x] >= BLANK);
        inked[line.x0 + x] |= profile[x] >= BLANK ? 255 : 0;
    }
    /* A gain's low byte is the width of the cell that ends at its column, or 0. */
    for (int32_t x = 1; x <= width; x++) {
        gains[x] = gains[x - 1] & ~255;
        for (int32_t start = eocr_max(x - pitch - 2, 0); profile[x] < TOUCHING && start <= x - pitch + 2; start++) {
            int32_t ink = covered[x] - covered[start], off = x - start - pitch;
            if (!ink || profile[start] >= TOUCHING)
                continue;
            int32_t gain = ink - CELL_COST - (profile[start] + profile[x]) / BLANK - off * off / 2;
            gain -= (gains[start] & 255) ? 0 : START_COST;
            gains[x] = eocr_max(gains[x], (gains[start] & ~255) + 256 * gain + x - start);
        }
    }
    for (int32_t x = width; x > 0;) {
        int32_t cell = gains[x] & 255;
        if (cell) {
            cells[count] = cell_between(band, profile, line.x0, x - cell, x);
            cells[count++].line = line.line;
        }
        x -= eocr_max(cell, 1);
    }
    for (int32_t i = 0; i < count / 2; i++) {
        eocr_guess last = cells[count - 1 - i];
        cells[count - 1 - i] = cells[i];
        cells[i] = last;
    }
    return count;
}

int32_t eocr_cut_by_pitch(const eocr_band *band, const eocr_span *lines, int32_t count,
                          eocr_guess *cells, uint8_t *inked, int32_t *scratch)
{
    int32_t found = 0;
    for (int32_t i = 0; i < count; i++)
        found += cut_line(band, lines[i], cells + found, inked, scratch);
    return found;
}
