"""Reads every line that the search finds, the right way up, and says which of them are text."""

import numpy as np

from edge_ocr.arrange.frame import dominant_direction
from edge_ocr.arrange.rivals import are_mostly_signs
from edge_ocr.arrays import Array
from edge_ocr.find.courses import Courses
from edge_ocr.find.finder import LEAST_EM, LIKELY_SCORE, Search
from edge_ocr.pack.signs import ANY_WAY_UP
from edge_ocr.page.looks import HANDICAP, Looker
from edge_ocr.page.vetting import (
    MATE_ODDS,
    STROKES,
    SURE_ABOVE,
    are_text,
    cover_others,
    crossings,
    ghosts,
    odds_of_text,
    row_mates,
    trim_ghosts,
)
from edge_ocr.recognise.spelling import restore_commas
from edge_ocr.result import DOUBTFUL_BELOW
from edge_ocr.strip import Pose, Reading

LONE_EM = 1.7  # a shorter line is one character, which has no direction of its own
LEAST_PAGE_EM = 12  # of text, to say which way up a page is
LIKE_SMALL_PRINT = STROKES | set("1=二三")  # what a few small lines read as from afar


def read_all(search: Search, looker: Looker) -> tuple[Courses, list[Reading], Array]:
    """Every line that the search finds, its reading, and whether it is text."""
    every, readings, odds = Courses.joined([]), [], np.zeros(0)
    for courses in search:
        along = _face_the_page(courses, known := every[odds > 0])
        own = looker.read(courses)
        if (known.reach / known.em).sum() < LEAST_PAGE_EM / 2 and _upside_down(own, along):
            courses[along] = courses[along].reversed()
            own = looker.read(courses)
        _turn_strays(courses, own, looker)
        readings += own
        every, odds = Courses.joined([every, courses]), np.append(odds, odds_of_text(courses, own))
        settled = [_is_whole(reading) for reading in own]
        text = odds[-len(own) :] > 0
        search.take(courses[text], (settled & (courses.score > LIKELY_SCORE))[text])
    if readings:  # once for all levels, since each batch has a fixed cost
        looker.draw_out(every, readings)
        looker.look_again(every, readings)
        odds = odds_of_text(every, readings)
    # List numbers and signs that stand one above another look like a column, and read badly so.
    stacked, misread = _stacked_signs(every, readings, odds)
    odds[misread] = -np.inf
    failed = (odds <= 0) & (every.score > LIKELY_SCORE) & (every.reach > every.em)
    if len(short := crossings(every[failed | stacked], every[odds > MATE_ODDS])):
        readings += (own := looker.read(short))
        every, odds = Courses.joined([every, short]), np.append(odds, odds_of_text(short, own))
    covering = cover_others(every, odds)
    kept = are_text(every, odds) & ~covering
    weak = (odds < MATE_ODDS) & np.array([r.confidence < SURE_ABOVE for r in readings], bool)
    pale, watermarks = ghosts(looker.pyramid, every, kept, weak)
    every.score[watermarks | covering] = 0  # and so they get no notice
    trim_ghosts(looker.pyramid, every[kept], [readings[at] for at in np.flatnonzero(kept)])
    if looker.recogniser.settings.allow is None:
        for at in np.flatnonzero(every.em < LEAST_EM).tolist():
            restore_commas(readings[at].glyphs)
    return every, readings, kept & ~pale


def _is_whole(reading: Reading) -> bool:
    """Whether a line needs no look from nearer, which may show it to be two, or part of one."""
    telling = sum(glyph.text not in LIKE_SMALL_PRINT for glyph in reading.glyphs)
    if telling < max(3, len(reading.glyphs) / 2):
        return False
    # A garbled end may be in smaller type, as the unit after a large number is.
    ends = min(reading.glyphs[0].confidence, reading.glyphs[-1].confidence)
    return reading.confidence > DOUBTFUL_BELOW and ends > 0.5


def _stacked_signs(courses: Courses, readings: list[Reading], odds: Array) -> tuple[Array, Array]:
    """Which lines across the page's are mostly signs and digits, and which of them misread them.

    The others were stood upright. But on its side, ↓ passes for →.
    """
    way = dominant_direction(courses.direction, courses.reach * (odds > 0))
    stacked, misread = np.zeros((2, len(courses)), bool)
    for at in np.flatnonzero(np.abs((courses.direction / way).imag) > 0.9).tolist():
        texts = [glyph.text for glyph in readings[at].glyphs if glyph.text != " "]
        misread[at] = 2 * sum(text in ANY_WAY_UP for text in texts) > len(texts)
        stacked[at] = readings[at].pose == Pose.COLUMN and are_mostly_signs(texts)
    return stacked | misread, misread


def _upside_down(readings: list[Reading], along: Array) -> bool:
    """Whether most of the lines `along`, and enough for a page, were read from the wrong end."""
    own = [readings[at] for at in along.tolist()]
    turned = sum(len(r.glyphs) for r in own if r.pose >= Pose.UPSIDE_DOWN)
    return turned > max(LEAST_PAGE_EM, sum(len(r.glyphs) for r in own) / 2)


def _turn_strays(courses: Courses, readings: list[Reading], looker: Looker) -> None:
    """Read from its other end each line that seems to be upside down."""
    poses = np.array([reading.pose for reading in readings])
    long = 2 * courses.reach > LONE_EM * courses.em  # by itself, a turned “ is a good 99
    turned = np.flatnonzero((poses >= Pose.UPSIDE_DOWN) & long)
    if not len(turned):
        return
    for at in turned.tolist():
        readings[at] = readings[at]._replace(confidence=min(readings[at].confidence, 0.5))
    looker.keep_better(courses, readings, turned, courses[turned].reversed(), HANDICAP)


def _face_the_page(courses: Courses, known: Courses) -> Array:
    """Lay short lines along the page's, and give the places of all that run that way."""
    ems = 2 * courses.reach / courses.em
    weights = np.append(
        np.maximum(ems - LONE_EM, 0) * courses.score.clip(0, 3), 6 * known.reach / known.em
    )
    way = dominant_direction(
        np.concatenate([courses.direction, known.direction, [1]]), np.append(weights, 1)
    )
    lone = np.flatnonzero(ems < LONE_EM)
    courses.direction[lone], courses.curve[lone] = way, 0
    courses.reach[lone] = np.maximum(courses.reach[lone], 0.4 * courses.em[lone])
    # A sign's own size says little of its line's, and tells + from 十.
    others = Courses.joined([courses[ems >= LONE_EM], known])
    mates = row_mates(courses[lone], others)
    courses.em[lone[mates >= 0]] = others.em[mates[mates >= 0]]
    # The lines of a page that lies near a diagonal do not all start from the same side.
    opposed = np.flatnonzero((courses.direction / way).real < -0.8)
    courses[opposed] = courses[opposed].reversed()
    return np.flatnonzero((courses.direction / way).real > 0.8)
