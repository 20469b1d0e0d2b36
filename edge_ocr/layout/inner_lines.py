"""The lines inside a false one, which grew from a seal, icon or brace and took the text by it."""

import numpy as np

from edge_ocr.arrays import Array
from edge_ocr.layout.boxes import heights, median
from edge_ocr.layout.joining import finish_lines, join_close
from edge_ocr.layout.lines import Lines, grow_lines

# Heights are in those of the false line.
MAX_INNER_HEIGHT = 0.8
MIN_TALL_HEIGHT = 0.62
MIN_INNER_EM = 0.33
MIN_INNER_MEMBERS = 12  # enough to tell their usual height
MIN_WORD_MEMBERS = 5  # a word inside a logo's outline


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
    boxes, hosts = [], []
    for line in np.flatnonzero(np.bincount(owners[small]) >= MIN_WORD_MEMBERS):
        own = slice(lines.starts[line], lines.starts[line + 1])
        members = lines.members[own]
        high = heights(members)
        usual = median(high[small[own]], high[small[own]], 0.8)
        small[own] &= high < 1.6 * median(high, np.minimum(high, em))
        # What is two glyphs high is two glyphs, of lines that touch.
        upper = members[~small[own] & (high > 1.7 * usual) & (high < 2.6 * usual)]
        lower = upper.copy()
        upper[:, 3] = lower[:, 1] = (upper[:, 1] + upper[:, 3]) // 2
        boxes += [upper, lower]
        hosts.append(np.full(2 * len(upper), line))
    inner = grow_lines(np.vstack([lines.members[small], *boxes]), walls, em)
    inner = finish_lines(join_close(inner, walls, em), walls, em)
    inner.sources = np.concatenate([owners[small], *hosts])[inner.sources]
    return inner.only((inner.lengths > 1.8 * inner.sizes) & (inner.sizes > MIN_INNER_EM * em))
