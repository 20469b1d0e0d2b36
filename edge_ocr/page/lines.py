"""Reads the lines along their courses, and again where the reader says that they were cut badly."""

from dataclasses import replace

import numpy as np

from edge_ocr.arrange.frame import dominant_direction
from edge_ocr.arrays import Array
from edge_ocr.find.courses import LUMA, RED, Courses
from edge_ocr.find.finder import Search
from edge_ocr.find.pyramid import Pyramid
from edge_ocr.page.vetting import (
    MATE_ODDS,
    SURE_SIGN,
    are_text,
    crossings,
    ghosts,
    odds_of_text,
    row_mates,
)
from edge_ocr.page.voting import with_votes
from edge_ocr.recognise.recogniser import PageContext, Recogniser
from edge_ocr.recognise.regular import LEAST_HANZI_EM
from edge_ocr.strip import BAND_HEIGHT, STRIP_EM, Pose, Reading

BAND_COLUMNS = 30_000  # about 750 hanzi, in 1.4 MB
LONE_EM = 1.7  # a shorter line is one character, which has no direction of its own
TRUSTED_EM, MAX_ASTRAY = 3.0, 0.35  # a shorter line, so few radians off, is drawn to the page's way
LEAST_PAGE_EM = 12  # of text, to say which way up a page is
SURE_CONFIDENCE = 0.94
LEAST_HOPE = 0.45  # the finder's score times the confidence; under it, a second look never helps
SETTLED_CONFIDENCE = 0.75
LEAST_COLUMN_SCORE = 1.0
# A strip is worth cutting again if its line lay this far off, in rows, as a ratio or in radians.
MAX_MIDDLE_ERROR, MAX_SIZE_ERROR, MAX_SLOPE_ERROR = 2.5, 1.13, 0.05
LEAST_REDNESS, MAX_SEALED_SHARE = 20, 0.2
TURNING_HANDICAP = 0.8  # characters: many look like others when they are turned


def read_courses(
    pyramid: Pyramid, courses: Courses, recogniser: Recogniser, context: PageContext
) -> list[Reading]:
    """Sets each course's channel to the one that was read."""
    readings: list[Reading] = []
    bands = np.cumsum(courses.widths()) // BAND_COLUMNS
    for part in np.split(np.arange(len(courses)), np.flatnonzero(np.diff(bands)) + 1):
        if not len(part):
            break
        band, courses.channel[part], _ = courses[part].cut(pyramid, context.crew)
        readings += recogniser.read_band(band, context)
    return readings


def read_all(
    pyramid: Pyramid, search: Search, recogniser: Recogniser, context: PageContext
) -> tuple[Courses, list[Reading], Array]:
    """Every line that the search finds, its reading, and whether it is text."""
    every, readings, odds = Courses.joined([]), [], np.zeros(0)
    for courses in search:
        along = _face_the_page(courses, known := every[odds > 0])
        own = read_courses(pyramid, courses, recogniser, context)
        if (known.reach / known.em).sum() < LEAST_PAGE_EM / 2 and _upside_down(own, along):
            courses[along] = courses[along].reversed()
            own = read_courses(pyramid, courses, recogniser, context)
        _turn_strays(pyramid, courses, own, recogniser, context)
        look_again(pyramid, courses, own, recogniser, context)
        readings += own
        every, odds = Courses.joined([every, courses]), np.append(odds, odds_of_text(courses, own))
        # A doubtful line may be two, or part of one, and is looked for again from nearer. So is
        # a short one: from afar, a few lines of small print look like 三.
        settled = [r.confidence > SETTLED_CONFIDENCE and len(r.glyphs) > 2 for r in own]
        text = odds[-len(own) :] > 0
        search.take(courses[text], np.array(settled)[text])
    # List numbers and signs that stand one above another look like a column, and read badly so.
    failed = (odds <= 0) & (every.score > LEAST_COLUMN_SCORE) & (every.reach > every.em)
    if len(short := crossings(every[failed], every[odds > MATE_ODDS])):
        readings += (own := read_courses(pyramid, short, recogniser, context))
        every, odds = Courses.joined([every, short]), np.append(odds, odds_of_text(short, own))
    kept = are_text(every, odds)
    weak = (odds < MATE_ODDS) & np.array([r.confidence < SURE_SIGN for r in readings], bool)
    pale, watermarks = ghosts(pyramid, every, kept, weak)
    every.score[watermarks] = 0  # and so they get no notice
    return every, readings, kept & ~pale


def _upside_down(readings: list[Reading], along: Array) -> bool:
    """Whether most of the lines `along`, and enough for a page, were read from the wrong end."""
    own = [readings[at] for at in along.tolist()]
    turned = sum(len(r.glyphs) for r in own if r.pose >= Pose.UPSIDE_DOWN)
    return turned > max(LEAST_PAGE_EM, sum(len(r.glyphs) for r in own) / 2)


def _turn_strays(
    pyramid: Pyramid,
    courses: Courses,
    readings: list[Reading],
    recogniser: Recogniser,
    context: PageContext,
) -> None:
    """Read from its other end each line that seems to be upside down."""
    turned = np.flatnonzero([reading.pose >= Pose.UPSIDE_DOWN for reading in readings])
    if not len(turned):
        return
    for at in turned.tolist():
        readings[at] = readings[at]._replace(confidence=min(readings[at].confidence, 0.5))
    keep_better(
        pyramid,
        courses,
        readings,
        turned,
        courses[turned].reversed(),
        recogniser,
        context,
        TURNING_HANDICAP,
    )


def _face_the_page(courses: Courses, known: Courses) -> Array:
    """Lay short lines along the page's, and give the places of all that run that way."""
    ems = 2 * courses.reach / courses.em
    weights = np.append(
        np.maximum(ems - LONE_EM, 0) * courses.score.clip(0, 3), 6 * known.reach / known.em
    )
    way = dominant_direction(
        np.concatenate([courses.direction, known.direction, [1]]), np.append(weights, 1)
    )
    lone = (ems < LONE_EM) & (np.abs((courses.direction / way).imag) > 0.2)
    courses.direction[lone], courses.curve[lone] = way, 0
    courses.reach[lone] = np.maximum(courses.reach[lone], 0.4 * courses.em[lone])
    # The finder's direction is good to a few degrees, and a long line's own axis is far better.
    astray = np.angle(courses.direction / way)
    pull = (np.abs(astray) < MAX_ASTRAY) / (1 + (ems / TRUSTED_EM) ** 4)
    courses.direction *= np.exp(-1j * astray * pull)
    # A sign's own size says little of its line's, and tells + from 十.
    lone, others = np.flatnonzero(ems < LONE_EM), Courses.joined([courses[ems >= LONE_EM], known])
    mates = row_mates(courses[lone], others)
    courses.em[lone[mates >= 0]] = others.em[mates[mates >= 0]]
    # The lines of a page that lies near a diagonal do not all start from the same side.
    opposed = np.flatnonzero((courses.direction / way).real < -0.8)
    courses[opposed] = courses[opposed].reversed()
    return np.flatnonzero((courses.direction / way).real > 0.8)


def look_again(
    pyramid: Pyramid,
    courses: Courses,
    readings: list[Reading],
    recogniser: Recogniser,
    context: PageContext,
) -> None:
    """Try other cuts of the doubtful lines, as many as the profile's effort allows."""
    for attempt in (_corrected, _without_red)[: min(recogniser.settings.effort, 1) + 1]:
        confidence, pictured = np.array([(r.confidence, r.pictured) for r in readings]).T
        hopeful = (courses.score * confidence > LEAST_HOPE) | (courses.score == 0)
        unsure = confidence < SURE_CONFIDENCE
        if attempt is _without_red:
            unsure |= _are_sealed(courses, pyramid)
        doubtful = np.flatnonzero(hopeful & unsure & (pictured < 0.6))
        if not len(doubtful):
            continue
        others, worth = attempt(courses[doubtful], [readings[at] for at in doubtful], pyramid)
        if worth.any():
            numbers, others = doubtful[worth], others[worth]
            keep_better(pyramid, courses, readings, numbers, others, recogniser, context)


def keep_better(
    pyramid: Pyramid,
    courses: Courses,
    readings: list[Reading],
    numbers: Array,
    others: Courses,
    recogniser: Recogniser,
    context: PageContext,
    handicap: float = 0.0,
) -> None:
    """Read the lines `numbers` along other courses, and keep those that read more surely."""
    for at, reading in enumerate(read_courses(pyramid, others, recogniser, context)):
        number = int(numbers[at])
        if reading.pose >= Pose.UPSIDE_DOWN:
            continue
        old, new = (readings[number], courses[[number]]), (reading, others[[at]])
        if reading.evidence > readings[number].evidence + handicap:
            readings[number], courses[numbers[at : at + 1]] = with_votes(*new, *old), new[1]
        else:
            readings[number] = with_votes(*old, *new)


def _corrected(
    courses: Courses, readings: list[Reading], pyramid: Pyramid
) -> tuple[Courses, Array]:
    """With the place, the size and the polarity that the reader saw, and narrow type widened."""
    middle, slope, size, inverse = np.array(
        [(r.middle, r.slope, r.size, r.inverse) for r in readings]
    ).T
    curve, stretch = courses.curve.copy(), np.ones(len(courses))
    for at, reading in enumerate(readings):
        widths = sorted(
            g.x1 - g.x0 for g in reading.glyphs if g.text > "\u3400" and g.y1 - g.y0 > 24
        )
        if (
            widths
            and (usual := widths[len(widths) // 2] / STRIP_EM / reading.size) < LEAST_HANZI_EM
        ):
            stretch[at] = min(0.85 / usual, 2)
        if len(reading.glyphs) == 1 and (lone := reading.glyphs[0]).text == "=":
            size[at] = (lone.x1 - lone.x0) / BAND_HEIGHT  # only its width tells a lone 二's size
    curve[:, 0] += middle * courses.em / STRIP_EM
    off = (np.abs(middle) > MAX_MIDDLE_ERROR) | (np.maximum(size, 1 / size) > MAX_SIZE_ERROR)
    off |= np.abs(slope) > MAX_SLOPE_ERROR
    changed = replace(
        courses,
        direction=courses.direction * np.exp(1j * slope * courses.stretch),
        curve=curve,
        em=courses.em * size,
        light=courses.light ^ (inverse > 0.5),
        stretch=stretch,
    )
    return changed, off | (inverse > 0.5) | (stretch > 1)


def _without_red(
    courses: Courses, readings: list[Reading], pyramid: Pyramid
) -> tuple[Courses, Array]:
    """A red seal or rule does not show in the red channel."""
    varied = np.ptp(_redness(courses, pyramid), axis=1) > LEAST_REDNESS
    return replace(courses, channel=np.where(courses.channel == RED, LUMA, RED)), varied


def _are_sealed(courses: Courses, pyramid: Pyramid) -> Array:
    """Whether strong red lies on a little of each line. It can turn 上 into a sure 生."""
    share = (_redness(courses, pyramid) > 2 * LEAST_REDNESS).mean(1)
    return np.asarray((share > 0) & (share < MAX_SEALED_SHARE) & (courses.channel != RED))


def _redness(courses: Courses, pyramid: Pyramid) -> Array:
    """At points all over each line; 0 is grey."""
    if not pyramid.in_colour:
        return np.zeros((len(courses), 1))
    return courses.samples(pyramid.picture().chroma[1], 0.5) - 128.0
