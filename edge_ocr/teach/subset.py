"""Cuts a pack down to some of its characters."""

import dataclasses
from typing import Any

import numpy as np

from edge_ocr.arrays import Array
from edge_ocr.errors import UsageError
from edge_ocr.pack.layers import Layer
from edge_ocr.pack.parts import LanguageModel, Pack
from edge_ocr.teach import Report, named
from edge_ocr.teach.prototypes import with_fewer
from edge_ocr.teach.words import pairs_of, with_pairs


def _marks_first(last: Layer, kept_marks: Array) -> Layer:
    """The dropped marks stay as outputs, after the kept: they still tell ink from paper."""
    filters, settings = last.filters(), last.settings
    order = np.append(kept_marks, np.setdiff1d(np.arange(len(filters)), kept_marks))
    rescale = np.ascontiguousarray(last.tables["rescale"][:, order])
    geometry = settings["stride"], settings["padding"], settings["dilation"]
    return Layer.convolution(filters[order], rescale, *geometry)


def _language_model(model: LanguageModel, kept: Array, renumbered: Array) -> LanguageModel:
    first, second = (renumbered[classes] for classes in pairs_of(model))
    pairs = (first >= 0) & (second >= 0)
    model = dataclasses.replace(model, unigrams=model.unigrams[kept], backoffs=model.backoffs[kept])
    return with_pairs(model, first[pairs], second[pairs], model.bigrams[pairs])


def cut_down(pack: Pack, characters: str, report: Report) -> Pack:
    wanted, known = set(characters), set(pack.characters)
    missing = "".join(char for char in dict.fromkeys(characters) if char not in known)
    if not wanted & known:
        raise UsageError(f"the pack {pack.name} has none of {named(missing)}")
    if missing:
        report(f"the pack {pack.name} lacks {named(missing)}; `teach characters` can add them")
    kept = np.flatnonzero([char in wanted for char in pack.characters])
    renumbered = np.full(len(pack.characters), -1)
    renumbered[kept] = np.arange(len(kept))
    marks, model = kept[kept < pack.marks], pack.language_model
    parts: dict[str, Any] = {n: with_fewer(c, renumbered) for n, c in pack.classifiers.items()}
    return dataclasses.replace(
        pack,
        characters="".join(pack.characters[at] for at in kept),
        marks=len(marks),
        line_model=[*pack.line_model[:-1], _marks_first(pack.line_model[-1], marks)],
        language_model=_language_model(model, kept, renumbered) if model else None,
        other_script="",  # the pack can no longer tell
        **parts,
    )
