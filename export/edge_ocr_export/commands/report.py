"""edge-ocr-export report"""

import argparse

from edge_ocr.errors import UsageError
from edge_ocr.pack import load_pack
from edge_ocr_export.commands.options import add_workspace_arguments, open_workspace
from edge_ocr_export.formats.exporting import add_pack_argument
from edge_ocr_export.report import print_report


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_pack_argument(parser)
    parser.add_argument("--recipe", help="the one that it was trained from (default: its name)")
    add_workspace_arguments(parser)


def run(args: argparse.Namespace) -> int:
    pack = load_pack(args.pack)
    workspace = open_workspace(args, args.recipe or pack.name)
    if not any(face.family.held_out and face.style != "Latin" for face in workspace.all_faces):
        raise UsageError("none of the recipe's held-out faces is found; use --fetch or --fonts")
    print_report(workspace, pack)
    return 0
