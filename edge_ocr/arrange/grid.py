"""A table's grid, and the items that stand in each of its cells."""

from bisect import bisect
from dataclasses import dataclass, field

import numpy as np

from edge_ocr.arrange.items import Item, Row, rows_of

MAX_CELLS = 20_000


@dataclass(slots=True, repr=False, eq=False)
class GridCell:
    """`rows` are those of the items in it."""

    row: int
    column: int
    row_span: int = 1
    column_span: int = 1
    rows: list[Row] = field(default_factory=list)


@dataclass(slots=True, repr=False, eq=False)
class Grid:
    """`xs` and `ys` bound the columns and the rows. The cells cover them, in reading order."""

    xs: list[float]
    ys: list[float]
    cells: list[GridCell]

    @property
    def outline(self) -> list[float]:
        return [self.xs[0], self.ys[0], self.xs[-1], self.ys[-1]]

    def box(self, cell: GridCell) -> tuple[float, float, float, float]:
        right, bottom = cell.column + cell.column_span, cell.row + cell.row_span
        return self.xs[cell.column], self.ys[cell.row], self.xs[right], self.ys[bottom]


def filled(grid: Grid, items: list[Item]) -> Grid:
    owners = np.empty((len(grid.ys) - 1, len(grid.xs) - 1), int)
    for number, cell in enumerate(grid.cells):
        rows = slice(cell.row, cell.row + cell.row_span)
        owners[rows, cell.column : cell.column + cell.column_span] = number
    contents: dict[int, list[Item]] = {}
    inner_xs, inner_ys = grid.xs[1:-1], grid.ys[1:-1]
    for item in items:
        place = bisect(inner_ys, item.middle), bisect(inner_xs, (item.x0 + item.x1) / 2)
        contents.setdefault(int(owners[place]), []).append(item)
    for number, content in contents.items():
        grid.cells[number].rows = rows_of(content)
    return grid
