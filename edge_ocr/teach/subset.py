"""Cuts a pack down to some of its characters."""

import dataclasses
from typing import Any

import numpy as np

from edge_ocr.arrays import Array
from edge_ocr.errors import UsageError
from edge_ocr.pack import LANGUAGES, load_pack, shipped_pack
from edge_ocr.pack.combine import restricted
from edge_ocr.pack.layers import Layer
from edge_ocr.pack.parts import LanguageModel, Pack
from edge_ocr.teach import Report, named
from edge_ocr.teach.words import pairs_of, with_pairs


def _own_finder(pack: Pack) -> list[Layer] | None:
    """None if it is the shipped one. A finder knows no characters, so any version's will serve."""

    def contents(layers: list[Layer]) -> list[object]:
        return [(n.kind, n.settings, [t.tobytes() for t in n.tables.values()]) for n in layers]

    if not pack.finder or pack.language not in LANGUAGES:
        return pack.finder
    shipped = load_pack(shipped_pack(pack.language)).finder or []
    return None if contents(pack.finder) == contents(shipped) else pack.finder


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
    characters, model = "".join(pack.characters[at] for at in kept), pack.language_model
    parts: dict[str, Any] = {
        name: restricted(part, pack.characters, characters)
        for name, part in {**pack.classifiers, "reader": pack.reader}.items()
        if part
    }
    return dataclasses.replace(
        pack,
        characters=characters,
        marks=int(np.count_nonzero(kept < pack.marks)),
        subset=True,
        finder=_own_finder(pack),
        line_model=None,  # its outputs are the marks of the whole pack, and the reader does its job
        language_model=_language_model(model, kept, renumbered) if model else None,
        other_script="",  # the pack can no longer tell
        **parts,
    )
