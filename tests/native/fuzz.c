/* Usage: fuzz FIRST_SEED ROUNDS [AREA]. Prints the instruction sets, then a digest for each area. */
#include "fuzz.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "ops/ops.h"

enum { MAX_BUFFERS = 4096 };

static const struct {
    const char *name;
    void (*round)(void);
} AREAS[] = {
    {"ops", fuzz_ops},         {"network", fuzz_network}, {"branches", fuzz_branches},
    {"windows", fuzz_windows}, {"match", fuzz_match},     {"unpack", fuzz_unpack},
    {"glyphs", fuzz_glyphs},   {"pitch", fuzz_pitch},     {"guesses", fuzz_guesses},
    {"search", fuzz_search},   {"lattice", fuzz_lattice}, {"pyramid", fuzz_pyramid},
    {"zones", fuzz_zones},     {"strips", fuzz_strips},   {"png", fuzz_png},
    {"emd", fuzz_emd},         {"strokes", fuzz_strokes},
};

static uint32_t seed, state, digest;
static void *buffers[MAX_BUFFERS];
static size_t buffer_count;

static uint32_t random_word(void)
{
    uint32_t word = state += 0x9e3779b9u;
    word = (word ^ word >> 16) * 0x21f0aaadu;
    word = (word ^ word >> 15) * 0x735a2d97u;
    return word ^ word >> 15;
}

int32_t uniform(int32_t low, int32_t high)
{
    uint64_t choices = (uint64_t)((int64_t)high - low + 1);
    return (int32_t)(low + (int64_t)(random_word() * choices >> 32));
}

int32_t pick(int32_t low, int32_t high)
{
    int32_t kind = uniform(0, 9);
    if (kind < 2)
        return kind ? low : high;
    return uniform(low, kind < 4 && high > low + 8 ? low + 8 : high);
}

static uint8_t *allocate(size_t bytes)
{
    REQUIRE(buffer_count < MAX_BUFFERS);
    uint8_t *block = buffers[buffer_count++] = malloc(bytes);
    REQUIRE(block);
    return block;
}

/* It draws no random number, since the size of scratch may differ between architectures. */
void *buffer(size_t bytes)
{
    uint8_t *block = allocate(bytes);
    for (size_t i = 0; i < bytes; i++)
        block[i] = (uint8_t)(i * 151 + seed);
    return block;
}

void *bytes_within(size_t count, int32_t low, int32_t high)
{
    uint8_t *block = allocate(count);
    int32_t kind = uniform(0, 7), usual = kind % 2 ? low : high; /* constant, sparse or noisy */
    for (size_t i = 0; i < count; i++)
        block[i] = (uint8_t)(kind < 2 || (kind < 4 && uniform(0, 9)) ? usual : uniform(low, high));
    return block;
}

void *copy_of(const void *data, size_t bytes) { return memcpy(allocate(bytes), data, bytes); }

static void paint(uint8_t *page, int32_t width, int32_t height, int32_t x0, int32_t y0,
                  int32_t across, int32_t down, int32_t level)
{
    for (int32_t y = y0 < 0 ? 0 : y0; y < y0 + down && y < height; y++)
        for (int32_t x = x0 < 0 ? 0 : x0; x < x0 + across && x < width; x++)
            page[y * width + x] = (uint8_t)level;
}

uint8_t *random_page(int32_t width, int32_t height)
{
    uint8_t *page = bytes_within((size_t)(width * height), 0, uniform(0, 2) ? 0 : 255);
    int32_t size = pick(2, 40), pitch = size + pick(0, 12);
    for (int32_t y = pick(0, height); y < height; y += pitch)
        for (int32_t x = pick(0, 20); x < width; x += uniform(1, pitch)) {
            int32_t across = pick(1, size), down = pick(1, size), top = y + pick(0, size - down);
            paint(page, width, height, x, top, across, down, pick(60, 255));
        }
    for (int32_t rules = pick(0, 8); rules; rules--) {
        int32_t x = pick(0, width), y = pick(0, height), thickness = pick(1, 9);
        int32_t slope = uniform(-20, 20), vertical = uniform(0, 1);
        for (int32_t along = pick(0, 400); along >= 0; along--)
            paint(page, width, height, x + (vertical ? along * slope / 100 : along),
                  y + (vertical ? along : along * slope / 100), thickness, thickness, 255);
    }
    return page;
}

void record(const void *data, size_t bytes)
{
    for (size_t i = 0; i < bytes; i++)
        digest = (digest ^ ((const uint8_t *)data)[i]) * 16777619u;
}

int32_t record_number(int32_t number)
{
    record(&number, sizeof number);
    return number;
}

void fail(const char *file, int line, const char *claim)
{
    fprintf(stderr, "%s:%d: with seed %u, it is false that %s\n", file, line, seed, claim);
    exit(1);
}

int main(int argc, char **argv)
{
    REQUIRE(argc >= 3);
    uint32_t first = (uint32_t)atol(argv[1]), rounds = (uint32_t)atol(argv[2]);
    for (int32_t set = 0; eocr_ops_name(set); set++)
        printf("%s%c", eocr_ops_name(set), eocr_ops_name(set + 1) ? ' ' : '\n');
    for (size_t area = 0; area < sizeof AREAS / sizeof *AREAS; area++) {
        if (argc > 3 && strcmp(argv[3], AREAS[area].name))
            continue;
        digest = 2166136261u;
        for (seed = first; seed < first + rounds; seed++) {
            state = seed * 0x85ebca6bu;
            AREAS[area].round();
            while (buffer_count)
                free(buffers[--buffer_count]);
        }
        printf("%s %08x\n", AREAS[area].name, digest);
        fflush(stdout);
    }
    return 0;
}
