"""`edge-ocr segment`: a page's angle, direction, pitches and character boxes."""

import argparse
import contextlib
import json
import sys
from pathlib import Path
from typing import Any

import numpy as np
from PIL.PngImagePlugin import PngInfo

from edge_ocr.arrays import Array
from edge_ocr.cli.destination import PNG_MARK, refuse_original
from edge_ocr.cli.options import add_profile_argument
from edge_ocr.cli.paths import STANDARD_STREAM, identity
from edge_ocr.errors import UsageError
from edge_ocr.files.document import Document
from edge_ocr.files.ranges import page_numbers, parse_pages
from edge_ocr.profiles import load_profile
from edge_ocr.segment.segmentation import Segmentation, segment
from edge_ocr.system.atomic import atomic_write


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("file", metavar="FILE", help="an image, a PDF, or - for standard input")
    add(
        "--format",
        choices=("json", "overlay"),
        help="overlay is a PNG of the boxes and the spectrum (default: by -o, or else json)",
    )
    add("-o", "--output", metavar="PATH", help="default: standard output")
    add("--pages", metavar="RANGES", help="of a PDF or TIFF, such as 1-3,7,10-")
    add_profile_argument(parser)


def run(args: argparse.Namespace) -> int:
    output = None if args.output in (None, STANDARD_STREAM) else Path(args.output)
    as_picture = args.format == "overlay" or (
        not args.format and output is not None and output.suffix.lower() == ".png"
    )
    piped = args.file == STANDARD_STREAM
    if as_picture and not output and sys.stdout.isatty():
        raise UsageError("--format overlay is not for a terminal; add -o PATH")
    if output and output.is_file() and identity(output) == identity(0 if piped else args.file):
        raise UsageError(f"{output}: is the input too; give -o another name")
    if output:
        refuse_original(output, "overlay" if as_picture else "json", args.words)
    spans, profile = parse_pages(args.pages), load_profile(args.profile)

    source, name = (sys.stdin.buffer, "standard input") if piped else (args.file, None)
    with Document(source, profile, name) as document:
        numbers = page_numbers(spans, document.page_count, document.name)
        if as_picture and len(numbers) > 1:
            raise UsageError(f"{document.name}: a picture shows one page; choose it with --pages")
        with (
            atomic_write(output) if output else contextlib.nullcontext(sys.stdout.buffer) as stream
        ):
            if as_picture:
                (mark := PngInfo()).add(b"tEXt", PNG_MARK)
                _picture(document, numbers[0]).save(stream, "PNG", pnginfo=mark)
            else:
                pages = ",\n".join(json.dumps(_page(document, number)) for number in numbers)
                stream.write(f'{{"pages": [\n{pages}\n]}}\n'.encode())
    return 0


def _picture(document: Document, number: int) -> Any:
    from edge_ocr.segment.picture import draw_segmentation

    with document.scan(number, whole=True) as (_, strips):
        grey = np.array(next(strips).picture.luma)
    return draw_segmentation(grey, segment(grey.copy()))


def _page(document: Document, number: int) -> dict[str, Any]:
    with document.scan(number, whole=True) as (scan, strips):
        strip = next(strips)
    found, size = segment(strip.picture.luma), (scan.width, scan.height)
    return {
        "number": number,
        "width": scan.width,
        "height": scan.height,
        "angle": round(found.angle, 2),
        "direction": "vertical" if found.vertical else "horizontal",
        **_pitches(found, strip.scale),
        "lines": [_line(np.clip(corners * strip.scale, 0, size)) for corners in found.lines],
    }


def _pitches(found: Segmentation, scale: tuple[float, float]) -> dict[str, float | None]:
    along, across = scale[::-1] if found.vertical else scale
    return {
        "line_pitch": found.line_pitch and round(found.line_pitch * across, 2),
        "character_pitch": found.character_pitch and round(found.character_pitch * along, 2),
    }


def _line(corners: Array) -> dict[str, Any]:
    chars = [{"box": _box(quad), "quad": quad.round(1).tolist()} for quad in corners]
    return {"box": _box(corners.reshape(-1, 2)), "chars": chars}


def _box(points: Array) -> list[int]:
    return np.rint([*points.min(axis=0), *points.max(axis=0)]).astype(int).tolist()
