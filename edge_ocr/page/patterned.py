"""Reads a picture's one line again, so that it matches a pattern."""

import numpy as np

from edge_ocr.find.courses import Courses
from edge_ocr.find.pyramid import Pyramid
from edge_ocr.page.notices import notices_of
from edge_ocr.recognise.columns import stood_up
from edge_ocr.recognise.pattern import parse_pattern
from edge_ocr.recognise.patterned import matching_glyphs
from edge_ocr.recognise.recogniser import PageContext, Recogniser
from edge_ocr.result import Notice
from edge_ocr.strip import Band, Pose, Reading


def read_matching(
    pyramid: Pyramid,
    courses: Courses,
    readings: list[Reading],
    recogniser: Recogniser,
    pattern: str,
) -> Reading | None:
    """`courses` and `readings` are the line as read freely. None if no match is plausible."""
    if len(courses) != 1:
        return None
    band = courses.cut(pyramid)[0]
    if readings[0].pose == Pose.COLUMN:
        band = Band.of(
            [
                stood_up(
                    band.ink, recogniser.choose(band, PageContext())[0], 0, recogniser.pack.marks
                )
            ]
        )
    guesses = recogniser.propose(band, PageContext())[0]
    glyphs = matching_glyphs(parse_pattern(pattern), recogniser.pack, guesses)
    if not (confidences := [glyph.confidence for glyph in glyphs if glyph.text != " "]):
        return None
    return readings[0]._replace(glyphs=glyphs, confidence=sum(confidences) / len(confidences))


def unmatched(pyramid: Pyramid, courses: Courses, readings: list[Reading]) -> list[Notice]:
    """The notices of a line that has no match, with any advice on its picture."""
    notices = notices_of(pyramid, courses, readings, np.ones(len(courses), bool), [])
    advice = [notice for notice in notices if notice.code != "doubtful_text"]
    return [Notice("no_match", "no plausible reading of the line matches the pattern"), *advice]
