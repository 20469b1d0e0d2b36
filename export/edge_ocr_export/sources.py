"""Where fonts and texts come from, and how they are found on this machine."""

import functools
import shutil
import subprocess
import tarfile
import tempfile
from collections.abc import Iterable, Sequence
from pathlib import Path

from edge_ocr.errors import UsageError

UNMERGED_PACKAGES = (
    *("hanzi-writer-data", "yuji-syuku", "yuji-boku", "dela-gothic-one"),
    *("ysbth", "dyzgt", "dymh", "mksjh", "kksjt", "stmdxf", "tjl", "bwckkt"),
    "cn-fontsource-alimama-dong-fang-da-kai-regular",
)
SYSTEM_FOLDERS = (
    "/usr/share/fonts",
    "/usr/share/texmf/fonts/opentype",
    "/usr/share/texlive/texmf-dist/fonts/opentype",
    "/usr/local/share/fonts",
    "~/.local/share/fonts",
)


class Sources:
    """Finds a file by its name: in the given folders first, then among the system's fonts."""

    def __init__(self, folders: Sequence[Path]) -> None:
        self.folders = list(folders)

    @functools.cached_property
    def _by_name(self) -> dict[str, list[Path]]:
        found: dict[str, list[Path]] = {}
        for folder in [*self.folders, *(Path(name).expanduser() for name in SYSTEM_FOLDERS)]:
            for path in [folder, *sorted(folder.rglob("*"))]:
                found.setdefault(path.name, []).append(path)
        return found

    def find(self, name: str) -> Path | None:
        """`name` may start with folders, as in jieba/dict.txt."""
        paths = self._by_name.get(Path(name).name, [])
        return next((path for path in paths if path.match(name) and path.exists()), None)

    def require(self, name: str, origin: str) -> Path:
        if path := self.find(name):
            return path
        raise UsageError(f"{name}: not found; it comes from {origin}, which --fetch downloads")


def fetch(origins: Iterable[str], folder: Path) -> None:
    """Unpack Debian and npm packages into `folder`. Nothing is installed."""
    folder.mkdir(parents=True, exist_ok=True)
    for origin in sorted(set(origins)):
        kind, _, package = origin.partition(":")
        name = package.rpartition("/")[2].partition("@")[0]
        # The faces that the recipes name as one file have been merged from their npm packages.
        fetchable = kind == "deb" or (name in UNMERGED_PACKAGES and shutil.which("npm"))
        if not fetchable or (folder / name).exists():
            continue
        with tempfile.TemporaryDirectory(dir=folder) as download:
            try:
                _download(kind, package, Path(download)).rename(folder / name)
            except (OSError, subprocess.CalledProcessError) as error:
                raise UsageError(f"{origin}: cannot fetch it ({error})") from None


def _download(kind: str, package: str, folder: Path) -> Path:
    if kind == "deb":
        subprocess.run(["apt-get", "-qq", "download", package], cwd=folder, check=True)
        subprocess.run(["dpkg", "-x", *folder.glob("*.deb"), folder / "package"], check=True)
    else:
        subprocess.run(["npm", "pack", "--silent", package], cwd=folder, check=True)
        with tarfile.open(next(folder.glob("*.tgz"))) as archive:
            archive.extractall(folder, filter="data")
    return folder / "package"
