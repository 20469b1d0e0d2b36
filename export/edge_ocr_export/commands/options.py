"""The options that say where training finds its sources and keeps its work."""

import argparse
from pathlib import Path

from edge_ocr.errors import UsageError
from edge_ocr_export.learning.language_model import WORD_BIGRAM_PRINTER, WORD_BIGRAMS
from edge_ocr_export.recipe import load_recipe
from edge_ocr_export.samples.frequencies import WORD_LISTS
from edge_ocr_export.samples.photographs import PHOTOGRAPHS
from edge_ocr_export.sources import fetch
from edge_ocr_export.workspace import Workspace


def add_workspace_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--work",
        type=Path,
        default=Path("build/training"),
        metavar="DIR",
        help="where samples and checkpoints are kept (default: %(default)s)",
    )
    parser.add_argument(
        "--fonts",
        type=Path,
        action="append",
        default=[],
        metavar="DIR",
        help="a folder to search for fonts and word lists; may be repeated",
    )
    parser.add_argument(
        "--fetch", action="store_true", help="download the recipe's Debian packages into --work"
    )


def open_workspace(args: argparse.Namespace, recipe_name: str) -> Workspace:
    for folder in args.fonts:
        if not folder.is_dir():
            raise UsageError(f"{folder}: --fonts needs a folder")
    workspace = Workspace(load_recipe(recipe_name), args.work, args.fonts)
    if args.fetch:
        origins = [family.origin for family in workspace.recipe.faces]
        origins += [origin for _, origin, _ in WORD_LISTS.values()]
        fetch([*origins, *PHOTOGRAPHS, WORD_BIGRAMS[0], WORD_BIGRAM_PRINTER], args.work / "sources")
    return workspace
