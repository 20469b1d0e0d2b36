#include <string.h>

#include "fuzz.h"
#include "line_model/lattice.h"
#include "methods/stroke_window.h"
#include "recognise/frames.h"

enum { CLASSES = 200, MAX_COST = 4096 /* as in pack/validate.py */ };

static uint16_t *random_classes(int32_t count)
{
    uint16_t *classes = ARRAY(uint16_t, count);
    int32_t last = pick(0, CLASSES - 1);
    for (int32_t i = 0; i < count; i++)
        classes[i] = (uint16_t)uniform(0, last);
    return classes;
}

static eocr_dictionary random_dictionary(void)
{
    eocr_dictionary d = {.count = pick(1, 700), .shortlists = {pick(1, 256), pick(1, 256)}};
    d.levels[0] = 4 * pick(1, 8);
    d.levels[1] = d.levels[0] + pick(0, 40);
    d.levels[2] = d.levels[1] + pick(0, 40);
    if (!uniform(0, 2)) /* like the reader's */
        d.levels[2] = d.levels[1] = d.levels[0];
    int32_t slots = eocr_dictionary_slots(&d), *norms = ARRAY(int32_t, slots);
    int16_t *costs = ARRAY(int16_t, EOCR_COST_STEPS);
    for (int32_t i = 0; i < EOCR_COST_STEPS; i++)
        costs[i] = (int16_t)pick(0, MAX_COST);
    d.coarse = bytes_within((size_t)(slots * d.levels[0]), -128, 127);
    d.fine = bytes_within((size_t)(d.count * (d.levels[2] - d.levels[0])), -128, 127);
    d.classes = random_classes(d.count);
    d.groups = bytes_within((size_t)d.count, 0, EOCR_BOTH_GROUPS);
    d.costs = costs, d.norms = norms;
    d.cost_shift = pick(0, 24), d.reject_cost = pick(0, MAX_COST), d.group_penalty = pick(0, MAX_COST);
    eocr_dictionary_norms(&d, uniform(0, 1) ? bytes_within(CLASSES, 0, 1) : NULL, norms);
    return d;
}

void fuzz_match(void)
{
    eocr_dictionary dictionary = random_dictionary();
    int32_t count = uniform(0, 19) ? pick(0, 8) : 27;
    const uint8_t *vectors = bytes_within((size_t)(count * dictionary.levels[2]), 0, 127);
    eocr_nearest *expected = NULL;
    for (int32_t set = 0; eocr_ops_at(set); set++) {
        eocr_nearest *nearest = ARRAY(eocr_nearest, count);
        int32_t *scratch = ARRAY(int32_t, eocr_dictionary_slots(&dictionary));
        eocr_match(eocr_ops_at(set), &dictionary, vectors, count, nearest, scratch);
        REQUIRE(!set || !memcmp(nearest, expected, (size_t)count * sizeof *nearest));
        expected = nearest;
    }
    RECORD(expected, count);
    eocr_candidates *candidates = ARRAY(eocr_candidates, count);
    eocr_weigh(&dictionary, expected, count, uniform(0, 1), candidates);
    RECORD(candidates, count);

    size_t bytes = (size_t)(dictionary.count * dictionary.levels[2]);
    const int8_t *prototypes = bytes_within(bytes, -128, 127);
    const uint8_t *weights = bytes_within(bytes, 0, 255);
    int32_t *scratch = ARRAY(int32_t, eocr_dictionary_slots(&dictionary));
    for (int32_t i = 0; i < count; i++)
        eocr_match_weighted(eocr_ops_at(0), &dictionary, prototypes, weights,
                            vectors + i * dictionary.levels[2], expected + i, scratch);
    eocr_candidates *others = ARRAY(eocr_candidates, count);
    eocr_weigh(&dictionary, expected, count, 0, others);
    eocr_blend(candidates, others, count);
    RECORD(expected, count), RECORD(candidates, count);
}

void fuzz_unpack(void)
{
    int32_t count = pick(0, 40), first_level = 4 * pick(1, 16), rest = 2 * pick(0, 20);
    int32_t dimensions = first_level + rest, tiled = (count + 15) / 16 * 16 * first_level;
    const uint8_t *codes = bytes_within((size_t)(count * dimensions / 2), 0, 255);
    const int8_t *values = bytes_within(16 * (size_t)dimensions, -128, 127);
    int8_t *coarse = bytes_within((size_t)tiled, 0, 0), *fine = ARRAY(int8_t, count * rest);
    eocr_unpack(codes, values, count, dimensions, first_level, coarse, fine);
    RECORD(coarse, tiled), RECORD(fine, count * rest);
}

/* A pack may hold any angle. Near strokes match well, which makes the search go deep. */
void fuzz_strokes(void)
{
    int32_t length = pick(0, 40), total = pick(0, 80), count = pick(0, 4), reach = pick(0, 255);
    const eocr_stroke *input = bytes_within((size_t)length * sizeof *input, 0, reach);
    const eocr_stroke *strokes = bytes_within((size_t)total * sizeof *strokes, 0, reach);
    int32_t *spans = ARRAY(int32_t, 2 * count), *costs = ARRAY(int32_t, count);
    for (int32_t i = 0; i < count; i++) {
        spans[2 * i] = pick(0, total);
        spans[2 * i + 1] = pick(0, total - spans[2 * i]);
    }
    eocr_stroke_costs(input, length, strokes, spans, count, pick(-1, 9), costs);
    RECORD(costs, count);
}

void fuzz_glyphs(void)
{
    int32_t width = pick(1, 200), count = pick(0, 6), *spans = ARRAY(int32_t, 2 * count);
    const uint8_t *strip = random_page(width, EOCR_STRIP_HEIGHT);
    for (int32_t i = 0; i < 2 * count; i++)
        spans[i] = uniform(0, 20) ? pick(-2, width + 2) : pick(INT32_MIN, INT32_MAX);
    uint8_t *glyphs = ARRAY(uint8_t, count * EOCR_GLYPH_SIZE);
    eocr_normalise_glyphs(strip, width, spans, count, uniform(0, 1), glyphs);
    for (int32_t i = 0; i < count * EOCR_GLYPH_SIZE; i++)
        REQUIRE(glyphs[i] <= EOCR_MAX_LEVEL);
    RECORD(glyphs, count * EOCR_GLYPH_SIZE);
}

/* Its rows need not rise, nor their successors: a pack is not checked for that. */
static eocr_language random_language(void)
{
    int32_t count = pick(0, 500);
    uint32_t *rows = ARRAY(uint32_t, CLASSES + 1);
    for (int32_t i = 0; i <= CLASSES; i++)
        rows[i] = (uint32_t)pick(0, count);
    eocr_language language = {.rows = rows, .successors = random_classes(count)};
    language.unigrams = bytes_within(CLASSES, -128, 127);
    language.backoffs = bytes_within(CLASSES, -128, 127);
    language.bigrams = bytes_within((size_t)count, -128, 127);
    language.weight = pick(0, 64), language.marks = pick(0, EOCR_MAX_MARKS);
    language.mark_penalty = pick(0, 100), language.hanzi_relief = pick(0, language.weight);
    return language;
}

/* Rising spans that lie side by side, each a multiple of `step` wide. Returns the last one's end. */
static int32_t random_spans(eocr_span *spans, int32_t count, int32_t step, int32_t most)
{
    int32_t end = 0;
    for (int32_t i = 0; i < count; i++) {
        spans[i].line = i, spans[i].x0 = end;
        spans[i].x1 = end += step * pick(1, most);
    }
    return end;
}

static void require_box(const eocr_guess *guess, const eocr_span *spans, int32_t count)
{
    REQUIRE(0 <= guess->line && guess->line < count);
    REQUIRE(spans[guess->line].x0 <= guess->x0 && guess->x0 < guess->x1 && guess->x1 <= spans[guess->line].x1);
    REQUIRE(0 <= guess->y0 && guess->y0 < guess->y1 && guess->y1 <= EOCR_STRIP_HEIGHT);
}

void fuzz_pitch(void)
{
    int32_t count = pick(1, 2), widest = 0;
    eocr_span *lines = ARRAY(eocr_span, count);
    int32_t width = random_spans(lines, count, 1, 500);
    for (int32_t i = 0; i < count; i++)
        widest = lines[i].x1 - lines[i].x0 > widest ? lines[i].x1 - lines[i].x0 : widest;
    const eocr_band band = {random_page(width, EOCR_STRIP_HEIGHT), width};
    eocr_guess *cells = ARRAY(eocr_guess, width / 24);
    uint8_t *inked = ARRAY(uint8_t, width);
    int32_t found = eocr_cut_by_pitch(&band, lines, count, cells, inked, ARRAY(int32_t, 3 * (widest + 1)));
    for (int32_t i = 0; i < found; i++) {
        require_box(cells + i, lines, count);
        REQUIRE(!i || cells[i - 1].x1 <= cells[i].x0);
    }
    RECORD(cells, found), RECORD(inked, width);
}

void fuzz_guesses(void)
{
    int32_t count = pick(0, 3);
    eocr_span *windows = ARRAY(eocr_span, count);
    int32_t most = uniform(0, 9) ? 30 : 300;
    int32_t length = random_spans(windows, count, EOCR_READER_STEP, most) / EOCR_READER_STEP;
    const uint8_t *frames = bytes_within((size_t)length * EOCR_READER_OUTPUTS, pick(0, 64), 127);
    eocr_guess *guesses = ARRAY(eocr_guess, length);
    uint8_t *vectors = ARRAY(uint8_t, length * EOCR_EMBEDDING);
    int32_t *pictured = ARRAY(int32_t, count);
    int32_t found = eocr_gather_guesses(frames, windows, count, guesses, vectors, pictured);
    for (const eocr_guess *guess = guesses; guess < guesses + found; guess++) {
        require_box(guess, windows, count);
        REQUIRE(guess == guesses || guess[-1].x0 + guess[-1].x1 <= guess->x0 + guess->x1);
    }
    for (int32_t i = 0; i < found * EOCR_EMBEDDING; i++)
        REQUIRE(vectors[i] <= EOCR_MAX_LEVEL);
    RECORD(guesses, found), RECORD(vectors, found * EOCR_EMBEDDING), RECORD(pictured, count);
}

static eocr_guess random_guess(int32_t line, int32_t middle)
{
    int32_t reach = pick(0, 30), cost = pick(0, uniform(0, 9) ? 100 : MAX_COST);
    eocr_guess guess = {.line = line, .x0 = middle - reach, .x1 = middle + reach + 1};
    guess.odds = uniform(-50, 170), guess.spaced = uniform(-170, 20);
    for (int32_t i = 0, listed = pick(0, EOCR_CANDIDATES); i < EOCR_CANDIDATES; i++, cost += pick(0, 80)) {
        guess.candidates.classes[i] = pick(0, CLASSES - 1);
        guess.candidates.costs[i] = i < listed ? cost : EOCR_NEVER;
    }
    return guess;
}

void fuzz_search(void)
{
    eocr_language language = random_language();
    if (uniform(0, 1)) {
        uint16_t *own = random_classes(CLASSES);
        for (int32_t i = 0; i < CLASSES; i++)
            own[i] = uniform(0, 4) ? own[i] : EOCR_FOREIGN;
        language.own_classes = own, language.foreign_cost = pick(0, 127);
        language.learnt_share = pick(0, 16);
    }
    int32_t count = pick(0, 30), longest = 0;
    eocr_guess *guesses = ARRAY(eocr_guess, count);
    for (int32_t i = 0, line = 0, first = 0, middle = 0; i < count; i++, middle += pick(0, 60)) {
        if (!uniform(0, 12))
            line++, first = i;
        guesses[i] = random_guess(line, middle);
        longest = i + 1 - first > longest ? i + 1 - first : longest;
    }
    eocr_choice *choices = ARRAY(eocr_choice, count);
    int32_t found = eocr_search(&language, guesses, count, choices, ARRAY(int32_t, eocr_search_scratch(longest)));
    for (int32_t i = 0; i < found; i++) {
        REQUIRE((i ? choices[i - 1].guess : -1) < choices[i].guess && choices[i].guess < count);
        REQUIRE(choices[i].cost < EOCR_NEVER && choices[i].margins[0] >= 0 && choices[i].gap_margin >= 0);
    }
    RECORD(choices, found);
    int32_t *affinities = ARRAY(int32_t, count);
    eocr_affinities(&language, guesses, count, affinities);
    REQUIRE(!count || !affinities[0]);
    RECORD(affinities, count);
}

void fuzz_lattice(void)
{
    int32_t width = pick(1, 400), frames = width / EOCR_FRAME_WIDTH, count = 0;
    eocr_line line = {.width = width, .profile = ARRAY(int32_t, width)};
    line.strip = random_page(width, EOCR_STRIP_HEIGHT);
    line.frames = bytes_within((size_t)frames * EOCR_FRAME_OUTPUTS, 0, 127);
    line.allowed = bytes_within(EOCR_MAX_MARKS, 0, 1);
    eocr_cut *cuts = ARRAY(eocr_cut, frames + 2);
    int32_t cut_count = record_number(eocr_find_cuts(&line, cuts));
    RECORD(cuts, cut_count);

    eocr_arc *arcs = ARRAY(eocr_arc, 4 * cut_count);
    for (int32_t from = 0; from + 1 < cut_count; from++)
        for (int32_t extra = pick(0, 3); extra >= 0; extra--, count++) {
            arcs[count].from = from;
            arcs[count].to = extra ? pick(from + 1, cut_count - 1) : from + 1;
        }
    arcs = copy_of(arcs, (size_t)count * sizeof *arcs);
    eocr_measure_arcs(&line, cuts, arcs, count);
    RECORD(arcs, count);
    for (eocr_arc *arc = arcs; arc < arcs + count; arc++) {
        REQUIRE(0 <= arc->x0 && arc->x0 <= arc->x1 && arc->x1 <= width);
        for (int32_t i = pick(0, EOCR_CANDIDATES) - 1; i >= 0; i--) {
            arc->candidates.classes[i] = pick(0, CLASSES - 1);
            arc->candidates.costs[i] = pick(0, 200);
        }
    }
    eocr_language language = random_language();
    eocr_step *steps = ARRAY(eocr_step, count);
    int32_t *scratch = ARRAY(int32_t, eocr_path_scratch(count));
    int32_t length = record_number(eocr_best_path(&language, arcs, count, steps, scratch));
    RECORD(steps, length);
}
