"""Finds the tables that have only level rules, or shaded rows."""

from bisect import bisect

import numpy as np

from edge_ocr.arrange.boxes import heights, widths
from edge_ocr.arrange.grid import MAX_CELLS, Grid
from edge_ocr.arrange.items import (
    MIN_GUTTER_SIZES,
    Item,
    Region,
    bands_of,
    column_dividers,
    gutters_of,
    narrowed,
    parted,
    rows_of,
)
from edge_ocr.arrange.order import MAX_STRAY_SHARE, is_prose
from edge_ocr.arrange.ruled import SAME_END_EM
from edge_ocr.arrange.unruled import LEAST_ROWS, unruled_table
from edge_ocr.arrays import Array


def banded_tables(rules: Array, items: list[Item], em: float) -> tuple[list[Grid], list[Item]]:
    """The tables that have only level rules or shaded rows, and the items that are in none."""
    level = rules[heights(rules) == 0]
    level, grids = level[np.argsort(-widths(level), kind="stable")], []  # the short may be pieces
    while len(level) >= LEAST_ROWS:
        alike = (np.abs(level[:, ::2] - level[0, ::2]) < SAME_END_EM * em).all(1)
        (x0, _, x1, _), ys = level[0].tolist(), sorted(level[alike, 1].tolist())
        level = level[~alike]
        if len(ys) < LEAST_ROWS:
            continue
        within = [i for i in items if x0 - em < i.x0 and i.x1 < x1 + em and not i.solid]
        for inside in _stacks(within, ys, em):
            if not _banded(inside, ys, em):
                continue
            own = max(_agreeing(_widened(inside, items), MIN_GUTTER_SIZES * em), key=len)
            if region := _banded(own, ys, em):
                grids.append(unruled_table(region, ys))
                taken = set(own)
                items = [item for item in items if item not in taken]
    return grids, items


def _widened(inside: list[Item], items: list[Item]) -> list[Item]:
    """With the columns beside it that keep to its rows. Accounts rule only figures."""
    x0, x1 = min(item.x0 for item in inside), max(item.x1 for item in inside)
    middles = np.array([item.middle for item in inside])
    top, bottom = min(item.y0 for item in inside), max(item.y1 for item in inside)
    level = [item for item in items if top < item.middle < bottom and not item.solid]
    inside = [i for i in level if x0 < i.x1 and i.x0 < x1]  # a rule may end within a column

    def in_step(side: list[Item]) -> bool:
        count = sum(np.abs(middles - item.middle).min() < 0.3 * item.size for item in side)
        return bool(count > (1 - MAX_STRAY_SHARE) * len(side)) and not is_prose(side)

    labels, notes = [i for i in level if i.x1 < x0], [i for i in level if i.x0 > x1]
    sides = [side for side in (labels, notes) if in_step(side)]
    full = any(3 * len(side) >= 2 * len(rows_of(inside)) for side in sides)
    return inside + [item for side in sides for item in side] * full


def _stacks(items: list[Item], ys: list[float], em: float) -> list[list[Item]]:
    """The items of neighbouring zones between rules that all have columns."""
    zones: list[list[Item]] = [[] for _ in range(len(ys) + 1)]
    for item in items:
        zones[bisect(ys, item.middle)].append(item)
    # The first and the last row may have a rule on one side only.
    reach = 1.1 * float(np.diff(ys).clip(2 * em, 3.5 * em).mean())
    zones[0] = _flipped(_last_rows(_flipped(zones[0]), -ys[0], reach))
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


def _flipped(items: list[Item]) -> list[Item]:
    return [item._replace(y0=-item.y1, y1=-item.y0) for item in items]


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
        fullest = [at for at, band in enumerate(bands) if len(band) > 0.75 * most]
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
    dividers = column_dividers(items, em)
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
