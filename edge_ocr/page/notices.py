"""Says what of a page could not be read, or only in doubt, and what would make a better picture."""

import numpy as np

from edge_ocr.arrange.boxes import median
from edge_ocr.arrange.runs import boxes_round
from edge_ocr.arrays import Array
from edge_ocr.find.courses import Courses
from edge_ocr.find.finder import LEAST_EM
from edge_ocr.find.pyramid import Pyramid
from edge_ocr.page.vetting import covered_shares
from edge_ocr.result import DOUBTFUL_BELOW, Box, Notice
from edge_ocr.strip import STRIP_EM, Reading

# The log-odds that a line is text by its look alone: a constant, and weights for the finder's
# score, the log of its ems and its pictured share. The weights were fitted on made-up scenes;
# the constant is set lower than there, since these are the lines that failed to read.
LOOK_WEIGHTS = (-2.7, 1.6, 0.3, -3.6)
GARBLED_BELOW = 0.6  # a line's confidence
LEAST_LOST_SHARE, LEAST_LOST = 0.05, 12
DOUBTFUL_SHARE = 0.14  # of the characters, which are expected to be wrong
SPOILT_SHARE = 0.2  # of the text, which is expected to be wrong or unread
DARK_WHITE = 64
BLURRED_EDGE_EM = 0.17  # an edge this wide has run into the next stroke


def notices_of(
    pyramid: Pyramid, courses: Courses, readings: list[Reading], kept: Array, missed: list[Box]
) -> list[Notice]:
    """`kept` flags the lines that are in the result. A page that was read well gets no notice."""
    size = pyramid.width, pyramid.height
    confidence, counts, pictured = (
        np.array([(r.confidence, len(r.glyphs), r.pictured) for r in readings]).reshape(-1, 3).T
    )
    ems, chances = 2 * courses.reach / courses.em, _chances_of_text(courses, pictured)
    ems[~kept] *= 1 - covered_shares(courses[~kept], courses[kept])
    sizes = courses.em / median(courses.em[kept], ems[kept]) if kept.any() else np.ones(len(ems))
    ems *= np.maximum(sizes, 1)  # a headline has few characters, but is much of what the page says
    plain = chances > DOUBTFUL_BELOW
    unread, seen = plain & ~kept, ems[plain | kept].sum()
    unread &= _is_much(ems[unread].sum(), seen)
    wrong, total = (1 - confidence) * counts * kept, counts[kept].sum()
    weighted = wrong * np.minimum(sizes, 1)  # as a printer's imprint says little of a receipt
    garbled = _is_much(weighted[plain & (confidence < GARBLED_BELOW)].sum(), total)
    doubtful = garbled or wrong.sum() > max(DOUBTFUL_SHARE * total, 0.4)
    # What only may be text counts by its chance. Small bits mostly belong to dashed rules.
    lost = chances * ems * np.minimum(sizes, 1) ** 2 * (~kept & (courses.reach > courses.em))
    if lost.sum() + (ems * (1 - confidence))[kept].sum() > SPOILT_SHARE * (seen + lost.sum()):
        unread |= lost > max(1, lost.max() / 2)
    notices = []
    if places := _boxes(courses[unread], size) + [_within(box, size) for box in missed]:
        notices.append(Notice("unread_text", "some of what looks like text was not read", places))
    if doubtful:
        boxes = _boxes(courses[kept & (confidence < 1 - DOUBTFUL_SHARE)], size)
        message = "many of the characters may be wrong; check them"
        notices.append(Notice("doubtful_text", message, boxes))
    if doubtful or not kept.any() or ems[unread].sum() > DOUBTFUL_SHARE * seen:
        notices += _advice(pyramid, courses[kept | unread], bool(missed))
    return notices


def _chances_of_text(courses: Courses, pictured: Array) -> Array:
    """Whatever was read in them. A line whose score was wiped out is known to be none."""
    features = courses.score, np.log((2 * courses.reach / courses.em).clip(1, 12)), pictured
    odds = LOOK_WEIGHTS[0] + (np.stack(features, 1) * LOOK_WEIGHTS[1:]).sum(1)
    return np.asarray((courses.score > 0) / (1 + np.exp(-odds)))


def _is_much(lost: float, whole: float) -> bool:
    """Whether so many of a page's characters are more than a logo, or the words under a seal."""
    return bool(lost > min(LEAST_LOST_SHARE * whole, LEAST_LOST))


def _boxes(courses: Courses, size: tuple[int, int]) -> list[Box]:
    numbers = np.arange(len(courses))
    ends = [courses.at(numbers, np.full(len(courses), s)) for s in (-1.0, 0.0, 1.0)]
    return boxes_round(
        [middle + down * side for middle, down in ends for side in (-0.5, 0.5)], size
    )


def _within(box: Box, size: tuple[int, int]) -> Box:
    return max(box[0], 0), max(box[1], 0), min(box[2], size[0]), min(box[3], size[1])


def _advice(pyramid: Pyramid, courses: Courses, missed: bool) -> list[Notice]:
    """At most one notice, the first that applies."""
    if pyramid.picture(2).luma.max() < DARK_WHITE:
        return [Notice("too_dark", "the picture is too dark; add light and try again")]
    closer = "move the camera closer or scan at a higher resolution"
    steadier = "hold the page and the camera still, let it focus, and try again"
    if not len(courses):
        return (
            [Notice("blurred", f"the text is blurred or too small; {steadier}")] if missed else []
        )
    if (em := median(courses.em, courses.reach)) < LEAST_EM:
        return [Notice("too_small", f"the text is only about {em:.0f} pixels high; {closer}")]
    ink = courses[np.argsort(-courses.reach)[:4]].cut(pyramid)[0].ink.astype(np.int16)
    sharp = (
        np.abs(np.diff(ink, axis=axis)) > 255 / (BLURRED_EDGE_EM * STRIP_EM) for axis in (0, 1)
    )
    if min(map(np.count_nonzero, sharp)) < ink.size // 50:
        return [Notice("blurred", f"the text is blurred; {steadier}")]
    return []
