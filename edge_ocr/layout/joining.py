"""Finish the grown pieces of lines: join what belongs together and drop the specks.

Lengths named _SIZES are in heights of the line at hand, and _EM in those of the page's text.
"""

from typing import NamedTuple

import numpy as np

from edge_ocr.arrays import Array
from edge_ocr.layout.boxes import (
    flags,
    heights,
    linked_groups,
    meeting,
    meets_any,
    nearest_of_each,
    padded,
    widths,
)
from edge_ocr.layout.lines import TALL_EM, Lines
from edge_ocr.layout.lone_glyphs import join_stacked, settle_lone_marks

MIN_GUTTER_SIZES = 1.05  # a comma leaves a narrower gap
MAX_GAP_SIZES = 2.6  # two ideographic spaces, or one after punctuation
MAX_SCRAP_GAP_SIZES = 1.3  # from a word to its 一 or punctuation; a bullet may stand further off
MIN_HEIGHT_RATIO = 0.6  # digits beside hanzi
MAX_MARKER_SIZES = 2.6  # a list's number, such as （12）
GUTTER_REACH_SIZES = 16  # past a figure, to the lines that show the edge of a column


class _Pairs(NamedTuple):
    """Pieces near each other: `tall` has the higher band. `gaps` are boxes one pixel high."""

    tall: Array
    low: Array
    size: Array
    low_size: Array
    gaps: Array
    gap: Array
    drop: Array
    """How far the centre of `low` is under that of `tall`."""


def join_close(lines: Lines, walls: Array, em: float) -> Lines:
    """Join the pieces that no gutter could fit between."""
    return _join_along(lines, walls, em, reach=MIN_GUTTER_SIZES)


def finish_lines(lines: Lines, walls: Array, em: float) -> Lines:
    """All that comes after `join_close`."""
    if not len(lines):
        return lines
    lines = join_stacked(lines, walls, em)
    lines = _join_along(lines, walls, em, reach=MAX_GAP_SIZES)
    return settle_lone_marks(lines, em)


def _join_along(lines: Lines, walls: Array, em: float, reach: float) -> Lines:
    """Join the pieces that stand on one row, unless a wall or a gutter parts them."""
    pairs = _level_pairs(lines, walls, em, reach)
    if not len(pairs.tall):
        return lines
    alike = pairs.low_size >= MIN_HEIGHT_RATIO * pairs.size
    close = pairs.gap <= MIN_GUTTER_SIZES * pairs.size
    # What was typed into a blank often stands higher than the print, and needs its own band.
    raised = (np.abs(pairs.drop) > 0.25 * pairs.size) & (pairs.gap > 0.4 * pairs.size)
    close &= ~raised | (lines.lengths[pairs.low] < 1.5 * pairs.low_size)
    links = [
        np.flatnonzero(alike & close),
        _scrap_links(lines, pairs, alike, em),
        _space_links(lines, pairs, alike & ~close, em),
    ]
    linked = np.concatenate(links)
    return lines.regrouped(linked_groups(len(lines), pairs.tall[linked], pairs.low[linked]))


def _level_pairs(lines: Lines, walls: Array, em: float, reach: float) -> _Pairs:
    """The pairs of which one lies in the other's band, with no wall between."""
    boxes, sizes = lines.boxes, lines.sizes
    tall, low = meeting(padded(boxes, reach * sizes, 0), boxes, em)
    ordered = (sizes[tall] > sizes[low]) | (sizes[tall] == sizes[low]) & (tall < low)
    tall, low = tall[ordered], low[ordered]
    start = np.minimum(boxes[tall, 2], boxes[low, 2])
    end = np.maximum(boxes[tall, 0], boxes[low, 0])
    size, low_size, gap = sizes[tall], sizes[low], end - start
    y = lines.centre(low, (start + end) / 2)
    drop = y - lines.centre(tall, (start + end) / 2)
    gaps = np.stack([np.minimum(start, end - 1) - 1, y, end + 1, y + 1], axis=1)
    # The commas of flat type, such as LiShu, hang below its band.
    hanging = (drop > 0) & (boxes[low, 1] < y - drop + 0.6 * size) & (gap < 0.6 * size)
    hanging &= (low_size < 0.55 * size) & (lines.lengths[low] < 0.5 * size)
    level = hanging | (np.abs(drop) <= 0.56 * size - 0.25 * low_size)
    level &= (gap < 0) | ~meets_any(gaps, walls[heights(walls) > widths(walls)], em)
    return _Pairs(*(column[level] for column in (tall, low, size, low_size, gaps, gap, drop)))


def _scrap_links(lines: Lines, pairs: _Pairs, alike: Array, em: float) -> Array:
    """Give each scrap to its nearest line: punctuation, a flat glyph, or a part of a glyph."""
    tall, low, size, low_size, _, gap, drop = pairs
    length, low_length = lines.lengths[tall], lines.lengths[low]
    body_text = size < TALL_EM * em
    scrap = (low_length < 2.5 * low_size) | (low_size < 0.45 * np.minimum(em, size))
    scrap &= low_length < 3 * size
    # Small letters and signs, such as a<=b, are low but may run on for long.
    scrap |= body_text & (gap < 0.6 * size) & (low_length < length)

    extent = np.maximum(low_size, low_length) / size
    bullet = (lines.boxes[low, 0] < lines.boxes[tall, 0]) & (length > 3 * size)
    reach = np.where(
        (np.abs(drop) < 0.2 * size) & (bullet | (extent > 0.7)), MAX_GAP_SIZES, MAX_SCRAP_GAP_SIZES
    )
    # A speck must all but touch its line, and so must anything that joins a large blot.
    reach[(extent <= 0.2) | (size > 2 * em) & (length < 1.5 * size)] = 0.3
    # A piece that continues a line of its own size is no scrap of a larger one.
    worded = alike & (np.maximum(length, low_length) > 3 * size) & (size > em / 2)
    scrap &= (gap <= reach * size) & ~flags(len(lines), np.append(tall[worded], low[worded]))[low]

    among = (gap <= -0.6 * low_length) & (length > 2 * size) & (body_text | (low_size > 0.3 * size))
    links = np.flatnonzero(~alike & (scrap | among))
    return links[nearest_of_each(low[links], gap[links] + np.abs(drop[links]))]


def _space_links(lines: Lines, pairs: _Pairs, apart: Array, em: float) -> Array:
    """Of the pairs that stand `apart`, those with only a wide space between them."""
    tall, low, size, low_size, gaps, _, drop = pairs
    boxes, lengths = lines.boxes, lines.lengths
    # Words of another size or height, such as a form's answers, read better in a band of their own.
    unlike = (np.abs(drop) > 0.17 * size) | (low_size < 0.74 * size)
    unlike &= np.minimum(lengths[tall], lengths[low]) > MAX_MARKER_SIZES * low_size
    links = np.flatnonzero(apart & ~unlike)
    if not len(links):
        return links
    between = padded(gaps[links], -0.2 * size[links], 0.3 * size[links])
    links = links[~meets_any(between, boxes[(lines.sizes > 0.5 * em) & (lengths > em)], em)]
    # A short piece with nothing before it is a list's marker, however the list lines up.
    left = np.where(boxes[tall, 0] < boxes[low, 0], tall, low)[links]
    before = padded(boxes[left], 0, -heights(boxes[left]) / 3)
    before[:, 2], before[:, 0] = before[:, 0], before[:, 0] - MAX_GAP_SIZES * size[links]
    marker = (lengths[left] < MAX_MARKER_SIZES * size[links]) & ~meets_any(before, boxes, em)
    return links[marker | ~_are_gutters(gaps[links], size[links], lines, em)]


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
