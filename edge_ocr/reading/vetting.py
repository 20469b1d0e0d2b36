"""Tell text from the scraps of pictures, rules and dirt that the recogniser also puts a name to.

A long line that reads well speaks for itself. A short one could be chance, so it must read surely
or stand where text stands: in a table, or in a row or column with a line that is text.
Confidences count as shares of the page's usual one, so that poor print is not all thrown away.
"""

import re
from dataclasses import dataclass, field

import numpy as np

from edge_ocr.arrays import Array, Ink
from edge_ocr.layout.boxes import (
    centres,
    flags,
    heights,
    median,
    meeting,
    meets_any,
    padded,
    widths,
)
from edge_ocr.layout.page import View
from edge_ocr.recognise.strip import Glyph

# Any scratch looks like one of these, so they are no evidence of text.
STROKES = frozenset("lIi1丨一丶丿ⅠⅼⅰJj")
_NO_LETTERS = re.compile(f"[\\W_{''.join(STROKES)}]")
BARS = frozenset("一—-–_")
LONG_LINE_LETTERS = 8
ASSUMED_CONFIDENCE = 0.95  # where too few lines are long to tell the usual one
MIN_USUAL_CONFIDENCE = 0.65
# By the count of its letters, the confidence at which a line speaks for itself.
SELF_EVIDENT = (1, 2, 3, 5, 8, 14), (0.96, 0.9, 0.84, 0.76, 0.7, 0.62)
MIN_ALONE = 0.4  # the only thing on a page is what the user wants read
MIN_IN_CELL = 0.7
MIN_IN_COMPANY = 0.8
MIN_AMID_JUNK = 0.93
MIN_JUNK_NEIGHBOURS = 3
MIN_INK_SHARE = 0.45  # of the page's usual ink; paler lines must read surely
ROW_REACH_SIZES = 14
MIN_PATTERN_GLYPHS = 12


@dataclass(slots=True, repr=False, eq=False)
class Reading:
    """What was read from line `number` of a view. `strip` is kept only for those who ask."""

    number: int
    glyphs: list[Glyph]
    confidence: float
    ink: int = 255
    strip: Ink | None = None
    letters: int = field(init=False)

    def __post_init__(self) -> None:
        text = "".join([glyph.text for glyph in self.glyphs])
        self.letters = len(_NO_LETTERS.sub("", text)) + (text.count("1") if len(text) > 1 else 0)


def mean_confidence(glyphs: list[Glyph]) -> float:
    confidences = [glyph.confidence for glyph in glyphs if glyph.text != " "]
    return sum(confidences) / max(1, len(confidences))


def is_pattern(glyphs: list[Glyph]) -> bool:
    """Whether the glyphs are a long row of dots, dashes or squares."""
    texts = {glyph.text for glyph in glyphs} - {" "}
    few = len(glyphs) >= MIN_PATTERN_GLYPHS and len(texts) <= 2
    return few and not any(text.isdigit() for text in texts)


def vetted(view: View, readings: list[Reading]) -> list[Reading]:
    """The readings that are text."""
    if not readings:
        return []
    lines, em = view.lines, view.marks.em
    numbers = np.array([reading.number for reading in readings])
    letters = np.array([reading.letters for reading in readings])
    confidences = np.array([_credence(reading) for reading in readings])
    inks = np.array([reading.ink for reading in readings])
    weights = letters**2 + 0.1
    known = (letters >= LONG_LINE_LETTERS).sum() >= 2
    usual = median(confidences, weights) if known else ASSUMED_CONFIDENCE
    shares = confidences / max(MIN_USUAL_CONFIDENCE, usual)
    evident = (letters > 0) & (shares >= np.interp(letters, *SELF_EVIDENT))
    pale = inks < MIN_INK_SHARE * median(inks, weights)

    boxes, sizes = lines.boxes[numbers], lines.sizes[numbers]
    in_cell = _in_cells(boxes, view.marks.walls, em)
    plausible = evident | (shares >= MIN_IN_CELL) & in_cell
    rejected = lines.boxes[~flags(len(lines), numbers[plausible])]
    junk = np.bincount(
        meeting(padded(boxes, 2 * em, 2 * em), rejected, em)[0], minlength=len(boxes)
    )
    suspect = meets_any(centres(boxes), view.marks.pictures, em)
    suspect |= (junk - ~plausible >= MIN_JUNK_NEIGHBOURS) & ~in_cell & (letters < 5)
    kept = np.where(suspect | pale, evident & (letters > 1) & (shares >= MIN_AMID_JUNK), evident)
    kept |= evident & (letters >= LONG_LINE_LETTERS) & ~pale
    alone = len(lines) == 1 and 2 * len(lines.members) > len(view.marks.text)
    if alone and any(glyph.text.isalnum() for glyph in readings[0].glyphs):
        kept |= shares >= MIN_ALONE

    least = np.select([pale, in_cell], [MIN_AMID_JUNK, MIN_IN_CELL], MIN_IN_COMPANY)
    hopeful = ~kept & ~suspect & (shares >= least)
    if hopeful.any():
        placed = in_cell | _in_company(boxes, sizes, np.flatnonzero(hopeful), kept, em)
        rules = view.marks.rules
        on_rule = meets_any(
            padded(boxes, 3 * em, 0.3 * em), rules[widths(rules) > heights(rules)], em
        )
        remnant = on_rule & (heights(boxes) < 0.3 * em)
        for at in np.flatnonzero(hopeful):
            sure = shares[at] >= MIN_AMID_JUNK
            kept[at] = (
                placed[at]
                if letters[at]
                else not remnant[at] and _is_meant(readings[at], sure, placed[at], in_cell[at])
            )
    return [reading for reading, keep in zip(readings, kept, strict=True) if keep]


def _is_meant(reading: Reading, sure: bool, placed: bool, in_cell: bool) -> bool:
    """Whether a line of nothing but strokes and marks is text, such as a page number or a dash."""
    texts = {glyph.text for glyph in reading.glyphs}
    if "1" in texts or "一" in texts:
        return placed or (sure and texts == {"1"})
    return placed and (sure or in_cell) and not texts & (STROKES | set("|/\\"))


def _credence(reading: Reading) -> float:
    """The confidence that it is text, which its marks do not raise."""
    first = reading.glyphs[0]
    # A lone bar is no less text for being either 一 or a dash.
    if len(reading.glyphs) == 1 and first.text in BARS:
        return first.confidence + sum(p for text, p in first.alternatives if text in BARS)
    if reading.confidence > MIN_AMID_JUNK or not reading.letters:
        return reading.confidence
    letters = [g for g in reading.glyphs if g.text.isalnum() and g.text not in STROKES]
    return min(reading.confidence, mean_confidence(letters)) if letters else reading.confidence


def _in_cells(boxes: Array, walls: Array, em: float) -> Array:
    """Whether rules run close above and below each box."""
    level = walls[widths(walls) > heights(walls)]
    above, below = boxes.astype(float), boxes.astype(float)
    above[:, 1], above[:, 3] = boxes[:, 1] - 5 * em, boxes[:, 1] - em / 8
    below[:, 1], below[:, 3] = boxes[:, 3] + em / 8, boxes[:, 3] + 5 * em
    return meets_any(above, level, em) & meets_any(below, level, em)


def _in_company(boxes: Array, sizes: Array, asked: Array, kept: Array, em: float) -> Array:
    """Whether kept lines of a like size stand in a row with each, or flush above or below it."""
    windows = padded(boxes[asked], ROW_REACH_SIZES * sizes[asked], 2.2 * sizes[asked])
    line, other = meeting(windows, boxes[kept], em)
    line, other = asked[line], np.flatnonzero(kept)[other]
    size, shifts = sizes[other], boxes[line] - boxes[other]
    alike = (sizes[line] > 0.55 * size) & (sizes[line] < 1.45 * size)
    in_row = np.abs(shifts[:, 1] + shifts[:, 3]) < 0.6 * size
    sides = np.abs([shifts[:, 0], shifts[:, 2], (shifts[:, 0] + shifts[:, 2]) / 2])
    flush = (sides.min(axis=0) < 0.5 * size) | (np.abs(shifts[:, 0] + 2.1 * size) < 0.5 * size)
    return flags(len(boxes), line[alike & (in_row | flush)])
