"""Write files that appear whole or not at all."""

import contextlib
import errno
import os
import stat
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

PARTIAL_SUFFIX = ".part"
_NAME_CHARACTERS_KEPT = 40  # of up to four bytes each, within the 255 that a name may have


@contextlib.contextmanager
def atomic_write(path: str | os.PathLike[str], *, sync: bool = False) -> Iterator[BinaryIO]:
    """Give a stream whose bytes replace `path` when the block ends without an error.

    Until then they are in a hidden file beside it, named `.NAME.RANDOM.part`. With `sync` the
    file and its name outlast a power cut. A device or a pipe is written to directly.
    """
    target = Path(path)
    if target.exists() and not target.is_file():
        with _named(path), target.open("wb") as stream:
            yield stream
        return
    target = Path(os.path.realpath(target))
    name = f".{target.name[:_NAME_CHARACTERS_KEPT]}.{os.urandom(4).hex()}{PARTIAL_SUFFIX}"
    partial = target.with_name(name)
    try:
        with _named(path, partial), partial.open("xb") as stream:
            # There may be no old file, or a file system with no modes.
            with contextlib.suppress(OSError):
                partial.chmod(stat.S_IMODE(target.stat().st_mode))
            yield stream
            if sync:
                stream.flush()
                os.fsync(stream.fileno())
        with _named(path, partial):
            partial.replace(target)
    except BaseException:
        with contextlib.suppress(OSError):
            partial.unlink()
        raise
    if sync:
        sync_folder(target.parent)


@contextlib.contextmanager
def _named(path: str | os.PathLike[str], partial: Path | None = None) -> Iterator[None]:
    """Have an error in writing name the file that the user asked for."""
    try:
        yield
    except OSError as error:
        if error.errno and error.filename in (None, partial and str(partial)):
            error.filename = os.fspath(path)
        raise


def sync_folder(folder: Path) -> None:
    """Make the names in a folder outlast a power cut, where the system has a way."""
    try:
        descriptor = os.open(folder, os.O_RDONLY)
    except PermissionError:  # Windows opens no folder, and a drop box may not be read
        return
    try:
        os.fsync(descriptor)
    except OSError as error:
        if error.errno not in (errno.EINVAL, errno.ENOTSUP):  # as some network shares answer
            raise
    finally:
        os.close(descriptor)
