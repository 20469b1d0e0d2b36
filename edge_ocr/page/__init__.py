"""Read one page from end to end: find its lines, recognise them and arrange them."""

import cmath
import math
from collections.abc import Callable

import numpy as np

from edge_ocr.arrange.blocks import build_blocks
from edge_ocr.arrange.boxes import median
from edge_ocr.arrange.frame import Frame, dominant_direction
from edge_ocr.arrange.rivals import singly, without_doubles, without_false_columns
from edge_ocr.arrange.runs import Run, enclosing, runs_of
from edge_ocr.arrange.spacing import joined
from edge_ocr.arrays import Ink, Picture
from edge_ocr.find.courses import Courses
from edge_ocr.find.finder import Search
from edge_ocr.find.pyramid import Pyramid
from edge_ocr.page.empty_cells import inked_cells
from edge_ocr.page.lines import read_all
from edge_ocr.page.looks import Looker
from edge_ocr.page.notices import notices_of
from edge_ocr.recognise.recogniser import PageContext, Recogniser
from edge_ocr.result import Block, Font, Page
from edge_ocr.strip import Glyph, Pose, Reading

# In degrees. The finder cannot tell less from none, and the shorter the lines the less it can.
LEAST_SKEW, LEAST_SKEW_OF_ONE_EM = 0.25, 2.5

OnLine = Callable[[Ink, list[Glyph], bool], Font]


def read_page(
    picture: Picture,
    recogniser: Recogniser,
    *,
    layout: str = "auto",
    direction: str = "auto",
    pattern: str | None = None,
    on_line: OnLine | None = None,
    context: PageContext | None = None,
) -> Page:
    """Boxes are in the picture's pixels.

    `layout` is "auto", "block" (one column and no tables), "line" or "char". `direction` is
    "auto", "horizontal" or "vertical". `on_line` tells a line's font from its strip, its glyphs
    and whether it is a column. `pattern` is for the layout "line".
    """
    pyramid, context = Pyramid(picture), context or PageContext()
    page, whole = Page(pyramid.width, pyramid.height, []), layout in ("auto", "block")
    looker = Looker(pyramid, recogniser, context)
    if whole:
        search = Search(pyramid, recogniser.backend.spots, context.crew)
        courses, readings, kept = read_all(search, looker)
        rules, missed = search.rules, search.missed
    else:
        from edge_ocr.page.crops import read_crop

        courses, readings = read_crop(looker, layout == "char", direction)
        if pattern is not None:
            from edge_ocr.page.patterned import read_matching, unmatched

            if not (match := read_matching(pyramid, courses, readings, recogniser, pattern)):
                page.notices = unmatched(pyramid, courses, readings)
                return page
            readings = [match]
        rules, missed = np.zeros((0, 2), complex), []
        kept = np.array([bool(reading.glyphs) for reading in readings], bool)
    page.notices = notices_of(pyramid, courses, readings, kept, missed)
    if not kept.any():
        return page
    courses, readings = courses[kept], [readings[at] for at in np.flatnonzero(kept)]
    way, vertical = _way_of(courses, readings, direction if whole else "auto")
    if whole and vertical:
        from edge_ocr.page.side_marks import add_side_marks

        add_side_marks(pyramid, courses, readings)
    frame, size = Frame(courses, rules, way), (page.width, page.height)

    def as_runs(courses: Courses, readings: list[Reading]) -> list[Run]:
        runs = runs_of(courses, readings, frame, size)
        for at, run in enumerate(runs if on_line else ()):
            ink = courses[[at]].cut(pyramid)[0].ink
            run.font = on_line and on_line(ink, readings[at].glyphs, run.vertical)
        return runs

    runs = as_runs(courses, readings)
    if not whole:
        runs = sorted(without_doubles(runs), key=lambda run: run.start)
        line = (joined(runs) if pattern is None else runs[0]).line()  # a pattern sets the spaces
        page.blocks = [Block(enclosing([line.box]), [line])]
        return page
    if direction != "auto":
        runs = [part for run in runs for part in _forced(run, frame, vertical)]
    else:
        runs = without_false_columns(runs, frame, vertical)
    runs, rules = without_doubles(runs), frame.rule_boxes(rules)
    page.blocks = build_blocks(runs, rules, frame, size, layout == "auto")
    if not vertical and any(block.table for block in page.blocks):
        signs = inked_cells(picture.luma, page.blocks, median(courses.em, courses.reach), way)
        read = looker.read(signs)
        if sure := [at for at, r in enumerate(read) if r.evidence > 0]:
            runs = without_doubles(runs + as_runs(signs[sure], [read[at] for at in sure]))
            page.blocks = build_blocks(runs, rules, frame, size, True)
    angle = -math.degrees(cmath.phase(way * (-1j if vertical else 1)))
    square = 90 * round(angle / 90)
    least = max(LEAST_SKEW, LEAST_SKEW_OF_ONE_EM / float((2 * courses.reach / courses.em).max()))
    page.angle = round(square if abs(angle - square) < least else angle, 2) + 0.0
    return page


def _way_of(courses: Courses, readings: list[Reading], direction: str) -> tuple[complex, bool]:
    """The direction in which most of the page is read, and whether that is down columns."""
    weights = np.array([len(reading.glyphs) * reading.confidence for reading in readings])
    way = dominant_direction(courses.direction, weights)
    along = (courses.direction / way).real > 0.7
    columns = np.array([reading.pose == Pose.COLUMN for reading in readings])
    vertical = bool(2 * weights[along & columns].sum() > weights[along].sum())
    if direction != "auto" and vertical != (direction == "vertical"):
        return way * (-1j if vertical else 1j), not vertical
    return way, vertical


def _forced(run: Run, frame: Frame, vertical: bool) -> list[Run]:
    """Characters that stand in a grid can be read either way."""
    return singly(run, frame, vertical) if run.turns % 2 and run.vertical != vertical else [run]
