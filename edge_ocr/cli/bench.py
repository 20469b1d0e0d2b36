"""`edge-ocr bench`: speed and memory on this machine, with a built-in page or the user's files."""

import argparse
import io
import statistics
import time
from pathlib import Path

from PIL import Image

from edge_ocr.cli.options import add_engine_arguments, engine_from
from edge_ocr.engine import Engine
from edge_ocr.errors import UsageError
from edge_ocr.files.document import Document
from edge_ocr.native.dispatch import instruction_set
from edge_ocr.parallel import map_in_order
from edge_ocr.profiles import MIB
from edge_ocr.result import Page
from edge_ocr.system.machine import architecture, peak_memory_bytes
from edge_ocr.teach.labelled import align

A4 = (2480, 3508)
SAMPLE = Path(__file__).with_name("sample.png")
"""A paragraph at 300 dpi, with its text in a chunk. benchmarks/make_sample.py draws it."""
_LEAST_ROUNDS = 3


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("files", nargs="*", metavar="FILE", help="default: a built-in A4 page at 300 dpi")
    add("--seconds", type=float, default=5, help="how long to keep reading (default: 5)")
    add_engine_arguments(parser)


def sample_page(size: tuple[int, int] = A4) -> tuple[Image.Image, str]:
    """A grey page with the sample paragraph as often as it fits, and the page's text."""
    page = Image.new("L", size, 255)
    with Image.open(SAMPLE) as paragraph:
        down = size[1] // paragraph.height
        across = max(1, size[0] // paragraph.width)
        for column in range(across):
            for row in range(down):
                left = (2 * column + 1) * size[0] // (2 * across) - paragraph.width // 2
                page.paste(paragraph, (left, row * (size[1] // down)))
        return page, "\n".join([paragraph.info["Text"]] * down * across)


def run(args: argparse.Namespace) -> int:
    if not 0 <= args.seconds <= 86_400:
        raise UsageError(f"--seconds must be from 0 to 86400, not {args.seconds}")
    engine = engine_from(args)
    png, truth = (b"", "") if args.files else _sample_png()
    documents = [Document(source, engine.profile) for source in args.files or [png]]
    jobs = [(each, number) for each in documents for number in range(1, each.page_count + 1)]
    _show("machine", f"{architecture()}, {instruction_set()} kernels")
    _show("profile", f"{engine.profile.name}, effort {engine.profile.effort}")
    _show("input", f"{len(jobs)} of your pages" if args.files else "an A4 page at 300 dpi, as PNG")

    rounds: list[float] = []
    while len(rounds) < (1 if args.files else _LEAST_ROUNDS) or sum(rounds) < args.seconds:
        started = time.perf_counter()
        text = "".join("".join(_read(engine, *job).text.split()) for job in jobs)
        rounds.append(time.perf_counter() - started)
    seconds = statistics.median(rounds)
    rate = f"{len(text) / seconds:,.0f} characters a second"
    _show("one thread", f"{seconds / len(jobs):.3f} s a page, {rate}")

    if engine.threads > 1:
        many = jobs * max(len(rounds), -(-2 * engine.threads // len(jobs)))
        started = time.perf_counter()
        for _ in map_in_order(lambda job: _read(engine, *job), many, engine.threads):
            pass
        each = (time.perf_counter() - started) / len(many)
        gain = seconds / len(jobs) / each
        _show(f"{engine.threads} threads", f"{each:.3f} s a page, {gain:.1f} times as fast")
    if peak := peak_memory_bytes():
        _show(
            "memory", f"{peak / MIB:.0f} MiB at the peak, of {engine.profile.memory_mib:,} allowed"
        )
    if truth:
        pairs = ((at, found) for at, found in align(truth, text) if at is not None)
        right = sum(found is not None and truth[at] == text[found] for at, found in pairs)
        _show("text", f"{right:,} of {len(truth):,} characters right")
    return 0


def _sample_png() -> tuple[bytes, str]:
    page, text = sample_page()
    stream = io.BytesIO()
    page.save(stream, "PNG", dpi=(300, 300))
    return stream.getvalue(), "".join(text.split())


def _read(engine: Engine, document: Document, number: int) -> Page:
    (page,) = engine.pages(document, pages=number)
    return page


def _show(label: str, value: str) -> None:
    print(f"{label:<12}{value}", flush=True)
