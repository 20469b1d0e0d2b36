/* The innermost loop of ops_neon.c for AArch64. It needs every register, and GCC's own loop reloads
 * one register with all the weights, which stalls an in-order core. */
#ifndef EOCR_PIECE_H
#define EOCR_PIECE_H

/* v16 to v23 are the first pixel's 16-bit sums, and v24 to v31 the second's. */
#define FOUR_ROWS(op, weights, a, b, a0, a1, b0, b1)                                               \
    op "  v" #a0 ".8h, v" #weights ".8b,  v" #a ".8b\n"                                            \
    op "2 v" #a1 ".8h, v" #weights ".16b, v" #a ".16b\n"                                           \
    op "  v" #b0 ".8h, v" #weights ".8b,  v" #b ".8b\n"                                            \
    op "2 v" #b1 ".8h, v" #weights ".16b, v" #b ".16b\n"
#define UPPER_ROWS(op, a, b) FOUR_ROWS(op, 0, a, b, 16, 17, 24, 25) FOUR_ROWS(op, 1, a, b, 18, 19, 26, 27)
#define LOWER_ROWS(op, a, b) FOUR_ROWS(op, 2, a, b, 20, 21, 28, 29) FOUR_ROWS(op, 3, a, b, 22, 23, 30, 31)
#define TWO_QUADS(op)                                                                              \
    "ld2r {v4.4s, v5.4s}, [%[a]], #8\n"                                                            \
    "ld2r {v6.4s, v7.4s}, [%[b]], #8\n"                                                            \
    "ld1 {v0.16b-v3.16b}, [%[tile]], #64\n"                                                        \
    "subs %w[quads], %w[quads], #2\n" UPPER_ROWS(op, 4, 6)                                         \
    "ldp q0, q1, [%[tile]], #32\n" LOWER_ROWS(op, 4, 6)                                            \
    "ldp q2, q3, [%[tile]], #32\n" UPPER_ROWS("smlal", 5, 7) LOWER_ROWS("smlal", 5, 7)
#define FOLD(low, high) "addp v" #low ".8h, v" #low ".8h, v" #high ".8h\n"
#define WIDEN(sums, pairs) "sadalp %[" #sums "].4s, v" #pairs ".8h\n"

/* Adds an even number of two pixels' quads to `fours`, and moves `inputs` on. Returns the next tile. */
INLINE const int8_t *add_piece(int32x4_t (*fours)[4], const uint8_t **inputs, const int8_t *tile,
                               int32_t quads)
{
    __asm__(TWO_QUADS("smull") "b.eq 2f\n"
            "1:\n" TWO_QUADS("smlal") "b.ne 1b\n"
            "2:\n" FOLD(16, 17) FOLD(24, 25) FOLD(18, 19) FOLD(26, 27)
            FOLD(20, 21) FOLD(28, 29) FOLD(22, 23) FOLD(30, 31)
            WIDEN(a0, 16) WIDEN(b0, 24) WIDEN(a1, 18) WIDEN(b1, 26)
            WIDEN(a2, 20) WIDEN(b2, 28) WIDEN(a3, 22) WIDEN(b3, 30)
            : [a0] "+w"(fours[0][0]), [a1] "+w"(fours[0][1]), [a2] "+w"(fours[0][2]), [a3] "+w"(fours[0][3]),
              [b0] "+w"(fours[1][0]), [b1] "+w"(fours[1][1]), [b2] "+w"(fours[1][2]), [b3] "+w"(fours[1][3]),
              [a] "+r"(inputs[0]), [b] "+r"(inputs[1]), [tile] "+r"(tile), [quads] "+r"(quads)
            :
            : "v0", "v1", "v2", "v3", "v4", "v5", "v6", "v7", "v16", "v17", "v18", "v19", "v20", "v21",
              "v22", "v23", "v24", "v25", "v26", "v27", "v28", "v29", "v30", "v31", "cc", "memory");
    return tile;
}

#endif
