"""Prototypes for a new character, by analogy with its look-alikes.

Training has moved each old prototype from where one or two fonts would put it to where it serves
all faces. A new character is moved as its look-alikes were, once for each font group. Otherwise it
would lose to them in every face but those that it was taught in.
"""

import functools
from collections.abc import Sequence

import numpy as np

from edge_ocr.arrays import Array, Ink
from edge_ocr.pack.parts import BOTH_GROUPS
from edge_ocr.teach.embedding import Embedder
from edge_ocr.teach.font import Font
from edge_ocr.teach.prototypes import as_prototypes

LOOK_ALIKES = 3
COMPANY = "的nae"  # neighbours for a glyph, which the reader sees too
SHARPNESS = 3  # a look-alike's say falls with this power of its squared distance


class Analogy:
    def __init__(self, embedder: Embedder, characters: str, fonts: Sequence[Font]) -> None:
        self._embedder, self._characters, self._fonts = embedder, characters, fonts
        self._dictionary = embedder.classifier.dictionary
        self._prototypes = self._dictionary.prototypes().astype(np.float32)
        self._norms = np.square(self._prototypes).sum(1)
        self._company = list(fonts[0].cells(COMPANY).values()) if fonts else []
        self._drawn = functools.cache(self._draw)

    def _mean(self, cells: Sequence[Ink]) -> Array:
        return np.asarray(self._embedder.of_cells(cells, company=self._company).mean(0))

    def _draw(self, number: int) -> Array | None:
        cells = [font.cell(self._characters[number]) for font in self._fonts]
        present = [cell for cell in cells if cell is not None]
        return self._mean(present) if present else None

    def _trained(self, number: int, group: int) -> Array:
        dictionary = self._dictionary
        own = dictionary.classes == number
        in_group = own & (dictionary.groups == group)
        return self._prototypes[in_group if in_group.any() else own].mean(0)

    def prototypes(self, number: int, cells: Sequence[Ink]) -> Array:
        """One or more rows, for the class that has these examples."""
        dictionary, mean = self._dictionary, self._mean(cells)
        order = np.argsort(self._norms - 2 * self._prototypes @ mean)[: 4 * LOOK_ALIKES]
        nearest = list(dict.fromkeys(dictionary.classes[order].tolist()))[:LOOK_ALIKES]
        drawn = {at: vector for at in nearest if (vector := self._drawn(at)) is not None}
        # A class that has prototypes already is being taught this very look.
        if not drawn or number in dictionary.classes:
            return as_prototypes(self._embedder, mean[None])
        weights = [(1 + float(np.square(v - mean).sum())) ** -SHARPNESS for v in drawn.values()]
        groups = set(dictionary.groups[np.isin(dictionary.classes, list(drawn))].tolist())
        moves = (
            [self._trained(at, group) - vector for at, vector in drawn.items()]
            for group in sorted(groups - {BOTH_GROUPS} or groups)
        )
        moved = np.array([mean + np.average(move, 0, weights) for move in moves])
        if not self._embedder.gives_units:
            return moved
        # The reader may put a shape that it never saw among others that are nothing like it.
        return np.vstack([moved, as_prototypes(self._embedder, mean[None])])
