"""edge-ocr-export train"""

import argparse
from pathlib import Path

from edge_ocr.pack import pack_bytes
from edge_ocr.system.atomic import atomic_write
from edge_ocr_export.commands.options import add_workspace_arguments, open_workspace
from edge_ocr_export.learning.train import train_pack
from edge_ocr_export.report import print_report


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("recipe", metavar="RECIPE", help="a TOML file, or a shipped recipe's name")
    parser.add_argument("-o", "--output", type=Path, metavar="FILE", help="default: NAME.eocr")
    add_workspace_arguments(parser)


def run(args: argparse.Namespace) -> int:
    workspace = open_workspace(args, args.recipe)
    pack = train_pack(workspace)
    data, output = pack_bytes(pack), args.output or Path(f"{pack.name}.eocr")
    with atomic_write(output) as file:
        file.write(data)
    print(f"{output}: {len(data):,} bytes, {len(pack.characters):,} characters")
    print_report(workspace, pack)
    return 0
