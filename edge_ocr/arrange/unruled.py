"""The rows and cells of a table whose columns show only as white space."""

from bisect import bisect
from itertools import pairwise

import numpy as np

from edge_ocr.arrange.grid import Grid, GridCell, filled
from edge_ocr.arrange.items import (
    Item,
    Region,
    bands_of,
    parted,
    rows_of,
)

LEAST_ROWS = 3
MAX_LEADING_SIZES = 1.75  # from one line of a wrapped cell to the next
WRAPPED_SHARE = 0.87  # of the distance between rows, which that stays under
LEAST_WRAPPED_SIZES = 3.5  # the length of a line that had to wrap


def unruled_table(region: Region, ruled_ys: list[float] | None = None) -> Grid:
    items = [item for row in region.rows for item in row]
    dividers = region.dividers or []
    xs = [min(i.x0 - i.size / 2 for i in items), *dividers, max(i.x1 + i.size / 2 for i in items)]
    top = min(item.y0 - item.size / 4 for item in items)
    bottom = max(item.y1 + item.size / 4 for item in items)
    ys = [top, *row_dividers(items, dividers, ruled_ys or []), bottom]
    cells = [GridCell(row, column) for row in range(len(ys) - 1) for column in range(len(xs) - 1)]
    return filled(Grid(xs, ys, cells), items)


def row_dividers(items: list[Item], dividers: list[float], ruled_ys: list[float]) -> list[float]:
    """Where one row ends and the next begins. The lines of a wrapped cell stay together."""
    zones: list[list[Item]] = [[] for _ in range(len(ruled_ys) + 1)]
    for item in items:
        zones[bisect(ruled_ys, item.middle)].append(item)
    zones = [zone for zone in zones if zone]
    rows: list[list[Item]] = []
    for zone in zones:
        columns = [
            [row[0] for row in rows_of(column)] for column in parted(zone, dividers) if column
        ]
        # Where each row has its rule, what lies between two is one row unless every column says no.
        single = len(zones) > 1 and min(map(len, columns)) == 1 and _only_wraps(columns)
        rows += [zone] if single else _rows(columns)
    return [(max(i.y1 for i in a) + min(i.y0 for i in b)) / 2 for a, b in pairwise(rows)]


def _may_wrap(upper: Item, lower: Item, most: float) -> bool:
    long = upper.x1 - upper.x0 > max(
        LEAST_WRAPPED_SIZES * upper.size, lower.x1 - lower.x0 - 1.5 * upper.size
    )
    return long and lower.middle - upper.middle < min(most, MAX_LEADING_SIZES * upper.size)


def _only_wraps(columns: list[list[Item]]) -> bool:
    return all(_may_wrap(a, b, np.inf) for column in columns for a, b in pairwise(column))


def _rows(columns: list[list[Item]]) -> list[list[Item]]:
    """A cell's lines lie closer than rows do. On a till's slip all are alike, and none wraps."""
    pairs = [pair for column in columns for pair in pairwise(column)]
    pitches = [b.middle - a.middle for a, b in pairs]
    between_rows = [b.middle - a.middle for a, b in pairs if not _may_wrap(a, b, np.inf)]
    row_pitch = min(between_rows, default=max(pitches, default=0))
    most = min(WRAPPED_SHARE * row_pitch, 1.15 * min(pitches, default=0))
    cells: list[list[Item]] = []
    for column in columns:
        for above, item in zip([None, *column], column, strict=False):
            if not (above and _may_wrap(above, item, most)):
                cells.append([])
            cells[-1].append(item)
    if len(cells) == sum(map(len, columns)):
        return rows_of([line for (line,) in cells])
    boxes = {lines[0]._replace(y1=lines[-1].y1): lines for lines in cells}
    rows: list[list[Item]] = []
    for band in bands_of(list(boxes)):
        alike = len(band) > 1 and len({len(boxes[box]) for box in band}) == 1
        # That all of a row's cells wrap alike is less likely than that they are several rows.
        rows += map(list, zip(*(boxes[box] for box in band), strict=True)) if alike else [band]
    return rows
