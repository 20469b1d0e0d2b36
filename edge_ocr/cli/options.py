"""The options of every subcommand that makes an engine."""

import argparse

from edge_ocr.engine import BACKENDS, DIRECTIONS, LAYOUTS, STROKES, Engine
from edge_ocr.errors import InputError, UsageError
from edge_ocr.pack import LANGUAGES
from edge_ocr.profiles import NAMES
from edge_ocr.system.text import read_text


def add_engine_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("reading").add_argument
    add("--lang", choices=LANGUAGES, help="read this script alone (default: both)")
    add("--pack", metavar="FILE", help="a pack of your own, in place of --lang")
    add("--layout", choices=LAYOUTS, default="auto", help="what an image holds (default: auto)")
    add("--direction", choices=DIRECTIONS, default="auto", help="of the text (default: auto)")
    add("--paragraphs", action="store_true", help="join wrapped lines")
    add("--allow", metavar="CHARS", help="give only these characters, such as 0123456789")
    add("--pattern", metavar="REGEX", help="with --layout line, the best reading that matches")
    add("--no-language-model", action="store_true", help="judge each character by its shape alone")
    add("--fonts", action="store_true", help="give each line's typeface and style")
    add("--strokes", choices=STROKES, default="off", help="judge hanzi by strokes (default: off)")
    add("--ignore-pdf-text", action="store_true", help="recognise even the text that a PDF has")
    add("--password-file", metavar="FILE", help="its first line opens encrypted PDFs")
    machine = parser.add_argument_group("machine")
    add_profile_argument(machine)
    add = machine.add_argument
    add("--threads", type=int, metavar="N", help="pages read at once (default: the profile's)")
    add("--backend", choices=BACKENDS, default="native", help="runs the models (default: native)")


def add_profile_argument(parser: argparse._ActionsContainer) -> None:
    parser.add_argument(
        "--profile",
        metavar="NAME|FILE",
        help=f"{', '.join(NAMES)} or a TOML file (default: chosen from the machine)",
    )


def engine_from(args: argparse.Namespace) -> Engine:
    return Engine(
        args.lang,
        pack=args.pack,
        profile=args.profile,
        threads=args.threads,
        backend=args.backend,
        layout=args.layout,
        direction=args.direction,
        paragraphs=args.paragraphs,
        allow=args.allow,
        pattern=args.pattern,
        language_model=not args.no_language_model,
        fonts=args.fonts,
        strokes=args.strokes,
        ignore_pdf_text=args.ignore_pdf_text,
        password=_password_in(args.password_file),
    )


def _password_in(path: str | None) -> str | None:
    """From a file, since any user of the machine can see a command line."""
    try:
        return None if path is None else read_text(path).partition("\n")[0]
    except InputError as error:
        raise UsageError(str(error)) from None
