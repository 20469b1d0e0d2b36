/* For the Pi Zero, which has no NEON but multiplies two pairs of halfwords in one instruction. */
#include <arm_acle.h>
#include <string.h>

#include "ops/ops_loops.h"

enum {
    GROUP = 2, /* pixels at a time, by two rows: more would not fit the registers */
    PIXELS = 8, GROUPS = PIXELS / GROUP,
    CHUNK = 72, BLOCK = 96, /* quads and outputs at a time, to stay within 16 KB of cache */
    END = -1
};

/* The bytes 0 and 2 of a quad, and the bytes 1 and 3, as pairs of halfwords. */
typedef struct {
    int32_t even, odd;
} widened;

typedef struct {
    int32_t tile; /* an offset in bytes, or END */
    widened pixels[GROUP];
} term;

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

/* Lists the quads at which some pixel of a group is not 0: paper and ReLU leave many out. */
static void list_terms(const eocr_patch *patch, const uint8_t *const *pixels, int32_t run,
                       int32_t quad, int32_t count, term *next)
{
    const uint8_t *inputs[GROUP];
    memcpy(inputs, pixels, sizeof inputs);
    for (int32_t tile = 0; count; run++, quad = 0) {
        int32_t length = eocr_min(count, patch->quads - quad);
        size_t at = (size_t)run * patch->run_stride + 4 * (size_t)quad;
        for (count -= length; length; length--, at += 4, tile += EOCR_TILE_BYTES) {
            uint32_t quads[GROUP], any = 0;
            for (int32_t p = 0; p < GROUP; p++)
                any |= quads[p] = load_quad(inputs[p] + at);
            if (!any)
                continue;
            for (int32_t p = 0; p < GROUP; p++)
                next->pixels[p] = widen(quads[p]);
            next++->tile = tile;
        }
    }
    *next = (term){.tile = END};
}

/* Adds one or more terms to two rows' sums. Each turn ends by loading the next one's operands, so
 * that no multiplication waits for them. GCC's own loop is a quarter longer, and does wait. */
static inline void add_terms(const term *terms, const int8_t *tiles, int32_t *upper, int32_t *lower)
{
    __asm__(".syntax unified\n"
            "   ldr r6, [%[terms]], #4\n"
            "   ldrd r4, r5, [%[tiles], r6]\n"
            "   ldm %[terms]!, {r0-r3}\n"
            "1: sxtb16 r6, r4\n"
            "   sxtb16 r4, r4, ror #8\n"
            "   smlad %[a], r0, r6, %[a]\n"
            "   smlad %[b], r2, r6, %[b]\n"
            "   sxtb16 r6, r5\n"
            "   sxtb16 r5, r5, ror #8\n"
            "   smlad %[c], r0, r6, %[c]\n"
            "   smlad %[d], r2, r6, %[d]\n"
            "   ldr r6, [%[terms]], #4\n"
            "   smlad %[a], r1, r4, %[a]\n"
            "   smlad %[b], r3, r4, %[b]\n"
            "   smlad %[c], r1, r5, %[c]\n"
            "   smlad %[d], r3, r5, %[d]\n"
            "   cmp r6, #0\n"
            "   ldrdge r4, r5, [%[tiles], r6]\n"
            "   ldm %[terms]!, {r0-r3}\n"
            "   bge 1b"
            : [a] "+&r"(upper[0]), [b] "+&r"(upper[1]), [c] "+&r"(lower[0]), [d] "+&r"(lower[1]),
              [terms] "+&r"(terms)
            : [tiles] "r"(tiles)
            : "r0", "r1", "r2", "r3", "r4", "r5", "r6", "cc", "memory");
}

static __attribute__((noinline)) void add_tiles(const term *terms, const int8_t *tiles,
                                                int32_t (*sums)[PIXELS], int32_t pixel)
{
    for (int32_t row = 0; row < EOCR_TILE_ROWS; row += 2)
        add_terms(terms, tiles + 4 * row, sums[row] + pixel, sums[row + 1] + pixel);
}

static void convolve_block(const eocr_patch *patch, int32_t start, int32_t first, int32_t count,
                           uint8_t *levels)
{
    const int32_t pixels = eocr_min(patch->count - start, PIXELS);
    const int32_t outputs = patch->outputs, total = patch->runs * patch->quads;
    const int32_t *bias = patch->rescale + first;
    int32_t sums[BLOCK][PIXELS];
    term lists[GROUPS][CHUNK + 1];
    for (int32_t row = 0; row < count; row++)
        for (int32_t pixel = 0; pixel < pixels; pixel++)
            sums[row][pixel] = bias[row];
    for (int32_t done = 0; done < total; done += CHUNK) {
        int32_t run = done ? done / patch->quads : 0, quad = done - run * patch->quads;
        for (int32_t group = 0; group < pixels / GROUP; group++)
            list_terms(patch, patch->pixels + start + group * GROUP, run, quad,
                       eocr_min(total - done, CHUNK), lists[group]);
        for (int32_t row = 0; row < count; row += EOCR_TILE_ROWS) {
            const int8_t *tiles = tiles_of(patch, first + row) + done * EOCR_TILE_BYTES;
            for (int32_t group = 0; group < pixels / GROUP; group++)
                if (lists[group][0].tile != END)
                    add_tiles(lists[group], tiles, sums + row, group * GROUP);
        }
    }
    for (int32_t row = 0; row < count; row++) {
        int32_t ceiling = bias[outputs + row], multiplier = bias[2 * outputs + row];
        uint8_t *level = levels + first + row;
        for (int32_t pixel = 0; pixel < pixels; pixel++, level += outputs)
            *level = (uint8_t)(eocr_clamp(sums[row][pixel], 0, ceiling) * multiplier >>
                               EOCR_RESCALE_BITS);
    }
}

static void convolve(const eocr_patch *patch, uint8_t *levels)
{
    for (int32_t first = 0; first < patch->outputs; first += BLOCK)
        for (int32_t start = 0; start < patch->count; start += PIXELS)
            convolve_block(patch, start, first, eocr_min(patch->outputs - first, BLOCK),
                           levels + start * patch->outputs);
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
