"""Adapts a pack to a typeface: one more prototype for each character, and a refitted line model."""

import collections
import dataclasses
from collections.abc import Sequence
from typing import Any

import numpy as np

from edge_ocr.arrays import Array, Ink
from edge_ocr.errors import InputError
from edge_ocr.pack.parts import Classifier, Pack
from edge_ocr.reading import line_strip
from edge_ocr.recognise.glyphs import normalise
from edge_ocr.recognise.recogniser import Recogniser
from edge_ocr.teach import Report, named
from edge_ocr.teach.characters import with_classes
from edge_ocr.teach.font import Font
from edge_ocr.teach.labelled import Labelled, load_grey, plain
from edge_ocr.teach.line_model import refit_line_model
from edge_ocr.teach.placing import place_text
from edge_ocr.teach.printing import PRINTS, glyphs_of
from edge_ocr.teach.prototypes import as_prototypes, class_means, vectors_of, with_more
from edge_ocr.teach.specimen import KnownLine, specimen_lines

FONT_PRINTS = PRINTS[:3]  # more cost time and gain nothing
SPECIMEN_LINES = 400
CELLS_AT_ONCE = 128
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


def _mean_vectors(pack: Pack, cells: list[Ink]) -> dict[str, Array]:
    parts = collections.defaultdict(list)
    for first in range(0, len(cells), CELLS_AT_ONCE):
        glyphs = glyphs_of(cells[first : first + CELLS_AT_ONCE], FONT_PRINTS)
        for name, classifier in pack.classifiers.items():
            parts[name].append(vectors_of(classifier, glyphs).mean(1))
    return {name: np.concatenate(means) for name, means in parts.items()}


def _with_means(pack: Pack, means: dict[str, Array], classes: Array) -> Pack:
    parts: dict[str, Any] = {
        name: with_more(classifier, as_prototypes(classifier, means[name]), classes)
        for name, classifier in pack.classifiers.items()
    }
    return dataclasses.replace(pack, **parts)


def adapt_to_font(pack: Pack, font: Font, report: Report) -> Pack:
    drawn = font.cells(pack.characters)
    if not (cells := _without_twins(drawn, pack.characters[: pack.marks])):
        raise InputError(f"{font.name}: the font has none of the pack's characters")
    if missing := "".join(char for char in pack.characters if char not in drawn):
        report(f"{font.name} lacks {named(missing)}; these stay as they were")
    classes = {char: at for at, char in enumerate(pack.characters)}
    means = _mean_vectors(pack, list(cells.values()))
    pack = _with_means(pack, means, np.array([classes[char] for char in cells]))
    return refit_line_model(pack, specimen_lines(pack, font, cells, SPECIMEN_LINES))


def _restyled(classifier: Classifier, glyphs: Array, labels: Array, count: int) -> Array:
    """Where each class's mean should lie in the typeface of the glyphs.

    One affine map from the prototypes to the samples carries the style to the classes that have
    no sample, which are most.
    """
    dictionary = classifier.dictionary
    old, prototypes = class_means(dictionary.prototypes(), dictionary.classes, count)
    seen, sizes = class_means(vectors_of(classifier, glyphs), labels, count)
    inputs = np.pad(old, ((0, 0), (0, 1)), constant_values=np.abs(old).max())
    weighted = inputs.T * (sizes / (sizes + 1) * (prototypes > 0))
    moments = weighted @ inputs
    ridge = STYLE_RIDGE * np.diag(moments)[:-1].mean() + np.square(old).mean() * old.shape[1]
    change = np.linalg.solve(moments + ridge * np.eye(len(moments)), weighted @ (seen - old))
    styled = old + inputs @ change
    own = np.where(prototypes > 0, sizes / (sizes + OWN_SAMPLES), 1)[:, None]
    return own * seen + (1 - own) * styled


def _known_lines(pack: Pack, lines: Sequence[Labelled], report: Report) -> list[KnownLine]:
    recogniser, known = Recogniser(pack), []
    for image, text in lines:
        if "\n" in text or not plain(text):
            report(f"{image}: left out, since its text is not one line")
            continue
        line, right = place_text(recogniser, line_strip(load_grey(image)), text)
        if right < MIN_SHARE_RIGHT * len(plain(text)):
            report(f"{image}: left out, since it reads too little like its text")
        else:
            known.append(line)
    if not known:
        raise InputError(f"{lines[0].image.parent}: no line can be matched with its text")
    return known


def adapt_to_lines(pack: Pack, lines: Sequence[Labelled], report: Report) -> Pack:
    """Characters of the lines that the pack lacks are added."""
    known = _known_lines(pack, lines, report)
    spans = [[each for each in line.placed if each.char.strip()] for line in known]
    glyphs = np.concatenate(
        [
            normalise(line.strip, np.array([(x0 - 1, x1 + 1) for _, x0, x1 in placed]))
            for line, placed in zip(known, spans, strict=True)
        ]
    )
    chars, count = "".join(each.char for placed in spans for each in placed), len(pack.characters)
    pack = with_classes(pack, chars)
    if added := pack.characters[count:]:
        report(f"added {named(added)}, which the pack lacked")
    labels, count = np.array([pack.characters.index(char) for char in chars]), len(pack.characters)
    means = {n: _restyled(part, glyphs, labels, count) for n, part in pack.classifiers.items()}
    return refit_line_model(_with_means(pack, means, np.arange(count)), known)
