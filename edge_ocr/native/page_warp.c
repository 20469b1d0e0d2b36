/* Resampling through a mesh, which serves turns, perspective and curved pages alike. */
#include "page.h"

typedef struct {
    const uint8_t *ink;
    int32_t width, height;
} source;

/* Positions are in 1/256 pixel. A right shift of a negative one is arithmetic on every target. */
static inline int32_t pixel(source s, int32_t x, int32_t y) {
    if (x < 0 || y < 0 || x >= s.width || y >= s.height) return 0;
    return s.ink[(size_t)y * (size_t)s.width + (size_t)x];
}

static inline uint8_t blend(int32_t a, int32_t b, int32_t c, int32_t d, int32_t x, int32_t y) {
    const int32_t top = a * 256 + (b - a) * (x & 255), bottom = c * 256 + (d - c) * (x & 255);
    return (uint8_t)((top * 256 + (bottom - top) * (y & 255) + 32768) >> 16);
}

static inline uint8_t linear_inside(source s, int32_t x, int32_t y) {
    const uint8_t *at = s.ink + (size_t)(y >> 8) * (size_t)s.width + (size_t)(x >> 8);
    return blend(at[0], at[1], at[s.width], at[s.width + 1], x, y);
}

static uint8_t linear_anywhere(source s, int32_t x, int32_t y) {
    const int32_t left = x >> 8, top = y >> 8;
    return blend(pixel(s, left, top), pixel(s, left + 1, top), pixel(s, left, top + 1),
                 pixel(s, left + 1, top + 1), x, y);
}

/* The Catmull-Rom curve between b and c, at t / 256. */
static inline int32_t spline(int32_t a, int32_t b, int32_t c, int32_t d, int32_t t) {
    const int32_t square = 2 * a - 5 * b + 4 * c - d + ((3 * (b - c) + d - a) * t >> 8);
    return b + ((c - a + (square * t >> 8)) * t >> 9);
}

static uint8_t cubic_inside(source s, int32_t x, int32_t y) {
    const uint8_t *at = s.ink + (size_t)((y >> 8) - 1) * (size_t)s.width + (size_t)((x >> 8) - 1);
    int32_t rows[4];
    for (int row = 0; row < 4; row++, at += s.width)
        rows[row] = spline(at[0] * 64, at[1] * 64, at[2] * 64, at[3] * 64, x & 255);
    const int32_t value = (spline(rows[0], rows[1], rows[2], rows[3], y & 255) + 32) >> 6;
    return (uint8_t)(value < 0 ? 0 : value > 255 ? 255 : value);
}

/* Whether a point is so far inside that its 4x4 pixels are, whatever the rounding. */
static int well_inside(source s, const int32_t *point) {
    const int32_t x = point[0] >> 8, y = point[1] >> 8;
    return x >= 2 && y >= 2 && x < s.width - 3 && y < s.height - 3;
}

static int32_t between(int32_t from, int32_t to, int32_t step) {
    return from + (int32_t)((int64_t)(to - from) * step / EOCR_TILE);
}

/* `top` and `bottom` each point at two neighbouring nodes of the mesh. */
static void warp_tile(source s, const int32_t *top, const int32_t *bottom, int32_t sharp,
                      uint8_t *out, size_t stride) {
    const int inside = well_inside(s, top) && well_inside(s, top + 2) && well_inside(s, bottom) &&
                       well_inside(s, bottom + 2);
    for (int32_t row = 0; row < EOCR_TILE; row++, out += stride) {
        int32_t x = between(top[0], bottom[0], row), y = between(top[1], bottom[1], row);
        const int32_t dx = (between(top[2], bottom[2], row) - x) / EOCR_TILE;
        const int32_t dy = (between(top[3], bottom[3], row) - y) / EOCR_TILE;
        if (!inside)
            for (int i = 0; i < EOCR_TILE; i++, x += dx, y += dy) out[i] = linear_anywhere(s, x, y);
        else if (sharp)
            for (int i = 0; i < EOCR_TILE; i++, x += dx, y += dy) out[i] = cubic_inside(s, x, y);
        else
            for (int i = 0; i < EOCR_TILE; i++, x += dx, y += dy) out[i] = linear_inside(s, x, y);
    }
}

void eocr_page_warp(const uint8_t *ink, int32_t width, int32_t height, const int32_t *mesh,
                    const uint8_t *wanted, int32_t columns, int32_t rows, int32_t sharp,
                    uint8_t *out) {
    const source s = {ink, width, height};
    const size_t across = (size_t)columns, stride = across * EOCR_TILE, nodes = 2 * (across + 1);
    for (size_t row = 0; row < (size_t)rows; row++) {
        for (size_t column = 0; column < across; column++) {
            const int32_t *top = mesh + row * nodes + 2 * column;
            if (wanted[row * across + column])
                warp_tile(s, top, top + nodes, sharp, out + (row * stride + column) * EOCR_TILE,
                          stride);
        }
    }
}
