"""Check a font's characters against their picture. Some PDFs map glyphs to the wrong ones."""

import math
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from typing import NamedTuple

from PIL import Image

from edge_ocr.files.pdf.drawn import DrawnFrame
from edge_ocr.pdf_text.glyphs import Glyph, is_wide
from edge_ocr.pdf_text.visible import Preview
from edge_ocr.result import Page

_SAMPLE_GLYPHS = 8
_SAMPLES_A_FONT = 3
_MAX_FONTS = 24  # the most used; a page with more has a font for every few glyphs
_EM_PIXELS = 40
_MARGIN_EM = 0.3
_SURE = 0.8


class Sample(NamedTuple):
    """Some glyphs of one font, set upright in a row."""

    font: int
    text: str
    picture: Image.Image


def samples(glyphs: list[Glyph], preview: Preview) -> Iterator[Sample]:
    by_font = defaultdict(list)
    for glyph in glyphs:
        if glyph.drawable and glyph.text.isalnum():
            by_font[glyph.font].append(glyph)
    for font, own in sorted(by_font.items(), key=lambda each: -len(each[1]))[:_MAX_FONTS]:
        # A wrong map often has the digits right, so hanzi are looked at first.
        own = [glyph for glyph in own if not glyph.text.isascii()] or own
        step = max(_SAMPLE_GLYPHS, len(own) // _SAMPLES_A_FONT)
        runs = [own[at : at + _SAMPLE_GLYPHS] for at in range(0, len(own), step)][:_SAMPLES_A_FONT]
        preview.show_only({glyph.place for run in runs for glyph in run})
        for run in runs:
            yield Sample(font, "".join(glyph.text for glyph in run), _picture(run, preview.frame))


def _picture(run: list[Glyph], frame: DrawnFrame) -> Image.Image:
    cuts = [_cut(glyph, frame) for glyph in run]
    margin = round(_MARGIN_EM * _EM_PIXELS)
    width = sum(cut.width for cut in cuts) + 2 * margin
    row = Image.new("L", (width, cuts[0].height + 2 * margin), cuts[0].getpixel((0, 0)))
    left = margin
    for cut in cuts:
        row.paste(cut, (left, margin))
        left += cut.width
    return row


def _cut(glyph: Glyph, frame: DrawnFrame) -> Image.Image:
    """One glyph alone, so that the check is the same for any direction and order of setting."""
    zoom = min(_EM_PIXELS / glyph.size, _EM_PIXELS / 4)
    width, height = min(max(1, round(glyph.width * zoom)), 3 * _EM_PIXELS), _EM_PIXELS * 6 // 5
    reach = math.ceil(math.hypot(width, height) / 2)
    x, y = round(glyph.middle.real * zoom), round(glyph.middle.imag * zoom)
    size = round(frame.size[0] * zoom), round(frame.size[1] * zoom)
    around = frame.draw(size, (x - reach, y - reach, x + reach, y + reach)).convert("L")
    angle = math.degrees(math.atan2(glyph.direction.imag, glyph.direction.real))
    left, top = reach - width // 2, reach - height // 2
    upright = around.rotate(angle, Image.Resampling.BILINEAR)
    return upright.crop((left, top, left + width, top + height))


def wrong_fonts(
    glyphs: list[Glyph], checks: list[Sample], read_line: Callable[[Image.Image], Page]
) -> set[int]:
    stated: dict[int, Counter[str]] = defaultdict(Counter)
    sure: dict[int, Counter[str]] = defaultdict(Counter)
    for font, text, picture in checks:
        chars = (char for line in read_line(picture).lines for char in line.chars)
        stated[font].update(_folded(text))
        sure[font].update(_folded("".join(char.text for char in chars if char.confidence >= _SURE)))
    wrong = {font for font in stated if _is_contradicted(stated[font], sure[font])}
    if 2 * len(wrong) <= len(stated):
        return wrong
    # Where most fonts are wrong, one that has too few glyphs to judge is not believed either.
    right = {x for x in stated if 2 * (stated[x] & sure[x]).total() > stated[x].total()}
    return {glyph.font for glyph in glyphs if glyph.drawable} - right


def _is_contradicted(wanted: Counter[str], sure: Counter[str]) -> bool:
    """Whether most of the glyphs are surely other characters than those stated.

    The recogniser is unsure of a script or a face that it does not know, and the PDF is then
    believed. It does take Greek and Cyrillic capitals for Latin ones, which is no contradiction.
    """
    others = sure - wanted
    if not any(char.isascii() or is_wide(char) for char in wanted):
        others = Counter({char: count for char, count in others.items() if is_wide(char)})
    return others.total() > max(1, wanted.total() / 2)


def _folded(text: str) -> str:
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKC", text).casefold()))
