"""A page as a scanner would have given it: cut out, straightened and evenly lit.

This comes after reading. The text says where the paper is and how it lies, and the result is moved
with the picture, so any writer can take the pair that comes out.
"""

import io

from PIL import Image

from edge_ocr.clean.light import Light
from edge_ocr.clean.outline import find_outline
from edge_ocr.clean.paper import find_paper
from edge_ocr.clean.warp import Warp
from edge_ocr.files.document import Document
from edge_ocr.files.frame import BAND_PIXELS
from edge_ocr.result import Page, Quad

MAX_SOURCE_PIXELS = 25_000_000
MAX_PIXELS = 9_000_000
"""A4 at 300 dpi."""
JPEG_QUALITY = 85
_JPEG_MAX_SIDE = 65_500


def upright_turns(page: Page) -> int:
    """The quarter turns clockwise that set a page's text upright."""
    return round(page.angle / 90) % 4


def cleaned(page: Page, document: Document, turns: int | None = None) -> tuple[Page, Document]:
    """The page alone, and its picture. It is set upright, unless `turns` clockwise are given."""
    with document.picture(page.number, max_pixels=MAX_SOURCE_PIXELS, copies=1) as picture:
        paper = find_paper(picture, page)
        corners, on_desk = find_outline(paper, page)
        if turns is not None:
            corners = _rolled(corners, turns - upright_turns(page))
        # No more pixels than the picture has, since that is what the budget has set aside.
        most = min(MAX_PIXELS, picture.width * picture.height)
        warp = Warp(page, corners, picture.width / page.width, most)
        light = Light(paper, on_desk) if paper.bare.any() and picture.mode != "1" else None
        del paper
        sheet = Image.new(picture.mode, warp.size)
        step = max(1, BAND_PIXELS // sheet.width)
        for top in range(0, sheet.height, step):
            bottom = min(top + step, sheet.height)
            band = warp.rows(picture, top, bottom, Image.Resampling.BICUBIC, "white")
            sheet.paste(light.evened(band, warp, top) if light else band, (0, top))
        return warp.page(), _stored(sheet, document)


def turned(page: Page, document: Document, turns: int) -> tuple[Page, Document]:
    """The whole page and its picture, after quarter turns clockwise."""
    with document.picture(page.number, copies=1) as picture:
        frame = (0, 0), (page.width, 0), (page.width, page.height), (0, page.height)
        warp = Warp(page, _rolled(frame, turns), 1, page.width * page.height)
        return warp.page(), _stored(picture.rotate(-90 * turns, expand=True), document)


def _rolled(corners: Quad, turns: int) -> Quad:
    a, b, c, d = (corners[(at - turns) % 4] for at in range(4))
    return a, b, c, d


def _stored(sheet: Image.Image, source: Document) -> Document:
    """As a file, which is a tenth of the size and which a PDF can hold as it is."""
    file = io.BytesIO()
    sheet.info.clear()  # a turn that the source's EXIF asked for has been made
    lossless = sheet.mode == "1" or max(sheet.size) > _JPEG_MAX_SIDE
    sheet.save(file, "PNG" if lossless else "JPEG", quality=JPEG_QUALITY)
    sheet.close()
    return Document(file.getvalue(), source.profile, source.name)
