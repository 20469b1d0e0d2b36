"""Adds characters to a pack, or new looks of those that it has."""

import dataclasses
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image

from edge_ocr.arrays import Ink
from edge_ocr.errors import InputError, UsageError
from edge_ocr.pack.combine import with_classes
from edge_ocr.pack.parts import LANGUAGE_NAT, Pack
from edge_ocr.pack.validate import MAX_CLASSES
from edge_ocr.page.crops import crop_ink
from edge_ocr.recognise.glyphs import ink_box
from edge_ocr.strip import BAND_HEIGHT, STRIP_HEIGHT
from edge_ocr.teach import Report, named
from edge_ocr.teach.analogy import Analogy
from edge_ocr.teach.embedding import embedders_of
from edge_ocr.teach.font import CELL_WIDTH, Font
from edge_ocr.teach.labelled import load_picture
from edge_ocr.teach.prototypes import with_more

# Above that of ordinary text: a character that someone adds is uncommon, but does occur.
NEW_CHARACTER_COST = 3 * LANGUAGE_NAT


def with_characters(pack: Pack, characters: str) -> Pack:
    """New ones have no prototypes yet."""
    pack = with_classes(pack, characters, NEW_CHARACTER_COST)
    if len(pack.characters) > MAX_CLASSES:
        raise UsageError(f"a pack may have at most {MAX_CLASSES:,} characters")
    return pack


def cell_of_image(path: Path) -> Ink:
    ink = crop_ink(load_picture(path).luma)[0]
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
    pack = with_characters(pack, "".join(cells))
    classes = [pack.characters.index(char) for char in cells]
    parts: dict[str, Any] = {}
    for name, embedder in embedders_of(pack).items():
        analogy = Analogy(embedder, pack.characters, fonts)
        rows = [analogy.prototypes(*each) for each in zip(classes, cells.values(), strict=True)]
        owners = np.repeat(classes, [*map(len, rows)])
        parts[name] = with_more(embedder.classifier, np.vstack(rows), owners)
    return dataclasses.replace(pack, **parts)
