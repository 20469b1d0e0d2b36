"""What stands apart at the end of a line: the bullet of a list, or a bit of something else."""

from edge_ocr.reading.vetting import mean_confidence
from edge_ocr.recognise.strip import BAND_HEIGHT, STRIP_HEIGHT, Glyph

# Lengths are in heights of the band.
BULLET = "•"
BULLET_LOOKALIKES = frozenset("。.,，、·oO0ur")
BULLET_SIZES = (0.12, 0.55)
MAX_BULLET_OFFSET = 0.22  # from the middle; a full stop stands lower
MIN_BULLET_GAP = 0.35
MIN_STRAY_GAP = 0.55
MAX_STRAY_CONFIDENCE = 0.62
MIN_REST_CONFIDENCE = 0.93


def with_bullet(glyphs: list[Glyph]) -> list[Glyph]:
    """Name a central dot that leads a line a bullet, and a wide one that stands alone a dash."""
    first, rest = _parted(glyphs)
    if first.text not in BULLET_LOOKALIKES:
        return glyphs
    wide, high = (first.x1 - first.x0) / BAND_HEIGHT, (first.y1 - first.y0) / BAND_HEIGHT
    dot = BULLET_SIZES[0] < high < BULLET_SIZES[1] and 0.7 < wide / high < 1.4
    central = abs(first.y0 + first.y1 - STRIP_HEIGHT) < 2 * MAX_BULLET_OFFSET * BAND_HEIGHT
    if not rest:
        dash = central and wide > high and not first.text.isalnum()
        return [first._replace(text="-", alternatives=())] if dash else glyphs
    # In a Latin line, a small letter has the size and the place of a bullet.
    word = first.text.isalnum() and rest[0].text.isascii() and high > 0.4
    apart = first.text == "。" or rest[0].x0 - first.x1 > MIN_BULLET_GAP * BAND_HEIGHT
    if word or not (dot and central and apart):
        return glyphs
    confidence = max(first.confidence, MAX_STRAY_CONFIDENCE)
    return [first._replace(text=BULLET, confidence=confidence, alternatives=()), *glyphs[1:]]


def without_strays(glyphs: list[Glyph]) -> list[Glyph]:
    """Drop a doubtful glyph that stands off at either end of a line which otherwise reads well."""
    for _ in range(2):
        if glyphs[0].confidence < MAX_STRAY_CONFIDENCE:
            stray, rest = _parted(glyphs)
            if len(rest) > 2 and mean_confidence(rest) > MIN_REST_CONFIDENCE:
                gap = max(rest[0].x0 - stray.x1, stray.x0 - rest[0].x1)
                glyphs = rest if gap > MIN_STRAY_GAP * BAND_HEIGHT else glyphs
        glyphs = glyphs[::-1]
    return glyphs


def _parted(glyphs: list[Glyph]) -> tuple[Glyph, list[Glyph]]:
    """The first glyph, and the others after any space."""
    return glyphs[0], glyphs[2:] if len(glyphs) > 1 and glyphs[1].text == " " else glyphs[1:]
