"""The lines inside a false one, which grew from a seal, icon or brace and took the text by it."""

import numpy as np

from edge_ocr.arrays import Array
from edge_ocr.layout.boxes import heights, median
from edge_ocr.layout.joining import finish_lines, join_close
from edge_ocr.layout.lines import Lines, grow_lines

# Heights are in those of the false line.
MAX_INNER_HEIGHT = 0.8
MIN_TALL_HEIGHT = 0.62
MIN_INNER_MEMBERS = 12  # enough to tell their usual height


def mostly_low(lines: Lines) -> Array:
    """Whether each line has many members, of which few come near its height."""
    owners, counts = lines.owners, np.diff(lines.starts)
    tall = owners[heights(lines.members) > MIN_TALL_HEIGHT * lines.sizes[owners]]
    return (counts >= MIN_INNER_MEMBERS) & (np.bincount(tall, minlength=len(lines)) * 8 < counts)


def lines_inside(lines: Lines, chosen: Array, walls: Array, em: float) -> Lines:
    """The smaller lines that the chosen ones hold, once their tallest members are taken away.

    The `sources` of their members are the numbers of the chosen lines.
    """
    owners = lines.owners
    small = chosen[owners] & (heights(lines.members) < MAX_INNER_HEIGHT * lines.sizes[owners])
    for line in np.flatnonzero(np.bincount(owners[small]) >= MIN_INNER_MEMBERS):
        own = slice(lines.starts[line], lines.starts[line + 1])
        high = heights(lines.members[own])
        small[own] &= high < 1.6 * median(high, high)
    inner = join_close(grow_lines(lines.members[small], walls, em), walls, em)
    inner = finish_lines(inner, walls, em)
    inner.sources = owners[small][inner.sources]
    return inner.only((inner.lengths > 1.8 * inner.sizes) & (inner.sizes > em / 2))
