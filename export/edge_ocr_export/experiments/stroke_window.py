"""Match common characters of other faces against the stroke strings of one Hei face."""

import argparse
import time
from pathlib import Path

import numpy as np

from edge_ocr.errors import UsageError
from edge_ocr.strokes.window import References, string_of
from edge_ocr.system.atomic import atomic_write
from edge_ocr_export.commands.options import open_workspace
from edge_ocr_export.experiments import common
from edge_ocr_export.experiments.common import cells_of, percent, print_head, print_row

REFERENCE = "NotoSansCJK-Regular.ttc#2"
OTHERS = (
    "NotoSansCJK-Medium.ttc#2",
    "FandolHei-Regular.otf",
    "FandolHei-Bold.otf",
    "wqy-microhei.ttc",
    "FandolSong-Regular.otf",
    "FandolKai-Regular.otf",
    "JasonHandwriting5.ttf",
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    common.add_common_arguments(parser, "zh-Hans", characters=1500)
    add = parser.add_argument
    add("--reference", default=REFERENCE, metavar="NAME", help="a face (default: %(default)s)")
    add("--face", action="append", metavar="NAME", help="a face to test; may be repeated")
    add("--table", type=Path, metavar="FILE", help="write the reference strokes, and test nothing")


def run(args: argparse.Namespace) -> int:
    workspace = open_workspace(args, args.recipe)
    faces = {face.name: face for face in workspace.all_faces if face.style != "Latin"}
    for name in {args.reference, *(args.face or ())} - faces.keys():
        raise UsageError(f"{name}: not among the recipe's faces that are found: {', '.join(faces)}")
    reference = faces[args.reference]
    hanzi = common.commonest_hanzi(workspace, args.characters)
    drawn = zip(*cells_of(workspace, reference, hanzi), strict=True)
    references = References.of({hanzi[at]: string_of(cell) for cell, at in drawn})
    if args.table:
        with atomic_write(args.table) as file:
            file.write(references.to_bytes(f"{reference.name} | {reference.family.licence}"))
        return 0
    title = f"Percent right among {len(references.characters):,} strings from {reference.name}"
    print_head(title, "Face", "Characters", "First", "In the first three", "ms a character")
    for name in args.face or filter(faces.__contains__, OTHERS):
        cells, labels = cells_of(workspace, faces[name], references.characters)
        started = time.process_time()
        found = [references.nearest(string_of(cell))[0].tolist() for cell in cells]
        milliseconds = 1000 * (time.process_time() - started) / max(len(cells), 1)
        first, three = (
            percent(np.array([at in row[:n] for at, row in zip(labels, found, strict=True)]))
            for n in (1, 3)
        )
        print_row(name, f"{len(cells):,}", first, three, f"{milliseconds:.1f}")
    return 0
