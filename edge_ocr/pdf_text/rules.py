"""What a page shows beside its text: rules, the grids that they make, and anything else."""

from typing import NamedTuple

import numpy as np

from edge_ocr.arrays import Array, Grey
from edge_ocr.pdf_text.glyphs import Bounds

_LEAST_EDGE = 16  # in grey levels
_LEAST_RULE_PIXELS = 16  # of a preview: 8 points, the height of a tight row
_RULE_REACH_PIXELS = 4  # the ends of a thick rule lie this near its long edges
_LEAST_MARK_PIXELS = 12  # the edges of one small digit
_MAX_RULES = 3000  # more come from a photograph
_RULED_SHARE = 0.6  # of a cell's side


def find_rules(bare: Grey) -> tuple[list[Bounds], bool]:
    """The long level and upright edges in a preview, and whether it has any others."""
    ruled = np.zeros(bare.shape, bool)
    rules: list[Bounds] = []
    reach = _RULE_REACH_PIXELS
    for upright in (False, True):
        runs = _long_runs(_edges(bare.T if upright else bare))
        if len(runs) > _MAX_RULES:
            return [], True
        for row, start, end in runs:
            near = np.s_[max(0, row - reach) : row + reach + 1, max(0, start - reach) : end + reach]
            (ruled.T if upright else ruled)[near] = True
            level = row + 1
            rules.append((level, start, level, end) if upright else (start, level, end, level))
    marks = np.count_nonzero(_edges(bare) > ruled[:-1])
    return rules, bool(marks >= _LEAST_MARK_PIXELS)


def _edges(grey: Grey) -> Array:
    """Where a row differs from the next."""
    change = np.maximum(grey[1:], grey[:-1])
    change -= np.minimum(grey[1:], grey[:-1])
    return change >= _LEAST_EDGE


def _long_runs(edges: Array) -> list[tuple[int, int, int]]:
    runs = []
    for row in np.flatnonzero(edges.sum(axis=1) >= _LEAST_RULE_PIXELS).tolist():
        ends = np.flatnonzero(np.diff(edges[row], prepend=False, append=False)).reshape(-1, 2)
        long = ends[ends[:, 1] - ends[:, 0] >= _LEAST_RULE_PIXELS]
        runs += [(row, start, end) for start, end in long.tolist()]
    return runs


class Grid(NamedTuple):
    xs: list[float]
    ys: list[float]
    cells: list[tuple[int, int, int, int]]
    """Row, column, row span and column span, in reading order."""

    def bounds(self, cell: tuple[int, int, int, int]) -> Bounds:
        row, column, rows, columns = cell
        return self.xs[column], self.ys[row], self.xs[column + columns], self.ys[row + rows]


def find_grids(rules: list[Bounds], slack: float) -> list[Grid]:
    """Rules that are nearer than `slack` meet, or are one."""
    boxes = np.array(rules, np.float32).reshape(-1, 4)
    left = np.ones(len(boxes), bool)
    grids = []
    while left.any():
        members = [int(left.argmax())]
        left[members[0]] = False
        for member in members:
            low, high = boxes[member, :2] - slack, boxes[member, 2:] + slack
            met = left & (boxes[:, :2] <= high).all(axis=1) & (boxes[:, 2:] >= low).all(axis=1)
            left &= ~met
            members += np.flatnonzero(met).tolist()
        if grid := _grid(boxes[members], slack):
            grids.append(grid)
    return grids


def _grid(rules: Array, slack: float) -> Grid | None:
    is_level = rules[:, 2] - rules[:, 0] > rules[:, 3] - rules[:, 1]
    level, upright = rules[is_level], rules[~is_level][:, [1, 0, 3, 2]]
    # The outer sides need no rule.
    xs = _distinct([*upright[:, 1], rules[:, 0].min(), rules[:, 2].max()], slack)
    ys = _distinct([*level[:, 1], rules[:, 1].min(), rules[:, 3].max()], slack)
    if len(xs) < 3 or len(ys) < 3:
        return None
    above, beside = _walls(level, ys, xs), _walls(upright, xs, ys).T
    free = np.ones((len(ys) - 1, len(xs) - 1), bool)
    cells = []
    for row, column in np.ndindex(free.shape):
        if not free[row, column]:
            continue
        right, below = column + 1, row + 1
        while right < free.shape[1] and free[row, right] and not beside[row, right]:
            right += 1
        while below < free.shape[0] and not above[below, column:right].any():
            below += 1
        free[row:below, column:right] = False
        cells.append((row, column, below - row, right - column))
    return Grid(xs, ys, cells)


def _distinct(places: list[float], slack: float) -> list[float]:
    ordered = np.sort(places)
    groups = np.split(ordered, np.flatnonzero(np.diff(ordered) > slack) + 1)
    return [float(group.mean()) for group in groups]


def _walls(rules: Array, levels: list[float], stops: list[float]) -> Array:
    """For each level, whether it is ruled between each stop and the next."""
    starts, ends = np.array(stops[:-1]), np.array(stops[1:])
    walls = np.zeros((len(levels), len(starts)), bool)
    for start, level, end, _ in rules:
        shared = np.minimum(ends, end) - np.maximum(starts, start)
        nearest = np.abs(np.array(levels) - level).argmin()
        walls[nearest] |= shared >= _RULED_SHARE * (ends - starts)
    return walls
