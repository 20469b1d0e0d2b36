"""What a pack holds, as plain data. Treat it as read-only: edits make copies with `replace`.

The classes are not frozen and have no generated comparison, which would slow every start-up.
"""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from edge_ocr.arrays import Array
from edge_ocr.pack.layers import TILE_ROWS, Layer, blank_tiles, tile, untile

NAT = 16
"""Costs are negative log-probabilities in 1/16 nat."""
LANGUAGE_NAT = 8
"""The language model's are in 1/8 nat."""
COST_STEPS = 1024
WEIGHT_ONE = 32
BOTH_GROUPS = 2


def lengthened(coarse: Array, fine: Array, prototypes: Array) -> tuple[Array, Array]:
    """A dictionary's two tables, with these prototypes after their own."""
    count, first_level = len(fine), prototypes.shape[1] - fine.shape[1]
    longer = blank_tiles(count + len(prototypes), first_level)
    longer[: len(coarse)] = coarse
    tiles, places = np.divmod(np.arange(count, count + len(prototypes)), TILE_ROWS)
    words = np.ascontiguousarray(prototypes[:, :first_level]).view(np.int32)
    longer.view(np.int32)[tiles, :, places, 0] = words
    return longer, np.vstack([fine, prototypes[:, first_level:]])


@dataclass(repr=False, eq=False)
class Dictionary:
    """Prototypes, and how their distances become costs. See native/recognise/match.h."""

    coarse: Array
    fine: Array
    classes: Array
    groups: Array
    costs: Array
    levels: list[int]
    shortlists: list[int]
    cost_shift: int = 0
    reject_cost: int = 0
    group_penalty: int = 0
    sure_margin: int = 0  # a glyph with a smaller margin is in doubt
    weights: Array | None = None  # of each prototype's dimensions, in 1/WEIGHT_ONE

    @staticmethod
    def tables(
        prototypes: Array, classes: Array, groups: Array, first_level: int
    ) -> dict[str, Any]:
        """The fields that hold these int8 prototypes, one to a row."""
        return {
            "coarse": tile(prototypes[:, :first_level]),
            "fine": np.ascontiguousarray(prototypes[:, first_level:]),
            "classes": classes.astype(np.uint16),
            "groups": groups.astype(np.uint8),
        }

    def prototypes(self) -> Array:
        return np.hstack([untile(self.coarse)[: len(self.fine)], self.fine])

    def chosen(self, rows: Array) -> Array:
        """The flagged ones of the prototypes."""
        tiles, places = np.divmod(np.flatnonzero(rows), TILE_ROWS)
        coarse = self.coarse.view(np.int32)[tiles, :, places, 0]
        return np.hstack([np.ascontiguousarray(coarse).view(np.int8), self.fine[rows]])

    def extended(self, prototypes: Array, classes: Array, groups: Array) -> "Dictionary":
        """A copy with these prototypes after its own. They get the mean of any weights."""
        weights, more = self.weights, len(prototypes)
        coarse, fine = lengthened(self.coarse, self.fine, prototypes)
        return replace(
            self,
            coarse=coarse,
            fine=fine,
            classes=np.append(self.classes, classes).astype(np.uint16),
            groups=np.append(self.groups, groups).astype(np.uint8),
            weights=None if weights is None else np.pad(weights, ((0, more), (0, 0)), "mean"),
        )

    def only(self, wanted: Array) -> "Dictionary":
        """With the prototypes of the flagged classes alone."""
        rows = wanted[self.classes]
        kept = self.holding(self.chosen(rows), self.classes[rows], self.groups[rows])
        kept.weights = None if self.weights is None else self.weights[rows]
        return kept

    def holding(self, prototypes: Array, classes: Array, groups: Array) -> "Dictionary":
        """A copy with these prototypes in place of its own."""
        return replace(self, **self.tables(prototypes, classes, groups, self.levels[0]))


@dataclass(repr=False, eq=False)
class Classifier:
    """Layers that turn a glyph or a strip into vectors, and the dictionary that names those."""

    layers: list[Layer]
    dictionary: Dictionary


@dataclass(repr=False, eq=False)
class LanguageModel:
    """Character bigrams. native/recognise/language.h explains the fields."""

    unigrams: Array
    backoffs: Array
    rows: Array
    successors: Array
    bigrams: Array
    weight: int


@dataclass(repr=False, eq=False)
class Pack:
    """All that a language needs."""

    name: str
    language: str
    characters: str  # a class is an index into it
    marks: int  # the first classes, which are Latin letters, digits and punctuation
    linear: Classifier
    # A pack without these two borrows those of the shipped pack of its language.
    finder: list[Layer] | None = None
    reader: Classifier | None = None
    language_model: LanguageModel | None = None
    # The log-odds of a right character: a constant, and a weight for each of confidence.EVIDENCE.
    confidence: list[float] = field(default_factory=lambda: [-2.0, 0.7, -0.5, 0.1, 0.1, 0.0])
    # Packs that were first made in format 1 have these two in place of a reader.
    second_opinion: Classifier | None = None
    line_model: list[Layer] | None = None
    subset: bool = False  # whether it was cut down, and so meets characters that it lacks
    reader_is_borrowed: bool = False  # never stored
    other_script: str = ""  # characters that are common in the other script and rare in this one
    extras: dict[str, Array] = field(default_factory=dict)  # tables of parts that load on demand
    record: dict[str, Any] = field(default_factory=dict)  # the recipe, sources and licences
    size: int = 0  # of the file that it was loaded from

    @property
    def hanzi(self) -> Array:
        """A flag for each class."""
        codes = np.frombuffer(self.characters.encode("utf-32-le"), "<u4")
        return (codes >= 0x3400) & (codes < 0xFE00) | (codes >= 0x20000)

    @property
    def classifiers(self) -> dict[str, Classifier]:
        """Those that name one normalised glyph."""
        both = {"linear": self.linear, "second_opinion": self.second_opinion}
        return {name: classifier for name, classifier in both.items() if classifier}
