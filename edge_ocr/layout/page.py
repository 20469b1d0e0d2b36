"""The lines of a page, for each way in which it may be turned."""

from dataclasses import dataclass

import numpy as np

from edge_ocr.arrays import Ink
from edge_ocr.layout.boxes import (
    enclosing,
    flags,
    heights,
    linked_groups,
    median,
    meeting,
    padded,
    turned,
    widths,
)
from edge_ocr.layout.direction import (
    contestable,
    may_cross,
    plainly_level,
    runs_down,
    true_cross_lines,
)
from edge_ocr.layout.joining import finish_lines, join_close
from edge_ocr.layout.lines import Lines, body_size, grow_lines
from edge_ocr.layout.marks import Marks, find_marks

# Whole glyphs have two or three components. Those of a poor fax or a dot matrix have many.
MIN_CRUMBS_PER_GLYPH = 3.5
MAX_SIZE_ERROR = 1.3  # of the size that the components give, against that of their lines
MAX_CRUMB_GAP_EM = 0.1


@dataclass(slots=True, repr=False, eq=False)
class View:
    """The page after `turns` quarter turns counter-clockwise, and the lines that lie level."""

    turns: int
    ink: Ink
    marks: Marks
    lines: Lines

    def turned_over(self) -> "View":
        lines = self.lines
        members = turned(lines.members, 2, self.ink.shape)
        lines = Lines.of(members, lines.owners, lines.sources)
        return View((self.turns + 2) % 4, self.ink[::-1, ::-1], self.marks.turned(2), lines)


class PageLayout:
    """Finds the marks of `ink` once, erasing its rules, and gives views of them."""

    def __init__(self, ink: Ink, *, cross_lines: bool = True) -> None:
        self._ink = ink
        self._cross_lines = cross_lines
        self._marks = find_marks(ink)
        self._grown: dict[int, Lines] = {}
        self._gather_crumbs()
        text, across = self._marks.text, self._grow(0)
        self.runs_down = not plainly_level(text, across) and runs_down(
            text, across, self._grow(1), self._marks.em
        )

    def views(self, turns: int, cross_turns: int) -> tuple[View, View | None]:
        """The main lines, and those that run across them if there are any."""
        marks = self._marks.turned(turns)
        marks.em = em = body_size(self._grow(turns), marks.em)
        main = join_close(self._grow(turns), marks.walls, em)
        if self._cross_lines and len(weak := contestable(marks.text, main, em)) > 2:
            across = marks.turned(cross_turns - turns)
            cross = grow_lines(across.text[weak], across.walls, em)
            cross.sources = weak[cross.sources]
            if may_cross(cross, em):
                cross = join_close(cross, across.walls, em)
                cross = cross.only(true_cross_lines(marks.text, main, cross, em))
                if len(cross):
                    rest = marks.text[~flags(len(marks.text), cross.sources)]
                    main = join_close(grow_lines(rest, marks.walls, em), marks.walls, em)
                    return self._view(turns, marks, main), self._view(cross_turns, across, cross)
        return self._view(turns, marks, main), None

    def _gather_crumbs(self) -> None:
        """If the glyphs have fallen to pieces, take pieces that nearly touch as one."""
        marks, lines = self._marks, self._grow(0)
        em = body_size(lines, marks.em)
        glyphs = np.dot(lines.lengths, lines.sizes) / em**2
        if em > MAX_SIZE_ERROR * marks.em and len(marks.text) > MIN_CRUMBS_PER_GLYPH * glyphs:
            gap = 1 + round(MAX_CRUMB_GAP_EM * em)
            pairs = meeting(padded(marks.text, gap, gap), marks.text, marks.em)
            marks.text, _ = enclosing(marks.text, linked_groups(len(marks.text), *pairs))
            marks.em = max(em, median(heights(marks.text), widths(marks.text)))
            self._grown.clear()

    def _grow(self, turns: int) -> Lines:
        if turns not in self._grown:
            marks = self._marks.turned(turns)
            self._grown[turns] = grow_lines(marks.text, marks.walls, marks.em)
        return self._grown[turns]

    def _view(self, turns: int, marks: Marks, lines: Lines) -> View:
        lines = finish_lines(lines, marks.walls, marks.em)
        return View(turns, np.rot90(self._ink, turns), marks, lines)
