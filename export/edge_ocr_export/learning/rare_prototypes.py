"""Draws the prototypes of rare hanzi back to their own prints, once the reader is trained.

Such a character is seen a few dozen times in a run, and is pushed away at every other step. Its
prototype ends so far off that a common look-alike takes even its clean prints.
"""

import functools
import itertools

import numpy as np
from tqdm import tqdm

from edge_ocr.arrays import Array
from edge_ocr.pack.layers import ZERO_LEVEL, Layer
from edge_ocr.pack.network import Network
from edge_ocr.pack.reader_outputs import EMBEDDING
from edge_ocr_export.characters import RADICALS, is_hanzi
from edge_ocr_export.learning.reader import Batches
from edge_ocr_export.samples.line_samples import LineMaker, SampleLine
from edge_ocr_export.workspace import Workspace

# Between a prototype and the mean of its prints. Common hanzi end at about 0.86; bringing the rare
# ones that near would cost the common ones their lead in worn print.
LEAST_COSINE = 0.64
STEPS_FOR_A_BATCH = 40  # of the reader's training; about 25 prints of each hanzi in a full run
LEAST_SIZE = 18


class _EvenLines(LineMaker):
    """Lines of a page, in which every hanzi comes as often as any other.

    Radicals are left out: they would take halves of hanzi, and the letter I.
    """

    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace, workspace.faces, 0)
        self._hanzi = [c for c in workspace.characters if is_hanzi(c) and c not in RADICALS]

    def any_line(self, length: float = 14, kind: str | None = None) -> SampleLine:
        texts = (
            "".join(self.random.choices(self._hanzi, k=int(length) + 1)) for _ in itertools.count()
        )
        lines = (self.typesetter.set(text, self.typesetter.choose(), length) for text in texts)
        return self.printed(next(filter(None, lines)), "page", max(self.any_size(), LEAST_SIZE))


class _EvenBatches(Batches):
    @functools.cached_property
    def _maker(self) -> LineMaker:
        return _EvenLines(self._workspace)


def _unit(vectors: Array) -> Array:
    return np.asarray(vectors / (np.linalg.norm(vectors, axis=1, keepdims=True) + 1e-9))


def mean_prints(workspace: Workspace, layers: list[Layer], steps: int) -> Array:
    """For each character, the direction of its prints' embeddings, or 0 if it had none."""
    network, batches = Network(layers), _EvenBatches(workspace)
    totals = np.zeros((len(workspace.characters), EMBEDDING))
    for step in tqdm(range(steps, steps + steps // STEPS_FOR_A_BATCH), "rare hanzi"):
        batch = batches(step)
        frames = network.run(batch["ink"])[..., :EMBEDDING].reshape(-1, EMBEDDING)
        owned, prints = batch["owners"] >= 0, np.zeros((len(batch["labels"]), EMBEDDING))
        np.add.at(prints, batch["owners"][owned], frames[owned] - np.float32(ZERO_LEVEL))
        np.add.at(totals, batch["labels"], _unit(prints))
    return _unit(totals)


def drawn_in(prototypes: Array, means: Array) -> Array:
    """Each unit prototype that is too far from its mean, turned towards it until it is not."""
    cosines = (prototypes * means).sum(1, keepdims=True)
    turned = LEAST_COSINE * means + np.sqrt(1 - LEAST_COSINE**2) * _unit(
        prototypes - cosines * means
    )
    return np.where((cosines < LEAST_COSINE) & means.any(1, keepdims=True), turned, prototypes)
