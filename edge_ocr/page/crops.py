"""Pictures that are known to show one line, or one character."""

from dataclasses import replace

import numpy as np

from edge_ocr.arrays import Grey, Ink, Picture
from edge_ocr.find.courses import Courses
from edge_ocr.find.finder import Search
from edge_ocr.find.pyramid import Pyramid
from edge_ocr.page.looks import MAX_SIZE_ERROR, Looker
from edge_ocr.page.vetting import SURE_ABOVE
from edge_ocr.page.voting import glyph_ends
from edge_ocr.recognise.glyphs import ink_box
from edge_ocr.recognise.recogniser import PageContext, Recogniser
from edge_ocr.strip import HANZI_HEIGHT_EM, MAX_STRIP_WIDTH, STRIP_EM, Pose, Reading

MIN_COLUMN_ASPECT = 2  # a picture of one line that is this much taller than wide is a column
LEAST_CONTRAST = 12


def crop_ink(luma: Grey) -> tuple[Ink, bool]:
    """A crop as ink, with its rim as the ground, and whether its marks are the paler."""
    rim = np.sort(np.concatenate([luma[0], luma[-1], luma[:, 0], luma[:, -1]]))
    ground, low, high = int(rim[len(rim) // 2]), int(luma.min()), int(luma.max())
    light = high - ground > ground - low
    contrast = max(high - ground, ground - low, 2 * LEAST_CONTRAST)
    levels = (np.arange(256) - ground) * (255 if light else -255) // contrast
    return levels.clip(0, 255).astype(np.uint8)[luma], light


def read_crop(looker: Looker, single: bool, direction: str) -> tuple[Courses, list[Reading]]:
    """The course that reads best, and its reading. With `single`, it has one character at most."""
    pyramid = looker.pyramid
    tall = pyramid.height > MIN_COLUMN_ASPECT * pyramid.width
    way = 1j if not single and (direction == "vertical" or (direction == "auto" and tall)) else 1
    guess = _round_the_ink(pyramid, way, single)
    if not len(guess):
        return guess, []
    found = guess[[]] if single else _as_found(looker, way)
    courses = found if len(found) else guess
    readings = looker.read(courses)
    if len(courses) == 1 and not _is_settled(courses, readings[0], guess):
        # It is known to be text, so other ways to cut it are worth their cost.
        others = [replace(courses, light=~courses.light)]
        others += [guess, replace(guess, light=~guess.light)] if len(found) else []
        others.append(replace(guess, em=guess.em / MAX_SIZE_ERROR))  # brush strokes overshoot
        tried = Courses.joined(others)
        looker.keep_better(courses, readings, np.zeros(len(tried), int), tried)
    looker.look_again(courses, readings)
    if single and len(readings[0].glyphs) > 1:
        best = max(
            readings[0].glyphs,
            key=lambda glyph: (glyph.x1 - glyph.x0) * glyph.confidence * (glyph.text > " "),
        )
        readings = [readings[0]._replace(glyphs=[best], confidence=best.confidence)]
    upright = [r if r.pose == Pose.COLUMN else r._replace(pose=Pose.UPRIGHT) for r in readings]
    return courses, upright


def _is_settled(course: Courses, reading: Reading, inked: Courses) -> bool:
    """Whether a reading is sure, and leaves no room for another character within the ink."""
    if reading.confidence < SURE_ABOVE:
        return False
    ends = glyph_ends(course, [reading])[0]
    return bool(abs(ends[-1, 1] - ends[0, 0]) >= 2 * inked.reach[0] - course.em[0])


def line_strip(picture: Picture, recogniser: Recogniser) -> Ink | None:
    """The strip of a picture of one horizontal line, or None if it is blank."""
    pyramid = Pyramid(picture)
    courses = read_crop(Looker(pyramid, recogniser, PageContext()), False, "horizontal")[0]
    return courses.cut(pyramid)[0].ink if len(courses) else None


def _round_the_ink(pyramid: Pyramid, way: complex, single: bool) -> Courses:
    ink, light = crop_ink(pyramid.picture().luma)
    if (box := ink_box(ink)) is None:
        return Courses.joined([])
    middle, sides = (
        complex(box[0] + box[2], box[1] + box[3]) / 2,
        (box[2] - box[0], box[3] - box[1]),
    )
    length, height = sides if way == 1 else sides[::-1]
    em = (
        max(sides) / HANZI_HEIGHT_EM
        if single
        else max(height, min(length, 8), length * STRIP_EM / MAX_STRIP_WIDTH) / HANZI_HEIGHT_EM
    )
    start, end = (np.array([middle + side * way * length / 2]) for side in (-1, 1))
    return Courses.straight(start, end, np.array([em]), light)


def _as_found(looker: Looker, way: complex) -> Courses:
    """The finder's main line, drawn out to the ends of all that lies in its row."""
    pyramid, recogniser, context = looker
    found = Courses.joined(
        list(Search(pyramid, recogniser.backend.spots, context.crew, one_line=True))
    )
    found = found[(found.direction / way).real > 0.8]
    if not len(found):
        return found
    main = found[[int((found.reach * found.em**2 * np.clip(found.score, 0.1, 3)).argmax())]]
    places = (found.origin - main.origin) / main.direction
    row = np.abs(places.imag) < 0.5 * main.em + 0.03 * np.abs(places.real)
    corners = (np.array([0, complex(pyramid.width, pyramid.height)]) - main.origin) / main.direction
    start, end = corners.real[0] + 0.3 * main.em, corners.real[1] - 0.3 * main.em
    if (end - start) / main.em * STRIP_EM > MAX_STRIP_WIDTH - 100:
        return found[row]
    if end - start <= 2 * main.reach + 0.2 * main.em:
        return main
    # One straight line through the pieces, weighted by their lengths.
    weights, x, y = found.reach[row], places.real[row], places.imag[row] + found.curve[row, 0]
    slopes = np.angle(found.direction[row] / main.direction) + found.curve[row, 1] / weights
    mean_x, mean_y = np.average(x, weights=weights), np.average(y, weights=weights)
    own = weights**3 / 3
    slope = ((weights * (x - mean_x) * (y - mean_y) + own * slopes).sum()) / (
        weights * (x - mean_x) ** 2 + own
    ).sum()
    head, tail = (
        main.origin + main.direction * (at + 1j * (mean_y + slope * (at - mean_x)))
        for at in (start, end)
    )
    whole = Courses.straight(
        head, tail, np.array([np.average(found.em[row], weights=weights)]), main.light
    )
    whole.score = main.score
    return whole
