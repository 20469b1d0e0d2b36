"""Reads lines along their courses, and again where a strip shows that it was cut badly."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from edge_ocr.arrays import Array
from edge_ocr.find.courses import LUMA, RED, Courses
from edge_ocr.find.finder import LIKELY_SCORE
from edge_ocr.find.pyramid import Pyramid
from edge_ocr.page.vetting import SURE_ABOVE
from edge_ocr.page.voting import glyph_ends, with_votes
from edge_ocr.recognise.recogniser import PageContext, Recogniser
from edge_ocr.recognise.regular import LEAST_HANZI_EM
from edge_ocr.result import DOUBTFUL_BELOW
from edge_ocr.strip import BAND_HEIGHT, STRIP_EM, Pose, Reading

BAND_COLUMNS = 30_000  # about 750 hanzi, in 1.4 MB
LEAST_HOPE = 0.45  # the finder's score times the confidence; under it, a second look never helps
MAX_ROWS_OFF = 2.5  # of a glyph's edge, by its line's place, size or slope; or it is cut again
MAX_SIZE_ERROR = STRIP_EM / (STRIP_EM - 2 * MAX_ROWS_OFF)
LEAST_REDNESS, MAX_SEALED_SHARE = 20, 0.2
HANDICAP = 0.8  # characters: many look like others when turned, and clutter like one more
DRAWN_OUT_EM = 1.6  # at a time


class Looker(NamedTuple):
    """Looks at one picture. A later look changes the courses and readings that it is given."""

    pyramid: Pyramid
    recogniser: Recogniser
    context: PageContext

    def read(self, courses: Courses) -> list[Reading]:
        """Sets each course's channel to the one that was read."""
        readings: list[Reading] = []
        bands = np.cumsum(courses.widths()) // BAND_COLUMNS
        for part in np.split(np.arange(len(courses)), np.flatnonzero(np.diff(bands)) + 1):
            if not len(part):
                break
            band, courses.channel[part], _ = courses[part].cut(self.pyramid, self.context.crew)
            readings += self.recogniser.read_band(band, self.context)
        return readings

    def look_again(self, courses: Courses, readings: list[Reading]) -> None:
        """Try other cuts of the doubtful lines, as many as the profile's effort allows."""
        looker = self._replace(context=replace(self.context, regular=False))
        for attempt in (_corrected, _without_red)[: self.recogniser.settings.effort + 1]:
            rows = [(r.confidence, r.pictured, r.size) for r in readings]
            confidence, pictured, size = np.array(rows).T
            hopeful = (courses.score * confidence > LEAST_HOPE) | (courses.score == 0)
            unsure = confidence < SURE_ABOVE
            if attempt is _corrected:  # in far too tall a strip, accents are lost
                unsure |= size < 1 / MAX_SIZE_ERROR**1.5
            else:  # where there is a picture, the red is an emoji
                unsure |= _are_sealed(courses, self.pyramid) & (pictured == 0)
            doubtful = np.flatnonzero(hopeful & unsure & (pictured < 0.6))
            if not len(doubtful):
                continue
            own = [readings[at] for at in doubtful]
            others, worth = attempt(courses[doubtful], own, self.pyramid)
            if worth.any():
                looker.keep_better(courses, readings, doubtful[worth], others[worth])

    def draw_out(self, courses: Courses, readings: list[Reading]) -> None:
        """Lengthen each sure line whose ink runs off its strip, while that finds more in it."""
        numbers = np.flatnonzero(courses.score > LIKELY_SCORE).tolist()
        for _ in range(self.recogniser.settings.effort):
            own = {
                at: r
                for at in numbers
                if any((r := readings[at]).open_ends)
                and len(r.glyphs) > 1
                and r.confidence > DOUBTFUL_BELOW
            }
            if not own:
                return
            ends = DRAWN_OUT_EM * np.array([reading.open_ends for reading in own.values()])
            longer = courses[list(own)].drawn_out(*ends.T)
            self.keep_better(courses, readings, np.array(list(own)), longer, HANDICAP)
            numbers = [at for at, r in own.items() if len(readings[at].glyphs) > len(r.glyphs)]

    def keep_better(
        self,
        courses: Courses,
        readings: list[Reading],
        numbers: Array,
        others: Courses,
        handicap: float = 0.0,
    ) -> None:
        """Read the lines `numbers` along other courses, and keep those that read more surely."""
        fresh, lines = self.read(others), numbers.tolist()
        before = [readings[at] for at in lines]
        ends = glyph_ends(Courses.joined([courses[numbers], others]), before + fresh)
        standing, winners = dict(zip(lines, ends, strict=False)), {}
        for at, (number, reading) in enumerate(zip(lines, fresh, strict=True)):
            if reading.pose >= Pose.UPSIDE_DOWN:
                continue
            best, other = (readings[number], standing[number]), (reading, ends[len(lines) + at])
            if reading.evidence > readings[number].evidence + handicap:
                best, other, winners[number] = other, best, at
            readings[number], standing[number] = with_votes(*best, *other), best[1]
        if winners:
            courses[np.array(list(winners))] = others[list(winners.values())]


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
    off = np.abs([middle, np.log(size) * STRIP_EM / 2, slope * STRIP_EM]).max(0) > MAX_ROWS_OFF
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
