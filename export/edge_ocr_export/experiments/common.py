"""What the experiments share: their options, faces, simulated scans and tables."""

import argparse
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import cv2
import numpy as np

from edge_ocr.arrays import Array
from edge_ocr.errors import UsageError
from edge_ocr.fonts import TYPEFACES
from edge_ocr.recognise.glyphs import normalise
from edge_ocr.strip import BAND_HEIGHT, STRIP_HEIGHT
from edge_ocr_export.characters import is_hanzi, standard_hanzi
from edge_ocr_export.commands.options import add_workspace_arguments
from edge_ocr_export.samples.degrade import Degrader
from edge_ocr_export.samples.faces import CELL_SIDE, Face
from edge_ocr_export.samples.frequencies import character_frequencies
from edge_ocr_export.workspace import Workspace

ROW = 12  # glyphs that are printed and scanned together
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
    glyphs: Array
    labels: Array  # places in the characters that were asked for
    styles: Array  # places in TYPEFACES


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


def commonest_hanzi(workspace: Workspace, number: int) -> str:
    """Level 1 of GB 2312 by frequency, then the recipe's other hanzi."""
    hanzi = "".join(filter(is_hanzi, workspace.recipe.character_set()))
    frequencies = character_frequencies(workspace.sources, workspace.recipe.language, hanzi)
    rank = frequencies + np.isin(list(hanzi), list(standard_hanzi("gb2312-level-1")))
    return "".join(hanzi[at] for at in np.argsort(-rank, kind="stable")[:number])


def typical_faces(workspace: Workspace) -> list[Face]:
    """One training face for each style that has any."""
    ranked = sorted(workspace.faces, key=lambda face: face.name not in TYPICAL_FACES)
    by_style = ([face for face in ranked if face.style == style] for style in TYPEFACES)
    return [faces[0] for faces in by_style if faces]


def unseen_faces(workspace: Workspace) -> list[Face]:
    faces = [f for f in workspace.all_faces if f.family.held_out and f.style in TYPEFACES]
    if not faces:
        raise UsageError("none of the recipe's held-out faces is found; use --fetch or --fonts")
    return faces


def cells_of(workspace: Workspace, face: Face, characters: str) -> tuple[Array, Array]:
    """The cells of those characters that the face has, and their places in `characters`."""
    places = {char: at for at, char in enumerate(workspace.characters)}
    cells = workspace.cells(face)[[places[char] for char in characters]]
    present = np.flatnonzero(cells.any((1, 2)))
    return cells[present], present


def _scan_row(cells: Array, degrade: Degrader) -> Array:
    gauss = degrade.random.gauss
    across, down, slant = np.exp(gauss(-0.03, 0.03)), np.exp(gauss(-0.03, 0.04)), gauss(0, 0.015)
    lift = CELL_SIDE / 2 * (1 - down) + gauss(0, 1)
    matrix = np.array([[across, slant, -slant * CELL_SIDE / 2], [0, down, lift]])
    size = int(len(cells) * CELL_SIDE * across), CELL_SIDE
    strip = degrade(cv2.warpAffine(np.hstack(list(cells)), matrix, size), BAND_HEIGHT)
    edges = np.arange(len(cells) + 1) * STRIP_HEIGHT * across
    return normalise(strip, np.column_stack([edges[:-1], edges[1:]]))


def scan(
    workspace: Workspace, faces: Sequence[Face], copies: Iterable[float], characters: str, seed: int
) -> Scans:
    """So many copies of each face's characters, in random order, as a 300 dpi scan of body type.

    They vary in weight, focus, noise and threshold, but are not warped as the product's are.
    """
    degrade, random, parts = Degrader(seed), np.random.default_rng(seed), []
    for face, times in zip(faces, copies, strict=True):
        cells, labels = cells_of(workspace, face, characters)
        chosen = random.permutation(
            np.resize(random.permutation(len(cells)), round(times * len(cells)))
        )
        for rows in np.split(chosen, range(ROW, len(chosen), ROW)) if len(chosen) else ():
            styles = np.full(len(rows), TYPEFACES.index(face.style))
            parts.append((_scan_row(cells[rows], degrade), labels[rows], styles))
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
