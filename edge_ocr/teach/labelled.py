"""Images with their text, as NAME.png and NAME.gt.txt, and how a reading lines up with the text."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from edge_ocr.arrays import Picture
from edge_ocr.errors import InputError
from edge_ocr.files.document import Document
from edge_ocr.profiles import load_profile
from edge_ocr.recognise.spelling import narrow
from edge_ocr.system.folders import files_in
from edge_ocr.system.text import read_text

TEXT_SUFFIX = ".gt.txt"
MAX_CHARACTERS = 20_000  # of one text; lining two up takes a byte for each pair of characters
_KRAKEN_STAGES = (".bin", ".nrm", ".raw")


class Labelled(NamedTuple):
    image: Path
    text: str


def plain(text: str) -> str:
    """Text as a pack's classes spell it: no spaces or invisible characters, and narrow ASCII."""
    return "".join(char for char in narrow(text) if not (char.isspace() or _is_invisible(char)))


def _is_invisible(char: str) -> bool:
    controls = char < " " or "\x7f" <= char <= "\x9f" or "\u200b" <= char <= "\u200f"
    selectors = "\ufe00" <= char <= "\ufe0f" or "\U000e0100" <= char <= "\U000e01ef"
    return controls or selectors or char in "\xad\u2060\ufeff"


def text_file_of(image: Path) -> Path:
    own, stem = image.with_suffix(TEXT_SUFFIX), image.with_suffix("")
    return stem.with_suffix(TEXT_SUFFIX) if stem.suffix in _KRAKEN_STAGES else own


def images_in(paths: Sequence[Path]) -> list[Path]:
    images = []
    for path in paths:
        if not path.exists():
            raise InputError(f"{path}: no such file or folder")
        if not (found := files_in(path) if path.is_dir() else [path]):
            raise InputError(f"{path}: the folder has no images")
        images += found
    return images


def labelled_images(paths: Sequence[Path]) -> tuple[list[Labelled], list[Path]]:
    """The images that have a text, and those that have none."""
    labelled, others = [], []
    for image in images_in(paths):
        if not (file := text_file_of(image)).is_file():
            others.append(image)
        elif len(text := read_text(file).strip()) > MAX_CHARACTERS:
            raise InputError(f"{file}: a text may have at most {MAX_CHARACTERS:,} characters")
        else:
            labelled.append(Labelled(image, text))
    if not labelled:
        raise InputError(
            f"{others[0]}: no image has its text, as in {text_file_of(others[0]).name}"
        )
    return labelled, others


def load_picture(image: Path) -> Picture:
    with (
        Document(image, load_profile(None)) as document,
        document.scan(1, whole=True) as (_, parts),
    ):
        return next(parts).picture


def align(truth: str, text: str) -> list[tuple[int | None, int | None]]:
    """The fewest edits, as pairs of places. None is opposite a missing or surplus character."""
    codes, steps = np.array([*map(ord, text)], np.int32), np.arange(len(text) + 1)
    paired, missing, surplus = range(3)
    moves = np.full((len(truth) + 1, len(text) + 1), surplus, np.uint8)
    costs = steps
    for row, char in enumerate(truth, 1):
        by_pair, best = costs[:-1] + (codes != ord(char)), costs + 1
        is_pair = np.append(False, by_pair <= best[1:])
        best[1:] = np.minimum(by_pair, best[1:])
        costs = np.minimum.accumulate(best - steps) + steps
        moves[row] = np.where(costs < best, surplus, np.where(is_pair, paired, missing))
    pairs: list[tuple[int | None, int | None]] = []
    row, column = len(truth), len(text)
    while row or column:
        move = int(moves[row, column])
        row, column = row - (move != surplus), column - (move != missing)
        pairs.append((None if move == surplus else row, None if move == missing else column))
    return pairs[::-1]
