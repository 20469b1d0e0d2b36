"""Type faces, and their glyphs as cells of ink."""

import collections
import sys
import zlib
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from fontTools.ttLib import TTFont
from PIL import Image, ImageDraw, ImageFont

from edge_ocr.arrays import Array, Ink
from edge_ocr_export.characters import is_hanzi, standard_hanzi
from edge_ocr_export.recipe import Family
from edge_ocr_export.samples import brush
from edge_ocr_export.sources import Sources

CELL_SIDE = 64
CELL_EM = 52
EXTRA_STYLES = (
    "Poster",
    "HalfWidth",
    "Bitmap",
    "TinyBitmap",
    "LatinBitmap",
    "Segments",
    "Icons",
    "Emoji",
)
"""Faces that only lines and scenes draw on. They give no single glyphs."""


@dataclass(frozen=True)
class Face:
    """One face of a family.

    A folder in place of a font file gives hanzi alone. It holds a web font in many small files, or
    else stroke medians for a brush.
    """

    name: str
    path: Path
    index: int
    family: Family
    pixels: int = 0  # the one size of a bitmap face

    @property
    def style(self) -> str:
        return self.family.style

    @property
    def is_folder(self) -> bool:
        return self.path.is_dir()

    def font(self, size: float) -> ImageFont.FreeTypeFont:
        basic = ImageFont.Layout.BASIC
        return ImageFont.truetype(str(self.path), size, self.index, layout_engine=basic)

    def mapped(self) -> set[str]:
        """What the face claims to have. Some draw blanks or placeholders: see `render_cells`."""
        if self.is_folder:
            return {path.stem for path in self.path.glob("?.json")}
        return set(map(chr, self.glyph_names()))

    def glyph_names(self) -> dict[int, str]:
        with TTFont(self.path, fontNumber=self.index, lazy=True) as font:
            return dict(font.getBestCmap())


def find_faces(families: Sequence[Family], sources: Sources) -> list[Face]:
    faces = []
    for family in families:
        for name in family.files:
            file, _, pixels = name.partition("@")
            file, _, index = file.partition("#")
            if path := sources.find(file):
                label = family.family if path.is_dir() else name
                faces.append(Face(label, path, int(index or 0), family, int(pixels or 0)))
            else:
                print(f"{file} ({family.origin}) is not found and is left out", file=sys.stderr)
    return faces


def _draw(font: ImageFont.FreeTypeFont, char: str, baseline: float, side: int = CELL_SIDE) -> Ink:
    cell = Image.new("L", (side, side))
    ImageDraw.Draw(cell).text((side // 2, round(baseline)), char, 255, font, "ms")
    return np.asarray(cell)


def render_cells(face: Face, characters: str, zoom: int = 1) -> Array:
    """One cell for each character, with hanzi centred. It is blank where the face lacks one."""
    side, em = zoom * CELL_SIDE, zoom * CELL_EM
    cells = np.zeros((len(characters), side, side), np.uint8)
    if face.is_folder and any(face.path.glob("*.woff2")):
        return _render_parts(face, characters, cells)
    mapped = face.mapped()
    wanted = [(at, char) for at, char in enumerate(characters) if char in mapped]
    if face.is_folder:
        for at, char in wanted:
            cells[at] = brush.draw(face.path / f"{char}.json", face.style, side, em)
        return cells
    font = face.font(em)
    _, top, _, bottom = font.getbbox("中永" if "中" in mapped else "Hg", anchor="ls")
    for at, char in wanted:
        cells[at] = _draw(font, char, (side - top - bottom) / 2, side)
    _blank_borrowed_shapes(cells, characters)
    return cells


def _render_parts(face: Face, characters: str, cells: Array) -> Array:
    """Such faces fill their squares unevenly, so they are fitted to the width of 国."""
    parts = [replace(face, path=path) for path in sorted(face.path.glob("*.woff2"))]
    owners = {char: part for part in parts for char in part.mapped() if is_hanzi(char)}
    left, top, right, bottom = owners["国"].font(CELL_EM).getmask("国").getbbox() or (0, 0, 1, 1)
    size = CELL_EM * 0.88 * CELL_EM / max(right - left, bottom - top)
    _, top, _, bottom = owners["国"].font(size).getbbox("国", anchor="ls")
    fonts = {part.path: part.font(size) for part in parts}
    for at, char in enumerate(characters):
        if char in owners:
            cells[at] = _draw(fonts[owners[char].path], char, (CELL_SIDE - top - bottom) / 2)
    _blank_borrowed_shapes(cells, characters)
    return cells


def _blank_borrowed_shapes(cells: Array, characters: str) -> None:
    """Drop placeholders, and traditional code points that are drawn in their simplified form."""
    twins = collections.defaultdict(list)
    for at, cell in enumerate(cells):
        twins[zlib.crc32(cell.data)].append(at)
    simplified = set(standard_hanzi("gb2312"))
    for group in twins.values():
        hanzi = [at for at in group if is_hanzi(characters[at])]
        if len(group) > 4:
            cells[group] = 0
        elif len(hanzi) > 1:
            cells[[at for at in hanzi if characters[at] not in simplified]] = 0
