"""edge-ocr-export report"""

import argparse

from edge_ocr.pack import load_pack
from edge_ocr_export.commands.options import add_workspace_arguments, open_workspace
from edge_ocr_export.report import print_report


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("pack", metavar="PACK")
    parser.add_argument("--recipe", help="the one that it was trained from (default: its name)")
    add_workspace_arguments(parser)


def run(args: argparse.Namespace) -> int:
    pack = load_pack(args.pack)
    print_report(open_workspace(args, args.recipe or pack.name), pack)
    return 0
