"""Tables whose columns show only as white space. Their rows may be ruled, shaded, or neither."""

from bisect import bisect
from itertools import pairwise

import numpy as np

from edge_ocr.arrange.boxes import heights
from edge_ocr.arrange.grid import MAX_CELLS, Grid, GridCell, filled
from edge_ocr.arrange.items import (
    MIN_GUTTER_SIZES,
    Item,
    Region,
    bands_of,
    gutters_of,
    narrowed,
    parted,
    rows_of,
)
from edge_ocr.arrange.order import is_prose
from edge_ocr.arrays import Array

SAME_END_EM = 1.2  # rules whose ends are this near may be one table's
LEAST_ROWS = 3
IN_STEP_SHARE = 0.85
MAX_LEADING_SIZES = 1.75  # from one line of a wrapped cell to the next
WRAPPED_SHARE = 0.87  # of the distance between rows, which that stays under
LEAST_WRAPPED_SIZES = 3.5  # the length of a line that had to wrap


def unruled_table(region: Region, ruled_ys: list[float] | None = None) -> Grid:
    items = [item for row in region.rows for item in row]
    dividers = region.dividers or []
    xs = [min(item.x0 for item in items), *dividers, max(item.x1 for item in items)]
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
    """Rows are at least as far apart as the entries of a column in which none wraps."""
    stacks = [column for column in columns if len(column) > 1]
    pitches = [min(b.middle - a.middle for a, b in pairwise(column)) for column in stacks]
    plain = [
        pitch
        for pitch, column in zip(pitches, stacks, strict=True)
        if not any(_may_wrap(a, b, np.inf) for a, b in pairwise(column))
    ]
    # Those of a column of flags or remarks are further apart than that.
    row_pitch = sorted(plain)[(len(plain) - 1) // 2] if plain else max(pitches, default=0)
    most = min(WRAPPED_SHARE * row_pitch, 1.15 * min(pitches, default=0))
    cells: list[Item] = []
    for column in columns:
        for above, item in pairwise([None, *column]):
            if above and item and _may_wrap(above, item, most):
                cells[-1] = cells[-1]._replace(y1=item.y1)
            elif item:
                cells.append(item)
    wrapped = len(cells) < sum(map(len, columns))
    return bands_of(cells) if wrapped else rows_of(cells)


def banded_tables(rules: Array, items: list[Item], em: float) -> tuple[list[Grid], list[Item]]:
    """The tables that have only level rules or shaded rows, and the items that are in none."""
    level = rules[heights(rules) == 0]
    level, grids = level[np.argsort(level[:, 1])], []
    while len(level) >= LEAST_ROWS:
        alike = (np.abs(level[:, ::2] - level[0, ::2]) < SAME_END_EM * em).all(1)
        (x0, _, x1, _), ys = level[0].tolist(), level[alike, 1].tolist()
        level = level[~alike]
        if len(ys) < LEAST_ROWS:
            continue
        within = [i for i in items if x0 - em < i.x0 and i.x1 < x1 + em and not i.solid]
        for inside in _stacks(within, ys, em):
            if _banded(inside, ys, em) and (
                region := _banded(own := _widened(inside, items), ys, em)
            ):
                grids.append(unruled_table(region, ys))
                taken = set(own)
                items = [item for item in items if item not in taken]
    return grids, items


def _widened(inside: list[Item], items: list[Item]) -> list[Item]:
    """With a column of labels, and notes, that keep to its rows. Accounts rule only figures."""
    x0, x1 = min(item.x0 for item in inside), max(item.x1 for item in inside)
    middles = np.array([item.middle for item in inside])
    top, bottom = min(item.y0 for item in inside), max(item.y1 for item in inside)
    level = [item for item in items if top < item.middle < bottom and not item.solid]
    # The end of a rule may cut through a column.
    inside = [i for i in level if x0 < i.x1 < x1 + i.size and x0 - i.size < i.x0 < x1]

    def in_step(side: list[Item]) -> bool:
        count = sum(np.abs(middles - item.middle).min() < 0.3 * item.size for item in side)
        return bool(count > IN_STEP_SHARE * len(side)) and not is_prose(side)

    labels, notes = [i for i in level if i.x1 < x0], [i for i in level if i.x0 > x1]
    if 3 * len(labels) < 2 * len(rows_of(inside)) or not in_step(labels):
        return inside
    return inside + labels + (notes if in_step(notes) else [])


def _stacks(items: list[Item], ys: list[float], em: float) -> list[list[Item]]:
    """The items of neighbouring zones between rules that all have columns."""
    zones: list[list[Item]] = [[] for _ in range(len(ys) + 1)]
    for item in items:
        zones[bisect(ys, item.middle)].append(item)
    # The first and the last row may have a rule on one side only.
    reach = 1.1 * float(np.diff(ys).clip(2 * em, 3.5 * em).mean())
    zones[0] = [item for item in zones[0] if item.y0 > ys[0] - reach]
    zones[-1] = _last_rows(zones[-1], ys[-1], reach)
    stacks: list[list[Item]] = [[]]
    for at, zone in enumerate(zones):
        count = len(gutters_of(zone, MIN_GUTTER_SIZES * em))
        beside = zones[1] if at == 0 else zones[-2]
        outer = at in (0, len(ys)) and count < max(
            1, len(gutters_of(beside, MIN_GUTTER_SIZES * em)) - 1
        )
        if zone and (outer or not count):
            stacks.append([])
        else:
            stacks[-1] += zone
    return [part for stack in stacks if stack for part in _agreeing(stack, MIN_GUTTER_SIZES * em)]


def _last_rows(items: list[Item], rule: float, reach: float) -> list[Item]:
    """What lies within reach of the last rule, and the rows that go on from there as fully."""
    near = [item for item in items if item.y1 < rule + reach]
    fullest = max(map(len, rows_of(near)), default=0)
    for band in bands_of([item for item in items if item not in near]) if fullest > 2 else ():
        white = band[0].y0 - max(item.y1 for item in near)
        if white > (reach if len(band) >= fullest - 1 else band[0].size):  # or a cell wraps
            break
        near += band
    return near


def _agreeing(items: list[Item], least: float) -> list[list[Item]]:
    """A full row takes in its neighbours, up to one that closes gutters and so costs it cells."""
    stacks, left = [], [bands_of(items)]
    while left:
        bands = left.pop()
        most = max(map(len, bands))
        fullest = [at for at, band in enumerate(bands) if len(band) == most]
        seed = fullest[len(fullest) // 2]
        stack = list(bands[seed])
        gutters = gutters_of(stack, least)
        for side in (bands[seed + 1 :], bands[:seed][::-1]):
            for at, band in enumerate(side):
                narrower = narrowed(gutters, band, least)
                closes = len(narrower) < len(gutters)
                if closes and _cells(stack + band, least) <= _cells(stack, least):
                    left.append(side[at:])
                    break
                stack += band
                gutters = narrower
        stacks.append(stack)
    return stacks


def _cells(items: list[Item], least: float) -> int:
    dividers = [x0 for x0, _ in gutters_of(items, least)]
    return sum(len({bisect(dividers, item.x0) for item in row}) for row in rows_of(items))


def _banded(items: list[Item], ys: list[float], em: float) -> Region | None:
    dividers = [(x0 + x1) / 2 for x0, x1 in gutters_of(items, MIN_GUTTER_SIZES * em)]
    columns, rows = parted(items, dividers), rows_of(items)
    zones = len({bisect(ys, item.middle) for item in items})
    if (
        not dividers
        or zones < 2
        or 2 * sum(map(is_prose, columns)) > len(columns)
        or len(rows) * len(columns) > MAX_CELLS
    ):
        return None
    return Region(rows, dividers)
