"""Join the lines that wrapping broke, so that each paragraph is one Line."""

import re
import statistics
from dataclasses import replace

from edge_ocr.result import Block, Box, Char, Line, Page, Quad

# Justified text keeps to its edge within this; punctuation that may not start a line moves it.
SHORT_LINE_EM = 2.0
# A ragged Latin line may stop as far short as a long word.
SHORT_LATIN_LINE_EM = 6.0
INDENT_EM = 1.2
SENTENCE_ENDS = "。！？：；…”」』.!?:;"
LIST_MARKER = re.compile(
    r"[•●■□◆▪①-⑳]|[（(][0-9一二三四五六七八九十]{1,3}[)）]|[一二三四五六七八九十]{1,3}、"
    r"|\d{1,2}[、.．](?!\d)"
)


def join_paragraphs(page: Page) -> Page:
    """The page with each paragraph as one line. Tables stay as they are."""
    return replace(page, blocks=[_join_block(block) for block in page.blocks])


def _join_block(block: Block) -> Block:
    if block.table or len(block.lines) < 2:
        return block
    spans = [_span(line, block.lines[0].quad, block.lines[0].vertical) for line in block.lines]
    em = statistics.median(size for _, _, size in spans)
    edge = max(end for _, end, _ in spans)
    paragraphs = [[block.lines[0]]]
    for line, (start, _, _), (last_start, last_end, _) in zip(
        block.lines[1:], spans[1:], spans, strict=False
    ):
        last = paragraphs[-1][-1].text
        finished = last[-1:] in SENTENCE_ENDS
        ragged = last[-1:].isascii() and line.text[:1].isascii() and not finished
        short = edge - last_end > (SHORT_LATIN_LINE_EM if ragged else SHORT_LINE_EM) * em
        indented = finished and start - last_start > INDENT_EM * em
        if short or indented or LIST_MARKER.match(line.text):
            paragraphs.append([])
        paragraphs[-1].append(line)
    return replace(block, lines=[_join_lines(lines) for lines in paragraphs])


def _span(line: Line, reference: Quad, vertical: bool) -> tuple[float, float, float]:
    """Where a line starts and ends along the reference's direction, and its size across it."""
    along = complex(*reference[3 if vertical else 1]) - complex(*reference[0])
    unit = along / abs(along) if along else 1
    corners = [complex(*corner) / unit for corner in line.quad]
    xs, ys = [corner.real for corner in corners], [corner.imag for corner in corners]
    return min(xs), max(xs), max(ys) - min(ys)


def _join_lines(lines: list[Line]) -> Line:
    if len(lines) == 1:
        return lines[0]
    chars = list(lines[0].chars)
    for line in lines[1:]:
        if chars and _needs_space(chars[-1].text, line.text[:1]):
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


def _needs_space(before: str, after: str) -> bool:
    return before.isascii() and before not in "-/ " and after.isascii() and after.isalnum()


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
