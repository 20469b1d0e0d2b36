"""Find the images and PDFs in a folder."""

import os
import re
from pathlib import Path

SUFFIXES = frozenset(
    {".png", ".jpg", ".jpeg", ".jpe", ".jfif", ".tif", ".tiff", ".bmp", ".webp", ".gif"}
    | {".pnm", ".pbm", ".pgm", ".ppm", ".heic", ".heif", ".pdf"}
)
# Where a NAS or an operating system keeps thumbnails, snapshots and deleted files.
_SYSTEM_FOLDERS = frozenset(
    {"@eadir", "@tmp", "@sharebin", "#recycle", "#snapshot"}  # Synology
    | {"@recycle", "@recently-snapshot", "@transcode", "~snapshot"}  # QNAP, NetApp
    | {"$recycle.bin", "recycler", "system volume information"}
    | {"__macosx", "network trash folder", "lost+found"}
)


def is_hidden(name: str) -> bool:
    return name.startswith(".") or name.casefold() in _SYSTEM_FOLDERS


def files_in(folder: Path, without: Path | None = None) -> list[Path]:
    """The readable files in and below a folder, `2.png` before `10.png`.

    Hidden files, a system's own folders and the subfolder `without` are left out.
    """
    found = []
    with os.scandir(folder) as entries:
        visible = [entry for entry in entries if not is_hidden(entry.name)]
    for entry in sorted(visible, key=lambda entry: natural_order(entry.name)):
        path = folder / entry.name
        if entry.is_dir(follow_symlinks=False):
            if without is None or path.resolve() != without.resolve():
                found += files_in(path, without)
        elif path.suffix.lower() in SUFFIXES and entry.is_file():
            found.append(path)
    return found


def natural_order(name: str) -> tuple[list[int | str], str]:
    parts = re.split(r"([0-9]+)", name.casefold())
    return [int(part) if at % 2 else part for at, part in enumerate(parts)], name
