"""Build a page's blocks from its lines: tables, reading order, and the breaks between blocks."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from edge_ocr.layout.boxes import turned
from edge_ocr.layout.joining import MAX_GAP_SIZES
from edge_ocr.layout.order import Item, Region, Row, arrange, line_item, rows_of
from edge_ocr.layout.tables import Grid, ruled_tables, unruled_table
from edge_ocr.reading.placing import Placer
from edge_ocr.reading.vetting import Reading
from edge_ocr.result import Block, Box, Cell, Char, Line, Table

MAX_ROW_GAP_SIZES = 6  # what stands further apart on one row stays two lines
MAX_SIZE_RATIO = 1.3  # between the lines of one block
MAX_PITCH_RATIO = 1.35  # to the usual distance between lines, inside one block
MAX_PITCH_SIZES = 2.9


@dataclass(slots=True, repr=False, eq=False)
class ViewText:
    """The lines that were read in one view, and the items that stand for them."""

    placer: Placer
    lines: list[Line]
    items: list[Item]

    @classmethod
    def of(cls, placer: Placer, readings: list[Reading], lines: list[Line]) -> "ViewText":
        found = placer.view.lines
        numbers = np.array([reading.number for reading in readings], int)
        x0, x1 = found.boxes[numbers, 0], found.boxes[numbers, 2]
        middles = found.centre(numbers, (x0 + x1) / 2)
        columns = x0, x1, middles, found.sizes[numbers], np.arange(len(numbers))
        places = zip(*(column.tolist() for column in columns), strict=True)
        return cls(placer, lines, [line_item(*place) for place in places])


def build_blocks(main: ViewText, cross: ViewText | None, find_columns: bool) -> list[Block]:
    builder = _Builder(main)
    items = list(main.items)
    if cross:
        items += builder.add_cross_text(cross)
    if not find_columns:
        return builder.blocks([Region(rows_of(items))])
    marks = main.placer.view.marks
    grids, items = ruled_tables(marks.rules, items, marks.em)
    items += [builder.add_table(grid) for grid in grids]
    return builder.blocks(arrange(items))


class _Builder:
    """Solid items are numbered in `_solids`, and the others in the view's lines."""

    def __init__(self, text: ViewText) -> None:
        self._text = text
        self._solids: list[Block] = []

    def add_cross_text(self, cross: ViewText) -> list[Item]:
        """An item for each block of the text that runs the other way."""
        view, builder, items = cross.placer.view, _Builder(cross), []
        turns = self._text.placer.view.turns - view.turns
        for rows in (rows for region in arrange(cross.items) for rows in _paragraphs(region.rows)):
            x0, y0, x1, y1, sizes, _, _ = zip(*(item for row in rows for item in row), strict=True)
            box = turned(np.array([[min(x0), min(y0), max(x1), max(y1)]]), turns, view.ink.shape)
            items.append(self._solid(builder._block(rows), box[0].tolist(), min(sizes)))
        return items

    def add_table(self, grid: Grid) -> Item:
        box = [grid.xs[0], grid.ys[0], grid.xs[-1], grid.ys[-1]]
        return self._solid(self._table(grid), box, self._text.placer.view.marks.em)

    def blocks(self, regions: list[Region]) -> list[Block]:
        blocks = []
        for region in regions:
            if region.dividers and not any(item.solid for row in region.rows for item in row):
                blocks.append(self._table(unruled_table(region)))
            else:
                blocks += [self._block(rows) for rows in _paragraphs(region.rows)]
        return blocks

    def _solid(self, block: Block, box: list[float], size: float) -> Item:
        self._solids.append(block)
        x0, y0, x1, y1 = box
        return Item(x0, y0, x1, y1, size, len(self._solids) - 1, solid=True)

    def _block(self, rows: list[Row]) -> Block:
        if rows[0][0].solid:
            return self._solids[rows[0][0].number]
        lines = [line for row in rows for line in self._row_lines(row)]
        return Block(_enclosing(line.box for line in lines), lines)

    def _table(self, grid: Grid) -> Block:
        lines: list[Line] = []
        cells = []
        boxes = self._text.placer.boxes([grid.box(cell) for cell in grid.cells])
        for cell, box in zip(grid.cells, boxes, strict=True):
            own = [line for row in cell.rows for line in self._row_lines(row)]
            spans = cell.row, cell.column, cell.row_span, cell.column_span
            indices = list(range(len(lines), len(lines) + len(own)))
            cells.append(Cell(*spans, box, _cell_text(own), indices))
            lines += own
        table = Table(len(grid.ys) - 1, len(grid.xs) - 1, cells)
        return Block(_enclosing([*boxes, *(line.box for line in lines)]), lines, table)

    def _row_lines(self, row: Row) -> list[Line]:
        """The lines of a row, of which those that stand close become one."""
        lines: list[Line] = []
        for before, item in pairwise([None, *row]):
            if item is None or item.solid:
                lines += self._solids[item.number].lines if item else []
                continue
            line = self._text.lines[item.number]
            if before and not before.solid:
                letters = len(line.text) == len(self._text.lines[before.number].text) == 1
                spaced_word = letters and not line.text.isascii()
                gap = (item.x0 - before.x1) / max(item.size, before.size)
                if -1 < gap < MAX_ROW_GAP_SIZES * (1 + spaced_word):
                    latin = lines[-1].text[-1].isascii() or line.text[0].isascii()
                    spaced = not spaced_word and (latin or gap > MAX_GAP_SIZES)
                    line = _joined(lines.pop(), line, spaced)
            lines.append(line)
        return lines


def _paragraphs(rows: list[Row]) -> Iterator[list[Row]]:
    """Break rows where the size of the type or the space between lines changes."""
    rows = [
        part
        for row in rows
        for part in ([[i] for i in row] if any(i.solid for i in row) else [row])
    ]
    leads = [max(row, key=lambda item: item.x1 - item.x0) for row in rows]
    pitches = [b.middle - a.middle for a, b in pairwise(leads)]
    start = 0
    for at, (a, b) in enumerate(pairwise(leads)):
        usual = min(pitches[max(0, at - 2) : at + 3])
        size = max(a.size, b.size)
        # The band of a short line says little about its type.
        long = min(a.x1 - a.x0, b.x1 - b.x0) > 3 * size
        resized = size > MAX_SIZE_RATIO * min(a.size, b.size) * (1 if long else 1.3)
        parted = pitches[at] > min(max(MAX_PITCH_RATIO * usual, 1.6 * size), MAX_PITCH_SIZES * size)
        if a.solid or b.solid or resized or parted:
            yield rows[start : at + 1]
            start = at + 1
    if rows:
        yield rows[start:]


def _enclosing(boxes: Iterable[Box]) -> Box:
    x0, y0, x1, y1 = zip(*boxes, strict=True)
    return min(x0), min(y0), max(x1), max(y1)


def _joined(first: Line, second: Line, spaced: bool) -> Line:
    chars = [*first.chars, *second.chars]
    if spaced:
        chars.insert(
            len(first.chars), Char(" ", _gap(first.chars[-1].box, second.chars[0].box), 1.0)
        )
    a, b = first.quad, second.quad
    share = len(first.chars) / (len(first.chars) + len(second.chars))
    return replace(
        first if share >= 0.5 else second,
        text="".join(char.text for char in chars),
        box=_enclosing([first.box, second.box]),
        confidence=share * first.confidence + (1 - share) * second.confidence,
        chars=chars,
        quad=(a[0], a[1], b[2], b[3]) if first.vertical else (a[0], b[1], b[2], a[3]),
    )


def _gap(a: Box, b: Box) -> Box:
    """What lies between two boxes: on each axis, the stretch between their inner edges."""
    x0, x1 = sorted((max(a[0], b[0]), min(a[2], b[2])))
    y0, y1 = sorted((max(a[1], b[1]), min(a[3], b[3])))
    return x0, y0, x1, y1


def _cell_text(lines: list[Line]) -> str:
    """A cell's lines as one, with a space only where Latin words or numbers would run together."""
    text = ""
    for line in lines:
        parted = text[-1:].isascii() and text[-1:] not in "-/" and line.text[0].isascii()
        text += " " * parted + line.text
    return text
