"""`edge-ocr watch IN OUT`"""

import argparse
import contextlib
from pathlib import Path

from edge_ocr.cli import FAILED, INTERRUPTED
from edge_ocr.cli.console import say
from edge_ocr.cli.options import add_engine_arguments
from edge_ocr.cli.service import running_as_service, service_engine, within
from edge_ocr.watch import HotFolder
from edge_ocr.writers import FORMATS


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("source", metavar="IN", type=Path, help="where scans arrive; it is only read")
    add("target", metavar="OUT", type=Path, help="where results go")
    add("--format", choices=FORMATS, action="append", help="repeat for several (default: text)")
    add(
        "--settle",
        type=within(float, 0, 3600),
        default=2.0,
        metavar="SECONDS",
        help="how long a file must stay unchanged before it is read (default: 2)",
    )
    add("--once", action="store_true", help="read what is there now, then stop")
    add_engine_arguments(parser)


def run(args: argparse.Namespace) -> int:
    engine, formats = service_engine(args), args.format or ["text"]
    folder = HotFolder(engine, args.source, args.target, formats, args.settle)
    with running_as_service(), contextlib.closing(folder):
        if args.once:
            return 0 if folder.run_once() else FAILED
        say(f"watching {args.source}")
        folder.run()
    return INTERRUPTED if args.once else 0
