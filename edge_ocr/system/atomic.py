"""Write files that appear whole or not at all."""

import contextlib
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
        with target.open("wb") as stream:
            yield stream
        return
    target = Path(os.path.realpath(target))
    name = f".{target.name[:_NAME_CHARACTERS_KEPT]}.{os.urandom(4).hex()}{PARTIAL_SUFFIX}"
    partial = target.with_name(name)
    try:
        with partial.open("xb") as stream:
            # There may be no old file, or a file system with no modes.
            with contextlib.suppress(OSError):
                partial.chmod(stat.S_IMODE(target.stat().st_mode))
            yield stream
            if sync:
                stream.flush()
                os.fsync(stream.fileno())
        partial.replace(target)
    except BaseException as error:
        with contextlib.suppress(OSError):
            partial.unlink()
        if isinstance(error, OSError) and error.errno and error.filename in (None, str(partial)):
            error.filename = os.fspath(path)
        raise
    if sync:
        sync_folder(target.parent)


def sync_folder(folder: Path) -> None:
    """Make the names in a folder outlast a power cut."""
    descriptor = os.open(folder, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
