"""Make OCRmyPDF read with this engine: `ocrmypdf --plugin edge_ocr.ocrmypdf_plugin`.

It has no entry point on purpose: an installed engine plugin would take over all of a user's jobs.
"""

import argparse
import functools
from pathlib import Path
from typing import Any

from ocrmypdf import hookimpl
from ocrmypdf.exceptions import BadArgsError, InputFileError
from ocrmypdf.pluginspec import OcrEngine, OrientationConfidence

from edge_ocr import __version__
from edge_ocr.engine import Engine
from edge_ocr.errors import EdgeOcrError, InputError
from edge_ocr.files.document import Document
from edge_ocr.result import Page
from edge_ocr.writers import FORMATS, Writer
from edge_ocr.writers.pdf import TextOnlyPdfWriter

# OCRmyPDF's default is "eng", which names no script, so both are read.
_LANGUAGES = {"eng": None, "chi_sim": "zh-Hans", "chi_tra": "zh-Hant"}


@hookimpl
def add_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("edge-ocr").add_argument
    add("--edge-ocr-pack", metavar="FILE", help="a pack of your own, in place of -l")
    add("--edge-ocr-profile", metavar="NAME|FILE", help="default: chosen from the machine")


@hookimpl
def check_options(options: Any) -> None:
    # Our own text layer places each character; OCRmyPDF's renderer places only words.
    if options.pdf_renderer == "auto":
        options.pdf_renderer = "sandwich"
    try:
        _engine_for(options)
    except EdgeOcrError as error:
        raise BadArgsError(str(error)) from None


@hookimpl
def get_ocr_engine(options: Any) -> OcrEngine | None:
    return EdgeOcrEngine() if getattr(options, "ocr_engine", "auto") == "auto" else None


class EdgeOcrEngine(OcrEngine):
    @staticmethod
    def version() -> str:
        return __version__

    @staticmethod
    def creator_tag(options: Any) -> str:
        return f"edge-ocr {__version__}"

    def __str__(self) -> str:
        return f"edge-ocr {__version__}"

    @staticmethod
    def languages(options: Any) -> set[str]:
        return set(_LANGUAGES)

    @staticmethod
    def get_orientation(input_file: Path, options: Any) -> OrientationConfidence:
        """The confidence counts sure characters, which suits OCRmyPDF's threshold of 14."""
        page = _read(input_file, options)
        confidence = sum(line.confidence * len(line.chars) for line in page.lines)
        return OrientationConfidence(-round(page.angle / 90) % 4 * 90, confidence)

    @staticmethod
    def get_deskew(input_file: Path, options: Any) -> float:
        return 45 - (_read(input_file, options).angle + 45) % 90

    @staticmethod
    def generate_hocr(input_file: Path, output_hocr: Path, output_text: Path, options: Any) -> None:
        with output_hocr.open("wb") as stream:
            page = _read(input_file, options, FORMATS["hocr"].open(stream))
        output_text.write_text(f"{page.text}\n", encoding="utf-8")

    @staticmethod
    def generate_pdf(input_file: Path, output_pdf: Path, output_text: Path, options: Any) -> None:
        with output_pdf.open("wb") as stream:
            writer = TextOnlyPdfWriter(stream)
            # For PDF/A the file may pass through Ghostscript, which drops ActualText.
            writer.level_lines = options.output_type != "pdf"
            page = _read(input_file, options, writer)
        output_text.write_text(f"{page.text}\n", encoding="utf-8")


def _read(image: Path, options: Any, writer: Writer | None = None) -> Page:
    engine = _engine_for(options)
    try:
        with Document(image, engine.profile) as document:
            (page,) = engine.pages(document)
            if writer:
                writer.add(page, document)
                writer.finish()
    except InputError as error:
        raise InputFileError(str(error)) from None
    return page


def _engine_for(options: Any) -> Engine:
    scripts = {script for code in options.languages if (script := _LANGUAGES.get(code))}
    pack, profile = (getattr(options, f"edge_ocr_{name}", None) for name in ("pack", "profile"))
    return _engine(scripts.pop() if len(scripts) == 1 else None, pack, profile)


@functools.cache
def _engine(lang: str | None, pack: str | None, profile: str | None) -> Engine:
    return Engine(lang, pack=pack, profile=profile)
