/* The innermost loop of ops_neon.c for ARMv7, on 8 rows of each tile. It needs every register. */
#ifndef EOCR_PIECE_H
#define EOCR_PIECE_H

/* q8 to q11 are the first pixel's 16-bit sums, and q12 to q15 the second's. */
#define TWO_ROWS(op, weights, a, b, a_sums, b_sums)                                                \
    op ".s8 q" #a_sums ", d" #weights ", d" #a "\n" op ".s8 q" #b_sums ", d" #weights ", d" #b "\n"
#define QUAD(op, a, b)                                                                             \
    "vld1.8 {d0-d3}, [%[tile]], %[step]\n" TWO_ROWS(op, 0, a, b, 8, 12) TWO_ROWS(op, 1, a, b, 9, 13) \
    TWO_ROWS(op, 2, a, b, 10, 14) TWO_ROWS(op, 3, a, b, 11, 15)
#define TWO_QUADS(op)                                                                              \
    "vld2.32 {d4[], d5[]}, [%[a]]!\n"                                                              \
    "vld2.32 {d6[], d7[]}, [%[b]]!\n"                                                              \
    "subs %[quads], %[quads], #2\n" QUAD(op, 4, 6) QUAD("vmlal", 5, 7)
#define FOLD(to, low, high) "vpadd.i16 d" #to ", d" #low ", d" #high "\n"
#define WIDEN(sums, pairs) "vpadal.s16 %q[" #sums "], q" #pairs "\n"

/* Adds an even number of two pixels' quads to `fours`, and moves `inputs` on. Returns the next tile. */
INLINE const int8_t *add_piece(int32x4_t (*fours)[2], const uint8_t **inputs, const int8_t *tile,
                               int32_t quads)
{
    __asm__(TWO_QUADS("vmull") "beq 2f\n"
            "1:\n" TWO_QUADS("vmlal") "bne 1b\n"
            "2:\n" FOLD(0, 16, 17) FOLD(4, 24, 25) FOLD(1, 18, 19) FOLD(5, 26, 27)
            FOLD(2, 20, 21) FOLD(6, 28, 29) FOLD(3, 22, 23) FOLD(7, 30, 31)
            WIDEN(a0, 0) WIDEN(b0, 2) WIDEN(a1, 1) WIDEN(b1, 3)
            : [a0] "+w"(fours[0][0]), [a1] "+w"(fours[0][1]), [b0] "+w"(fours[1][0]), [b1] "+w"(fours[1][1]),
              [a] "+&r"(inputs[0]), [b] "+&r"(inputs[1]), [tile] "+&r"(tile), [quads] "+&r"(quads)
            : [step] "r"(EOCR_TILE_BYTES)
            : "q0", "q1", "q2", "q3", "q8", "q9", "q10", "q11", "q12", "q13", "q14", "q15", "cc", "memory");
    return tile;
}

#endif
