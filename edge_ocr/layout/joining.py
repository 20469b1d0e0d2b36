"""Finish the grown pieces of lines: join what belongs together and drop the specks.

Lengths named _SIZES are in heights of the line at hand, and _EM in those of the page's text.
"""

import numpy as np

from edge_ocr.arrays import Array
from edge_ocr.layout.boxes import (
    flags,
    heights,
    linked_groups,
    median,
    meeting,
    meets_any,
    nearest_of_each,
    padded,
    widths,
)
from edge_ocr.layout.lines import HEIGHT, SUBPIXEL, TALL_EM, Lines, grow_lines

MIN_GUTTER_SIZES = 1.05  # a comma leaves a narrower gap
MAX_GAP_SIZES = 2.6  # two ideographic spaces, or one after punctuation
MAX_SCRAP_GAP_SIZES = 1.3  # from a word to its 一 or punctuation; a bullet may stand further off
MIN_HEIGHT_RATIO = 0.6  # digits beside hanzi
MAX_MARKER_SIZES = 2.6  # a list's number, such as （12）
GUTTER_REACH_SIZES = 16  # past a figure, to the lines that show the edge of a column
MAX_INNER_HEIGHT_SIZES = 0.8
MIN_INNER_MEMBERS = 12  # enough to tell their usual height
MAX_GLYPH_EM = 1.25
MAX_NUMERAL_EM = 1.65  # 二 with its 、
MAX_STACKED_EM = 4.5  # a word whose glyphs all fall into an upper and a lower half
MIN_LONE_GLYPH_EM = 0.42
MAX_SPECK_PIXELS = 20  # the page number under a large title is far smaller than it
MIN_LINE_PIXELS = 4.5


def join_close(lines: Lines, walls: Array, em: float) -> Lines:
    """Join the pieces that no gutter could fit between."""
    return _join_along(lines, walls, em, reach=MIN_GUTTER_SIZES)


def finish_lines(lines: Lines, walls: Array, em: float) -> Lines:
    """All that comes after `join_close`."""
    if not len(lines):
        return lines
    lines = _join_stacked(lines, walls, em)
    lines = _join_along(lines, walls, em, reach=MAX_GAP_SIZES)
    return _settle_lone_marks(lines, em)


def mostly_low(lines: Lines) -> Array:
    """Whether each line has many members, of which few come near its height."""
    tall = heights(lines.members) > 0.62 * lines.sizes[lines.owners]
    counts = np.diff(lines.starts)
    return (counts >= MIN_INNER_MEMBERS) & (
        np.bincount(lines.owners[tall], minlength=len(lines)) * 8 < counts
    )


def lines_inside(lines: Lines, chosen: Array, walls: Array, em: float) -> Lines:
    """The smaller lines that the chosen ones hold, once their tallest members are taken away.

    The `sources` of their members are the numbers of the chosen lines.
    """
    owners = lines.owners
    small = chosen[owners] & (heights(lines.members) < MAX_INNER_HEIGHT_SIZES * lines.sizes[owners])
    for line in np.flatnonzero(np.bincount(owners[small]) >= MIN_INNER_MEMBERS):
        own = slice(lines.starts[line], lines.starts[line + 1])
        high = heights(lines.members[own])
        small[own] &= high < 1.6 * median(high, high)
    inner = join_close(grow_lines(lines.members[small], walls, em), walls, em)
    inner = finish_lines(inner, walls, em)
    inner.sources = owners[small][inner.sources]
    return inner.only((inner.lengths > 1.8 * inner.sizes) & (inner.sizes > em / 2))


def body_size(lines: Lines, em: float) -> float:
    """The size of the commonest text, which long lines tell better than components do."""
    long = (lines.lengths > 4 * lines.sizes) & (lines.sizes >= max(MIN_LINE_PIXELS, em / 2))
    return median(lines.sizes[long], (lines.lengths * lines.sizes)[long]) if long.sum() > 2 else em


def _join_along(lines: Lines, walls: Array, em: float, reach: float) -> Lines:
    """Join the pieces that stand on one row, unless a wall or a gutter parts them."""
    boxes, sizes, lengths = lines.boxes, lines.sizes, lines.lengths
    tall, low = meeting(padded(boxes, reach * sizes, 0), boxes, em)
    ordered = (sizes[tall] > sizes[low]) | (sizes[tall] == sizes[low]) & (tall < low)
    tall, low = tall[ordered], low[ordered]
    if not len(tall):
        return lines
    start, end = (
        np.minimum(boxes[tall, 2], boxes[low, 2]),
        np.maximum(boxes[tall, 0], boxes[low, 0]),
    )
    size, low_size, gap = sizes[tall], sizes[low], end - start
    y = lines.centre(low, (start + end) / 2)
    offset = np.abs(lines.centre(tall, (start + end) / 2) - y)
    level = offset <= 0.56 * size - 0.25 * low_size
    # The commas of flat type, such as LiShu, hang below its band.
    hanging = (boxes[low, 1] < y - offset + 0.6 * size) & (y > lines.centre(tall, start))
    level |= hanging & (low_size < 0.55 * size) & (lengths[low] < 0.5 * size) & (gap < 0.6 * size)
    alike = low_size >= MIN_HEIGHT_RATIO * size
    # A scrap is punctuation, a flat glyph or part of a glyph, and not a smaller line of text.
    scrap = ~alike & ((lengths[low] < 2.5 * low_size) | (low_size < 0.45 * np.minimum(em, size)))
    scrap &= lengths[low] < 3 * size
    scrap_size = np.maximum(low_size, lengths[low]) / size
    blot = (size > 2 * em) & (lengths[tall] < 1.5 * size)
    bullet = (boxes[low, 0] < boxes[tall, 0]) & (offset < 0.2 * size) & (lengths[tall] > 3 * size)
    flat = (scrap_size > 0.7) & (offset < 0.2 * size)
    furthest = np.where(bullet | flat, MAX_GAP_SIZES, MAX_SCRAP_GAP_SIZES)
    near = gap <= np.where((scrap_size > 0.2) & ~blot, furthest, 0.3) * size
    among = (gap <= -0.6 * lengths[low]) & (lengths[tall] > 2 * size)
    among &= (low_size > 0.3 * size) | (size < TALL_EM * em)
    # Small letters and signs, such as a<=b, are low but may run on for long.
    scrap |= (size < TALL_EM * em) & (gap < 0.6 * size) & (lengths[low] < lengths[tall]) & ~alike
    fitting = level & (alike | scrap & near | among)
    gaps = np.stack([np.minimum(start, end - 1) - 1, y, end + 1, y + 1], axis=1)
    fitting &= (gap < 0) | ~meets_any(gaps, walls[heights(walls) > widths(walls)], em)

    # A piece that continues a line of its own size is no scrap of a larger one.
    worded = (
        fitting & alike & (np.maximum(lengths[tall], lengths[low]) > 3 * size) & (size > em / 2)
    )
    in_line = flags(len(lines), np.append(tall[worded], low[worded]))
    scraps = np.flatnonzero(fitting & ~alike & (among | ~in_line[low]))
    links = scraps[nearest_of_each(low[scraps], gap[scraps] + offset[scraps])].tolist()
    links += np.flatnonzero(fitting & alike & (gap <= MIN_GUTTER_SIZES * size)).tolist()
    # Words of another size or height, such as a form's answers, read better in a band of their own.
    unlike = (offset > 0.17 * size) | (low_size < 0.74 * size)
    unlike &= np.minimum(lengths[tall], lengths[low]) > MAX_MARKER_SIZES * low_size
    wide = np.flatnonzero(fitting & alike & ~unlike & (gap > MIN_GUTTER_SIZES * size))
    if len(wide):
        between = padded(gaps[wide], -0.2 * size[wide], 0.3 * size[wide])
        wide = wide[~meets_any(between, boxes[(sizes > 0.5 * em) & (lengths > em)], em)]
        left = np.where(boxes[tall, 0] < boxes[low, 0], tall, low)[wide]
        marker = lengths[left] < MAX_MARKER_SIZES * size[wide]
        # A short piece with text before it is the end of a line, or a table's cell.
        before = padded(boxes[left], 0, -heights(boxes[left]) / 3)
        before[:, 2], before[:, 0] = before[:, 0], before[:, 0] - MAX_GAP_SIZES * size[wide]
        marker &= ~meets_any(before, boxes, em)
        links += wide[marker | ~_are_gutters(gaps[wide], size[wide], lines, em)].tolist()
    return lines.regrouped(linked_groups(len(lines), tall[links], low[links]))


def _are_gutters(gaps: Array, sizes: Array, lines: Lines, em: float) -> Array:
    """Whether white goes on above or below each gap, along the edge of other lines."""
    boxes = lines.boxes[(lines.sizes > 0.45 * em) | (lines.lengths > em)]
    gap, line = meeting(padded(gaps, sizes, GUTTER_REACH_SIZES * sizes), boxes, em)
    size, x0, x1 = sizes[gap], boxes[line, 0], boxes[line, 2]
    distance = (boxes[line, 1] + boxes[line, 3]) / 2 - gaps[gap, 1]
    result = np.zeros(len(gaps), bool)
    # Spaces in text that is set on a grid often line up by chance, but not for long.
    needed = np.where(widths(gaps) < 1.5 * sizes, 4, 2)
    for edge, inward, ends in ((gaps[gap, 0], 1, x1), (gaps[gap, 2], -1, x0)):
        probe = edge + inward * 0.75 * size
        blocking = (x0 < probe + 0.2 * size) & (x1 > probe - 0.2 * size)
        free = np.full((2, len(gaps)), np.inf)
        side = (distance > 0).astype(int)
        np.minimum.at(free, (side[blocking], gap[blocking]), np.abs(distance[blocking]))
        flush = (np.abs(ends - edge) < 0.6 * size) & (np.abs(distance) > 0.6 * size)
        flush &= np.abs(distance) < free[side, gap]
        result |= np.bincount(gap[flush], minlength=len(gaps)) >= needed
    return result


def _join_stacked(lines: Lines, walls: Array, em: float) -> Lines:
    """Join the parts of a glyph that stands alone, such as 二, 告 or 品."""
    boxes = lines.boxes
    simple = np.diff(lines.starts) <= 4
    longest = np.maximum(MAX_STACKED_EM * em, np.where(simple, 25, 5) * lines.sizes)
    short = np.flatnonzero(lines.lengths <= longest)
    reach = np.maximum(0.6 * lines.lengths[short], 0.4 * em)
    first, second = meeting(padded(boxes[short], 0.4 * em, reach), boxes[short], em)
    first, second = short[first[first != second]], short[second[first != second]]
    if not len(first):
        return lines
    a, b = boxes[first], boxes[second]
    union = np.hstack([np.minimum(a[:, :2], b[:, :2]), np.maximum(a[:, 2:], b[:, 2:])])
    wide, high = widths(union), heights(union)
    gap = high - heights(a) - heights(b)
    flat = simple[second] & (heights(b) < 0.22 * wide) & (widths(b) > 0.15 * wide)
    both_flat = flat & simple[first] & (heights(a) < 0.22 * wide)
    over = wide < widths(a) + 0.5 * widths(b)
    square = over & (high < 1.2 * wide) & (wide < np.where(both_flat, 3.5, 1.4) * high)
    few = simple[first] & (np.diff(lines.starts)[second] <= 2) & (wide > 1.5 * em)
    close = gap < np.select([both_flat, flat, few], [0.7, 0.25, 0.17], 0.06) * wide
    low = np.maximum(heights(a), heights(b)) < 0.45 * em
    within_em = (high <= MAX_GLYPH_EM * em) & (
        wide <= np.where(low, MAX_NUMERAL_EM, MAX_GLYPH_EM) * em
    )
    within_em &= gap < np.select([over & flat & low, over | low], [0.7, 0.3], 0.15) * em
    halves = (wide < 1.3 * np.minimum(widths(a), widths(b))) & (gap < 0.12 * high)
    halves &= (high < 1.15 * em) | (gap < 0.04 * high) & (high > 2.6 * em) & (wide < 2.4 * high)
    linked = np.flatnonzero(halves | square & close | within_em)
    linked = linked[~meets_any(padded(union[linked], -2, -2), walls, em)]
    linked = linked[np.argsort(gap[linked], kind="stable")]
    return lines.regrouped(_glyph_groups(boxes, first[linked], second[linked], em))


def _glyph_groups(boxes: Array, first: Array, second: Array, em: float) -> Array:
    """Follow the links in turn, except those that would make a group taller than a glyph."""
    groups, extents = list(range(len(boxes))), boxes.tolist()
    taken = []
    for link, (a, b) in enumerate(zip(first.tolist(), second.tolist(), strict=True)):
        while groups[a] != a or groups[b] != b:
            a, b = groups[a], groups[b]
        x0, y0 = map(min, extents[a][:2], extents[b][:2])
        x1, y1 = map(max, extents[a][2:], extents[b][2:])
        if y1 - y0 <= max(MAX_GLYPH_EM * em, 1.2 * (x1 - x0)):
            groups[b], extents[a] = a, [x0, y0, x1, y1]
            taken.append(link)
    return linked_groups(len(boxes), first[taken], second[taken])


def _settle_lone_marks(lines: Lines, em: float) -> Lines:
    """Give a lone 一, 二 or dash the band of the text round it, and drop specks and rule ends."""
    sizes, lengths = lines.sizes, lines.lengths
    simple = np.diff(lines.starts) <= 3
    stroke = (
        simple
        & (sizes < np.maximum(0.25 * lengths, np.minimum(0.7 * lengths, 2.5)))
        & (sizes < 0.3 * em)
    )
    flat = stroke & (lengths > 0.25 * em) & (lengths < 2.4 * em)
    squat = (
        simple
        & (lengths > 0.7 * em)
        & (lengths < MAX_NUMERAL_EM * em)
        & (sizes < 0.75 * np.minimum(lengths, em))
    )
    small_print = (lengths > 2 * sizes) & ~simple & (sizes > 0.2 * em)
    large = (sizes >= min(MIN_LONE_GLYPH_EM * em, MAX_SPECK_PIXELS)) & (lengths * 12 > sizes)
    keep = flat | squat | (large | small_print) & (sizes >= MIN_LINE_PIXELS)
    lines = lines.only(keep)
    lines.bands[(flat | squat)[keep], HEIGHT] = round(em * SUBPIXEL)
    return lines
