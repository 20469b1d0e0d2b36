"""The hot folder: `inbox` finds finished files, `worker` reads them, `outbox` commits results."""

import contextlib
import logging
import time
from collections.abc import Sequence
from pathlib import Path
from typing import NoReturn

from edge_ocr.engine import Engine
from edge_ocr.errors import UsageError
from edge_ocr.watch.inbox import Inbox, Stamp
from edge_ocr.watch.outbox import ERROR_EXTENSION, Outbox, Record, as_published
from edge_ocr.watch.worker import Reading, Worker
from edge_ocr.writers import FORMATS

POLL_SECONDS = 0.5
MAX_SCAN_SHARE = 0.1
"""Of the time spent idle, the most that goes to listing a large or remote folder."""
RETRY_SECONDS = (2, 60)
"""The first and the longest wait after the output folder failed, as a full disk does."""

log = logging.getLogger(__name__)


class HotFolder:
    def __init__(
        self, engine: Engine, source: Path, target: Path, formats: Sequence[str], settle: float
    ) -> None:
        if not source.is_dir():
            raise UsageError(f"{source}: not a folder")
        if source.resolve() == target.resolve():
            raise UsageError(f"{target}: the results need a folder of their own")
        self._formats = list(dict.fromkeys(formats))
        for format in self._formats:
            FORMATS[format].require()
        self._extensions = [FORMATS[format].extension for format in self._formats]
        self._outbox = Outbox(target)
        self._inbox = Inbox(source, settle, exclude=target)
        self._worker = Worker(engine, close_in_child=self._outbox.lock)
        self._troubles: dict[str, str] = {}
        self._reported: dict[str, str] = {}
        self._failures = 0

    def close(self) -> None:
        self._worker.stop()
        self._outbox.close()

    def run(self) -> NoReturn:
        retry = RETRY_SECONDS[0]
        while True:
            started = time.monotonic()
            ready = self._inbox.scan()
            pause = max(POLL_SECONDS, (time.monotonic() - started) / MAX_SCAN_SHARE)
            if self._handle_all(ready):
                retry = RETRY_SECONDS[0]
            else:
                pause, retry = retry, min(2 * retry, RETRY_SECONDS[1])
            time.sleep(pause)

    def run_once(self) -> bool:
        """Handle the files that are there now. True if none failed or was left."""
        self._handle_all(self._inbox.scan())
        if self._inbox.waiting():
            time.sleep(self._inbox.settle)
            self._handle_all(self._inbox.scan())
        left = self._inbox.waiting()
        for name in left:
            if name not in self._troubles and name not in self._outbox.held:
                log.warning("%s: still being written, so left for the next run", name)
        return not (left or self._failures or self._outbox.held)

    def _handle_all(self, ready: list[tuple[str, Stamp]]) -> bool:
        """False if results could not be written. Those files stay in the inbox."""
        troubles = {}
        if self._outbox.held:
            with contextlib.suppress(OSError):
                self._outbox.recover(retry=True)
        for name, stamp in ready:
            if name in self._outbox.held:  # A new scan's record would drop the held results.
                continue
            try:
                self._outbox.recover(retry=False)  # which may come to hold them
                if name not in self._outbox.held and self._handle(name, stamp):
                    self._inbox.mark_handled(name)
            except OSError as error:
                troubles[name] = error.strerror or str(error)
                if self._troubles.get(name) != troubles[name]:
                    log.error("%s: cannot write the result yet: %s", name, troubles[name])
        if ready:  # Give back the room that abandoned results took.
            with contextlib.suppress(OSError):
                self._outbox.recover(retry=False)
        self._report_held()
        self._troubles = troubles
        return not troubles

    def _report_held(self) -> None:
        for name, cause in self._outbox.held.items():
            if self._reported.get(name) != cause:
                log.error("%s: the result is kept until it can be written to %s", name, cause)
        for name in self._reported.keys() - self._outbox.held.keys():
            log.info("%s: the result that was kept is now in its place", name)
        self._reported = dict(self._outbox.held)

    def _handle(self, name: str, stamp: Stamp) -> bool:
        """False if the file turned out not to be finished."""
        earlier = self._outbox.record(name) or Record(Stamp(-1, 0, 0))
        if earlier.stamp == stamp:
            return True
        if not self._inbox.is_finished(name, stamp):
            return False
        record = Record(stamp, self._inbox.digest(name))
        if self._is_covered(record, earlier):
            self._outbox.commit(name, earlier._replace(stamp=stamp), {})
            return True

        staged = {format: self._outbox.stage(name) for format in self._formats}
        reading = self._worker.read(self._inbox.folder / name, name, staged, earlier)
        if not self._inbox.is_finished(name, stamp):
            return False
        if reading.error:
            self._commit_failure(name, earlier._replace(stamp=stamp), reading.error)
        else:
            self._commit_result(name, record, earlier, reading, list(staged.values()))
        return True

    def _is_covered(self, record: Record, earlier: Record) -> bool:
        """Whether a file was only touched or copied again. A touch brings lost results back."""
        if earlier.errors or not record.content or record.content != earlier.content:
            return False
        if record.stamp.modified == earlier.stamp.modified:
            return True
        places = self._outbox.still_there(earlier.results)
        return all(any(p.endswith(f".{end}") for p in places) for end in self._extensions)

    def _commit_failure(self, name: str, record: Record, error: str) -> None:
        reuse = self._outbox.still_there(record.errors)
        (place,) = self._outbox.places(name, [ERROR_EXTENSION], reuse)
        files = {place: self._outbox.stage(name, f"{error}\n".encode(errors="backslashreplace"))}
        self._outbox.commit(name, record._replace(errors=as_published(files)), files)
        self._failures += 1
        log.error("%s", error)

    def _commit_result(
        self, name: str, record: Record, earlier: Record, reading: Reading, staged: list[Path]
    ) -> None:
        # Scanners reuse names, so an earlier result is replaced only by one that includes it.
        superseded = reading.extends_earlier or earlier.content == record.content
        reuse = self._outbox.still_there(earlier.results) if superseded else []
        files = dict(zip(self._outbox.places(name, self._extensions, reuse), staged, strict=True))
        record = record._replace(
            page_count=reading.page_count,
            pages_digest=reading.pages_digest,
            results=as_published(files),
        )
        places = self._outbox.commit(name, record, files, self._outbox.still_there(earlier.errors))
        if name not in self._outbox.held:
            log.info("%s -> %s", name, ", ".join(places))
