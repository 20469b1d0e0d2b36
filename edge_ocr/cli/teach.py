"""edge-ocr teach"""

import argparse
import dataclasses
import os
from pathlib import Path

from edge_ocr.arrays import Ink
from edge_ocr.cli.console import say
from edge_ocr.errors import InputError, UsageError
from edge_ocr.pack import LANGUAGES, Pack, load_pack, pack_bytes, shipped_pack
from edge_ocr.pack.signs import as_read
from edge_ocr.system.atomic import atomic_write
from edge_ocr.system.text import read_text
from edge_ocr.teach import named
from edge_ocr.teach.characters import add_characters, cell_of_image, cells_in_fonts
from edge_ocr.teach.font import Font
from edge_ocr.teach.labelled import TEXT_SUFFIX, images_in, labelled_images, plain, text_file_of
from edge_ocr.teach.subset import cut_down
from edge_ocr.teach.typeface import adapt_to_font, adapt_to_lines
from edge_ocr.teach.words import favour_words, listed_words

_FONT_HELP = "a TTF, OTF or WOFF file, or FILE#N for face N of a TTC"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    lessons = parser.add_subparsers(metavar="LESSON", required=True)

    def lesson(name: str, summary: str, teach: object) -> argparse.ArgumentParser:
        command = lessons.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        command.set_defaults(lesson=name, teach=teach)
        add = command.add_argument_group("packs").add_argument
        add("--lang", choices=LANGUAGES, default="zh-Hans", help="to start from (default: zh-Hans)")
        add("--pack", metavar="FILE", help="a pack of your own, in place of --lang")
        add("-o", "--output", type=Path, required=True, metavar="FILE", help="the new pack")
        return command

    command = lesson("characters", "add characters from fonts or images", _characters)
    _add_character_arguments(command)
    add = command.add_argument
    add("--font", action="append", default=[], metavar="FILE", help=f"{_FONT_HELP}; may repeat")
    add(
        "--images",
        type=Path,
        nargs="+",
        action="extend",
        default=[],
        metavar="PATH",
        help=f"images or folders, of the one character given, or each with NAME{TEXT_SUFFIX}",
    )

    command = lesson("typeface", "adapt to a typeface from its font or labelled lines", _typeface)
    add = command.add_mutually_exclusive_group(required=True).add_argument
    add("--font", action="append", metavar="FILE", help=f"{_FONT_HELP}; may repeat")
    add(
        "--lines",
        type=Path,
        nargs="+",
        action="extend",
        metavar="PATH",
        help=f"images of one line, or folders of them, each with NAME{TEXT_SUFFIX}",
    )

    _add_character_arguments(lesson("subset", "keep only the given characters", _subset))

    command = lesson("words", "favour your own words in the language model", _words)
    command.add_argument("files", nargs="+", type=Path, metavar="FILE", help="a list of words")


def _add_character_arguments(command: argparse.ArgumentParser) -> None:
    command.add_argument("characters", nargs="*", metavar="CHARS", help="the characters")
    command.add_argument("--file", type=Path, help="a text file that holds the characters")


def _given_characters(pack: Pack, args: argparse.Namespace) -> str:
    for word in args.characters:
        if any("\ud800" <= char <= "\udfff" for char in word):
            raise UsageError("the characters are not in the terminal's encoding; use --file")
        if Path(word).suffix and os.path.isfile(word):  # noqa: PTH113 - Path raises on long names
            raise UsageError(f"{word} is a file; use --file {word}")
    listed = plain(read_text(args.file, pack.language)) if args.file else ""
    if args.file and not listed:
        raise InputError(f"{args.file}: the file has no characters")
    given = plain("".join(args.characters)) + listed
    return "".join(dict.fromkeys("".join(c if c in pack.characters else as_read(c) for c in given)))


def _pictured(paths: list[Path], characters: str) -> list[tuple[str, Path]]:
    if len(characters) == 1:
        return [(characters, image) for image in images_in(paths)]
    labelled, others = labelled_images(paths)
    if others:
        raise InputError(f"{others[0]}: its character is not given in {text_file_of(others[0])}")
    for image, text in labelled:
        if len(plain(text)) != 1:
            raise InputError(f"{text_file_of(image)}: it must hold one character")
    return [(plain(text), image) for image, text in labelled]


def _characters(pack: Pack, args: argparse.Namespace) -> Pack:
    characters, fonts = _given_characters(pack, args), [Font(name) for name in args.font]
    if not (args.images or (fonts and characters)):
        raise UsageError("give characters with --font, or give --images")
    pictured = _pictured(args.images, characters) if args.images else []
    # A list may be any text. What the pack has needs no font, unless there is nothing else.
    new = "".join(char for char in characters if char not in pack.characters)
    if new and (old := "".join(char for char in characters if char in pack.characters)):
        say(f"the pack already has {named(old)}")
    cells: dict[str, list[Ink]] = cells_in_fonts(new or characters, fonts, say)
    for char, image in pictured:
        cells.setdefault(char, []).append(cell_of_image(image))
    if lacking := "".join(char for char, found in cells.items() if not found):
        raise InputError(f"no font or image shows {named(lacking)}; add a --font that has it")
    return add_characters(pack, cells, fonts)


def _typeface(pack: Pack, args: argparse.Namespace) -> Pack:
    if args.font:
        for font in [Font(name) for name in args.font]:
            pack = adapt_to_font(pack, font, say)
        return pack
    labelled, others = labelled_images(args.lines)
    for image in others:
        say(f"{image}: left out, since it has no {text_file_of(image).name}")
    return adapt_to_lines(pack, labelled, say)


def _subset(pack: Pack, args: argparse.Namespace) -> Pack:
    if not (characters := _given_characters(pack, args)):
        raise UsageError("give the characters to keep, or --file")
    return cut_down(pack, characters, say)


def _words(pack: Pack, args: argparse.Namespace) -> Pack:
    words = []
    for file in args.files:
        if not (listed := listed_words(read_text(file, pack.language))):
            raise InputError(f"{file}: the file has no words")
        words += listed
    return favour_words(pack, words, say)


def run(args: argparse.Namespace) -> int:
    if os.path.lexists(args.output):
        raise UsageError(f"{args.output} exists, and teaching replaces nothing; give -o a new name")
    if not args.output.parent.is_dir():
        raise UsageError(f"{args.output.parent}: no such folder")
    base = load_pack(args.pack or shipped_pack(args.lang))
    pack = args.teach(base, args)
    history = [*base.record.get("taught", []), {"from": base.name, "lesson": args.lesson}]
    name = os.fsencode(args.output.stem).decode(errors="replace")
    data = pack_bytes(
        dataclasses.replace(pack, name=name, record=base.record | {"taught": history})
    )
    with atomic_write(args.output, sync=True) as file:
        file.write(data)
    say(f"{args.output}: {len(data):,} bytes, {len(pack.characters):,} characters")
    return 0
