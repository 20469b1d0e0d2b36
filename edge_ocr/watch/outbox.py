"""Publish each input's results exactly once, wherever the process is stopped.

1. Results are written and synced in the state folder, under random names.
2. The input's record, which lists those names and their places, replaces the old one. This is
   the commit.
3. The results are renamed into their places.

`recover` finishes step 3 for staged files that a record lists, and deletes the others. Because a
rename uses up the staged file, a result that its consumer took away is never published again.
"""

import fcntl
import hashlib
import itertools
import json
import os
from collections.abc import Mapping, Sequence
from pathlib import Path, PurePosixPath
from typing import Any, NamedTuple

from edge_ocr.errors import UsageError
from edge_ocr.system.atomic import sync_folder
from edge_ocr.watch.inbox import Stamp

STATE_FOLDER = ".edge-ocr"
ERROR_EXTENSION = "error"
RECORD_FORMAT = 1
MAX_STEM_BYTES = 230
"""Leaves room for a number and an extension in a name of 255 bytes."""


Published = Mapping[str, list[int]]
"""By place in the output folder, a file's size and time, which show whether it is still ours."""


class Record(NamedTuple):
    """What became of the latest input of one name."""

    stamp: Stamp
    content: str = ""
    page_count: int = 0
    pages_digest: str = ""
    results: Published = {}  # noqa: RUF012 (read-only, as a Mapping)
    errors: Published = {}  # noqa: RUF012


class Outbox:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        state = folder / STATE_FOLDER
        self._records, self._staging = state / "records", state / "staging"
        for path in (self._records, self._staging):
            _make_folder(path)
        self.lock = os.open(state / "lock", os.O_RDWR | os.O_CREAT, 0o666)
        try:
            fcntl.flock(self.lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            os.close(self.lock)
            raise UsageError(f"{folder}: another edge-ocr watch writes to this folder") from None
        self.recover()

    def close(self) -> None:
        os.close(self.lock)

    def record(self, name: str) -> Record | None:
        if fields := self._load(_key(name)).get("record"):
            return Record(**{**fields, "stamp": Stamp(*fields["stamp"])})
        return None

    def still_there(self, published: Published) -> list[str]:
        """The places whose files were not taken away, edited or replaced."""
        return [place for place, mark in published.items() if _mark(self.folder / place) == mark]

    def remove(self, place: str) -> None:
        (self.folder / place).unlink(missing_ok=True)

    def stage(self, name: str, content: bytes = b"") -> Path:
        """A new file for one of the input's results."""
        path = self._staging / f"{_key(name)}.{os.urandom(8).hex()}"
        path.write_bytes(content)
        return path

    def places(self, name: str, extensions: Sequence[str], reuse: Sequence[str]) -> list[str]:
        """`scan.txt`, else `scan-2.txt` and so on: the names in `reuse`, or the first free."""
        path = PurePosixPath(name)
        stem = path.stem
        while len(os.fsencode(stem)) > MAX_STEM_BYTES:
            stem = stem[:-1]
        earlier = (
            place.removesuffix(f".{extension}")
            for extension in extensions
            for place in reuse
            if place.endswith(f".{extension}")
        )
        first = str(path.parent / stem)
        numbered = (f"{first}-{number}" for number in itertools.count(2))
        bases = itertools.chain(earlier, [first], numbered)
        choices = ([f"{base}.{extension}" for extension in extensions] for base in bases)
        return next(
            places
            for places in choices
            if all(place in reuse or not _mark(self.folder / place) for place in places)
        )

    def commit(self, name: str, record: Record, results: dict[str, Path]) -> None:
        """Store the record, then move the staged results to their places."""
        for place in results:
            _make_folder((self.folder / place).parent)
        moves = {staged.name: place for place, staged in results.items()}
        stored = {
            "format": RECORD_FORMAT,
            "input": name,
            "record": record._asdict(),
            "moves": moves,
        }
        staged_record = self.stage(name, json.dumps(stored).encode())
        for path in (*results.values(), staged_record):
            with path.open("rb") as stream:
                os.fsync(stream.fileno())
        sync_folder(self._staging)
        staged_record.replace(self._records / f"{_key(name)}.json")
        sync_folder(self._records)
        for place, staged in results.items():
            self._publish(staged, place)

    def recover(self) -> None:
        for staged in list(self._staging.iterdir()):
            if place := self._load(staged.stem).get("moves", {}).get(staged.name):
                self._publish(staged, place)
            else:
                staged.unlink()

    def _publish(self, staged: Path, place: str) -> None:
        target = self.folder / place
        _make_folder(target.parent)
        staged.replace(target)
        sync_folder(target.parent)

    def _load(self, key: str) -> dict[str, Any]:
        path = self._records / f"{key}.json"
        try:
            stored: dict[str, Any] = json.loads(path.read_bytes())
        except (FileNotFoundError, ValueError):  # If damaged, a second result beats none.
            return {}
        if stored.get("format") != RECORD_FORMAT:
            raise UsageError(f"{path}: written by another version of edge-ocr")
        return stored


def as_published(results: dict[str, Path]) -> Published:
    """What staged results will look like in their places."""
    return {place: _mark(staged) for place, staged in results.items()}


def _mark(path: Path) -> list[int]:
    try:
        status = path.lstat()
    except FileNotFoundError:
        return []
    return [status.st_size, status.st_mtime_ns]


def _key(name: str) -> str:
    return hashlib.blake2b(os.fsencode(name), digest_size=16).hexdigest()


def _make_folder(folder: Path) -> None:
    """With its parents, and so that it outlasts a power cut."""
    if not folder.is_dir():
        _make_folder(folder.parent)
        folder.mkdir()
        sync_folder(folder.parent)
