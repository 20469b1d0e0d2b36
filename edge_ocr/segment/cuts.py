"""Cut one line into characters at the gaps of its projection that best keep the pitch."""

import numpy as np

from edge_ocr.arrays import Array, Grey

MAX_WIDTH_EM = 1.15
FULL_WIDTH_EM = 0.55
"""Anything narrower is punctuation, a letter or a digit, and is not held to the pitch."""
MAX_PIECES = 6
MIN_INK_EM2 = 0.008
"""A full stop has about twice this much ink. Less is a speck."""
NARROW_COST = 0.45
INNER_GAP_EM = 0.24
"""The gaps within 川 and 儿 are narrower than this."""
MAX_PITCH_COST = 0.5
"""What a step off the pitch costs at most: Latin words and spaces do put characters out of step."""


def runs(mask: Array) -> tuple[Array, Array]:
    """Where each run of True starts, and where it has ended."""
    padded = np.zeros(len(mask) + 2, bool)
    padded[1:-1] = mask
    edges = np.flatnonzero(padded[1:] != padded[:-1])
    return edges[::2], edges[1::2]


def cut_line(marks: Grey, em: float, pitch: float) -> Array:
    """The x0, y0, x1, y1 of each character in a binary image of one line."""
    profile = marks.sum(axis=0, dtype=np.int32) // 255
    spans = _best_groups(_pieces(profile, em, pitch), em, pitch)
    if not spans:
        return np.empty((0, 4), int)
    lefts, rights = np.array(spans).T
    padded = np.pad(marks, ((0, 0), (0, 1)))
    rows = np.maximum.reduceat(padded, np.ravel(spans), axis=1)[:, ::2] > 0
    return np.stack([lefts, rows.argmax(axis=0), rights, len(rows) - rows[::-1].argmax(axis=0)], 1)


def _pieces(profile: Array, em: float, pitch: float) -> list[tuple[int, int]]:
    """The runs of ink. One that is too wide for a character is cut where it is thinnest."""
    totals = np.r_[0, profile.cumsum()]
    starts, ends = runs(profile > 0)
    inked = totals[ends] - totals[starts] >= MIN_INK_EM2 * em * em
    pending = list(zip(starts[inked].tolist(), ends[inked].tolist(), strict=True))[::-1]
    pieces, least = [], max(1, round(0.2 * em))
    while pending:
        start, end = pending.pop()
        if end - start <= MAX_WIDTH_EM * em:
            pieces.append((start, end))
            continue
        at = np.arange(start + least, min(end - least, start + round(1.3 * pitch)))
        off_pitch = np.minimum(
            np.abs(at - start - pitch), np.abs((end - at + pitch / 2) % pitch - pitch / 2)
        )
        cut = int(at[(profile[at] + 0.2 * off_pitch).argmin()])
        pending += [(cut, end), (start, cut)]
    return pieces


def _best_groups(pieces: list[tuple[int, int]], em: float, pitch: float) -> list[tuple[int, int]]:
    """The cheapest way to join neighbouring pieces, by dynamic programming over pairs of groups."""
    # For each count of pieces used: cost, centre if full-width, first piece, earlier choice.
    Choice = tuple[float, float | None, int, int]
    choices: list[list[Choice]] = [[(0.0, None, 0, 0)]]
    for last, (_, right) in enumerate(pieces):
        choices.append([])
        gaps = 0.0
        for first in range(last, max(-1, last - MAX_PIECES), -1):
            width = (right - pieces[first][0]) / em
            if first < last:
                if width > MAX_WIDTH_EM:
                    break
                gaps += max(0.0, (pieces[first + 1][0] - pieces[first][1]) / em - INNER_GAP_EM)
            centre = right - width * em / 2 if width > FULL_WIDTH_EM else None
            own = 4 * gaps + (max(0.9 - width, 3 * (width - 1.03), 0) if centre else NARROW_COST)
            cost, earlier = min(
                (total + _pitch_cost(before, centre, pitch), index)
                for index, (total, before, _, _) in enumerate(choices[first])
            )
            choices[-1].append((cost + own, centre, first, earlier))

    spans, end = [], len(pieces)
    index = min(range(len(choices[end])), key=lambda at: choices[end][at][0])
    while end:
        _, _, first, index = choices[end][index]
        spans.append((pieces[first][0], pieces[end - 1][1]))
        end = first
    return spans[::-1]


def _pitch_cost(before: float | None, centre: float | None, pitch: float) -> float:
    if before is None or centre is None:
        return 0.0
    return min(2 * abs(centre - before - pitch) / pitch, MAX_PITCH_COST)
