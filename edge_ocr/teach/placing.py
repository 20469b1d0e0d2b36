"""Finds where the characters of a labelled line stand, by lining its text up with a reading."""

import itertools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from edge_ocr.arrays import Ink
from edge_ocr.recognise.recogniser import Recogniser
from edge_ocr.recognise.spelling import narrow
from edge_ocr.strip import BAND_HEIGHT, Glyph
from edge_ocr.teach.labelled import align

WIDTH_RANGE = (0.72, 1.3)  # of the line's usual hanzi: a span outside it is cut wrongly
MAX_MARK_WIDTH_EM = 1.2


class Placed(NamedTuple):
    """A character, and the columns of its ink."""

    char: str
    x0: int
    x1: int


def _is_mark(char: str) -> bool:
    """Letters, signs and stops, whose widths differ."""
    return narrow(char) < "\u3400"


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


def place_text(recogniser: Recogniser, strip: Ink, text: str) -> tuple[list[Placed], int]:
    """Those characters of a plain text that can be placed, and how many were read rightly."""
    glyphs = [glyph for glyph in recogniser.read(strip) if glyph.text != " "]
    widths = [glyph.x1 - glyph.x0 for glyph in glyphs if not _is_mark(glyph.text)]
    usual = float(np.quantile(widths, 0.6)) if widths else BAND_HEIGHT

    def fits(char: str, x0: int, x1: int) -> bool:
        if _is_mark(char):
            return x1 - x0 < MAX_MARK_WIDTH_EM * BAND_HEIGHT
        return WIDTH_RANGE[0] < (x1 - x0) / usual < WIDTH_RANGE[1]

    placed: list[Placed] = []
    runs = list(_runs(text, glyphs))
    for chars, read, right in runs:
        spans = [(glyph.x0, glyph.x1) for glyph in read]
        if len(chars) != len(read) and read and chars and not any(map(_is_mark, chars)):
            edges = np.linspace(read[0].x0, read[-1].x1, len(chars) + 1).round().astype(int)
            spans = list(itertools.pairwise(edges.tolist()))  # hanzi stand on a pitch
        if len(spans) == len(chars):
            guess = [Placed(char, *span) for char, span in zip(chars, spans, strict=True)]
            if right or all(fits(*each) for each in guess):
                placed += guess
    return placed, sum(right for *_, right in runs)
