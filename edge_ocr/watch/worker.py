"""Read files in a child process.

A file that crashes a decoder, or gets the reader killed for its memory, can then be told from a
kill of the whole service: only the first counts against the file.
"""

import contextlib
import hashlib
import logging
import multiprocessing
import os
import signal
from multiprocessing.connection import Connection
from multiprocessing.process import BaseProcess
from pathlib import Path
from typing import NamedTuple

from edge_ocr.engine import Engine
from edge_ocr.errors import EdgeOcrError
from edge_ocr.files.document import Document
from edge_ocr.watch.outbox import Record
from edge_ocr.writers import FORMATS

MAX_CRASHES = 3
"""The reader may be killed through no fault of the file, but hardly so often in a row."""


class Reading(NamedTuple):
    error: str = ""
    page_count: int = 0
    pages_digest: str = ""
    extends_earlier: bool = False
    """Whether it holds the pages of the earlier file of this name, and more after them."""


class Worker:
    def __init__(self, engine: Engine, close_in_child: int) -> None:
        self._engine = engine
        self._close_in_child = close_in_child
        self._child: tuple[BaseProcess, Connection] | None = None

    def read(self, path: Path, name: str, targets: dict[str, Path], earlier: Record) -> Reading:
        """Write each format to its target. Raises OSError if the targets cannot be written."""
        for _ in range(MAX_CRASHES):
            process, pipe = self._child or self._start()
            try:
                pipe.send((path, name, targets, earlier))
                reply: Reading | OSError = pipe.recv()
            except (EOFError, ConnectionError):
                self.stop()
                continue
            if isinstance(reply, OSError):
                raise reply
            return reply
        status = process.exitcode or 0
        cause = signal.strsignal(-status) if status < 0 else f"exit status {status}"
        return Reading(f"{name}: the reader died {MAX_CRASHES} times on this file ({cause})")

    def stop(self) -> None:
        if self._child:
            process, pipe = self._child
            self._child = None
            process.kill()
            process.join()
            pipe.close()

    def _start(self) -> tuple[BaseProcess, Connection]:
        # Forked, it shares the memory of the interpreter, the libraries and the pack.
        context = multiprocessing.get_context("fork")
        ours, theirs = context.Pipe()
        process = context.Process(target=self._serve, args=(theirs, ours), daemon=True)
        process.start()
        theirs.close()
        self._child = process, ours
        return self._child

    def _serve(self, pipe: Connection, parents_end: Connection) -> None:
        parents_end.close()
        os.close(self._close_in_child)
        signal.signal(signal.SIGINT, signal.SIG_IGN)
        signal.signal(signal.SIGTERM, signal.SIG_DFL)
        with contextlib.suppress(EOFError, ConnectionError):  # The parent is gone.
            while True:
                path, name, targets, earlier = pipe.recv()
                reply: Reading | OSError
                try:
                    reply = self._read(path, name, targets, earlier, pipe)
                except EdgeOcrError as error:
                    reply = Reading(str(error))
                except OSError as error:
                    reply = error
                except Exception as error:  # One odd file must not stop the service.
                    reply = Reading(f"{name}: internal error: {error!r}")
                pipe.send(reply)

    def _read(
        self,
        path: Path,
        name: str,
        targets: dict[str, Path],
        earlier: Record,
        pipe: Connection,
    ) -> Reading:
        digest = hashlib.blake2b(digest_size=16)
        count, has_text, extends_earlier = 0, False, False
        with contextlib.ExitStack() as stack:
            engine = self._engine
            document = stack.enter_context(Document(path, engine.profile, name, engine.password))
            writers = [
                FORMATS[format].open(stack.enter_context(target.open("wb")))
                for format, target in targets.items()
            ]
            for page in self._engine.pages(document):
                if pipe.poll():  # While we work, the only news is that the parent is gone.
                    raise SystemExit
                if has_text and count == earlier.page_count:
                    extends_earlier = digest.hexdigest() == earlier.pages_digest
                for writer in writers:
                    writer.add(page, document)
                lines = [(line.text, line.box) for line in page.lines]
                digest.update(repr(lines).encode())
                count, has_text = count + 1, has_text or bool(lines)
            for writer in writers:
                writer.finish()
                for notice in writer.notices:
                    logging.getLogger(__name__).warning("%s", notice)
        return Reading("", count, digest.hexdigest(), extends_earlier)
