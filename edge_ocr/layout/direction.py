"""Tell which way the text runs, for the page and for each part of it.

Lines are grown both ways. Glyphs stand closer along their line than across it, so the true lines
are those that their members cover more fully.
"""

import numpy as np

from edge_ocr.arrays import Array
from edge_ocr.layout.boxes import flags, heights, meeting, padded, widths
from edge_ocr.layout.lines import COVERED, TALL_EM, Lines

# Horizontal text is far commoner, so it wins a tie.
HORIZONTAL_BIAS = 0.05
MIN_VERTICAL_SCORE = 0.3
# By its length in glyphs, how far a line counts: chance lines are short.
LENGTH_CREDIT = (1.3, 1.8, 5, 20), (0, 0.8, 0.95, 1)
PLAIN_SCORE = 0.86  # rows across text that is set solid reach 0.81
MIN_CROSS_LEAD = 0.15
SHORT_LINE_EM = 3
MAX_STOLEN_SHARE = 0.35
MIN_CROSS_GLYPHS = 2.6
MIN_CROSS_SIZE_EM = 0.66
TABLE_REACH_SIZES = 14


def plainly_level(boxes: Array, lines: Lines) -> bool:
    """Whether the lines are so good that those the other way cannot be better on the whole."""
    weights = np.minimum(widths(boxes), heights(boxes))
    return bool(np.dot(weights, _member_scores(lines, len(boxes)) - PLAIN_SCORE) >= 0)


def contestable(boxes: Array, main: Lines, em: float) -> Array:
    """The components that a cross line may take: those of weak lines, and those of headings."""
    weak = _member_scores(main, len(boxes)) < 0.95 - MIN_CROSS_LEAD
    weak[main.sources[(main.lengths < SHORT_LINE_EM * em)[main.owners]]] = True
    return np.flatnonzero(weak | (np.minimum(widths(boxes), heights(boxes)) > TALL_EM * em))


def runs_down(boxes: Array, across: Lines, down: Lines, em: float) -> bool:
    """Whether most of the components are better taken as the lines `down`."""
    # The digits of a table stand in columns too, but in narrow ones.
    down = down.only(down.sizes > MIN_CROSS_SIZE_EM * em)
    weights = np.minimum(widths(boxes), heights(boxes))
    level, plumb = (
        np.average(_member_scores(lines, len(boxes)), weights=weights) for lines in (across, down)
    )
    return bool(plumb > max(level + HORIZONTAL_BIAS, MIN_VERTICAL_SCORE))


def may_cross(pieces: Lines, em: float) -> bool:
    """A quick test that most pages fail: whether any piece is about two glyphs long."""
    return bool(
        ((pieces.sizes > MIN_CROSS_SIZE_EM * em) & (pieces.lengths > 1.8 * pieces.sizes)).any()
    )


def true_cross_lines(boxes: Array, main: Lines, cross: Lines, em: float) -> Array:
    """Which lines across the page's main direction are better than the main lines they cross."""
    if not len(cross) or not len(main):
        return np.zeros(len(cross), bool)
    weights = widths(cross.members) * heights(cross.members).astype(float)
    rivals = _member_scores(main, len(boxes))[cross.sources]
    firsts = cross.starts[:-1]
    rival = np.add.reduceat(rivals * weights, firsts) / np.add.reduceat(weights, firsts)
    chosen = (_scores(cross) > rival + MIN_CROSS_LEAD) & (cross.sizes > MIN_CROSS_SIZE_EM * em)
    chosen &= cross.lengths > MIN_CROSS_GLYPHS * cross.sizes
    if chosen.any():
        # A cross line takes short lines whole. It does not take the first glyphs of long ones.
        claimed = flags(len(boxes), cross.sources[chosen[cross.owners]])[main.sources]
        left = np.add.reduceat(widths(main.members) * ~claimed, main.starts[:-1])
        robbed = flags(len(boxes), main.sources[(left > 1.5 * main.sizes)[main.owners]])
        stolen = np.add.reduceat(robbed[cross.sources] * weights, firsts)
        chosen &= stolen < MAX_STOLEN_SHARE * np.add.reduceat(weights, firsts)
    if chosen.any():
        chosen &= ~_are_table_columns(len(boxes), main, cross, chosen, em)
    return chosen


def _scores(lines: Lines) -> Array:
    """How fully each line is covered; nothing if it is no longer than one glyph."""
    glyphs = lines.lengths / lines.sizes
    return lines.bands[:, COVERED] / lines.lengths * np.interp(glyphs, *LENGTH_CREDIT)


def _member_scores(lines: Lines, count: int) -> Array:
    scores = np.zeros(count)
    scores[lines.sources] = np.repeat(_scores(lines), np.diff(lines.starts))
    return scores


def _are_table_columns(count: int, main: Lines, cross: Lines, chosen: Array, em: float) -> Array:
    """Whether the glyphs of each cross line are level with other text, as a table's numbers are."""
    claimed = flags(count, cross.sources[chosen[cross.owners]])
    taken = np.logical_or.reduceat(claimed[main.sources], main.starts[:-1])
    glyphs, others = np.flatnonzero(taken), np.flatnonzero(~taken)
    reach = TABLE_REACH_SIZES * main.sizes[glyphs]
    glyph, other = meeting(padded(main.boxes[glyphs], reach, 0), main.boxes[others], em)
    glyph, other = glyphs[glyph], others[other]
    x, size = main.boxes[glyph, 0], main.sizes[other]
    level = np.abs(main.centre(glyph, x) - main.centre(other, x)) < 0.15 * size
    level &= np.abs(np.maximum(main.sizes, np.minimum(main.lengths, em))[glyph] - size) < 0.4 * size
    in_row = flags(count, main.sources[flags(len(main), glyph[level])[main.owners]])
    return np.add.reduceat(in_row[cross.sources] * 1, cross.starts[:-1]) > 0.75 * np.diff(
        cross.starts
    )
