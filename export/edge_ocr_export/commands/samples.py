"""edge-ocr-export samples"""

import argparse
from pathlib import Path

from PIL import Image

from edge_ocr.errors import UsageError
from edge_ocr.system.atomic import atomic_write
from edge_ocr_export.commands.options import add_workspace_arguments, open_workspace
from edge_ocr_export.contact_sheets import sheet_of_lines, sheet_of_scenes
from edge_ocr_export.samples import line_samples, scenes

SHEETS = {
    "lines": (sheet_of_lines, list(line_samples.KINDS)),
    "scenes": (sheet_of_scenes, list(scenes.KINDS)),
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("recipe", metavar="RECIPE", help="a TOML file, or a shipped recipe's name")
    add("sort", choices=SHEETS, help="the reader learns from lines, and the finder from scenes")
    kinds = "; ".join(f"of {sort}: {', '.join(names)}" for sort, (_, names) in SHEETS.items())
    add("--kind", metavar="KIND", help=f"{kinds} (default: all, mixed as in training)")
    add("--seed", type=int, default=0, metavar="N", help="gives another sheet (default: 0)")
    add("-o", "--output", type=Path, required=True, metavar="FILE", help="the PNG to write")
    add_workspace_arguments(parser)


def run(args: argparse.Namespace) -> int:
    draw, kinds = SHEETS[args.sort]
    if args.kind not in (None, *kinds):
        raise UsageError(f"--kind: the kinds of {args.sort} are {', '.join(kinds)}")
    if args.seed < 0:
        raise UsageError("--seed must not be negative")
    if args.output.suffix.lower() != ".png" or not args.output.parent.is_dir():
        raise UsageError(f"{args.output}: -o needs a .png file in a folder that exists")
    sheet = draw(open_workspace(args, args.recipe), args.kind, args.seed)
    with atomic_write(args.output) as file:
        Image.fromarray(sheet).save(file, "PNG")
    return 0
