"""edge-ocr-export evaluate"""

import argparse
import sys
from pathlib import Path

from edge_ocr.engine import LAYOUTS, Engine
from edge_ocr.errors import InputError, UsageError
from edge_ocr.pack import load_pack
from edge_ocr.system.atomic import atomic_write
from edge_ocr.teach import named
from edge_ocr.teach.labelled import TEXT_SUFFIX, labelled_images, text_file_of
from edge_ocr_export.confusions import Score, confusion_page
from edge_ocr_export.formats.exporting import add_pack_argument

PRINTED_CONFUSIONS = 10


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_pack_argument(parser)
    add = parser.add_argument
    add("folder", type=Path, metavar="FOLDER", help=f"images, each with its NAME{TEXT_SUFFIX}")
    add(
        "-o",
        "--output",
        type=Path,
        default=Path("confusions.html"),
        metavar="FILE",
        help="the page of confusions (default: %(default)s)",
    )
    add("--layout", choices=LAYOUTS, help="default: line for a text of one line, otherwise auto")


def _warn(message: object) -> None:
    print(f"edge-ocr-export: {message}", file=sys.stderr)


def run(args: argparse.Namespace) -> int:
    if args.output.suffix.lower() not in (".html", ".htm") or not args.output.parent.is_dir():
        raise UsageError(f"{args.output}: -o needs an .html file in a folder that exists")
    pack, engine, score = load_pack(args.pack), Engine(pack=args.pack), Score()
    labelled, others = labelled_images([args.folder])
    for image in others:
        _warn(f"{image}: left out, since it has no {text_file_of(image).name}")
    for each in labelled:
        layout = args.layout or ("auto" if "\n" in each.text else "line")
        try:
            score.add(each, engine.read(each.image, layout=layout).pages)
        except InputError as error:
            _warn(error)
    if not score.images:
        return 1
    page = confusion_page(score, pack.name, pack.language, engine.profile)
    with atomic_write(args.output) as file:
        file.write(page.encode(errors="replace"))
    print(score.summary())
    for (truth, read), places in score.commonest()[:PRINTED_CONFUSIONS]:
        print(f"{len(places):6}  {truth or 'nothing'} read as {read or 'nothing'}")
    if lacking := "".join(sorted({c for c, _ in score.places if c not in pack.characters})):
        print(f"the pack lacks {named(lacking)}; `edge-ocr teach characters` can add them")
    print(f"pictures are in {args.output}")
    return int(score.images < len(labelled))
