"""What the export commands share: a pack goes in, and a folder of files comes out."""

import argparse
from collections.abc import Mapping
from pathlib import Path

from edge_ocr.graphs.models import all_graphs
from edge_ocr.pack import LANGUAGES, load_pack, shipped_pack
from edge_ocr.system.atomic import atomic_write


def add_pack_argument(parser: argparse.ArgumentParser) -> None:
    shipped = " or ".join(LANGUAGES)
    parser.add_argument("pack", metavar="PACK", type=_pack_path, help=f"a file, or {shipped}")


def _pack_path(name: str) -> Path:
    return shipped_pack(name) if name in LANGUAGES else Path(name)


def add_export_arguments(parser: argparse.ArgumentParser) -> None:
    add_pack_argument(parser)
    parser.add_argument(
        "-o", "--output", type=Path, default=Path(), metavar="DIR", help="default: this folder"
    )


def write_files(folder: Path, files: Mapping[str, bytes]) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    for name, data in files.items():
        with atomic_write(folder / name) as file:
            file.write(data)
        print(f"{folder / name}: {len(data):,} bytes")


def export_graphs(graph_format: str, args: argparse.Namespace) -> None:
    graphs = all_graphs(graph_format, load_pack(args.pack))
    files = {
        f"{args.pack.stem}-{name.replace('_', '-')}.{graph_format}": data
        for name, data in graphs.items()
    }
    write_files(args.output, files)
