"""Adapts a pack to a typeface: one more prototype for each character, in each classifier."""

import collections
import dataclasses
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from edge_ocr.arrays import Array, Ink
from edge_ocr.errors import InputError
from edge_ocr.pack.combine import classes_in
from edge_ocr.pack.parts import Dictionary, Pack
from edge_ocr.pack.signs import as_read
from edge_ocr.page.crops import line_strip
from edge_ocr.recognise.recogniser import Recogniser
from edge_ocr.recognise.spelling import narrow
from edge_ocr.teach import Report, named
from edge_ocr.teach.characters import with_characters
from edge_ocr.teach.embedding import Embedder, embedders_of
from edge_ocr.teach.font import Font
from edge_ocr.teach.labelled import Labelled, load_picture, plain
from edge_ocr.teach.placing import Placed, place_text
from edge_ocr.teach.printing import PRINTS
from edge_ocr.teach.prototypes import as_prototypes, class_means, with_more

HANZI_PRINTS = PRINTS[:3]  # more cost time and gain nothing
CELLS_AT_ONCE = 64
FULL_WIDTH = "，：；！？（）～"  # second looks of their ASCII twins
MAX_TWINS = 4  # more characters with one picture are a font's placeholders
# A line that reads worse than this has the wrong text, or cannot be lined up with it.
MIN_SHARE_RIGHT = 0.25
# How much the fitted change of style is held back, in mean variances of the prototypes seen.
STYLE_RIDGE = 0.2
OWN_SAMPLES = 2  # with so many, a character's own samples count as much as the change of style


def _without_twins(cells: dict[str, Ink], marks: str) -> dict[str, Ink]:
    """Of hanzi with one picture keep the first: many fonts draw 說 as 说."""
    twins = collections.defaultdict(list)
    for char, cell in cells.items():
        twins[hash(cell.tobytes())].append(char)
    kept = (group for group in twins.values() if len(group) <= MAX_TWINS)
    return {c: cells[c] for group in kept for c in group if c == group[0] or c in marks}


def _mean_vectors(embedder: Embedder, cells: dict[str, Ink]) -> Array:
    """Letters and signs take their looks from their neighbours too, so they get every print."""
    chars, inks, means = list(cells), list(cells.values()), []
    for first in range(0, len(cells), CELLS_AT_ONCE):
        prints = PRINTS if min(chars[first : first + CELLS_AT_ONCE]) < "\u3400" else HANZI_PRINTS
        means.append(embedder.of_cells(inks[first : first + CELLS_AT_ONCE], prints))
    return np.concatenate(means)


def _with_means(pack: Pack, means_by: Callable[[Embedder], Array], classes: Array) -> Pack:
    parts: dict[str, Any] = {
        name: with_more(embedder.classifier, as_prototypes(embedder, means_by(embedder)), classes)
        for name, embedder in embedders_of(pack).items()
    }
    return dataclasses.replace(pack, **parts)


def adapt_to_font(pack: Pack, font: Font, report: Report) -> Pack:
    wide = "".join(char for char in FULL_WIDTH if narrow(char) in pack.characters)
    drawn = font.cells(wide + pack.characters)
    if not (cells := _without_twins(drawn, pack.characters[: pack.marks])):
        raise InputError(f"{font.name}: the font has none of the pack's characters")
    if missing := "".join(char for char in pack.characters if char not in drawn):
        report(f"{font.name} lacks {named(missing)}; these stay as they were")
    classes = classes_in(pack.characters, narrow("".join(cells)))
    return _with_means(pack, lambda embedder: _mean_vectors(embedder, cells), classes)


def _restyled(dictionary: Dictionary, vectors: Array, labels: Array, count: int) -> Array:
    """Where each class's mean should lie in the typeface of the samples.

    One affine map from the prototypes to the samples carries the style to the classes that have
    no sample, which are most.
    """
    old, prototypes = class_means(dictionary.prototypes(), dictionary.classes, count)
    seen, sizes = class_means(vectors, labels, count)
    inputs = np.pad(old, ((0, 0), (0, 1)), constant_values=np.abs(old).max())
    weighted = inputs.T * (sizes / (sizes + 1) * (prototypes > 0))
    moments = weighted @ inputs
    ridge = STYLE_RIDGE * np.diag(moments)[:-1].mean() + np.square(old).mean() * old.shape[1]
    change = np.linalg.solve(moments + ridge * np.eye(len(moments)), weighted @ (seen - old))
    styled = old + inputs @ change
    own = np.where(prototypes > 0, sizes / (sizes + OWN_SAMPLES), 1)[:, None]
    return own * seen + (1 - own) * styled


def _known_lines(
    pack: Pack, lines: Sequence[Labelled], report: Report
) -> list[tuple[Ink, list[Placed]]]:
    # Even a subset must give the place of a character that it lacks.
    recogniser, known = Recogniser(dataclasses.replace(pack, subset=False)), []
    for image, text in lines:
        if "\n" in text or not (text := as_read(plain(text))):
            report(f"{image}: left out, since its text is not one line")
            continue
        if (strip := line_strip(load_picture(image), recogniser)) is None:
            report(f"{image}: left out, since it is blank")
            continue
        placed, right = place_text(recogniser, strip, text)
        if right < MIN_SHARE_RIGHT * len(text):
            report(f"{image}: left out, since it reads too little like its text")
        else:
            known.append((strip, placed))
    if not known:
        raise InputError(f"{lines[0].image.parent}: no line can be matched with its text")
    return known


def adapt_to_lines(pack: Pack, lines: Sequence[Labelled], report: Report) -> Pack:
    """Characters of the lines that the pack lacks are added."""
    known, count = _known_lines(pack, lines, report), len(pack.characters)
    chars = "".join(each.char for _, placed in known for each in placed)
    pack = with_characters(pack, chars)
    if added := pack.characters[count:]:
        report(f"added {named(added)}, which the pack lacked")
    labels, count = classes_in(pack.characters, chars), len(pack.characters)

    def restyled(embedder: Embedder) -> Array:
        vectors = [
            embedder.in_strip(strip, np.array([(each.x0, each.x1) for each in placed]))
            for strip, placed in known
        ]
        return _restyled(embedder.classifier.dictionary, np.concatenate(vectors), labels, count)

    return _with_means(pack, restyled, np.arange(count))
