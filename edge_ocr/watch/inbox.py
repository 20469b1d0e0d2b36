"""Tell which files in the watched folder are finished. Nothing here writes to it."""

import errno
import fcntl
import hashlib
import logging
import os
import signal
import time
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from edge_ocr.system.folders import SUFFIXES, is_hidden, natural_order

_HANDLED = float("inf")

log = logging.getLogger(__name__)


class Stamp(NamedTuple):
    """Changes when a file does. Inode numbers would change by themselves on FAT and on shares."""

    size: int
    modified: int
    changed: int

    @classmethod
    def of(cls, status: os.stat_result) -> "Stamp":
        return cls(status.st_size, status.st_mtime_ns, status.st_ctime_ns)


class Inbox:
    """Polls, since change notifications do not cross network shares."""

    def __init__(self, folder: Path, settle: float, exclude: Path) -> None:
        self.folder = folder
        self.settle = settle
        self._exclude = os.path.realpath(exclude)
        self._root = os.path.realpath(folder)
        self._unlistable: set[str] = set()
        # When each file will have settled, by our own clock: a scanner's may be far off.
        self._due: dict[str, tuple[Stamp, float]] = {}

    def scan(self) -> list[tuple[str, Stamp]]:
        """The files, not yet handled, that have not changed for the settling time."""
        previous, self._due = self._due, {}
        for name, stamp in self._walk(""):
            known = previous.pop(name, None)
            if known is None or known[0] != stamp:
                known = (stamp, time.monotonic() + self.settle)
            self._due[name] = known
        now = time.monotonic()
        ready = [(name, stamp) for name, (stamp, due) in self._due.items() if due <= now]
        return sorted(ready, key=lambda item: natural_order(item[0]))

    def waiting(self) -> list[str]:
        return [name for name, (_, due) in self._due.items() if due != _HANDLED]

    def mark_handled(self, name: str) -> None:
        self._due[name] = (self._due[name][0], _HANDLED)

    def is_finished(self, name: str, stamp: Stamp) -> bool:
        path = self.folder / name
        try:
            return Stamp.of(path.stat()) == stamp and not _open_for_writing(path)
        except OSError:
            return False

    def digest(self, name: str) -> str:
        """Of the file's bytes; empty if it cannot be read, which reading it will report."""
        digest = hashlib.blake2b(digest_size=16)
        try:
            with (self.folder / name).open("rb") as stream:
                while chunk := stream.read(1 << 16):
                    digest.update(chunk)
        except OSError:
            return ""
        return digest.hexdigest()

    def _walk(self, prefix: str) -> Iterator[tuple[str, Stamp]]:
        folders = []
        try:
            with os.scandir(Path(self._root, prefix)) as entries:
                for entry in entries:
                    if is_hidden(entry.name) or entry.path == self._exclude:
                        continue
                    if entry.is_dir(follow_symlinks=False):
                        folders.append(f"{prefix}{entry.name}/")
                    elif stamp := _stamp_if_readable_kind(entry):
                        yield prefix + entry.name, stamp
            self._unlistable.discard(prefix)
        except OSError as error:  # A share may be away for a while.
            if prefix not in self._unlistable:
                log.error("%s: %s", self.folder / prefix, error.strerror)
            self._unlistable.add(prefix)
        for folder in folders:
            yield from self._walk(folder)


def _stamp_if_readable_kind(entry: os.DirEntry[str]) -> Stamp | None:
    if entry.name[entry.name.rfind(".") :].lower() not in SUFFIXES:
        return None
    try:
        return Stamp.of(entry.stat()) if entry.is_file() else None
    except OSError:  # Renamed since it was listed.
        return None


def _open_for_writing(path: Path) -> bool:
    """Linux refuses a read lease on such a file. Where leases are not to be had, assume not."""
    if not hasattr(fcntl, "F_SETLEASE"):
        return False
    try:
        with path.open("rb") as stream:
            # If a writer comes during our instant's lease, the default SIGIO would end us.
            fcntl.fcntl(stream, fcntl.F_SETSIG, signal.SIGURG)
            fcntl.fcntl(stream, fcntl.F_SETLEASE, fcntl.F_RDLCK)
    except OSError as error:
        return error.errno == errno.EAGAIN and not _on_network_share(path)
    return False


def _on_network_share(path: Path) -> bool:
    """NFS and SMB clients refuse a lease whenever the server has granted them none."""
    device = path.stat().st_dev
    wanted = f"{os.major(device)}:{os.minor(device)}"
    for mount in Path("/proc/self/mountinfo").read_text(errors="replace").splitlines():
        if mount.split()[2] == wanted:
            return mount.partition(" - ")[2].startswith(("nfs", "cifs", "smb"))
    return False
