"""Finds where the characters of a labelled line stand, by lining its text up with a reading."""

import itertools
from collections.abc import Iterator

import numpy as np

from edge_ocr.arrays import Array, Ink
from edge_ocr.recognise.recogniser import Recogniser
from edge_ocr.recognise.spelling import narrow
from edge_ocr.strip import BAND_HEIGHT, Glyph
from edge_ocr.teach.labelled import align, plain
from edge_ocr.teach.specimen import KnownLine, Placed

WIDTH_RANGE = (0.72, 1.3)  # of the line's usual hanzi: a span outside it is cut wrongly
MAX_MARK_WIDTH_EM = 1.2
STROKE_LEVEL = 80


def _runs(truth: str, glyphs: list[Glyph]) -> Iterator[tuple[str, list[Glyph], bool]]:
    """Each character that was read rightly, and each stretch between two such."""
    text = narrow("".join(glyph.text for glyph in glyphs))

    def is_right(pair: tuple[int | None, int | None]) -> bool:
        return pair[0] is not None and pair[1] is not None and truth[pair[0]] == text[pair[1]]

    for right, group in itertools.groupby(align(truth, text), is_right):
        pairs = list(group)
        for run in [[pair] for pair in pairs] if right else [pairs]:
            chars = "".join(truth[at] for at, _ in run if at is not None)
            yield chars, [glyphs[at] for _, at in run if at is not None], right


def _trimmed(placed: Placed, inked: Array) -> Placed:
    """A glyph's box runs from cut to cut, with some paper."""
    columns = placed.x0 + np.flatnonzero(inked[placed.x0 : placed.x1])
    return Placed(placed.char, int(columns[0]), int(columns[-1]) + 1) if len(columns) else placed


def place_text(recogniser: Recogniser, strip: Ink, text: str) -> tuple[KnownLine, int]:
    """The line, and how many of its characters were read rightly."""
    marks = recogniser.pack.characters[: recogniser.pack.marks]
    glyphs = [glyph for glyph in recogniser.read(strip) if glyph.text != " "]
    widths = [glyph.x1 - glyph.x0 for glyph in glyphs if narrow(glyph.text) not in marks]
    usual = float(np.quantile(widths, 0.6)) if widths else BAND_HEIGHT

    def fits(char: str, x0: int, x1: int) -> bool:
        if char in marks:
            return x1 - x0 < MAX_MARK_WIDTH_EM * BAND_HEIGHT
        return WIDTH_RANGE[0] < (x1 - x0) / usual < WIDTH_RANGE[1]

    placed: list[Placed] = []
    inked = strip.max(0) > STROKE_LEVEL
    runs = list(_runs(plain(text), glyphs))
    for at, (chars, read, right) in enumerate(runs):
        spans = [(glyph.x0, glyph.x1) for glyph in read]
        if len(chars) != len(read) and read and chars and not set(chars) & set(marks):
            edges = np.linspace(read[0].x0, read[-1].x1, len(chars) + 1).round().astype(int)
            spans = list(itertools.pairwise(edges.tolist()))  # hanzi stand on a pitch
        if len(spans) == len(chars):
            guess = [Placed(char, *span) for char, span in zip(chars, spans, strict=True)]
            if right or all(fits(*each) for each in guess):
                placed += [_trimmed(each, inked) for each in guess]
                continue
        end = runs[at + 1][1][0].x0 if at + 1 < len(runs) else strip.shape[1]
        placed.append(Placed("", placed[-1].x1 if placed else 0, end))
    return KnownLine(strip, _with_spaces(placed, text)), sum(right for *_, right in runs)


def _with_spaces(placed: list[Placed], text: str) -> list[Placed]:
    """Mark the gaps between the pairs of characters that the text has a space between."""
    words = [word for word in map(plain, text.split()) if word]
    spaced = {before[-1] + after[0] for before, after in itertools.pairwise(words)}
    result = placed[:1]
    for before, after in itertools.pairwise(placed):
        if (pair := before.char + after.char) in spaced:
            joined_too = any(pair in word for word in words)
            result.append(Placed("" if joined_too else " ", before.x1, after.x0))
        result.append(after)
    return result
