"""Decides which of the lines that were found and read are text."""

import numpy as np

from edge_ocr.arrange.boxes import meeting
from edge_ocr.arrange.frame import dominant_direction
from edge_ocr.arrange.rivals import MAX_MATE_RATIO, ROW_SIZES
from edge_ocr.arrays import Array
from edge_ocr.find.courses import SAMPLES, Courses
from edge_ocr.find.finder import LIKELY_SCORE
from edge_ocr.find.pyramid import Pyramid
from edge_ocr.result import DOUBTFUL_BELOW
from edge_ocr.strip import STRIP_EM, STRIP_MARGIN, Glyph, Pose, Reading

# The log-odds that a line is text and mostly right: a constant, and a weight for each of these.
FEATURES = ("confidence", "finder's score", "log of characters", "pictured", "share read")
WEIGHTS = (-7.5, 7.0, 0.7, 1.1, -3.0, 1.0)
MATE_ODDS = 1.5  # for a line that stands in a row with sure text of its own size
ROW_SLACK_EM = 0.55  # how far across the row to look for that
COVERED_SIZE = 0.35
LEAST_WATERMARK_SLANT, WATERMARK_CONTRAST = 0.25, 0.5  # the sine of twice 7 degrees; a share
STROKES = frozenset(" 一—-_|丨Il.,·:•●■◆")  # any bit of a rule, or any spot, reads as these
SURE_ABOVE = 0.9  # a blot reads as a less sure # or +, and a second look seldom changes more


def odds_of_text(courses: Courses, readings: list[Reading]) -> Array:
    rows = [(r.confidence, r.pictured, r.pose, *_extent(r.glyphs)) for r in readings]
    confidence, pictured, poses, inked, counts = np.array(rows).reshape(-1, 5).T
    share = np.minimum(inked / (courses.widths() - 2 * STRIP_MARGIN).clip(min=12) / 0.7, 1)
    features = (
        confidence,
        np.minimum(courses.score, 4),
        np.log(counts.clip(0.3, 12)),
        pictured,
        share,
    )
    odds = WEIGHTS[0] + sum(w * feature for w, feature in zip(WEIGHTS[1:], features, strict=True))
    blank = np.array([any(g.text == "_" for g in r.glyphs) for r in readings], bool)
    # The finder is surer of a blank to fill in than of a rule under text.
    underline = blank & (counts < 2) & (courses.score < LIKELY_SCORE)
    return np.where((inked > 0) & ~underline & (poses < Pose.UPSIDE_DOWN), odds, -np.inf)


def _extent(glyphs: list[Glyph]) -> tuple[int, int]:
    """How wide the glyphs are together, and how many are more than a speck or a stroke may be."""
    telling = [
        g.text not in STROKES and (g.text.isalnum() or g.confidence > SURE_ABOVE) for g in glyphs
    ]
    return sum([g.x1 - g.x0 for g in glyphs]), sum(telling)


def are_text(courses: Courses, odds: Array) -> Array:
    weak = np.flatnonzero((odds <= 0) & (odds > -MATE_ODDS))
    kept = odds > 0
    kept[weak] = row_mates(courses[weak], courses[odds > MATE_ODDS]) >= 0
    return kept


def ghosts(pyramid: Pyramid, courses: Courses, kept: Array, weak: Array) -> tuple[Array, Array]:
    """Whether each is far paler than the plain lines and aslant or `weak`, and whether aslant.

    The slanted ones are watermarks. The others mostly show through from the back of the sheet.
    """
    ems, marks = courses.reach / courses.em * kept, np.zeros(len(courses), bool)
    if not kept.any():
        return marks, marks
    slant = np.abs(((courses.direction / dominant_direction(courses.direction, ems)) ** 2).imag)
    odd = (slant > LEAST_WATERMARK_SLANT) | (kept & weak)
    if ems[odd].any() and ems[odd].sum() < ems[~odd].sum():
        usual = _contrasts(pyramid, courses[np.argsort(-ems * ~odd)[:3]]).min()
        marks[odd] = _contrasts(pyramid, courses[odd]) < WATERMARK_CONTRAST * usual
    return marks, marks & (slant > LEAST_WATERMARK_SLANT)


def trim_ghosts(pyramid: Pyramid, courses: Courses, readings: list[Reading]) -> None:
    """Drop what reads badly at a line's end and is far paler: a watermark or a seal beside it."""
    lines = {
        at: glyphs
        for at, (glyphs, *_) in enumerate(readings)
        if len(glyphs) > 3 and min(glyphs[0].confidence, glyphs[-1].confidence) <= DOUBTFUL_BELOW
    }
    if not lines:
        return
    rows = [(at, g.x0, max(g.x1, g.x0 + 1)) for at, glyphs in lines.items() for g in glyphs]
    owners, *sides = np.array(rows).T
    heads, tails = courses.in_strips(owners, np.array(sides))[0]
    every = _contrasts(pyramid, Courses.straight(heads, tails, courses.em[owners]))
    by_line = np.split(every, np.flatnonzero(np.diff(owners)) + 1)
    for glyphs, contrasts in zip(lines.values(), by_line, strict=True):
        plain = contrasts >= WATERMARK_CONTRAST * np.sort(contrasts)[len(glyphs) * 2 // 3]
        first, last = np.flatnonzero(plain)[[0, -1]].tolist()
        for part in (slice(last + 1, None), slice(0, first)):
            # A stop has too little ink to measure.
            large = [g.confidence for g in glyphs[part] if g.x1 - g.x0 > STRIP_EM / 2]
            if sum(large) < DOUBTFUL_BELOW * len(large):
                del glyphs[part]


def _contrasts(pyramid: Pyramid, courses: Courses) -> Array:
    """In greys, leaving out the extremes, which may belong to print that crosses the line."""
    greys = np.sort(courses.samples(pyramid.picture().luma), axis=1, kind="stable").astype(int)
    # A lone sign has little ink, and little that crosses it.
    spare, rows = np.where(courses.reach > courses.em, SAMPLES // 20, 2), np.arange(len(greys))
    return greys[rows, -spare] - greys[rows, spare]


def cover_others(courses: Courses, odds: Array) -> Array:
    """Whether each lies over surer and far smaller text. From afar, a table is like a word."""
    wide = np.flatnonzero(COVERED_SIZE * courses.em > courses.em[odds > 0].min(initial=np.inf))
    large, small = _lying_on(courses[wide], courses.origin)
    large = wide[large]
    under = courses.em[small] < COVERED_SIZE * courses.em[large]
    under &= odds[small] > np.maximum(odds[large], 0)
    return np.bincount(large[under], minlength=len(courses)) >= 2


def covered_shares(courses: Courses, others: Courses) -> Array:
    """How much of each lies on one of the others, as a line that was found twice does."""
    s = np.linspace(-0.9, 0.9, 9)
    covered = np.zeros((len(courses), len(s)), bool)
    points = courses.at(np.arange(len(courses))[:, None], s)[0]
    covered.flat[_lying_on(others, points.ravel())[1]] = True
    return covered.mean(1)


def _lying_on(courses: Courses, points: Array) -> tuple[Array, Array]:
    """The numbers of each course and point that lies in its body."""
    x, y, ends = courses.origin.real, courses.origin.imag, courses.reach * courses.direction
    across, down = np.abs([ends.real, ends.imag]) + courses.em
    boxes = np.stack([x - across, y - down, x + across, y + down], 1)
    line, point = meeting(boxes, np.stack([points.real, points.imag] * 2, 1))
    places = (points[point] - courses.origin[line]) / courses.direction[line]
    inside = (abs(places.real) < courses.reach[line]) & (abs(places.imag) < 0.4 * courses.em[line])
    return line[inside], point[inside]


def crossings(columns: Courses, rows: Courses) -> Courses:
    """A short course wherever a row, drawn out beyond its ends, meets a column of its size."""
    offsets = (columns.origin[:, None] - rows.origin) / rows.direction
    ways, ratios = columns.direction[:, None] / rows.direction, columns.em[:, None] / rows.em
    across = np.abs(ways.imag) > 0.9
    places = -offsets.imag / np.where(across, ways.imag, 1)
    gaps = (np.abs(offsets.real + places * ways.real) - rows.reach) / rows.em
    met = across & (np.abs(places) < columns.reach[:, None]) & (gaps > 0.3) & (gaps < ROW_SIZES)
    column, row = np.nonzero(met & (np.maximum(ratios, 1 / ratios) < MAX_MATE_RATIO))
    order = np.lexsort((places[column, row], column))
    column, row = column[order], row[order]
    middles = columns.origin[column] + places[column, row] * columns.direction[column]
    new = np.abs(np.diff(middles, prepend=np.inf)) > rows.em[row] / 2  # a row may have many parts
    reach = 0.9 * rows.em[row] * rows.direction[row]
    short = Courses.straight(middles - reach, middles + reach, rows.em[row], columns.light[column])
    short.score = columns.score[column]
    return short[new]


def row_mates(courses: Courses, others: Courses) -> Array:
    """For each course, the nearest of the others in its row and of about its size, or -1."""
    mates = np.full(len(courses), -1)
    if not len(courses) or not len(others):
        return mates
    way = others.direction[others.reach.argmax()]

    def boxes(lines: Courses, along: Array, across: Array) -> Array:
        middles = lines.origin / way
        return np.stack(
            [
                middles.real - along,
                middles.imag - across,
                middles.real + along,
                middles.imag + across,
            ],
            1,
        )

    own, other = meeting(
        boxes(courses, courses.reach + ROW_SIZES * courses.em, 2 * courses.em),
        boxes(others, others.reach, others.em),
    )
    apart = (courses.origin[own] - others.origin[other]) / others.direction[other]
    gaps, ratios = np.abs(apart.real) - others.reach[other], courses.em[own] / others.em[other]
    level = np.abs(apart.imag) < ROW_SLACK_EM * others.em[other] + 0.02 * gaps
    parallel = np.abs((courses.direction[own] / others.direction[other]).imag) < 0.2
    beside = gaps > courses.reach[own] / 2  # and not another cut of the same ink
    fitting = np.flatnonzero(
        level & parallel & beside & (np.maximum(ratios, 1 / ratios) < MAX_MATE_RATIO)
    )
    nearest_last = fitting[np.argsort(-gaps[fitting], kind="stable")]
    mates[own[nearest_last]] = other[nearest_last]
    return mates
