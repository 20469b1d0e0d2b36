"""Arrays of boxes, with x0, y0, x1, y1 in each row, and the search for those that meet."""

import numpy as np

from edge_ocr.arrays import Array

MAX_TESTS = 200_000  # at a time


def widths(boxes: Array) -> Array:
    return boxes[:, 2] - boxes[:, 0]


def heights(boxes: Array) -> Array:
    return boxes[:, 3] - boxes[:, 1]


def padded(boxes: Array, across: float, down: float) -> Array:
    return boxes + np.array([-across, -down, across, down])


def meeting(windows: Array, boxes: Array) -> tuple[Array, Array]:
    """The numbers of each window and box that intersect."""
    pairs = [np.zeros((2, 0), int)]
    order = np.argsort(windows[:, 1], kind="stable")
    # Windows that are neighbours from top to bottom are tested together, against the boxes there.
    step = max(16, min(128, MAX_TESTS // max(len(boxes), 1)))
    for first in range(0, len(order), step):
        x0, y0, x1, y1 = windows[some := order[first : first + step]].T[:, :, None]
        near = np.flatnonzero((boxes[:, 1] < y1.max()) & (boxes[:, 3] > y0.min()))
        left, top, right, bottom = boxes[near].T
        window, box = np.nonzero((left < x1) & (right > x0) & (top < y1) & (bottom > y0))
        pairs.append(np.stack([some[window], near[box]]))
    window, box = np.concatenate(pairs, 1)
    return window, box


def linked_groups(count: int, first: Array, second: Array) -> Array:
    """For each of `count` things, the least of those that the links connect it with."""
    groups = np.arange(count)
    while len(first) and (groups[first] != groups[second]).any():
        a, b = groups[first], groups[second]
        np.minimum.at(groups, np.maximum(a, b), np.minimum(a, b))
        while (groups[groups] != groups).any():
            groups = groups[groups]
    return groups


def median(values: Array, weights: Array) -> float:
    """np.median has no weights, and imports numpy.ma, which start-up cannot afford."""
    order = np.argsort(values)
    totals = np.cumsum(weights[order])
    return float(values[order[np.searchsorted(totals, totals[-1] / 2)]])
