/* A seeded fuzzer of the kernels' entry points, within the contracts that their headers state.
 *
 * Every buffer is a heap block of the exact size, so that AddressSanitizer sees any overrun. Every
 * output goes into a digest, which must be the same on all CPUs. For that, never draw two random
 * numbers among the arguments of one call: their order differs between architectures. */
#ifndef EOCR_FUZZ_H
#define EOCR_FUZZ_H

#include <stddef.h>
#include <stdint.h>

/* From `low` to `high` inclusive. `pick` favours the ends, where the bugs are. */
int32_t uniform(int32_t low, int32_t high);
int32_t pick(int32_t low, int32_t high);

/* Buffers start as noise, and are freed at the end of the round. */
void *buffer(size_t bytes);
void *bytes_within(size_t count, int32_t low, int32_t high);
void *copy_of(const void *data, size_t bytes);
#define ARRAY(type, count) ((type *)buffer(sizeof(type) * (size_t)(count)))

/* Blank, solid or noisy paper with rows of blots, and rules that slope. */
uint8_t *random_page(int32_t width, int32_t height);

void record(const void *data, size_t bytes);
int32_t record_number(int32_t number);
#define RECORD(array, count) record(array, sizeof *(array) * (size_t)(count))

void fail(const char *file, int line, const char *claim);
#define REQUIRE(claim) ((claim) ? (void)0 : fail(__FILE__, __LINE__, #claim))

void fuzz_ops(void), fuzz_network(void), fuzz_branches(void), fuzz_windows(void);
void fuzz_match(void), fuzz_unpack(void), fuzz_glyphs(void), fuzz_pitch(void), fuzz_guesses(void);
void fuzz_search(void), fuzz_lattice(void), fuzz_strokes(void);
void fuzz_pyramid(void), fuzz_zones(void), fuzz_strips(void), fuzz_png(void), fuzz_emd(void);

#endif
