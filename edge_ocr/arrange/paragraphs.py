"""Join the lines that wrapping broke, so that each paragraph is one Line."""

import statistics
from dataclasses import replace
from typing import NamedTuple

from edge_ocr.arrange.line_kinds import (
    are_entries,
    has_sentences,
    is_program,
    stands_alone,
)
from edge_ocr.arrange.order import MAX_SPACE_SIZES
from edge_ocr.arrange.roles import LIST_MARKER
from edge_ocr.arrange.spacing import needs_space
from edge_ocr.result import Block, Box, Char, Line, Page, Quad

# A ragged Latin line may stop as far short as a long word.
SHORT_LATIN_LINE_EM = 6.0
INDENT_EM = 1.2
# Narrower lines with no punctuation are names or labels, however even their lengths.
MIN_BARE_PROSE_EM = 14
SENTENCE_ENDS = "。！？：；…”」』.!?:;"


class Measures(NamedTuple):
    """Where lines start and end along the first one's direction, and their usual size across it."""

    starts: list[float]
    ends: list[float]
    em: float

    @classmethod
    def of(cls, lines: list[Line]) -> "Measures":
        first = lines[0]
        along = complex(*first.quad[3 if first.vertical else 1]) - complex(*first.quad[0])
        unit = along / abs(along) if along else 1
        starts, ends, sizes = [], [], []
        for line in lines:
            corners = [complex(*corner) / unit for corner in line.quad]
            xs, ys = [corner.real for corner in corners], [corner.imag for corner in corners]
            starts.append(min(xs))
            ends.append(max(xs))
            sizes.append(max(ys) - min(ys))
        return cls(starts, ends, statistics.median(sizes))

    def is_short(self, at: int, ragged: bool = False) -> bool:
        allowed = SHORT_LATIN_LINE_EM if ragged else MAX_SPACE_SIZES
        return max(self.ends) - self.ends[at] > allowed * self.em


def join_paragraphs(page: Page) -> Page:
    """The page with each paragraph as one line. Tables, contents and programs stay as they are."""
    return replace(page, blocks=[join_block(block) for block in page.blocks])


def join_block(block: Block) -> Block:
    if block.table or len(block.lines) < 2 or stays_as_lines(block.lines, block.role):
        return block
    measures = Measures.of(block.lines)
    paragraphs = [[block.lines[0]]]
    for at, line in enumerate(block.lines[1:], 1):
        last = block.lines[at - 1].text
        finished = last[-1:] in SENTENCE_ENDS
        ragged = last[-1:].isascii() and line.text[:1].isascii() and not finished
        indent = measures.starts[at] - measures.starts[at - 1]
        # The later lines of a list's item hang under its first.
        hangs = len(paragraphs[-1]) == 1 and block.role == "list"
        if (
            measures.is_short(at - 1, ragged)
            or (finished and not hangs and indent > INDENT_EM * measures.em)
            or LIST_MARKER.match(line.text)
            or stands_alone(last)
            or stands_alone(line.text)
        ):
            paragraphs.append([])
        paragraphs[-1].append(line)
    return replace(block, lines=[_join_lines(lines) for lines in paragraphs])


def stays_as_lines(lines: list[Line], role: str) -> bool:
    """Whether no line of a block is the rest of the line before it."""
    texts = [line.text for line in lines]
    if len(lines) < 2 or role == "title":
        return False
    if role in ("header", "footer") or is_program(texts) or are_entries(texts):
        return True
    if any(map(LIST_MARKER.match, texts)):
        return False  # The markers tell the items apart.
    if role == "list":
        return True
    if has_sentences(texts):
        return False
    measures = Measures.of(lines)
    narrow = max(measures.ends) - min(measures.starts) < MIN_BARE_PROSE_EM * measures.em
    return narrow or any(measures.is_short(at, texts[at].isascii()) for at in range(len(lines) - 1))


def may_be_continued(lines: list[Line]) -> bool:
    """Whether a block of prose stops at its edge in the middle of a sentence."""
    last = lines[-1].text.rstrip()
    if len(lines) < 2 or last[-1:] in SENTENCE_ENDS or stands_alone(last):
        return False
    full = not Measures.of(lines).is_short(-1, last[-1].isascii())
    return full and has_sentences([line.text for line in lines])


def may_continue(lines: list[Line]) -> bool:
    """Whether a block of prose starts as no new paragraph would."""
    first, measures = lines[0].text, Measures.of(lines)
    if LIST_MARKER.match(first) or stands_alone(first):
        return False
    indented = measures.starts[0] - min(measures.starts) > INDENT_EM * measures.em
    heading = not has_sentences([first]) and (len(lines) < 2 or measures.is_short(0))
    return not indented and not heading


def joined_text(before: str, after: str) -> str:
    return before + " " * needs_space(before, after) + after


def _join_lines(lines: list[Line]) -> Line:
    if len(lines) == 1:
        return lines[0]
    chars = list(lines[0].chars)
    for line in lines[1:]:
        if chars and needs_space(chars[-1].text, line.text):
            _, y0, x1, y1 = chars[-1].box
            chars.append(Char(" ", (x1, y0, x1, y1), 1.0))
        chars += line.chars
    x0s, y0s, x1s, y1s = zip(*(line.box for line in lines), strict=True)
    box: Box = (min(x0s), min(y0s), max(x1s), max(y1s))
    weights = [max(1, len(line.chars)) for line in lines]
    return replace(
        lines[0],
        text="".join(char.text for char in chars),
        box=box,
        confidence=statistics.fmean([line.confidence for line in lines], weights),
        chars=chars,
        quad=_enclosing_quad(lines),
    )


def _enclosing_quad(lines: list[Line]) -> Quad:
    """The rectangle round the lines, turned as the first one is."""
    along = complex(*lines[0].quad[1]) - complex(*lines[0].quad[0])
    unit = along / abs(along) if along else 1
    corners = [complex(*corner) / unit for line in lines for corner in line.quad]
    xs, ys = [corner.real for corner in corners], [corner.imag for corner in corners]
    left, top, right, bottom = min(xs), min(ys), max(xs), max(ys)
    a, b, c, d = (
        complex(x, y) * unit
        for x, y in ((left, top), (right, top), (right, bottom), (left, bottom))
    )
    return (a.real, a.imag), (b.real, b.imag), (c.real, c.imag), (d.real, d.imag)
