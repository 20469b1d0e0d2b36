"""A download from pages that a client has corrected, reordered and turned. Nothing is read again.

The body is a series of lines of JSON, which docs/kiosk.md describes. It is taken a line at a time,
so a long document needs no more memory than one page.
"""

import contextlib
import json
import tempfile
from dataclasses import replace
from typing import Any, BinaryIO, NamedTuple

from PIL import Image

from edge_ocr.clean import cleaned, turned
from edge_ocr.engine import Engine
from edge_ocr.errors import InputError, LimitError
from edge_ocr.files import budget
from edge_ocr.files.document import Document
from edge_ocr.profiles import MIB, Profile
from edge_ocr.result import Page
from edge_ocr.serve.policy import MAX_PAGES, bad_request
from edge_ocr.serve.reading import open_upload
from edge_ocr.serve.tree import page_from, whole_number
from edge_ocr.writers import FORMATS

_PARSED_BYTES_PER_BYTE = 48  # what nested empty lists take, the worst that JSON can do
_MAX_LINE_BYTES = 4 * MIB
_PIECE_BYTES = 1 << 16
_PDF_SIGNATURE = b"%PDF-"


class _Sheet(NamedTuple):
    page: Page
    file: int | None
    turns: int | None
    clean: bool


def write_document(reply: BinaryIO, body: BinaryIO, format_name: str, engine: Engine) -> list[str]:
    """Returns the writer's notices."""
    profile = engine.profile
    limit = min(_MAX_LINE_BYTES, budget.room(profile) // _PARSED_BYTES_PER_BYTE)
    writer = FORMATS[format_name].open(reply)
    files: list[Document] = []
    no_file = Document(Image.new("1", (1, 1)), profile, "upload")
    with contextlib.ExitStack() as stack:
        while (entry := _next_entry(body, limit, profile)) is not None:
            if (len(files) if isinstance(entry, int) else writer.page_count) == MAX_PAGES:
                raise LimitError(f"upload: a request may have {MAX_PAGES} pages")
            if isinstance(entry, int):
                copy = stack.enter_context(tempfile.TemporaryFile())
                _copy(body, copy, entry)
                files.append(stack.enter_context(open_upload(copy, engine)))
            elif format_name == "pdf":
                writer.add(*_with_picture(entry, files))
            else:
                writer.add(replace(entry.page, number=writer.page_count + 1), no_file)
        if not writer.page_count:
            raise bad_request("the body has no page")
        writer.finish()
    return writer.notices


def may_hold_pdf(body: BinaryIO) -> bool:
    """By its signature anywhere in the body, which is left at its start."""
    piece = b""
    while _PDF_SIGNATURE not in piece and (more := body.read(_PIECE_BYTES)):
        piece = piece[-len(_PDF_SIGNATURE) :] + more
    body.seek(0)
    return _PDF_SIGNATURE in piece


def _next_entry(body: BinaryIO, limit: int, profile: Profile) -> _Sheet | int | None:
    """A page, or the length of the file that follows, or None at the end."""
    if not (line := body.readline(limit + 1)):
        return None
    if len(line) > limit:
        raise LimitError(f"upload: a page's JSON may have {limit:,} bytes in {profile.name}")
    with budget.gate(profile).reserve(len(line) * _PARSED_BYTES_PER_BYTE):
        try:
            return _entry(json.loads(line))
        except KeyError as error:
            raise bad_request(f"a line of the body lacks the key {error}") from None
        except (ValueError, TypeError, AttributeError, RecursionError) as error:
            raise bad_request(f"a line of the body is no page or file: {error}") from None


def _entry(fields: dict[str, Any]) -> _Sheet | int:
    if "file_bytes" in fields:
        return whole_number(fields["file_bytes"], 1, 1 << 40)
    file, turns = fields.get("file"), fields.get("turns")
    return _Sheet(
        page_from(fields["page"]),
        None if file is None else whole_number(file, 0, MAX_PAGES),
        None if turns is None else whole_number(turns, 0, 3),
        bool(fields.get("clean")),
    )


def _copy(body: BinaryIO, copy: BinaryIO, length: int) -> None:
    while left := length - copy.tell():
        if not copy.write(body.read(min(left, _PIECE_BYTES))):
            raise bad_request("the body ends before its file_bytes")
    copy.seek(0)


def _with_picture(sheet: _Sheet, files: list[Document]) -> tuple[Page, Document]:
    if sheet.file is None or sheet.file >= len(files):
        raise bad_request("for a PDF, each page must name a file that came before it")
    page, document = sheet.page, files[sheet.file]
    if page.number > document.page_count:
        raise InputError(f"upload: file {sheet.file} has no page {page.number}")
    if sheet.clean:
        return cleaned(page, document, sheet.turns)
    return turned(page, document, sheet.turns) if sheet.turns else (page, document)
