"""Find which way up a page is, by how surely a few of its lines read each way."""

from typing import NamedTuple

import numpy as np

from edge_ocr.layout.page import PageLayout, View
from edge_ocr.layout.strips import cut_strip
from edge_ocr.reading.lines import MAX_CLUTTER
from edge_ocr.reading.vetting import mean_confidence
from edge_ocr.recognise.recogniser import Recogniser
from edge_ocr.recognise.strip import Glyph

PROBE_LINES = 4
PROBE_CANDIDATES = 12
SURE_CONFIDENCE = 0.85
SURE_GLYPHS = 12
# Many glyphs look like others when turned, so that a turned page must be clearly the better.
TURNED_HANDICAP = 0.1


class Pose(NamedTuple):
    """The main lines are level after `turns` quarter turns counter-clockwise."""

    turns: int
    vertical: bool

    @property
    def upright_turns(self) -> int:
        """The turns after which the glyphs stand upright."""
        return (self.turns - self.vertical) % 4

    @property
    def cross(self) -> "Pose":
        """The pose of the lines that run the other way on the same page."""
        return Pose((self.upright_turns + (not self.vertical)) % 4, not self.vertical)


class Orientation(NamedTuple):
    """`known` holds the glyphs of the main lines that were read on the way."""

    pose: Pose
    main: View
    cross: View | None
    known: dict[int, list[Glyph]]


def orient(layout: PageLayout, recogniser: Recogniser, direction: str) -> Orientation:
    """Try the likeliest pose, and the others only if that reads badly."""
    tried: list[tuple[float, Orientation]] = []
    for pose in _poses(layout.runs_down, direction):
        main, cross = layout.views(pose.turns, pose.cross.turns)
        known = _probe(main, recogniser, pose.vertical)
        score = _score(known, pose.vertical)
        handicap = _handicap(known) if tried else 0
        tried.append((score - handicap, Orientation(pose, main, cross, known)))
        if score >= SURE_CONFIDENCE or not len(main.lines):
            break
    return max(tried, key=lambda entry: entry[0])[1]


def orient_cross(view: View, recogniser: Recogniser, vertical: bool) -> Orientation:
    """Lines across the page may also be horizontal text on its side, as along a chart's axis."""
    tried: list[tuple[float, Orientation]] = []
    for flipped, upright in ((False, vertical), (True, False), (False, False))[
        : 3 if vertical else 2
    ]:
        seen = view.turned_over() if flipped else view
        known = _probe(seen, recogniser, upright)
        score = _score(known, upright)
        found = Orientation(Pose(seen.turns, upright), seen, None, known)
        tried.append((score - (_handicap(known) if tried else 0), found))
        if score >= SURE_CONFIDENCE:
            break
    return max(tried, key=lambda entry: entry[0])[1]


def _handicap(known: dict[int, list[Glyph]]) -> float:
    """One glyph that reads on its side, such as 一 or 1, proves nothing. A line of them does."""
    return TURNED_HANDICAP + 1 / max(1, sum(map(len, known.values()))) ** 2


def _poses(runs_down: bool, direction: str) -> list[Pose]:
    level = [Pose(0, False), Pose(2, False), Pose(0, True), Pose(2, True)]
    plumb = [Pose(1, True), Pose(1, False), Pose(3, False), Pose(3, True)]
    found = plumb if runs_down else level
    if direction == "auto":
        return [*found, Pose(0, False)] if runs_down else found
    forced = Pose(1, True) if direction == "vertical" else Pose(0, False)
    return [
        forced,
        *(pose for pose in found if pose.vertical == forced.vertical and pose != forced),
    ]


def _probe(view: View, recogniser: Recogniser, vertical: bool) -> dict[int, list[Glyph]]:
    """Read the longest lines, until there is enough to judge by."""
    lines, known = view.lines, {}
    plausible = np.minimum(lines.sizes / view.marks.em, 1) ** 2
    for number in np.argsort(-lines.lengths * plausible, kind="stable")[:PROBE_CANDIDATES].tolist():
        strip, clutter, _ = cut_strip(view.ink, lines, number)
        if clutter > MAX_CLUTTER:
            continue
        known[number] = recogniser.read(strip, vertical)
        sure = sum(map(len, known.values())) >= SURE_GLYPHS
        sure = sure and _score(known, vertical) >= SURE_CONFIDENCE
        if sure or len(known) == PROBE_LINES:
            break
    return known


def _score(known: dict[int, list[Glyph]], vertical: bool) -> float:
    """The mean confidence of the letters. Marks read well either way up, and prove nothing."""
    glyphs = [glyph for line in known.values() for glyph in line]
    letters = [glyph for glyph in glyphs if glyph.text.isalnum()]
    score = mean_confidence(letters) * min(1, 2 * len(letters) / max(1, len(glyphs)))
    # Vertical text may hold some Latin. Much of it means a turned page, or a table's columns.
    latin = sum(glyph.text.isascii() for glyph in letters) / max(1, len(letters))
    return score * (1 - 0.5 * max(0, latin - 0.2)) if vertical else score
