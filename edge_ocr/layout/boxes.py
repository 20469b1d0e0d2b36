"""Arrays of boxes, with x0, y0, x1, y1 in each row, and the search for those that meet."""

import ctypes

import numpy as np

from edge_ocr.arrays import Array
from edge_ocr.native import kernel

_fill = kernel("eocr_index_fill", "ptr", "void")
_pairs = kernel("eocr_index_pairs", "ptr i32* int i32* i32* int", "i64")

NO_BOXES = np.zeros((0, 4), np.int32)
# Text has a few dozen neighbours for each box. Texture has more, and needs no exact answer.
MAX_PAIRS = 200_000
MAX_DIRECT_TESTS = 2500  # so few are tested sooner than an index is built


class _Grid(ctypes.Structure):
    _fields_ = [(name, ctypes.c_void_p) for name in ("boxes", "starts", "entries")] + [
        (name, ctypes.c_int32) for name in ("count", "columns", "rows", "shift")
    ]


class BoxIndex:
    """A grid over boxes, none empty or off the page, for windows of about `size`."""

    def __init__(self, boxes: Array, size: float) -> None:
        self.boxes = boxes = np.ascontiguousarray(boxes, np.int32)
        right, bottom = int(boxes[:, 2].max(initial=1)), int(boxes[:, 3].max(initial=1))
        shift = max(3, int(size).bit_length())
        while True:
            across = ((boxes[:, 2] - 1) >> shift) - (boxes[:, 0] >> shift) + 1
            down = ((boxes[:, 3] - 1) >> shift) - (boxes[:, 1] >> shift) + 1
            entries = int(np.dot(across.astype(np.int64), down))
            columns, rows = (right >> shift) + 1, (bottom >> shift) + 1
            if entries + columns * rows <= 12 * len(boxes) + 4096:
                break
            shift += 1
        self._starts = np.empty(columns * rows + 2, np.int32)
        self._entries = np.empty(entries, np.int32)
        addresses = (array.ctypes.data for array in (boxes, self._starts, self._entries))
        self.reference = ctypes.byref(_Grid(*addresses, len(boxes), columns, rows, shift))
        _fill(self.reference)

    def pairs(self, windows: Array) -> tuple[Array, Array]:
        """The numbers of each window and box that intersect, sorted by window."""
        windows = np.ascontiguousarray(windows, np.int32)
        capacity = min(16 * len(windows) + 256, MAX_PAIRS)
        while True:
            window_of, box_of = np.empty((2, capacity), np.int32)
            count = _pairs(self.reference, windows, len(windows), window_of, box_of, capacity)
            if count <= capacity or capacity == MAX_PAIRS:
                return window_of[:count], box_of[:count]
            capacity = min(count, MAX_PAIRS)


def meeting(windows: Array, boxes: Array, size: float) -> tuple[Array, Array]:
    """The numbers of each window and box that intersect."""
    if not len(windows) or not len(boxes):
        return np.zeros(0, np.int32), np.zeros(0, np.int32)
    if len(windows) * len(boxes) > MAX_DIRECT_TESTS:
        return BoxIndex(boxes, size).pairs(windows)
    x0, y0, x1, y1 = windows.astype(np.int32).T[:, :, None]
    left, top, right, bottom = boxes.T
    window_of, box_of = np.nonzero((left < x1) & (right > x0) & (top < y1) & (bottom > y0))
    return window_of, box_of


def meets_any(windows: Array, boxes: Array, size: float) -> Array:
    return flags(len(windows), meeting(windows, boxes, size)[0])


def flags(count: int, chosen: Array) -> Array:
    result = np.zeros(count, bool)
    result[chosen] = True
    return result


def widths(boxes: Array) -> Array:
    return boxes[:, 2] - boxes[:, 0]


def heights(boxes: Array) -> Array:
    return boxes[:, 3] - boxes[:, 1]


def padded(boxes: Array, across: Array | float, down: Array | float) -> Array:
    result = np.array(boxes[:, :4], float)
    result[:, 0] -= across
    result[:, 1] -= down
    result[:, 2] += across
    result[:, 3] += down
    return result


def centres(boxes: Array) -> Array:
    """A box of one pixel in the middle of each."""
    corner = (boxes[:, :2] + boxes[:, 2:4]) // 2
    return np.hstack([corner, corner + 1])


def turned(boxes: Array, turns: int, shape: tuple[int, ...]) -> Array:
    """The boxes on `np.rot90(page, turns)`, for a page of `shape`."""
    height, width = shape
    for _ in range(turns % 4):
        x0, y0, x1, y1 = boxes.T
        boxes = np.stack([y0, width - x1, y1, width - x0], axis=1)
        height, width = width, height
    return boxes


def enclosing(boxes: Array, groups: Array) -> tuple[Array, Array]:
    """The box round each of the `linked_groups`, and for each box the place of its group's."""
    places = (np.cumsum(groups == np.arange(len(groups))) - 1)[groups]
    order = np.argsort(places, kind="stable")
    starts = np.flatnonzero(np.diff(places[order], prepend=-1))
    low, high = boxes[order, :2], boxes[order, 2:4]
    return np.hstack([np.minimum.reduceat(low, starts), np.maximum.reduceat(high, starts)]), places


def linked_groups(count: int, first: Array, second: Array) -> Array:
    """For each of `count` things, the least of those that the links connect it with."""
    groups = np.arange(count)
    while len(first) and (groups[first] != groups[second]).any():
        a, b = groups[first], groups[second]
        np.minimum.at(groups, np.maximum(a, b), np.minimum(a, b))
        while (groups[groups] != groups).any():
            groups = groups[groups]
    return groups


def nearest_of_each(keys: Array, distances: Array) -> Array:
    """For each key, the place of its least distance."""
    order = np.lexsort((distances, keys))
    return order[np.diff(keys[order], prepend=-1) != 0]


def median(values: Array, weights: Array | None = None, share: float = 0.5) -> float:
    """A weighted quantile. np.median would import numpy.ma, which start-up cannot afford."""
    order = np.argsort(values)
    totals = np.cumsum(np.ones(len(values)) if weights is None else weights[order])
    return float(values[order[np.searchsorted(totals, share * totals[-1])]])
