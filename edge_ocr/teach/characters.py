"""Adds characters to a pack, or new looks of those that it has."""

import dataclasses
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image

from edge_ocr.arrays import Ink
from edge_ocr.errors import InputError, UsageError
from edge_ocr.pack.parts import LANGUAGE_NAT, Pack
from edge_ocr.pack.validate import MAX_CLASSES
from edge_ocr.prepare import prepare
from edge_ocr.recognise.glyphs import ink_box
from edge_ocr.strip import BAND_HEIGHT, STRIP_HEIGHT
from edge_ocr.teach import Report, named
from edge_ocr.teach.analogy import Analogy
from edge_ocr.teach.font import CELL_WIDTH, Font
from edge_ocr.teach.labelled import load_grey
from edge_ocr.teach.printing import glyphs_of
from edge_ocr.teach.prototypes import vectors_of, with_more

# Above that of ordinary text: a character that someone adds is uncommon, but does occur.
NEW_CHARACTER_COST = 3 * LANGUAGE_NAT


def with_classes(pack: Pack, characters: str) -> Pack:
    """The pack with a class for each of `characters`. New ones have no prototypes yet."""
    known = set(pack.characters)
    new = "".join(char for char in dict.fromkeys(characters) if char not in known)
    if len(pack.characters) + len(new) > MAX_CLASSES:
        raise UsageError(f"a pack may have at most {MAX_CLASSES:,} characters")
    if model := pack.language_model:
        model = dataclasses.replace(
            model,
            unigrams=np.pad(model.unigrams, (0, len(new)), constant_values=NEW_CHARACTER_COST),
            backoffs=np.pad(model.backoffs, (0, len(new))),
            rows=np.pad(model.rows, (0, len(new)), "edge"),
        )
    return dataclasses.replace(pack, characters=pack.characters + new, language_model=model)


def cell_of_image(path: Path) -> Ink:
    ink = prepare(load_grey(path), straighten=False).ink
    if (box := ink_box(ink)) is None:
        raise InputError(f"{path}: the image is blank")
    crop = Image.fromarray(ink).crop(box)
    scale = BAND_HEIGHT / max(crop.size)
    width, height = (max(1, round(side * scale)) for side in crop.size)
    cell = Image.new("L", (CELL_WIDTH, STRIP_HEIGHT))
    corner = (CELL_WIDTH - width) // 2, (STRIP_HEIGHT - height) // 2
    cell.paste(crop.resize((width, height), Image.Resampling.BICUBIC), corner)
    return np.asarray(cell)


def cells_in_fonts(characters: str, fonts: Sequence[Font], report: Report) -> dict[str, list[Ink]]:
    cells: dict[str, list[Ink]] = {char: [] for char in characters}
    for font in fonts:
        drawn = font.cells(characters)
        if missing := "".join(char for char in characters if char not in drawn):
            report(f"{font.name} lacks {named(missing)}")
        for char, cell in drawn.items():
            cells[char].append(cell)
    return cells


def add_characters(pack: Pack, cells: Mapping[str, Sequence[Ink]], fonts: Sequence[Font]) -> Pack:
    """`cells` has each character's examples, and `fonts` are those that they were drawn in."""
    pack = with_classes(pack, "".join(cells))
    classes = [pack.characters.index(char) for char in cells]
    parts: dict[str, Any] = {}
    for name, classifier in pack.classifiers.items():
        analogy = Analogy(classifier, pack.characters, fonts)
        means = (vectors_of(classifier, glyphs_of(each)).mean((0, 1)) for each in cells.values())
        rows = [analogy.prototypes(*each) for each in zip(classes, means, strict=True)]
        parts[name] = with_more(classifier, np.vstack(rows), np.repeat(classes, [*map(len, rows)]))
    return dataclasses.replace(pack, **parts)
