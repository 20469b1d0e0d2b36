"""A user's font file, as cells of ink."""

import re
import statistics
from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from edge_ocr.arrays import Ink
from edge_ocr.errors import InputError
from edge_ocr.strip import BAND_HEIGHT, STRIP_HEIGHT

CELL_WIDTH = 60  # room for a LiShu hanzi, which is wider than its band is high
_USUAL_SIZE = 39  # at which most faces' hanzi fill the band
_FULL_HEIGHT = "国永東都常高其重"
_NEVER_MAPPED = "\U0010ffff"


class Font:
    """`name` is a file, or FILE#N for face N of a collection, counting from 0."""

    def __init__(self, name: str) -> None:
        self.name = name
        numbered = None if Path(name).exists() else re.fullmatch(r"(.+)#([0-9]{1,3})", name)
        path, index = (numbered[1], int(numbered[2])) if numbered else (name, 0)
        try:
            Path(path).open("rb").close()
        except OSError as error:
            raise InputError(f"{path}: {error.strerror}") from None
        try:
            basic = ImageFont.Layout.BASIC
            self._set(ImageFont.FreeTypeFont(path, _USUAL_SIZE, index, layout_engine=basic))
            self._fit_band()
        except OSError:
            wanted = f"a collection with a face {index}" if index else "a font with outlines"
            raise InputError(f"{path}: not {wanted} (TTF, OTF, TTC or WOFF)") from None

    def _set(self, face: ImageFont.FreeTypeFont, middle: float = -0.37 * _USUAL_SIZE) -> None:
        """`middle` is the y of the band's middle, from the baseline."""
        self.face, self.baseline = face, round(STRIP_HEIGHT / 2 - middle)
        self._placeholder = self._draw(_NEVER_MAPPED)

    def _fit_band(self) -> None:
        drawn = [char for char in _FULL_HEIGHT if self.cell(char) is not None]
        if boxes := [self.face.getbbox(char, anchor="ls") for char in drawn]:
            top, bottom = (statistics.median(box[edge] for box in boxes) for edge in (1, 3))
            scale = min(2, (BAND_HEIGHT + 1) / (bottom - top))
            face = self.face.font_variant(size=round(_USUAL_SIZE * scale))
            self._set(face, scale * (top + bottom) / 2)

    def _draw(self, char: str) -> bytes:
        cell = Image.new("L", (CELL_WIDTH, STRIP_HEIGHT))
        ImageDraw.Draw(cell).text((CELL_WIDTH // 2, self.baseline), char, 255, self.face, "ms")
        return cell.tobytes()

    def cell(self, char: str) -> Ink | None:
        """The character as it stands in a strip, or None if the font lacks it."""
        try:
            drawn = self._draw(char)
        except OSError:  # a damaged outline
            return None
        ink = np.frombuffer(drawn, np.uint8).reshape(STRIP_HEIGHT, CELL_WIDTH)
        return ink if drawn != self._placeholder and ink.any() else None

    def cells(self, characters: str) -> dict[str, Ink]:
        drawn = ((char, self.cell(char)) for char in characters)
        return {char: cell for char, cell in drawn if cell is not None}
