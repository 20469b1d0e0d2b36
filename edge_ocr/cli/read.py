"""`edge-ocr read`: the pages of all inputs, read on threads and written in order."""

import argparse
import contextlib
import itertools
import os
import sys
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import BinaryIO, NamedTuple

from edge_ocr.cli import FAILED
from edge_ocr.cli.console import Progress, describe, say
from edge_ocr.cli.destination import check_output, format_of
from edge_ocr.cli.options import add_engine_arguments, engine_from
from edge_ocr.cli.paths import STANDARD_STREAM, Input, find_inputs, output_paths, still_to_read
from edge_ocr.engine import Engine
from edge_ocr.errors import EdgeOcrError, InputError, UsageError
from edge_ocr.files.budget import keep_freed_memory
from edge_ocr.files.document import Document
from edge_ocr.files.ranges import Spans, page_numbers, parse_pages
from edge_ocr.parallel import map_in_order
from edge_ocr.result import Page
from edge_ocr.system.atomic import atomic_write
from edge_ocr.writers import FORMATS, Format


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "files",
        nargs="+",
        metavar="FILE",
        help="an image, a PDF, a folder, or - for standard input",
    )
    add("--format", choices=FORMATS, help="default: by the extension of -o, or else text")
    add("-o", "--output", metavar="PATH", help="one file, or DIR/ for a file for each input")
    add(
        "--skip-existing",
        action="store_true",
        help="with -o DIR/, skip the inputs whose results are there, to resume a long job",
    )
    add("--pages", metavar="RANGES", help="of each PDF or TIFF, such as 1-3,7,10-")
    add(
        "--clean",
        action="store_true",
        help="in a PDF, give each page cut out, straightened and evenly lit",
    )
    add_engine_arguments(parser)


def run(args: argparse.Namespace) -> int:
    output = None if args.output in (None, STANDARD_STREAM) else Path(args.output)
    folder = output if output and (args.output.endswith((os.sep, "/")) or output.is_dir()) else None
    if args.skip_existing and not folder:
        raise UsageError("--skip-existing needs a result for each input; add -o DIR/")
    format_name = args.format or format_of(None if folder else output)
    chosen = FORMATS[format_name]
    if args.clean and format_name != "pdf":
        raise UsageError("--clean changes the pictures of a PDF; add --format pdf or -o FILE.pdf")
    spans = parse_pages(args.pages)
    engine = engine_from(args)
    keep_freed_memory(engine.profile)
    inputs, failed = find_inputs(args.files, folder)
    if not folder:
        check_output(output, inputs, format_name, args.words)
    elif folder.exists() and not folder.is_dir():
        raise UsageError(f"{folder}: is a file, so it cannot be the output folder")
    paths = output_paths(inputs, folder, chosen.extension) if folder else []
    if args.skip_existing:
        inputs, paths = still_to_read(inputs, paths)

    batch = _Batch(engine, inputs, spans, args)
    with contextlib.closing(batch):
        if folder:
            folder.mkdir(parents=True, exist_ok=True)
            # A result that will be trusted for being there must be whole after a power cut too.
            batch.write_each(paths, chosen, sync=args.skip_existing)
        else:
            batch.write_together(output, chosen)
    return FAILED if failed or batch.failed else 0


class _Job(NamedTuple):
    """One page of an input. Without a document, the input could not be opened."""

    place: int
    share_done: float
    """Of its input, once this page is read."""
    document: Document | None = None
    number: int = 0
    page: Page | None = None
    error: str = ""
    cleaned: tuple[Page, Document] | None = None


class _IncompleteError(Exception):
    """Abandons an output file. The cause has been reported."""


class _Batch:
    def __init__(
        self, engine: Engine, inputs: list[Input], spans: Spans, args: argparse.Namespace
    ) -> None:
        self.failed = False
        self._engine, self._inputs, self._spans = engine, inputs, spans
        self._abandoned, self._clean = -1, args.clean
        self._progress = Progress(len(inputs))
        jobs = self._jobs()
        first = list(itertools.islice(jobs, 2))  # a single page needs no threads
        threads = engine.threads if len(first) > 1 else 1
        self._workers, self._whole = None, args.layout in ("line", "char")
        if threads > 1:
            from edge_ocr.cli.workers import Workers, can_fork

            self._workers = Workers(engine) if can_fork(engine, args.backend) else None
        self._outcomes = map_in_order(self._read, itertools.chain(first, jobs), threads)

    def close(self) -> None:
        self._outcomes.close()
        if self._workers:
            self._workers.close()
        self._progress.clear()

    def write_together(self, output: Path | None, chosen: Format) -> None:
        """Every page that can be read goes into one file. If none can, there is no file."""
        with contextlib.suppress(_IncompleteError), contextlib.ExitStack() as stack:
            if output:
                output.parent.mkdir(parents=True, exist_ok=True)
            stream = stack.enter_context(atomic_write(output)) if output else sys.stdout.buffer
            self._write(self._outcomes, stream, chosen, all_or_nothing=False)

    def write_each(self, paths: list[Path], chosen: Format, *, sync: bool) -> None:
        """Each input gets its own file, if all its pages can be read."""
        for place, jobs in itertools.groupby(self._outcomes, lambda job: job.place):
            try:
                paths[place].parent.mkdir(parents=True, exist_ok=True)
                with atomic_write(paths[place], sync=sync) as stream:
                    self._write(jobs, stream, chosen, all_or_nothing=True)
            except (_IncompleteError, OSError) as error:
                self._abandoned = place
                if isinstance(error, OSError):
                    self._fail(describe(error))

    def _write(
        self, jobs: Iterable[_Job], stream: BinaryIO, chosen: Format, *, all_or_nothing: bool
    ) -> None:
        writer = chosen.open(stream)
        for job in jobs:
            error = job.error
            if job.document and job.page:
                for notice in job.page.notices:
                    say(f"{job.document.page_name(job.number)}: {notice.message}")
                if stream.isatty():
                    self._progress.clear()
                try:
                    writer.add(*(job.cleaned or (job.page, job.document)))
                except InputError as refusal:
                    error = str(refusal)
                stream.flush()
            self._progress.page_done(job.place + job.share_done)
            del job  # a long page's result would otherwise last while the next page is read
            if error:
                self._fail(error)
                if all_or_nothing:
                    raise _IncompleteError
        if not writer.page_count:
            raise _IncompleteError
        try:
            writer.finish()
        except InputError as refusal:
            self._fail(str(refusal))
            raise _IncompleteError from None
        for message in writer.notices:
            say(message)

    def _fail(self, message: str) -> None:
        self.failed = True
        say(message)

    def _jobs(self) -> Iterator[_Job]:
        # A document needs no closing here: its temporary file, if any, goes with its last job.
        for place, entry in enumerate(self._inputs):
            try:
                document = self._open(entry.path)
                numbers = page_numbers(self._spans, document.page_count, document.name)
            except InputError as error:
                yield _Job(place, 1, error=str(error))
                continue
            for done, number in enumerate(numbers, 1):
                if place == self._abandoned:
                    break
                yield _Job(place, done / len(numbers), document, number)

    def _open(self, path: str) -> Document:
        profile, password = self._engine.profile, self._engine.password
        if path != STANDARD_STREAM:
            return Document(path, profile, None, password)
        return Document(sys.stdin.buffer if sys.stdin else b"", profile, "stdin", password)

    def _read(self, job: _Job) -> _Job:
        if job.document is None:
            return job
        try:
            page = self._workers and self._workers.read(job.document, job.number, self._whole)
            if not page:
                (page,) = self._engine.pages(job.document, pages=job.number)
            if self._clean:
                from edge_ocr.clean import cleaned

                return job._replace(page=page, cleaned=cleaned(page, job.document))
        except InputError as error:
            return job._replace(error=str(error))
        except EdgeOcrError:
            raise
        except Exception as error:  # a fault of ours on one page must not cost the other pages
            if sys.flags.dev_mode:
                raise
            advice = "please report it; PYTHONDEVMODE=1 shows where"
            name = job.document.page_name(job.number)
            return job._replace(error=f"{name}: internal error: {error!r} ({advice})")
        return job._replace(page=page)
