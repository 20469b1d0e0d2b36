"""An upload's pages as the kiosk needs them: one at a time, each with a picture to show."""

import base64
import contextlib
import functools
import io
import json
from collections.abc import Generator, Iterator
from typing import Any, BinaryIO

from PIL import Image

from edge_ocr.arrange.paragraphs import join_block
from edge_ocr.clean.outline import find_outline
from edge_ocr.clean.paper import find_paper
from edge_ocr.engine import Engine
from edge_ocr.errors import InputError, LimitError
from edge_ocr.files.document import Document
from edge_ocr.parallel import map_in_order
from edge_ocr.result import Block, Box, Page
from edge_ocr.serve.policy import MAX_PAGES, bad_request, refusal_for
from edge_ocr.writers import FORMATS

PREVIEW_PIXELS = 4_200_000
"""A4 at 200 dpi. Finer pictures are halved, which is quick to decode and still good to read."""
PREVIEW_QUALITY, CROP_QUALITY = 75, 92
_JPEG_MAX_SIDE = 65_500
_PIECE_BYTES = 3 << 14  # a multiple of 3, so that the pieces of base64 join


def open_upload(stream: BinaryIO, engine: Engine) -> Document:
    document = Document(stream, engine.profile, "upload", engine.password)
    if document.page_count > MAX_PAGES:
        document.close()
        raise LimitError(f"upload: {document.page_count} pages, and a request may have {MAX_PAGES}")
    return document


def page_lines(engine: Engine, document: Document, **options: Any) -> Generator[bytes, None, None]:
    """Lines of JSON: the count, and then each page or why it failed. It closes the document."""
    numbers = range(1, document.page_count + 1)
    work = functools.partial(_page_line, engine, document, options)
    lines = map_in_order(work, numbers, min(engine.threads, len(numbers)))
    with document, contextlib.closing(lines):
        yield json.dumps({"count": len(numbers), "format": document.format}).encode() + b"\n"
        for pieces in lines:
            yield from pieces


def write_crop(reply: BinaryIO, document: Document, box: Box, page: int = 1) -> None:
    """A part of a page as a JPEG, as fine as the profile allows."""
    if page > document.page_count:
        raise InputError(f"upload: there is no page {page}; the last is {document.page_count}")
    with document.scan(page) as (scan, _):
        size, dpi = (scan.width, scan.height), scan.dpi
    if not (box[0] < box[2] <= size[0] and box[1] < box[3] <= size[1]):
        raise bad_request(f"box must lie within the page's {size[0]} by {size[1]} pixels")
    with document.picture(page, copies=1) as picture:
        scale = picture.width / size[0]
        x0, y0, x1, y1 = (int(edge * scale) for edge in box)
        part = picture.crop((x0, y0, max(x1, x0 + 1), max(y1, y0 + 1)))
        resolution = {"dpi": (dpi[0] * scale, dpi[1] * scale)} if dpi else {}
        _save_jpeg(part, reply, quality=CROP_QUALITY, **resolution)


def _page_line(
    engine: Engine, document: Document, options: dict[str, Any], number: int
) -> Iterator[bytes]:
    result, preview = io.BytesIO(), io.BytesIO()
    try:
        (page,) = engine.pages(document, pages=number, paragraphs=False, **options)
        FORMATS["json"].write(result, [page], document)
        with document.picture(number, max_pixels=PREVIEW_PIXELS) as picture:
            _save_jpeg(picture, preview, quality=PREVIEW_QUALITY)
            outline = None if document.format == "PDF" else _outline(picture, page)
        more = json.dumps({"joints": list(map(_joints, page.blocks)), "outline": outline})
    except Exception as error:  # The reply has begun, and the other pages may be good.
        return iter([refusal_for(error).body])
    head = result.getvalue().replace(b"\n", b"")[:-1] + f',{more[1:-1]},"picture":"'.encode()
    return _with_picture(head, preview)


def _with_picture(head: bytes, picture: BinaryIO) -> Iterator[bytes]:
    yield head
    picture.seek(0)
    while piece := picture.read(_PIECE_BYTES):
        yield base64.b64encode(piece)
    yield b'"}\n'


def _save_jpeg(picture: Image.Image, stream: BinaryIO, **settings: Any) -> None:
    if (factor := -(-max(picture.size) // _JPEG_MAX_SIDE)) > 1:
        size = max(1, picture.width // factor), max(1, picture.height // factor)
        picture = picture.resize(size, Image.Resampling.BOX)
    picture.save(stream, "JPEG", **settings)


def _outline(picture: Image.Image, page: Page) -> list[list[int]] | None:
    corners, on_desk = find_outline(find_paper(picture, page), page)
    return [[round(x), round(y)] for x, y in corners] if on_desk else None


def _joints(block: Block) -> list[str | None]:
    """For each line, what joins it to the one before it, or None where a paragraph starts."""
    joints: list[str | None] = []
    for paragraph in join_block(block).lines:
        at, first = 0, len(joints)
        while len(joints) < len(block.lines) and (len(joints) == first or at < len(paragraph.text)):
            text = block.lines[len(joints)].text
            start = max(at, paragraph.text.find(text, at))
            joints.append(None if len(joints) == first else paragraph.text[at:start])
            at = start + len(text)
    return joints
