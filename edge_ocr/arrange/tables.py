"""Tables: the grid of a network of rules, and the lines that stand in each of its cells."""

from bisect import bisect
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from edge_ocr.arrange.boxes import heights, linked_groups, meeting, padded, widths
from edge_ocr.arrange.order import Item, Region, Row, rows_of
from edge_ocr.arrays import Array

TOUCH_EM = 0.6  # rules this close meet, or are one rule that is double or broken
MIN_EDGE_SHARE = 0.55  # of a cell's side that must be ruled
MIN_OPEN_CELL_EM = 1.5  # rules that stick out this far past the last crossing bound one more cell
MAX_CELLS = 20_000
MAX_CELL_ROWS = 14  # a cell with more is a framed article
MIN_UNRULED_ROWS = 3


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

    def box(self, cell: GridCell) -> tuple[float, float, float, float]:
        right, bottom = cell.column + cell.column_span, cell.row + cell.row_span
        return self.xs[cell.column], self.ys[cell.row], self.xs[right], self.ys[bottom]


def ruled_tables(rules: Array, items: list[Item], em: float) -> tuple[list[Grid], list[Item]]:
    """The tables that the rules draw round the items, and the items that are in none."""
    upright = heights(rules) > widths(rules)
    if not upright.any() or upright.all():
        return [], items
    groups = linked_groups(len(rules), *meeting(padded(rules, *[TOUCH_EM * em] * 2), rules))
    networks = [rules[groups == group] for group in np.flatnonzero(np.bincount(groups) >= 4)]
    grids = []
    # A table inside a frame takes its lines before the frame can.
    for network in sorted(
        networks, key=lambda boxes: int(np.ptp(boxes[:, ::2]) + np.ptp(boxes[:, 1::2]))
    ):
        (x0, y0), (x1, y1) = (
            network[:, :2].min(axis=0).tolist(),
            network[:, 2:].max(axis=0).tolist(),
        )
        inside = [i for i in items if x0 < (i.x0 + i.x1) / 2 < x1 and y0 < i.middle < y1]
        if inside and (grid := _grid(network, inside, em)):
            grids.append(grid)
            taken = set(inside)
            items = [item for item in items if item not in taken]
    return grids, items


def unruled_table(region: Region, rules: Array) -> Grid:
    items = [item for row in region.rows for item in row]
    dividers = region.dividers or []
    xs = [min(item.x0 for item in items), *dividers, max(item.x1 for item in items)]
    top = min(item.y0 - item.size / 4 for item in items)
    bottom = max(item.y1 + item.size / 4 for item in items)
    ys = [top, *_between(region.rows), bottom]
    cells = [GridCell(row, column) for row in range(len(ys) - 1) for column in range(len(xs) - 1)]
    return _filled(Grid(xs, ys, cells), items)


def _between(rows: list[Row]) -> list[float]:
    return [(max(i.y1 for i in a) + min(i.y0 for i in b)) / 2 for a, b in pairwise(rows)]


def _grid(network: Array, items: list[Item], em: float) -> Grid | None:
    upright = heights(network) > widths(network)
    level, plumb = network[~upright], network[upright][:, [1, 0, 3, 2]]
    if not len(level) or not len(plumb):
        return None
    ys, row_rules = _positions(level, plumb, em)
    xs, column_rules = _positions(plumb, level, em)
    if len(xs) < 3 or len(ys) < 2 or len(xs) * len(ys) > MAX_CELLS:
        return None
    # A rule that closes no cell is an underline, and must leave no row behind.
    kept = np.flatnonzero(_edges(row_rules, xs).any(axis=1))
    ys, row_rules = ys[kept], [row_rules[at] for at in kept]
    kept = np.flatnonzero(_edges(column_rules, ys).any(axis=1))
    xs, column_rules = xs[kept], [column_rules[at] for at in kept]
    if len(xs) < 3 or len(ys) < 2:
        return None
    tops, lefts = _edges(row_rules, xs), _edges(column_rules, ys).T
    for y in _unruled_rows(xs.tolist(), ys.tolist(), items):
        at = int(np.searchsorted(ys, y))
        ys, tops = np.insert(ys, at, y), np.insert(tops, at, True, axis=0)
        lefts = np.insert(lefts, at, lefts[at - 1], axis=0)
    grid = _filled(Grid(xs.tolist(), ys.tolist(), _cells(tops.tolist(), lefts.tolist())), items)
    counts = [len(cell.rows) for cell in grid.cells if cell.rows]
    in_articles = sum(count for count in counts if count > MAX_CELL_ROWS)
    per_row = np.bincount([cell.row for cell in grid.cells if cell.rows])
    # Rules between the columns of a book make cells too, but put no text side by side.
    tabular = (per_row > 1).sum() >= max(1, (per_row > 0).sum() / 6)
    return grid if tabular and in_articles * 2 < sum(counts) else None


def _positions(rules: Array, crossing: Array, em: float) -> tuple[Array, list[Array]]:
    """The distinct places of level rules, and the rules at each. The outermost count as ruled."""
    middles = (rules[:, 1] + rules[:, 3]) / 2
    order = np.argsort(middles)
    parts = np.split(order, np.flatnonzero(np.diff(middles[order]) > TOUCH_EM * em) + 1)
    places = [float(middles[part].mean()) for part in parts]
    members = [rules[part] for part in parts]
    start, end = float(crossing[:, 0].min()), float(crossing[:, 2].max())
    if places[0] - start > MIN_OPEN_CELL_EM * em:
        places, members = [start, *places], [rules[:0], *members]
    if end - places[-1] > MIN_OPEN_CELL_EM * em:
        places, members = [*places, end], [*members, rules[:0]]
    return np.array(places), members


def _edges(rules_by_place: list[Array], stops: Array) -> Array:
    """For each place, and each stretch between two stops, whether it is ruled."""
    edges = np.ones((len(rules_by_place), len(stops) - 1), bool)
    for place, rules in enumerate(rules_by_place[1:-1], 1):
        shared = np.minimum(rules[:, 2:3], stops[1:]) - np.maximum(rules[:, :1], stops[:-1])
        edges[place] = np.maximum(shared, 0).sum(axis=0) >= MIN_EDGE_SHARE * np.diff(stops)
    return edges


def _unruled_rows(xs: list[float], ys: list[float], items: list[Item]) -> list[float]:
    """Where to part the body of a table that rules its columns, but only its head and foot."""
    if len(ys) > 5:
        return []
    cuts = []
    for top, bottom in pairwise(ys):
        rows = rows_of([item for item in items if top < item.middle < bottom])
        filled = [len({bisect(xs, (item.x0 + item.x1) / 2) for item in row}) for row in rows]
        if len(rows) >= MIN_UNRULED_ROWS and min(filled) >= max(2, (len(xs) - 1) / 2):
            cuts += _between(rows)
    return cuts


def _cells(tops: list[list[bool]], lefts: list[list[bool]]) -> list[GridCell]:
    """Cover the grid with rectangles, each as large as the ruled edges allow."""
    rows, columns = len(lefts), len(tops[0])
    taken = [[False] * columns for _ in range(rows)]
    cells = []
    for row, column in np.ndindex(rows, columns):
        if taken[row][column]:
            continue
        right, bottom = column + 1, row + 1
        while not lefts[row][right] and not taken[row][right]:
            right += 1
        while not any(tops[bottom][column:right]) and not any(lefts[bottom][column + 1 : right]):
            bottom += 1
        for covered in taken[row:bottom]:
            covered[column:right] = [True] * (right - column)
        cells.append(GridCell(row, column, bottom - row, right - column))
    return cells


def _filled(grid: Grid, items: list[Item]) -> Grid:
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
