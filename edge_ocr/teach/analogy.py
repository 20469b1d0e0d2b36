"""Prototypes for a new character, by analogy with its look-alikes.

Training has moved each old prototype from where one or two fonts would put it to where it serves
all faces. A new character is moved as its look-alikes were, once for each font group. Otherwise it
would lose to them in every face but those that it was taught in.
"""

import functools
from collections.abc import Sequence

import numpy as np

from edge_ocr.arrays import Array
from edge_ocr.pack.parts import BOTH_GROUPS, Classifier
from edge_ocr.teach.font import Font
from edge_ocr.teach.printing import glyphs_of
from edge_ocr.teach.prototypes import as_prototypes, vectors_of

LOOK_ALIKES = 3
SHARPNESS = 3  # a look-alike's say falls with this power of its squared distance


class Analogy:
    def __init__(self, classifier: Classifier, characters: str, fonts: Sequence[Font]) -> None:
        self._classifier, self._characters, self._fonts = classifier, characters, fonts
        self._prototypes = classifier.dictionary.prototypes().astype(np.float32)
        self._norms = np.square(self._prototypes).sum(1)
        self._drawn = functools.cache(self._draw)

    def _draw(self, number: int) -> Array | None:
        cells = [font.cell(self._characters[number]) for font in self._fonts]
        present = [cell for cell in cells if cell is not None]
        return vectors_of(self._classifier, glyphs_of(present)).mean((0, 1)) if present else None

    def _trained(self, number: int, group: int) -> Array:
        dictionary = self._classifier.dictionary
        own = dictionary.classes == number
        in_group = own & (dictionary.groups == group)
        return self._prototypes[in_group if in_group.any() else own].mean(0)

    def prototypes(self, number: int, mean: Array) -> Array:
        """One or more rows, for the class whose examples have this mean vector."""
        dictionary = self._classifier.dictionary
        order = np.argsort(self._norms - 2 * self._prototypes @ mean)[: 4 * LOOK_ALIKES]
        nearest = list(dict.fromkeys(dictionary.classes[order].tolist()))[:LOOK_ALIKES]
        drawn = {at: vector for at in nearest if (vector := self._drawn(at)) is not None}
        # A class that has prototypes already is being taught this very look.
        if not drawn or number in dictionary.classes:
            return as_prototypes(self._classifier, mean[None])
        weights = [(1 + float(np.square(v - mean).sum())) ** -SHARPNESS for v in drawn.values()]
        groups = set(dictionary.groups[np.isin(dictionary.classes, list(drawn))].tolist())
        moves = (
            [self._trained(at, group) - vector for at, vector in drawn.items()]
            for group in sorted(groups - {BOTH_GROUPS} or groups)
        )
        return np.array([mean + np.average(move, 0, weights) for move in moves])
