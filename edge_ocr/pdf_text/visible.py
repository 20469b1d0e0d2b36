"""Which of a page's glyphs can be seen.

Text may be clipped, painted over, white on white or in a hidden layer. One test covers all these:
the page is drawn small, with and without it.
"""

import contextlib
import math
from collections import defaultdict
from collections.abc import Collection, Iterator
from typing import NamedTuple

import numpy as np
from pypdfium2 import raw

from edge_ocr.arrays import Grey
from edge_ocr.files import budget
from edge_ocr.files.frame import Frame
from edge_ocr.files.pdf.drawn import DrawnFrame
from edge_ocr.files.pdf.pdfium import PDFIUM_LOCK, hide_text
from edge_ocr.pdf_text.glyphs import Bounds, Glyph, PageObjects
from edge_ocr.profiles import Profile

_MEMORY_BYTES = 16 << 20  # a few previews, and the glyphs of a dense page
_PREVIEW_PIXELS = 2_200_000  # A4 at 150 dpi
_BAND_PIXELS = 1 << 19
_LEAST_CHANGE = 12  # in grey levels
_MAX_PASSES = 4
_SAME_PLACE_EM = 0.2


class Preview:
    """Small grey drawings of a page, each with only some of its text objects."""

    def __init__(self, frame: DrawnFrame, objects: PageObjects) -> None:
        self.frame, self._objects = frame, objects
        self.scale = min(0.5, math.sqrt(_PREVIEW_PIXELS / math.prod(frame.size)))
        self.width, self.height = (max(1, round(side * self.scale)) for side in frame.size)
        self._modes = {
            place: raw.FPDFTextObj_GetTextRenderMode(each) for place, each in objects.texts.items()
        }

    def show_only(self, places: Collection[int]) -> None:
        for place, each in self._objects.texts.items():
            if place in places:
                raw.FPDFTextObj_SetTextRenderMode(each, self._modes[place])
            else:
                hide_text(each)

    def draw(self, places: Collection[int]) -> Grey:
        self.show_only(places)
        grey = np.empty((self.height, self.width), np.uint8)
        rows = max(1, _BAND_PIXELS // self.width)
        for top in range(0, self.height, rows):
            box = (0, top, self.width, min(top + rows, self.height))
            band = self.frame.draw((self.width, self.height), box)
            grey[top : top + rows] = np.asarray(band.convert("L"))
        return grey

    def cells(self, bounds: Bounds) -> tuple[slice, slice]:
        """The rows and columns inside `bounds`, without a rim that a neighbour may touch."""

        def inside(start: float, end: float) -> slice:
            start, end = start * self.scale, end * self.scale
            rim = 1 if end - start > 4 else 0
            return slice(max(0, math.floor(start) + rim), max(0, math.floor(end) + 1 - rim))

        return inside(bounds[1], bounds[3]), inside(bounds[0], bounds[2])

    def blank(self) -> Grey:
        return np.zeros((self.height, self.width), np.uint8)


class Look(NamedTuple):
    objects: PageObjects
    preview: Preview
    bare: Grey
    """The preview with no text."""
    glyphs: list[Glyph]
    shown: list[Glyph]


@contextlib.contextmanager
def looking(frame: Frame, profile: Profile) -> Iterator[Look | None]:
    """None if the page has no text that is meant to be seen, or is too large to look at."""
    if not isinstance(frame, DrawnFrame):
        yield None
        return
    with PDFIUM_LOCK:
        objects = PageObjects(frame)
    memory = frame.lasting_bytes + frame.image_bytes + max(frame.decoding_bytes, _MEMORY_BYTES)
    if not objects.texts or memory > budget.room(profile):
        yield None
        return
    with budget.gate(profile).reserve(memory), PDFIUM_LOCK:
        glyphs, preview = objects.glyphs(), Preview(frame, objects)
        bare = preview.draw(())
        yield Look(objects, preview, bare, glyphs, _visible(glyphs, objects, preview, bare))


def _visible(
    glyphs: list[Glyph], objects: PageObjects, preview: Preview, bare: Grey
) -> list[Glyph]:
    """Those that show, each once."""
    by_place = defaultdict(list)
    for glyph in glyphs:
        by_place[glyph.place].append(glyph)
    seen = set()
    for places in _passes(by_place, preview):
        drawn = preview.draw(places)
        for glyph in (glyph for place in places for glyph in by_place[place]):
            cells = preview.cells(glyph.ink)
            change = np.abs(drawn[cells].astype(np.int16) - bare[cells])
            if glyph.drawable and change.max(initial=0) >= _LEAST_CHANGE:
                seen.add(id(glyph))
    # A glyph with no shape to draw would show on a machine that has its font.
    for place, own in by_place.items():
        drawable = [glyph for glyph in own if glyph.drawable]
        if len(drawable) == len(own):
            continue
        if any(id(each) in seen for each in drawable) or not (
            drawable or objects.is_in_layer(place)
        ):
            for glyph in own:
                at = glyph.middle * preview.scale
                on_page = 0 <= at.real < preview.width and 0 <= at.imag < preview.height
                if not glyph.drawable and on_page and not objects.is_covered(glyph):
                    seen.add(id(glyph))
    return _without_doubles([glyph for glyph in glyphs if id(glyph) in seen])


def _passes(by_place: dict[int, list[Glyph]], preview: Preview) -> list[set[int]]:
    """Objects that overlap are drawn apart, or a hidden one would be taken for the other."""
    taken = preview.blank()  # a bit for each pass
    passes: list[set[int]] = [set() for _ in range(_MAX_PASSES)]
    for place, glyphs in by_place.items():
        areas = [taken[preview.cells(glyph.ink)] for glyph in glyphs]
        used = 0
        for area in areas:
            used |= int(np.bitwise_or.reduce(area[1:-1, 1:-1], axis=None))
        free = next((n for n in range(_MAX_PASSES) if not used >> n & 1), _MAX_PASSES - 1)
        passes[free].add(place)
        for area in areas:
            area |= 1 << free
    return [places for places in passes if places]


def _without_doubles(glyphs: list[Glyph]) -> list[Glyph]:
    """Bold and shadows are often made by setting a glyph again, a little to the side."""
    kept = []
    earlier: dict[tuple[str, int], list[complex]] = defaultdict(list)
    for glyph in glyphs:
        row = round(glyph.middle.imag / glyph.size)
        near = _SAME_PLACE_EM * min(glyph.size, 2 * glyph.width)
        others = (middle for step in (-1, 0, 1) for middle in earlier[glyph.text, row + step])
        if all(abs(glyph.middle - middle) > near for middle in others):
            earlier[glyph.text, row].append(glyph.middle)
            kept.append(glyph)
    return kept
