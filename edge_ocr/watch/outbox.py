"""Publish each input's results exactly once, wherever the process is stopped.

1. Results are written and synced in the state folder, under random names.
2. The input's record, which lists those names and their places, replaces the old one. This is
   the commit.
3. The results are renamed into their places.

`recover` finishes step 3 for staged files that a record lists, and deletes the others. Because a
rename uses up the staged file, a result that its consumer took away is never published again.

Where the file system refuses a name, the record is replaced by one with a portable name. Results
that still cannot be renamed are held in the state folder, and hold up no other input's.
"""

import errno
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
from edge_ocr.watch.names import portable, shortened
from edge_ocr.writers import FORMATS

STATE_FOLDER = ".edge-ocr"
ERROR_EXTENSION = "error"
RECORD_FORMAT = 1
MAX_STEM_BYTES = 230
"""Leaves room for a number and an extension in a name of 255 bytes."""
# What exFAT, FAT, NTFS and network shares answer to a name, through one driver or another.
_NAME_REFUSALS = (errno.EINVAL, errno.EILSEQ, errno.ENAMETOOLONG, errno.ENOENT, errno.EPERM)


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
        self.held: dict[str, str] = {}
        """By input, why its committed results are not yet in their places."""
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
        self.recover(retry=True)

    def close(self) -> None:
        os.close(self.lock)

    def record(self, name: str) -> Record | None:
        if fields := self._load(_key(name)).get("record"):
            return Record(**{**fields, "stamp": Stamp(*fields["stamp"])})
        return None

    def still_there(self, published: Published) -> list[str]:
        """The places whose files were not taken away, edited or replaced."""
        return [place for place, mark in published.items() if _mark(self.folder / place) == mark]

    def stage(self, name: str, content: bytes = b"") -> Path:
        """A new file for one of the input's results."""
        path = self._staging / f"{_key(name)}.{os.urandom(8).hex()}"
        path.write_bytes(content)
        return path

    def places(self, name: str, extensions: Sequence[str], reuse: Sequence[str]) -> list[str]:
        """`scan.txt`, else `scan-2.txt` and so on: the names in `reuse`, or the first free."""
        path = PurePosixPath(name)
        earlier = (
            place.removesuffix(f".{extension}")
            for extension in extensions
            for place in reuse
            if place.endswith(f".{extension}")
        )
        first = str(path.parent / shortened(path.stem, MAX_STEM_BYTES))
        numbered = (f"{first}-{number}" for number in itertools.count(2))
        bases = itertools.chain(earlier, [first], numbered)
        choices = ([f"{base}.{extension}" for extension in extensions] for base in bases)
        return next(
            places
            for places in choices
            if all(place in reuse or not _mark(self.folder / place) for place in places)
        )

    def commit(
        self, name: str, record: Record, results: dict[str, Path], obsolete: Sequence[str] = ()
    ) -> list[str]:
        """Store the record, then delete the `obsolete` files and move the results to their places.

        Returns those places, which are others where the file system refused a name.
        """
        stored: dict[str, Any] = {
            "format": RECORD_FORMAT,
            "input": name,
            "record": record._asdict(),
            "moves": {staged.name: place for place, staged in results.items()},
            # Much may happen to a place while a result is held. Only these may be lost.
            "replaces": {place: _mark(self.folder / place) for place in (*results, *obsolete)},
        }
        for staged in results.values():
            _sync(staged)
        self._store(stored)
        self._publish(stored)
        return list(stored["moves"].values())

    def recover(self, *, retry: bool) -> None:
        """Results that are held are tried only with `retry`."""
        known = set() if retry else {_key(name) for name in self.held}
        self.held = {} if retry else self.held
        for key, files in itertools.groupby(sorted(self._staging.iterdir()), lambda p: p.stem):
            if key in known:
                continue
            stored = self._load(key)
            moves, listed = stored.get("moves", {}), False
            for staged in files:
                if staged.name in moves:
                    listed = True
                else:
                    staged.unlink()
            if listed:
                self._publish(stored)

    def _store(self, stored: dict[str, Any]) -> None:
        staged = self.stage(stored["input"], json.dumps(stored).encode())
        _sync(staged)
        sync_folder(self._staging)
        staged.replace(self._records / f"{_key(stored['input'])}.json")
        sync_folder(self._records)

    def _publish(self, stored: dict[str, Any]) -> None:
        name = stored["input"]
        try:
            try:
                self._rename(stored, name)
            except OSError as error:
                if error.errno not in _NAME_REFUSALS or portable(name) == name:
                    raise
                self._choose_again(stored, portable(name))
                self._rename(stored, portable(name))
        except OSError as error:
            places = ", ".join(self._pending(stored).values())
            self.held[name] = f"{places}: {error.strerror}" if places else str(error.strerror)

    def _pending(self, stored: dict[str, Any]) -> dict[Path, str]:
        moves = ((self._staging / staged, place) for staged, place in stored["moves"].items())
        return {staged: place for staged, place in moves if staged.exists()}

    def _rename(self, stored: dict[str, Any], name: str) -> None:
        replaces = stored.get("replaces")  # which records of 0.1.0 lack
        if replaces is not None and any(
            _mark(self.folder / place) not in ([], replaces.get(place))
            for place in self._pending(stored).values()
        ):
            self._choose_again(stored, name)
        for place in self.still_there(stored.get("replaces", {})):
            if stored["replaces"][place] and place not in stored["moves"].values():
                (self.folder / place).unlink(missing_ok=True)
        for staged, place in self._pending(stored).items():
            target = self.folder / place
            _make_folder(target.parent)
            staged.replace(target)
            sync_folder(target.parent)

    def _choose_again(self, stored: dict[str, Any], name: str) -> None:
        """Commit the results that wait to the first free places for an input called `name`."""
        pending = self._pending(stored)
        places = self.places(name, [_extension(place) for place in pending.values()], ())
        new = dict(zip(pending.values(), places, strict=True))
        if places == list(new):
            return
        changed = {
            "moves": {staged: new.get(old, old) for staged, old in stored["moves"].items()},
            "record": stored["record"]
            | {
                key: {new.get(old, old): mark for old, mark in stored["record"][key].items()}
                for key in ("results", "errors")
            },
            "replaces": {
                old: mark for old, mark in stored.get("replaces", {}).items() if old not in new
            },
        }
        self._store(stored | changed)
        stored |= changed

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
    """Empty also where the name or the folder is refused: renaming to it will then say so."""
    try:
        status = path.lstat()
    except OSError as error:
        if error.errno in (*_NAME_REFUSALS, errno.EACCES, errno.ENOTDIR, errno.ELOOP):
            return []
        raise
    return [status.st_size, status.st_mtime_ns]


def _extension(place: str) -> str:
    known = (each.extension for each in FORMATS.values() if place.endswith(f".{each.extension}"))
    return max(known, key=len, default=place.rpartition(".")[2])


def _sync(path: Path) -> None:
    with path.open("rb") as stream:
        os.fsync(stream.fileno())


def _key(name: str) -> str:
    return hashlib.blake2b(os.fsencode(name), digest_size=16).hexdigest()


def _make_folder(folder: Path) -> None:
    """With its parents, and so that it outlasts a power cut."""
    if not folder.is_dir():
        _make_folder(folder.parent)
        folder.mkdir()
        sync_folder(folder.parent)
