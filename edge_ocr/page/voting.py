"""Two cuts of one line err in different places, so the worse reading still votes on the better."""

from collections import defaultdict
from itertools import accumulate, pairwise

import numpy as np

from edge_ocr.arrays import Array
from edge_ocr.find.courses import Courses
from edge_ocr.page.vetting import SURE_ABOVE
from edge_ocr.recognise.search import ALTERNATIVES
from edge_ocr.strip import Glyph, Reading

SAME_PLACE = 0.35  # of a glyph's width, by which its two ends may lie off


def glyph_ends(courses: Courses, readings: list[Reading]) -> list[Array]:
    """For each line, where each of its glyphs starts and ends in the picture."""
    rows = [(at, g.x0, g.x1) for at, reading in enumerate(readings) for g in reading.glyphs]
    table = np.array(rows, int).reshape(-1, 3)
    ends = courses.in_strips(table[:, :1], table[:, 1:])[0]
    bounds = accumulate((len(reading.glyphs) for reading in readings), initial=0)
    return [ends[start:end] for start, end in pairwise(bounds)]


def with_votes(best: Reading, ends: Array, other: Reading, other_ends: Array) -> Reading:
    """The better reading, in which each doubtful character has its mean chances over all cuts."""
    glyphs, looks = list(best.glyphs), best.looks + other.looks
    doubtful = [at for at, g in enumerate(glyphs) if g.confidence < SURE_ABOVE and g.text.isalnum()]
    if not doubtful or not other.glyphs or other.pose != best.pose:
        return best
    own = ends[doubtful]
    apart = np.abs(own[:, None] - other_ends).max(2)
    same = apart.min(1) < SAME_PLACE * np.abs(own[:, 1] - own[:, 0])
    for at, twin in zip(np.array(doubtful)[same], apart.argmin(1)[same], strict=True):
        if other.glyphs[twin].text.isalnum():
            glyphs[at] = _mean(glyphs[at], other.glyphs[twin], other.looks / looks)
    return best._replace(glyphs=glyphs, looks=looks)


def _mean(glyph: Glyph, twin: Glyph, twins_share: float) -> Glyph:
    chances: dict[str, float] = defaultdict(float)
    for one, share in ((glyph, 1 - twins_share), (twin, twins_share)):
        for text, chance in ((one.text, one.confidence), *one.alternatives):
            chances[text] += share * chance
    (text, chance), *rivals = sorted(chances.items(), key=lambda pair: -pair[1])
    if not text.isalnum():
        return glyph
    rounded = tuple((rival, round(value, 4)) for rival, value in rivals[:ALTERNATIVES])
    return glyph._replace(text=text, confidence=round(chance, 4), alternatives=rounded)
