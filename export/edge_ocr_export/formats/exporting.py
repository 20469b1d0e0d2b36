"""What the export commands share: a pack goes in, and a folder of files comes out."""

import argparse
import sys
from collections.abc import Mapping
from pathlib import Path

from edge_ocr.graphs.models import all_graphs
from edge_ocr.pack import LANGUAGES, Pack, load_pack, shipped_pack
from edge_ocr.system.atomic import atomic_write
from edge_ocr_export.formats.completing import completed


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
    for name, data in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        with atomic_write(folder / name) as file:
            file.write(data)
        print(f"{folder / name}: {len(data):,} bytes")


def _estimator_graphs(pack: Pack) -> dict[str, bytes]:
    """The other graphs need no scikit-learn, so its absence does not stop them."""
    try:
        from edge_ocr_export.formats.estimators import estimator_graphs
    except ModuleNotFoundError as error:
        advice = f"cannot import {error.name}: install edge-ocr[export] to get them"
        print(f"edge-ocr-export: no typeface or K-L graphs; {advice}", file=sys.stderr)
        return {}
    return estimator_graphs(pack)


def export_graphs(graph_format: str, args: argparse.Namespace) -> None:
    pack = completed(load_pack(args.pack))
    graphs = all_graphs(graph_format, pack)
    if graph_format == "onnx":
        graphs |= _estimator_graphs(pack)
    files = {
        f"{args.pack.stem}-{name.replace('_', '-')}.{graph_format}": data
        for name, data in graphs.items()
    }
    write_files(args.output, files)
