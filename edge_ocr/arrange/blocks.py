"""Build a page's blocks from its runs: tables, reading order, and the breaks between blocks."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from edge_ocr.arrange.banded import banded_tables
from edge_ocr.arrange.boxes import median, meeting, padded, widths
from edge_ocr.arrange.fields import in_fields
from edge_ocr.arrange.frame import Frame
from edge_ocr.arrange.grid import Grid
from edge_ocr.arrange.items import Item, Region, Row, line_item, rows_of
from edge_ocr.arrange.line_kinds import are_fields
from edge_ocr.arrange.order import MAX_SIZE_RATIO, MIN_PROSE_SIZES, arrange
from edge_ocr.arrange.parting import UNSEEN_RULE_EM, parted_runs
from edge_ocr.arrange.roles import Place, assign_roles
from edge_ocr.arrange.ruby import with_ruby_joined
from edge_ocr.arrange.ruled import clear_of_text, mended, ruled_tables, without_combs
from edge_ocr.arrange.runs import Run, boxes_round, core_boxes, enclosing
from edge_ocr.arrange.spacing import joined, needs_space
from edge_ocr.arrange.unruled import unruled_table
from edge_ocr.arrays import Array
from edge_ocr.result import Block, Cell, Line, Table

MAX_PITCH_RATIO = 1.35  # to the usual distance between lines, inside one block
MAX_PITCH_SIZES = 2.9


def build_blocks(
    runs: list[Run], rules: Array, frame: Frame, size: tuple[int, int], find_columns: bool
) -> list[Block]:
    """`rules` are boxes on the flat page, and `size` is the picture's."""
    body = median(*np.array([(run.size, len(run.sorts)) for run in runs]).T)
    rules = without_combs(mended(clear_of_text(rules, core_boxes(runs)), body), body)
    runs = parted_runs(with_ruby_joined(runs), rules) if find_columns else runs
    builder = _Builder(runs, frame, size)
    items = builder.items(0) + [
        item for turns in (1, 2, 3) for item in builder.crossing(turns, rules)
    ]
    regions = [Region(rows_of(items))]
    if find_columns:
        grids, items = ruled_tables(rules, items, body)
        outlines = np.array([grid.outline for grid in grids]).reshape(-1, 4)
        spent = meeting(padded(outlines, -body, body / 2), rules)[1]
        bands = mended(np.delete(rules, spent, 0), body, UNSEEN_RULE_EM)
        banded, items = banded_tables(bands, items, body)
        tables = [builder.table_item(grid, body) for grid in grids + banded]
        level = rules[widths(rules) > MIN_PROSE_SIZES * body].tolist()
        items, notes = in_fields(items, runs)
        regions = arrange(items + tables, [Item(x0, y, x1, y, body, -1) for x0, y, x1, _ in level])
        regions += [Region([[note]]) for note in notes]
    blocks, places = [], []
    for region in regions:
        tabular = region.dividers and not any(item.solid for row in region.rows for item in row)
        for rows in [region.rows] if tabular else _paragraphs(region.rows):
            blocks.append(builder.table(unruled_table(region)) if tabular else builder.block(rows))
            own = [item for row in rows for item in row]
            sizes = sorted(item.size for item in own)
            places.append(
                Place(min(i.y0 for i in own), max(i.y1 for i in own), sizes[len(own) // 2])
            )
    ends = frame.flat(np.array([0, size[0], complex(*size), size[1] * 1j])).imag
    assign_roles(blocks, places, body, (ends.min(), ends.max()))
    return blocks


class _Builder:
    """Solid items are numbered in `_solids`, and the others in the runs."""

    def __init__(self, runs: list[Run], frame: Frame, size: tuple[int, int]) -> None:
        self._runs, self._frame, self._size = runs, frame, size
        self._solids: list[Block] = []

    def items(self, turns: int) -> list[Item]:
        runs = enumerate(self._runs)
        return [
            line_item(r.start, r.end, r.middle, r.size, at) for at, r in runs if r.turns == turns
        ]

    def crossing(self, turns: int, rules: Array) -> list[Item]:
        """An item for each block of the text that runs another way than most."""
        items = self.items(turns)
        # Among rules, each line may be the label of a cell.
        groups = (
            [[[i]] for i in items]
            if len(rules) > 5
            else [p for r in arrange(items) for p in _paragraphs(r.rows)]
        )
        solids = []
        for rows in groups:
            runs = [self._runs[item.number] for row in rows for item in row]
            boxes = core_boxes(runs, 0.4)
            box = [*boxes[:, :2].min(0).tolist(), *boxes[:, 2:].max(0).tolist()]
            solids.append(self._solid(self.block(rows), box, min(run.size for run in runs)))
        return solids

    def table_item(self, grid: Grid, size: float) -> Item:
        return self._solid(self.table(grid), grid.outline, size)

    def _solid(self, block: Block, box: list[float], size: float) -> Item:
        self._solids.append(block)
        x0, y0, x1, y1 = box
        return Item(x0, y0, x1, y1, size, len(self._solids) - 1, solid=True)

    def block(self, rows: list[Row]) -> Block:
        if rows[0][0].solid:
            return self._solids[rows[0][0].number]
        lines = [line for row in rows for line in self._row_lines(row)]
        return Block(enclosing(line.box for line in lines), lines)

    def table(self, grid: Grid) -> Block:
        x0, y0, x1, y1 = np.array([grid.box(cell) for cell in grid.cells]).T
        boxes = boxes_round(
            [self._frame.in_picture(x + 1j * y) for x in (x0, x1) for y in (y0, y1)], self._size
        )
        lines: list[Line] = []
        cells = []
        for cell, box in zip(grid.cells, boxes, strict=True):
            own = [line for row in cell.rows for line in self._row_lines(row)]
            spans = cell.row, cell.column, cell.row_span, cell.column_span
            indices = list(range(len(lines), len(lines) + len(own)))
            cells.append(Cell(*spans, box, _cell_text(own), indices))
            lines += own
        _number_from_one(cells, lines)
        table = Table(len(grid.ys) - 1, len(grid.xs) - 1, cells)
        return Block(enclosing([*boxes, *(line.box for line in lines)]), lines, table)

    def _row_lines(self, row: Row) -> list[Line]:
        runs = [self._runs[item.number] for item in row if not item.solid]
        solids = [line for item in row if item.solid for line in self._solids[item.number].lines]
        return solids + ([joined(runs).line()] if runs else [])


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
        # The size of a short line is known less well.
        long = min(a.x1 - a.x0, b.x1 - b.x0) > 3 * size
        resized = size > MAX_SIZE_RATIO * min(a.size, b.size) * (1 if long else 1.15)
        parted = pitches[at] > min(max(MAX_PITCH_RATIO * usual, 1.6 * size), MAX_PITCH_SIZES * size)
        if a.solid or b.solid or resized or parted:
            yield rows[start : at + 1]
            start = at + 1
    if rows:
        yield rows[start:]


def _number_from_one(cells: list[Cell], lines: list[Line]) -> None:
    """In a face with no serifs a lone 一 is just like a dash. The 二 below it tells."""
    seconds = {(cell.row, cell.column) for cell in cells if cell.text == "二"}
    for cell in cells:
        if cell.text == "—" and (cell.row + cell.row_span, cell.column) in seconds:
            line = lines[cell.line_indices[0]]
            cell.text = line.text = line.chars[0].text = "一"
            line.chars[0].alternatives = (("—", round(1 - line.chars[0].confidence, 4)),)


def _cell_text(lines: list[Line]) -> str:
    """A cell's lines as one, with a space where words, numbers or fields would run together."""
    if are_fields(texts := [line.text for line in lines]):
        return " ".join(texts).replace("\t", " ")
    text = ""
    for line in texts:
        text += " " * (bool(text) and needs_space(text[-1], line[0])) + line
    return text.replace("\t", " ")
