"""What the experiments share: their options, faces, simulated scans and tables."""

import argparse
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple, Protocol

import cv2
import numpy as np
from tqdm import tqdm

from edge_ocr.arrays import Array
from edge_ocr.errors import UsageError
from edge_ocr.fonts import TYPEFACES
from edge_ocr.recognise.glyphs import normalise
from edge_ocr.strip import BAND_HEIGHT, STRIP_HEIGHT
from edge_ocr_export.characters import MARKS, SYMBOLS, is_hanzi, standard_hanzi
from edge_ocr_export.commands.options import add_workspace_arguments
from edge_ocr_export.experiments.flatbed import Flatbed, Grade
from edge_ocr_export.samples.degrade import Degrader
from edge_ocr_export.samples.faces import CELL_SIDE, Face, render_cells
from edge_ocr_export.samples.frequencies import character_frequencies
from edge_ocr_export.workspace import Workspace

ROW = 12  # glyphs that are printed and scanned together
PART = 500 * ROW  # whose glyphs are held at a time
BODY_STYLES = ("Song", "FangSong", "Kai", "Hei")
# Two papers have one face of each style. These are the free ones that come nearest to theirs.
TYPICAL_FACES = (
    "gbsn00lp.ttf",
    "ZhuqueFangsong.ttf",
    "gkai00mp.ttf",
    "NotoSansCJK-Regular.ttc#2",
    "975MaruSC-Regular.ttf",
    "LinHaiLiShu.ttf",
    "JiangXiZhuoKai.ttf",
    "HongLeiXingShu.ttf",
)


class Scans(NamedTuple):
    values: Array  # glyphs, or their features
    labels: Array  # places in the characters that were asked for
    styles: Array  # places in TYPEFACES


class Scanner(Protocol):
    zoom: int  # of the cells that it takes

    def __call__(self, cells: Array) -> Array: ...


def count(text: str) -> int:
    if (value := int(text)) < 1:
        raise ValueError(text)
    return value


def add_common_arguments(parser: argparse.ArgumentParser, recipe: str, characters: int = 0) -> None:
    add = parser.add_argument
    add("--recipe", default=recipe, help="gives the faces and settings (default: %(default)s)")
    if characters:
        purpose = "how many of the commonest hanzi (default: %(default)s)"
        add("--characters", type=count, default=characters, metavar="N", help=purpose)
    add_workspace_arguments(parser)


def add_scan_arguments(parser: argparse.ArgumentParser, copies: str) -> None:
    add = parser.add_argument
    purpose = "so many of the commonest hanzi, in place of the paper's classes"
    add("--characters", type=count, metavar="N", help=purpose)
    add("--copies", type=count, metavar="N", help=f"{copies} (default: as in the paper)")
    add("--harsh", action="store_true", help="scan smaller, greyer and worse than the paper did")


def scanner_of(args: argparse.Namespace, grade: Grade, side: int, seed: int) -> Scanner:
    return HarshScanner(seed) if args.harsh else Flatbed(grade, side, seed)


def other_characters(number: int) -> str:
    """The digits and letters, then punctuation and symbols."""
    return (MARKS + SYMBOLS)[:number]


def commonest_hanzi(workspace: Workspace, number: int) -> str:
    """Level 1 of GB 2312 by frequency, then the recipe's other hanzi."""
    hanzi = "".join(filter(is_hanzi, workspace.recipe.character_set()))
    frequencies = character_frequencies(workspace.sources, workspace.recipe.language, hanzi)
    rank = frequencies + np.isin(list(hanzi), list(standard_hanzi("gb2312-level-1")))
    return "".join(hanzi[at] for at in np.argsort(-rank, kind="stable")[:number])


def typical_faces(workspace: Workspace, preferred: str = "") -> list[Face]:
    """One training face for each style that has any."""
    ranked = sorted(
        workspace.faces, key=lambda f: (f.name != preferred, f.name not in TYPICAL_FACES)
    )
    by_style = ([face for face in ranked if face.style == style] for style in TYPEFACES)
    return [faces[0] for faces in by_style if faces]


def unseen_faces(workspace: Workspace) -> list[Face]:
    faces = [f for f in workspace.all_faces if f.family.held_out and f.style in TYPEFACES]
    if not faces:
        raise UsageError("none of the recipe's held-out faces is found; use --fetch or --fonts")
    return faces


def cells_of(
    workspace: Workspace, face: Face, characters: str, zoom: int = 1
) -> tuple[Array, Array]:
    """The cells of those characters that the face has, and their places in `characters`."""
    places = {char: at for at, char in enumerate(workspace.characters)}
    cells = workspace.cells(face)[[places[char] for char in characters]]
    present = np.flatnonzero(cells.any((1, 2)))
    if zoom == 1:
        return cells[present], present
    return render_cells(face, "".join(characters[at] for at in present), zoom), present


class HarshScanner:
    """Glyphs 36 pixels high, of any weight and focus, with noise, and at times of one bit."""

    zoom = 1

    def __init__(self, seed: int) -> None:
        self._degrade = Degrader(seed)

    def __call__(self, cells: Array) -> Array:
        gauss = self._degrade.random.gauss
        across, down, slant = (
            np.exp(gauss(-0.03, 0.03)),
            np.exp(gauss(-0.03, 0.04)),
            gauss(0, 0.015),
        )
        lift = CELL_SIDE / 2 * (1 - down) + gauss(0, 1)
        matrix = np.array([[across, slant, -slant * CELL_SIDE / 2], [0, down, lift]])
        size = int(len(cells) * CELL_SIDE * across), CELL_SIDE
        strip = self._degrade(cv2.warpAffine(np.hstack(list(cells)), matrix, size), BAND_HEIGHT)
        edges = np.arange(len(cells) + 1) * STRIP_HEIGHT * across
        return normalise(strip, np.column_stack([edges[:-1], edges[1:]]))


def scan_rows(scanner: Scanner, cells: Array, order: Array) -> Array:
    return np.concatenate(
        [scanner(cells[order[at : at + ROW]]) for at in range(0, len(order), ROW)]
    )


def scan(
    workspace: Workspace,
    faces: Sequence[Face],
    copies: Iterable[float | Array],
    characters: str,
    scanner: Scanner,
    describe: Callable[[Array], Array] = np.asarray,
) -> Scans:
    """So many copies of each face's characters, in random order. `describe` takes the glyphs.

    A face's copies are one number, or one for each character.
    """
    random, parts = np.random.default_rng(workspace.recipe.seed), []
    for face, times in zip(tqdm(faces, "scanning", mininterval=20), copies, strict=True):
        cells, labels = cells_of(workspace, face, characters, scanner.zoom)
        wanted = np.broadcast_to(times, len(characters))[labels] + random.random(len(labels))
        chosen = random.permutation(np.repeat(np.arange(len(labels)), wanted.astype(int)))
        for first in range(0, len(chosen), PART):
            part = chosen[first : first + PART]
            styles = np.full(len(part), TYPEFACES.index(face.style))
            parts.append((describe(scan_rows(scanner, cells, part)), labels[part], styles))
    order = random.permutation(sum(len(part[1]) for part in parts))
    return Scans(*(np.concatenate(column)[order] for column in zip(*parts, strict=True)))


def percent(right: Array) -> str:
    return f"{100 * np.mean(right):.2f}" if np.size(right) else ""


def print_row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def print_head(title: str, *columns: str) -> None:
    print(f"\n{title}\n")
    print_row(*columns)
    print("|---" * len(columns) + "|")
