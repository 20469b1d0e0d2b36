"""A page as the parts of a flowing document, for the formats that have no fixed places."""

import re
import statistics
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import groupby

from edge_ocr.arrange.line_kinds import is_program, may_be_program
from edge_ocr.arrange.paragraphs import (
    Measures,
    join_block,
    joined_text,
    may_be_continued,
    may_continue,
    stays_as_lines,
)
from edge_ocr.arrange.roles import BULLET, LIST_MARKER
from edge_ocr.result import Block, Line, Page, Table
from edge_ocr.writers.words import printed_lines

# A title's size over that of the page's text, from which it is of the first and second level.
_TITLE_RATIOS = (1.5, 1.15)
_MAX_SIZE_RATIO = 1.2  # between the two halves of one paragraph
_MAX_INDENT = 40
_UNPRINTABLE = re.compile("[\x00-\x08\x0a-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff\ufffe\uffff]")


@dataclass(slots=True)
class Part:
    """`kind` is a block's role, or "lines" or "program" for text that keeps its line breaks.

    A list has a text for each item, and "lines" and "program" for each line. The rest have one.
    """

    kind: str
    texts: list[str]
    level: int = 0
    """Of a title, from 1."""
    table: Table | None = None
    open_start: float = 0
    open_end: float = 0
    """The size of the type, if the paragraph may have begun, or may go on, in another block."""

    def runs_into(self, following: "Part") -> bool:
        small, large = sorted((self.open_end, following.open_start))
        return small > 0 and large <= _MAX_SIZE_RATIO * small


def parts_of(page: Page) -> list[Part]:
    """In reading order. A paragraph that a column's end broke is whole again."""
    page = replace(page, blocks=list(_with_programs_whole(page.blocks)))
    levels = _title_levels(page)
    parts: list[Part] = []
    for at, block in enumerate(page.blocks):
        for part in _block_parts(block, levels.get(at, 0)):
            if parts and parts[-1].runs_into(part):
                parts[-1].texts = [joined_text(parts[-1].texts[0], part.texts[0])]
                parts[-1].open_end = part.open_end
            else:
                parts.append(part)
    return parts


def printable(text: str) -> str:
    """Without what XML cannot hold, and what would end a line."""
    return _UNPRINTABLE.sub(lambda found: " " if found[0].isspace() else "\ufffd", text)


def _with_programs_whole(blocks: list[Block]) -> Iterator[Block]:
    """Blank lines and indents part a program into blocks, whose margins would then differ."""

    def may_belong(block: Block) -> bool:
        return block.role in ("text", "list") and may_be_program(_texts(block.lines))

    for belongs, group in groupby(blocks, may_belong):
        run = list(group)
        lines = [line for block in run for line in block.lines]
        if belongs and is_program(_texts(lines)):
            yield replace(run[0], lines=lines)
        else:
            yield from run


def _block_parts(block: Block, level: int) -> list[Part]:
    if block.table:
        return [Part("table", [], table=block.table)] if block.table.cells else []
    if not _texts(block.lines):
        return []
    printed = _printed(block)
    if block.role in ("text", "list") and is_program([line.text for line in printed]):
        return [Part("program", _indented(printed))]
    # More printed lines than lines: the engine, or a reader, has joined the paragraphs already.
    texts = _texts(block.lines if len(printed) > len(block.lines) else join_block(block).lines)
    if block.role == "title":
        return [Part("title", [" ".join(texts)], level)]
    if block.role == "list":
        return [Part("list", texts)]
    if block.role != "text":
        return [Part(block.role, [text]) for text in texts]
    if stays_as_lines(printed, block.role) and not any(map(BULLET.match, texts)):
        return [Part("lines", texts)]
    parts = _text_parts(texts)
    size = Measures.of(printed).em
    if parts[0].kind == "text" and may_continue(printed):
        parts[0].open_start = size
    if parts[-1].kind == "text" and may_be_continued(printed):
        parts[-1].open_end = size
    return parts


def _text_parts(texts: list[str]) -> list[Part]:
    parts: list[Part] = []
    several_marked = sum(bool(LIST_MARKER.match(text)) for text in texts) > 1
    for text in texts:
        item = BULLET.match(text) or (several_marked and LIST_MARKER.match(text))
        kind = "list" if item else "lines" if "\t" in text else "text"
        if parts and parts[-1].kind == kind != "text":
            parts[-1].texts.append(text)
        else:
            parts.append(Part(kind, [text]))
    return parts


def _texts(lines: list[Line]) -> list[str]:
    return [text for line in lines if (text := printable(line.text).strip())]


def _printed(block: Block) -> list[Line]:
    printed = printed_lines(Page(0, 0, [block]))
    return printed if len(printed) > len(block.lines) else block.lines


def _indented(lines: list[Line]) -> list[str]:
    """Program text has one pitch, so where a line starts tells how many spaces come first."""
    measures = Measures.of(lines)
    lengths = zip(lines, measures.starts, measures.ends, strict=True)
    pitch = statistics.median(
        (end - start) / max(1, len(line.text)) for line, start, end in lengths
    )
    margin = min(measures.starts)
    return [
        " " * min(_MAX_INDENT, round((start - margin) / max(pitch, 1))) + printable(line.text)
        for line, start in zip(lines, measures.starts, strict=True)
    ]


def _title_levels(page: Page) -> dict[int, int]:
    """By the titles' places among the blocks."""
    if not any(block.role == "title" for block in page.blocks):
        return {}
    titles, body = {}, []
    for at, block in enumerate(page.blocks):
        if lines := _printed(block):
            size = Measures.of(lines).em
            if block.role == "title":
                titles[at] = size
            else:
                body += [size] * len(lines)
    usual = statistics.median(body) if body else 0
    return {
        at: 1
        if page.number == 1 and size == max(titles.values())
        else 1 + sum(size < ratio * usual for ratio in _TITLE_RATIOS)
        for at, size in titles.items()
    }
