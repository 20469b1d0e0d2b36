"""What a page shows beside its text: rules, and anything else."""

import numpy as np

from edge_ocr.arrays import Array, Grey
from edge_ocr.pdf_text.glyphs import Bounds

_LEAST_EDGE = 16  # in grey levels
_LEAST_RULE_PIXELS = 16  # of a preview: 8 points, the height of a tight row
_RULE_REACH_PIXELS = 4  # the ends of a thick rule lie this near its long edges
_LEAST_MARK_PIXELS = 12  # the edges of one small digit
_MAX_RULES = 3000  # more come from a photograph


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
