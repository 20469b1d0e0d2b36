"""The one output of `edge-ocr read`: its format, and whether it may replace what is there."""

import itertools
import re
import sys
from collections.abc import Sequence
from pathlib import Path

from edge_ocr.cli.paths import Input, identities, identity
from edge_ocr.errors import UsageError
from edge_ocr.files.formats import HEAD_BYTES, identify
from edge_ocr.files.frame import DamagedError
from edge_ocr.system.folders import SUFFIXES
from edge_ocr.writers import FORMATS

# Plain text under one of these names would not open, or would open as something else.
_PROMISING_SUFFIXES = (
    SUFFIXES
    | {".avif", ".djvu", ".jp2", ".jxl", ".psd", ".svg"}
    | {".doc", ".docx", ".odt", ".pages", ".rtf", ".wps"}
    | {".et", ".numbers", ".ods", ".xls", ".xlsx"}
    | {".dps", ".odp", ".ppt", ".pptx"}
    | {".epub", ".htm", ".html", ".ofd", ".xhtml", ".xps"}
)
# Our name in each of the ways that a PDF can spell a string.
_OUR_PDF = rb"edge(-|\\055)ocr|(?i:" + "edge-ocr".encode("utf-16-be").hex().encode() + b")"
PNG_MARK = b"Software\0edge-ocr"
_PDF_TAIL_BYTES = 1 << 20  # holds the last objects and the index of some thousand pages


def format_of(output: Path | None) -> str:
    """The format that an output's extension asks for."""
    suffix = output.suffix.lower() if output else ""
    for name, one in FORMATS.items():
        if Path(f"x.{one.extension}").suffix == suffix:
            return name
    if suffix in _PROMISING_SUFFIXES:
        known = ", ".join(f"{name} (.{one.extension})" for name, one in FORMATS.items())
        raise UsageError(f"{output}: no format gives a {suffix} file; the formats are {known}")
    return "text"


def check_output(
    output: Path | None, inputs: list[Input], format_name: str, words: Sequence[str]
) -> None:
    """`words` is the command line, in its order."""
    chosen = FORMATS[format_name]
    if len(inputs) > 1 and not chosen.shares_file:
        raise UsageError(f"--format {format_name} gives a file for each input; add -o DIR/")
    if output is None and sys.stdout is None:
        raise UsageError("standard output is closed; add -o PATH")
    if output is None and chosen.binary and sys.stdout.isatty():
        raise UsageError(f"--format {format_name} is not for a terminal; add -o PATH")
    if not output or not output.is_file():
        return
    if identity(output) in identities(inputs):
        raise UsageError(f"{output}: is an input too; give -o another name")
    refuse_original(output, format_name, words)


def refuse_original(output: Path, format_name: str, words: Sequence[str]) -> None:
    if output.is_file() and (kind := _kind_of_original(output, format_name, words)):
        raise UsageError(
            f"{output}: is a {kind} file that is no earlier result in this format;"
            " give -o another name, or delete it"
        )


def _kind_of_original(output: Path, format_name: str, words: Sequence[str]) -> str:
    """The format of a picture or a scan that the output would destroy, or else nothing."""
    try:
        with output.open("rb") as stream:
            kind = identify(head := stream.read(HEAD_BYTES))
            if kind == "PDF" and not head.startswith(b"%PDF-"):
                return ""  # text that mentions the signature
            if (kind, format_name) == ("PNG", "overlay"):
                from edge_ocr.writers.overlay import PALETTE

                return "" if PALETTE in head or PNG_MARK in head else kind
            if (kind, format_name) == ("PDF", "pdf"):
                stream.seek(max(0, output.stat().st_size - _PDF_TAIL_BYTES))
                ours = re.search(_OUR_PDF, stream.read())
                return kind if _from_wildcard(output, words) and not ours else ""
            return kind
    except (DamagedError, OSError):
        return ""


def _from_wildcard(output: Path, words: Sequence[str]) -> bool:
    """Whether a file like the output follows it, as when a shell has expanded `-o *.pdf`."""
    return any(
        first == output and (second.parent, second.suffix) == (output.parent, output.suffix)
        for first, second in itertools.pairwise(map(Path, words))
    )
