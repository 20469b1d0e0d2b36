"""Tell six typefaces in four styles apart by EMD alone, and lines' fonts as `--fonts` does."""

import argparse
import itertools
from collections.abc import Sequence

import cv2
import numpy as np

from edge_ocr.arrays import Array, Ink
from edge_ocr.fonts import TYPEFACES, FontClassifier
from edge_ocr.fonts.emd import MAX_SERIES_LENGTH, SERIES_LENGTH, decompose, stroke_series
from edge_ocr_export.commands.options import open_workspace
from edge_ocr_export.experiments import common
from edge_ocr_export.experiments.common import cells_of, percent, print_head, print_row
from edge_ocr_export.learning.typefaces import FontLines, embolden, train_typefaces
from edge_ocr_export.samples.faces import CELL_EM, CELL_SIDE, Face
from edge_ocr_export.workspace import Workspace

PAPER_TYPEFACES = TYPEFACES[:6]
STYLES = tuple(itertools.product((False, True), repeat=2))  # bold, italic
LIGHT_YUAN = "cwyen.ttf"  # the paper's YouYuan is as dark as Hei only when it is bold
BLOCK_SIDE = 128
GRID = 8  # characters to a side, so 16 pixels each: 12 points at about the paper's 100 dpi
BOLD_PIXELS = 1.5  # of a cell
SLANT = 0.25
MOST_MODES = 14  # the longest series has no more
TRAINING_BLOCKS = 40
LINE_HANZI = 12


def add_arguments(parser: argparse.ArgumentParser) -> None:
    common.add_common_arguments(parser, "zh-Hans", characters=1500)
    add, count = parser.add_argument, common.count
    add("--blocks", type=count, default=60, metavar="N", help="to test each font (default: 60)")
    add("--lines", type=count, default=400, metavar="N", help="for --fonts (default: 400)")
    purpose = "values in a stroke series (default: the paper's %(default)s)"
    add("--length", type=count, default=SERIES_LENGTH, metavar="N", help=purpose)


def make_block(cells: Array, style: int, scanned: bool, random: np.random.Generator) -> Ink:
    """Random characters with no gaps between them, as the paper's preprocessing leaves them."""
    margin, (bold, italic) = (CELL_SIDE - CELL_EM) // 2, STYLES[style]
    chosen = cells[random.integers(len(cells), size=(GRID, GRID)), margin:-margin, margin:-margin]
    ink = chosen.transpose(0, 2, 1, 3).reshape(GRID * CELL_EM, -1)
    ink = embolden(ink, BOLD_PIXELS * bold)
    if italic:
        shear = np.array([[1, -SLANT, 0], [0, 1, 0]])
        ink = cv2.warpAffine(ink, shear, ink.shape, borderMode=cv2.BORDER_WRAP)
    ink = cv2.resize(ink, (BLOCK_SIDE,) * 2, interpolation=cv2.INTER_AREA)
    if scanned:
        blurred = cv2.GaussianBlur(ink, (3, 3), random.uniform(0.3, 0.5))
        ink = blurred + random.normal(0, 3, ink.shape)
    return ink.clip(0, 255).round().astype(np.uint8)


def papers_vector(block: Ink, length: int) -> Array:
    """The amplitudes of the first two modes, and the mean of what is left after all of them."""
    parts = np.array([decompose(series, MOST_MODES) for series in stroke_series(block, length)])
    return np.concatenate([np.abs(parts[:, :2]).mean((1, 2)), parts[:, -1].mean(1)])


def decorrelated_nearest(training: Array, vectors: Array) -> Array:
    """By the Mahalanobis distance, which does not count five times what the residues share."""
    means = training.mean(1)
    inverse = np.linalg.pinv(np.cov(np.concatenate(training - means[:, None]), rowvar=False))
    apart = vectors[:, None] - means
    return ((apart @ inverse) * apart).sum(2).argmin(1)


def weighted_nearest(training: Array, vectors: Array) -> Array:
    """The paper's classifier. `training` is classes by samples by values."""
    deviations = (vectors[:, None] - training.mean(1)) / (training.std(1) + 1e-9)
    return (deviations**2).sum(2).argmin(1)


def _blocks(workspace: Workspace, args: argparse.Namespace) -> None:
    random = np.random.default_rng(workspace.recipe.seed)
    hanzi, length = (
        common.commonest_hanzi(workspace, args.characters),
        min(args.length, MAX_SERIES_LENGTH),
    )

    def vectors(faces: Sequence[Face], count: int) -> Array:
        """Each face in each style, by `count` blocks of which half are scanned, by ten values."""
        blocks = (
            make_block(cells, style, number % 2 == 1, random)
            for cells, _ in (cells_of(workspace, face, hanzi) for face in faces)
            for style, number in itertools.product(range(len(STYLES)), range(count))
        )
        return np.array([papers_vector(block, length) for block in blocks]).reshape(-1, count, 10)

    faces = [
        face
        for face in common.typical_faces(workspace, LIGHT_YUAN)
        if face.style in PAPER_TYPEFACES
    ]
    names = [face.style for face in faces]
    unseen = [
        f for f in common.unseen_faces(workspace) if f.style in names and "Bold" not in f.name
    ]
    training = vectors(faces, TRAINING_BLOCKS)
    title = f"EMD alone, series of {length:,}: percent of blocks right"
    print_head(title, "Faces", "What", *names, "Mean")
    for kind, tested, count in (
        ("Seen", faces, args.blocks),
        ("Unseen", unseen, -(-args.blocks // 3)),
    ):
        values = vectors(tested, count).reshape(-1, 10)
        typefaces = np.repeat([names.index(face.style) for face in tested], len(STYLES) * count)
        fonts = typefaces * len(STYLES) + np.arange(len(values)) // count % len(STYLES)
        found = weighted_nearest(training, values)
        for what, right in (
            ("typeface and style", found == fonts),
            ("typeface", found // len(STYLES) == typefaces),
            ("both, decorrelated", decorrelated_nearest(training, values) == fonts),
        ):
            print_row(
                kind,
                what,
                *(percent(right[typefaces == n]) for n in range(len(names))),
                percent(right),
            )


def _lines(workspace: Workspace, count: int) -> None:
    classify = FontClassifier(train_typefaces(workspace))
    title = f"`--fonts` on {count:,} degraded lines of {LINE_HANZI} hanzi: percent right"
    print_head(title, "Faces", *TYPEFACES, "All", "Italic or not")
    for kind, faces in (("Seen", workspace.faces), ("Unseen", common.unseen_faces(workspace))):
        maker = FontLines(workspace, faces, workspace.recipe.seed + 1)
        lines = [maker.line(LINE_HANZI, 0, italic=number % 8 == 0) for number in range(count)]
        pairs = [(classify(line.squares), line) for line in lines]
        right = np.array([font.typeface == TYPEFACES[line.typeface] for font, line in pairs])
        truth = np.array([line.typeface for line in lines])
        by_typeface = (percent(right[truth == n]) for n in range(len(TYPEFACES)))
        slants = np.array([font.italic == line.italic for font, line in pairs])
        print_row(kind, *by_typeface, percent(right), percent(slants))


def run(args: argparse.Namespace) -> int:
    workspace = open_workspace(args, args.recipe)
    _blocks(workspace, args)
    _lines(workspace, args.lines)
    return 0
