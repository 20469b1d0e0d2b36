"""Carry out one call in Tesseract's manner: every page of every image, into each output."""

import contextlib
import sys
from collections.abc import Iterator
from pathlib import Path

from edge_ocr.cli.console import say
from edge_ocr.cli.paths import identity
from edge_ocr.cli.tesseract.arguments import Call
from edge_ocr.cli.tesseract.outputs import open_writer
from edge_ocr.engine import Engine
from edge_ocr.errors import UsageError
from edge_ocr.files.document import Document
from edge_ocr.pack import LANGUAGES, load_pack, shipped_pack
from edge_ocr.result import Page
from edge_ocr.system.atomic import atomic_write
from edge_ocr.system.text import read_text

_STANDARD_INPUT, _STANDARD_OUTPUT = ("-", "stdin"), ("-", "stdout")
_MAX_PATH_BYTES = 4096


def carry_out(call: Call) -> None:
    """If any page fails, no file is written."""
    extensions, sources = call.extensions, _sources(call.source)
    to_files = call.output_base not in _STANDARD_OUTPUT
    paths = {extension: Path(f"{call.output_base}.{extension}") for extension in extensions}
    if not to_files and (len(extensions) > 1 or sys.stdout is None):
        raise UsageError("standard output must be open, and takes one format; name an output")
    inputs = set(filter(None, map(identity, [call.source, *sources])))
    for path in paths.values():
        if to_files and identity(path) in inputs:
            raise UsageError(f"{path}: is an input too; give the output another name")
    reader = _Reader(call)
    with contextlib.ExitStack() as stack:
        writers = []
        for extension, path in paths.items():
            stream = stack.enter_context(atomic_write(path)) if to_files else sys.stdout.buffer
            writers.append(open_writer(extension, stream, call))
        for source in sources:
            document = stack.enter_context(reader.open(source))
            for page in reader.pages(document):
                for notice in page.notices:
                    say(f"{document.page_name(page.number)}: {notice.message}")
                for writer in writers:
                    writer.add(page, document)
        for writer in writers:
            writer.finish()


def _sources(name: str) -> list[str]:
    """The image itself, or the images that a text file names, one to a line."""
    with contextlib.suppress(OSError, ValueError):
        if name not in _STANDARD_INPUT and Path(name).is_file():
            with Path(name).open("rb") as stream:
                first = stream.readline(_MAX_PATH_BYTES).decode("utf-8-sig").strip()
            if Path(first).is_file():
                return [line.strip() for line in read_text(name).splitlines() if line.strip()]
    return [name]


class _Reader:
    def __init__(self, call: Call) -> None:
        self._dpi = call.number("user_defined_dpi", 0)
        only_page = call.number("tessedit_page_number", -1)
        self._pages = only_page + 1 if only_page >= 0 else None
        pack, allow = call.settings.get("edge_ocr_pack"), None
        if call.limits_characters:
            files = (
                [pack] if pack else map(shipped_pack, [call.script] if call.script else LANGUAGES)
            )
            allow = call.allowed("".join(load_pack(file).characters for file in files))
        self._engine = Engine(
            call.script,
            pack=pack,
            profile=call.settings.get("edge_ocr_profile"),
            layout=call.layout,
            direction=call.direction,
            allow=allow,
        )

    def open(self, source: str) -> Document:
        if source not in _STANDARD_INPUT:
            return Document(source, self._engine.profile)
        return Document(sys.stdin.buffer if sys.stdin else b"", self._engine.profile, "stdin")

    def pages(self, document: Document) -> Iterator[Page]:
        for page in self._engine.pages(document, pages=self._pages):
            if self._dpi > 0 and document.format != "PDF":
                page.dpi = self._dpi, self._dpi
            yield page
