"""A PNG of the page with its boxes drawn in. The pages of one input stand one below another."""

import struct
import tempfile
import zlib
from collections.abc import Iterator
from typing import BinaryIO

import numpy as np
from PIL import Image, ImageDraw

from edge_ocr.files.document import Document
from edge_ocr.files.frame import BAND_PIXELS
from edge_ocr.result import DOUBTFUL_BELOW, Box, Page
from edge_ocr.writers import Writer

PAGE_GAP = 16
LINE_WIDTH_EM = 1 / 20
NOTICE_WIDTH = 4

# One byte a pixel, so that it costs no more memory than the grey page: 64 greys, the same 64
# under a wash, and the colours of the outlines.
_GREYS = 64
_WASH = (255, 190, 110)
_BLOCK, _CELL, _LINE, _CHAR, _DOUBT, _NOTICE, _BACKGROUND = range(2 * _GREYS, 2 * _GREYS + 7)
_OUTLINES = [
    (20, 150, 70),
    (150, 70, 200),
    (20, 95, 200),
    (150, 195, 245),
    (220, 40, 20),
    (230, 0, 160),
    (90,) * 3,
]
PALETTE = bytes(
    [
        *(
            level * channel // (_GREYS - 1)
            for paper in ((255, 255, 255), _WASH)
            for level in range(_GREYS)
            for channel in paper
        ),
        *(channel for colour in _OUTLINES for channel in colour),
    ]
)
_TO_GREYS = [value * _GREYS // 256 for value in range(256)]
_TO_WASHED = [value + _GREYS if value < _GREYS else value for value in range(256)]


class OverlayWriter(Writer):
    """A PNG states its size first, so the bands wait in a temporary file until the last page."""

    def __init__(self, stream: BinaryIO) -> None:
        super().__init__(stream)
        self._spool = tempfile.SpooledTemporaryFile(1 << 18)  # noqa: SIM115
        self._bands: list[tuple[int, int, int]] = []

    def _write_page(self, page: Page, document: Document) -> None:
        with document.picture(page.number) as picture:
            self._draw(page, picture)

    def _draw(self, page: Page, picture: Image.Image) -> None:
        if self.page_count:
            self._keep(Image.new("L", (1, PAGE_GAP), _BACKGROUND))
        scale = picture.width / page.width, picture.height / page.height
        step = max(1, 2 * BAND_PIXELS // picture.width)
        for top in range(0, picture.height, step):
            band = picture.crop((0, top, picture.width, min(top + step, picture.height)))
            band = band.convert("L").point(_TO_GREYS)
            _Painter(band, scale, top).paint(page)
            self._keep(band)

    def finish(self) -> None:
        if not self._bands:
            self._keep(Image.new("L", (1, 1), _BACKGROUND))
        width = max(width for width, _, _ in self._bands)
        height = sum(height for _, height, _ in self._bands)
        self.stream.write(b"\x89PNG\r\n\x1a\n")
        self._chunk(b"IHDR", struct.pack(">II5B", width, height, 8, 3, 0, 0, 0))
        self._chunk(b"PLTE", PALETTE)
        with self._spool:
            for data in filter(None, self._deflated_rows(width)):
                self._chunk(b"IDAT", data)
        self._chunk(b"IEND", b"")

    def _keep(self, band: Image.Image) -> None:
        self._bands.append((*band.size, self._spool.write(zlib.compress(band.tobytes(), 1))))

    def _deflated_rows(self, full_width: int) -> Iterator[bytes]:
        self._spool.seek(0)
        deflater = zlib.compressobj(3)
        for width, height, length in self._bands:
            band = np.frombuffer(zlib.decompress(self._spool.read(length)), np.uint8)
            margin = bytes([_BACKGROUND]) * (full_width - width)
            for row in band.reshape(height, width):
                yield deflater.compress(b"\0" + row.tobytes() + margin)
        yield deflater.flush()

    def _chunk(self, kind: bytes, data: bytes) -> None:
        self.stream.write(len(data).to_bytes(4) + kind + data + zlib.crc32(kind + data).to_bytes(4))


class _Painter:
    """Draws what falls on one band of the picture."""

    def __init__(self, band: Image.Image, scale: tuple[float, float], top: int) -> None:
        self._band, self._scale, self._top = band, scale, top
        self._draw = ImageDraw.Draw(band)

    def paint(self, page: Page) -> None:
        for block in page.blocks:
            if not self._reaches(block.box):
                continue
            self._draw.rectangle(self._place(block.box, margin=4), outline=_BLOCK, width=2)
            for cell in block.table.cells if block.table else ():
                self._draw.rectangle(self._place(cell.box), outline=_CELL, width=2)
        for line in page.lines:
            if not self._reaches(line.box):
                continue
            chars = [char for char in line.chars if not char.text.isspace()]
            boxes = [self._place(char.box) for char in chars]
            em = max((y1 - y0 for _, y0, _, y1 in boxes), default=0)
            width = max(1, round(em * LINE_WIDTH_EM))
            for box in boxes:
                self._draw.rectangle(box, outline=_CHAR)
            corners = [self._point(*corner) for corner in line.quad]
            self._draw.line([*corners, corners[0]], _LINE, width)
            for char in chars:
                if char.confidence < DOUBTFUL_BELOW:
                    box = self._place(char.box, margin=width + 1)
                    self._mark(box, _DOUBT, width)
        for notice in page.notices:
            for box in filter(self._reaches, notice.boxes):
                self._mark(self._place(box, margin=NOTICE_WIDTH), _NOTICE, NOTICE_WIDTH)

    def _mark(self, box: Box, outline: int, width: int) -> None:
        x0, y0, x1, y1 = (
            min(max(edge, 0), size) for edge, size in zip(box, self._band.size * 2, strict=True)
        )
        self._band.paste(self._band.crop((x0, y0, x1, y1)).point(_TO_WASHED), (x0, y0))
        self._draw.rectangle(box, outline=outline, width=width)

    def _point(self, x: float, y: float) -> tuple[int, int]:
        return round(x * self._scale[0]), round(y * self._scale[1]) - self._top

    def _place(self, box: Box, margin: int = 0) -> Box:
        (x0, y0), (x1, y1) = self._point(*box[:2]), self._point(*box[2:])
        return x0 - margin, y0 - margin, max(x0, x1) + margin, max(y0, y1) + margin

    def _reaches(self, box: Box) -> bool:
        _, y0, _, y1 = self._place(box)
        reach = y1 - y0 + 8  # Outlines lie a little outside their boxes.
        return y1 + reach >= 0 and y0 - reach < self._band.height
