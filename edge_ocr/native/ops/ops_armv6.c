/* For the Pi Zero, which has no NEON but multiplies two pairs of halfwords in one instruction. */
#include <arm_acle.h>
#include <string.h>

#include "ops/ops_loops.h"

#define CHUNK 24 /* quads at a time; the assembler needs it as text */
#define TEXT_OF(number) #number
#define TEXT(number) TEXT_OF(number)

enum { BLOCK = 64 }; /* outputs at a time, to stay within 16 KB of cache */

/* The bytes 0 and 2 of a quad, and the bytes 1 and 3, as pairs of halfwords. */
typedef struct {
    int32_t even, odd;
} widened;

/* One quad of two pixels, or of two rows. */
typedef struct {
    int32_t even[2], odd[2];
} twins;

typedef uint32_t __attribute__((may_alias)) weight_quad; /* tiles are aligned, inputs are not */

static inline uint32_t load_quad(const void *quad)
{
    uint32_t word;
    memcpy(&word, quad, 4);
    return word;
}

/* The intrinsic would spend an instruction on the rotation. */
static inline widened widen(uint32_t quad)
{
    widened halves = {__sxtb16((int32_t)quad), 0};
    __asm__("sxtb16 %0, %1, ror #8" : "=r"(halves.odd) : "r"(quad));
    return halves;
}

static inline int32_t add_products(int32_t sum, widened inputs, widened weights)
{
    return __smlad(inputs.odd, weights.odd, __smlad(inputs.even, weights.even, sum));
}

static inline twins widen_both(uint32_t first, uint32_t second)
{
    widened a = widen(first), b = widen(second);
    return (twins){{a.even, b.even}, {a.odd, b.odd}};
}

/* For each two pixels in turn, adds 1 to CHUNK quads of two rows to their four sums, by row and then
 * by pixel. It needs every register, so the loop over the quads is written out, and entered part way. */
void eocr_add_twins(const twins *pixels, const twins *rows, int32_t *sums, int32_t quads, const int32_t *end);
__asm__(".pushsection .text\n.syntax unified\n.arm\n.balign 4\n"
        ".global eocr_add_twins\n.hidden eocr_add_twins\n.type eocr_add_twins, %function\n"
        "eocr_add_twins:\n"
        "   push {r4-r11, lr}\n"
        "   ldr r4, [sp, #36]\n"
        "   adr r5, 2f\n"
        "   add r3, r3, r3, lsl #2\n"
        "   sub r3, r5, r3, lsl #3\n" /* a quad takes 40 bytes of code */
        "   push {r1-r4}\n"           /* rows, sums, where to enter, end */
        "1: ldm r2, {r10-r12, lr}\n"
        "   bx r3\n"
        ".rept " TEXT(CHUNK) "\n"
        "   ldm r1!, {r2-r5}\n"
        "   ldm r0!, {r6-r9}\n"
        "   smlad r10, r2, r6, r10\n"
        "   smlad r11, r2, r7, r11\n"
        "   smlad r12, r3, r6, r12\n"
        "   smlad lr, r3, r7, lr\n"
        "   smlad r10, r4, r8, r10\n"
        "   smlad r11, r4, r9, r11\n"
        "   smlad r12, r5, r8, r12\n"
        "   smlad lr, r5, r9, lr\n"
        ".endr\n"
        "2: ldm sp, {r1-r4}\n"
        "   stm r2!, {r10-r12, lr}\n"
        "   str r2, [sp, #4]\n"
        "   cmp r2, r4\n"
        "   bne 1b\n"
        "   add sp, sp, #16\n"
        "   pop {r4-r11, pc}\n"
        ".size eocr_add_twins, . - eocr_add_twins\n.popsection");

/* `places` are the offsets of `quads` quads from each pixel. */
static __attribute__((noinline)) void widen_pixels(const eocr_patch *patch, const size_t *places,
                                                   int32_t quads, twins *restrict out)
{
    for (int32_t pixel = 0; pixel < patch->count; pixel += 2) {
        const uint8_t *first = patch->pixels[pixel], *second = patch->pixels[pixel + 1];
        for (int32_t i = 0; i < quads; i++)
            *out++ = widen_both(load_quad(first + places[i]), load_quad(second + places[i]));
    }
}

static __attribute__((noinline)) void widen_rows(const weight_quad *tiles, int32_t quads, twins *restrict out)
{
#pragma GCC unroll 4
    for (int32_t i = 0; i < quads; i++)
        out[i] = widen_both(tiles[i * EOCR_TILE_ROWS], tiles[i * EOCR_TILE_ROWS + 1]);
}

/* `sums` are one row's: two pixels, and then the other row's two. */
static __attribute__((noinline)) void rescale_row(const int32_t *sums, const int32_t *bias, int32_t outputs,
                                                  int32_t pixels, uint8_t *restrict levels)
{
    const int32_t offset = bias[0], ceiling = bias[outputs], multiplier = bias[2 * outputs];
    for (const int32_t *end = sums + 2 * pixels; sums < end; sums += 4)
        for (int32_t i = 0; i < 2; i++, levels += outputs)
            *levels = (uint8_t)(eocr_clamp(sums[i] + offset, 0, ceiling) * multiplier >> EOCR_RESCALE_BITS);
}

/* Inputs are widened once for all the rows, and weights once for all the pixels. Uses 15 KB of stack. */
static void convolve_block(const eocr_patch *patch, int32_t first, int32_t count, uint8_t *levels)
{
    const int32_t total = patch->runs * patch->quads, pixels = patch->count;
    _Alignas(8) int32_t sums[BLOCK * EOCR_PIXELS + 2];
    _Alignas(8) twins inputs[EOCR_PIXELS / 2 * CHUNK], weights[CHUNK];
    size_t places[CHUNK], run = 0;
    memset(sums, 0, (size_t)(count * pixels) * sizeof *sums);
    for (int32_t done = 0, quad = 0; done < total; done += CHUNK) {
        int32_t quads = eocr_min(total - done, CHUNK);
        for (int32_t i = 0; i < quads; i++) {
            places[i] = run + 4 * (size_t)quad;
            if (++quad == patch->quads)
                quad = 0, run += patch->run_stride;
        }
        widen_pixels(patch, places, quads, inputs);
        for (int32_t row = 0; row < count; row += 2) {
            const weight_quad *tiles = (const weight_quad *)tiles_of(patch, first + row);
            widen_rows(tiles + done * EOCR_TILE_ROWS + (size_t)row % EOCR_TILE_ROWS, quads, weights);
            eocr_add_twins(inputs, weights, sums + row * pixels, quads, sums + (row + 2) * pixels);
        }
    }
    for (int32_t row = 0; row < count; row++)
        rescale_row(sums + (row & ~1) * pixels + 2 * (row & 1), patch->rescale + first + row,
                    patch->outputs, pixels, levels + first + row);
}

static void convolve(const eocr_patch *patch, uint8_t *levels)
{
    for (int32_t first = 0; first < patch->outputs; first += BLOCK)
        convolve_block(patch, first, eocr_min(patch->outputs - first, BLOCK), levels);
}

static void distances(const eocr_table *table, const uint8_t *query, int32_t *restrict out)
{
    const weight_quad *tiles = (const weight_quad *)table->tiles;
    const uint8_t *end = query + 4 * table->quads;
    const int32_t *norms = table->norms;
    for (int32_t left = table->count; left; left -= EOCR_TILE_ROWS) {
        for (int32_t row = 0; row < EOCR_TILE_ROWS; row += 4) {
            int32_t sums[4] = {0};
            const weight_quad *quads = tiles + row;
            for (const uint8_t *quad = query; quad < end; quad += 4, quads += EOCR_TILE_ROWS) {
                widened inputs = widen(load_quad(quad));
                for (int32_t r = 0; r < 4; r++)
                    sums[r] = add_products(sums[r], inputs, widen(quads[r]));
            }
            for (int32_t r = 0; r < 4; r++)
                *out++ = *norms++ - 2 * sums[r];
        }
        tiles += table->quads * EOCR_TILE_ROWS;
    }
}

const eocr_ops eocr_ops_armv6 = {
    convolve, distances, collect_singly, lane_minima, limit_for, squared_distance, blend_rows};
