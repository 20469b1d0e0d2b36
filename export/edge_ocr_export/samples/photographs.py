"""The photographs that made-up text is laid on, which come from Debian's packages."""

from collections.abc import Callable
from pathlib import Path

import numpy as np
from PIL import Image, ImageOps

from edge_ocr.arrays import Array
from edge_ocr_export.workspace import Workspace, cached

_WALLPAPERS = {
    "deb:mate-backgrounds": "GPL-2+ and CC BY-SA",
    "deb:plasma-workspace-wallpapers": "LGPL-3 and CC BY-SA 4.0",
    "deb:lomiri-wallpapers-16.04": "CC BY-SA 3.0",
    "deb:lomiri-wallpapers-20.04": "CC BY-SA 4.0",
    "deb:ukui-wallpapers": "GPL-3+",
}
_STAMPS = "tuxpaint-stamps-default"
PHOTOGRAPHS = {**_WALLPAPERS, f"deb:{_STAMPS}": "GPL-2"}
_PHOTO_SIZE, _CUT_OUT_SIZE = (1120, 700), (256, 256)
_LEAST_PHOTO_BYTES = 150_000
_WITH_TEXT = {"symbols", "roadsigns", "flags", "hanukkah", "newyears", "cartoon"}  # folders


def photographs(workspace: Workspace) -> Array:
    """RGB pictures of one size."""
    files: dict[Path, Path] = {}
    for origin in _WALLPAPERS:
        folder = workspace.sources.find(origin.partition(":")[2])
        for path in sorted(folder.rglob("*.[jp][pn]g")) if folder else ():
            if not path.is_symlink() and path.stat().st_size > _LEAST_PHOTO_BYTES:
                # A wallpaper's folder holds it in several sizes.
                files[path.parent if path.parent.name == "images" else path] = path

    def fitted(image: Image.Image) -> Image.Image:
        image.draft("RGB", _PHOTO_SIZE)
        return image.convert("RGB").resize(_PHOTO_SIZE, Image.Resampling.BOX)

    return _stacked(workspace, [f for f in files.values() if f.stem != "screenshot"], fitted)


def cut_outs(workspace: Workspace) -> Array:
    """Square RGBA pictures of animals, food, tools and other things that bear no text."""
    folder = workspace.sources.find(_STAMPS)
    files = sorted(folder.rglob("*.png")) if folder else []
    files = [path for path in files if not _WITH_TEXT & set(path.parts)]
    return _stacked(
        workspace, files, lambda image: ImageOps.pad(image.convert("RGBA"), _CUT_OUT_SIZE)
    )


def _stacked(
    workspace: Workspace, files: list[Path], fitted: Callable[[Image.Image], Image.Image]
) -> Array:
    def read(path: Path) -> Array:
        with Image.open(path) as image:
            return np.asarray(fitted(image))

    path = workspace.path("photographs", [file.name for file in files])
    return cached(path, lambda: np.array([read(file) for file in files])) if files else np.zeros(0)
