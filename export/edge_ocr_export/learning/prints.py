"""Fresh prints of characters, as the embeddings that a trained reader gives them."""

import functools
import itertools
import zlib

import numpy as np
from scipy import special

from edge_ocr.arrays import Array
from edge_ocr.pack.layers import ZERO_LEVEL, Layer
from edge_ocr.pack.network import Network
from edge_ocr.pack.reader_outputs import (
    CENTRE,
    EMBEDDING,
    FRAME_OUTPUTS,
    LEVELS_PER_UNIT,
    UNIT_LENGTH,
)
from edge_ocr.recognise.glyphs import MAX_LEVEL
from edge_ocr_export.characters import RADICALS, is_hanzi
from edge_ocr_export.learning.reader import Batches
from edge_ocr_export.samples.glyph_samples import NOT_TEXT
from edge_ocr_export.samples.line_samples import LEAST_BRUSH_SIZE, LineMaker, SampleLine
from edge_ocr_export.workspace import Workspace, load, make_all

PRINT = np.dtype([("vector", np.uint8, EMBEDDING), ("label", np.int32)])
STEPS_FOR_A_BATCH = 12.5  # of the reader's training; about 200 prints of each hanzi in a full run
SHARD_BATCHES = 200
FALSE_FRAMES = 16  # in a batch, which look most like characters' middles and are not
LEAST_SIZE = 12


class _EvenLines(LineMaker):
    """Lines in which every hanzi comes as often as any other.

    Radicals are left out: they would take halves of hanzi, and the letter I.
    """

    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace, workspace.faces, 0)
        self._hanzi = [c for c in workspace.characters if is_hanzi(c) and c not in RADICALS]

    def any_line(self, length: float = 14, kind: str | None = None) -> SampleLine:
        kind, setter = (
            self.random.choices(("page", "photo", "display"), (6, 1, 1))[0],
            self.typesetter,
        )
        texts = (
            "".join(self.random.choices(self._hanzi, k=int(length) + 1)) for _ in itertools.count()
        )
        lines = (setter.set(text, setter.choose(kind == "display"), length) for text in texts)
        line = next(filter(None, lines))
        least = LEAST_BRUSH_SIZE if line.brushed else LEAST_SIZE
        return self.printed(line, kind, next(s for s in iter(self.any_size, None) if s >= least))


class _EvenBatches(Batches):
    @functools.cached_property
    def _maker(self) -> LineMaker:
        return _EvenLines(self._workspace)


def _prints_of(network: Network, batch: dict[str, Array]) -> Array:
    frames = network.run(batch["ink"]).reshape(-1, FRAME_OUTPUTS) - np.float32(ZERO_LEVEL)
    embeddings, odds, owned = frames[:, :EMBEDDING], frames[:, CENTRE], batch["owners"] >= 0
    weighted = embeddings * (special.expit(odds / LEVELS_PER_UNIT) + 0.01)[:, None]
    sums = np.zeros((len(batch["labels"]), EMBEDDING), np.float32)
    np.add.at(sums, batch["owners"][owned], weighted[owned])
    false = np.argsort(-np.where(batch["targets"][:, CENTRE - EMBEDDING] == 0, odds, -999))
    vectors = np.concatenate([sums, embeddings[false[:FALSE_FRAMES]]])
    vectors *= UNIT_LENGTH / (np.linalg.norm(vectors, axis=1, keepdims=True) + 1e-9)
    prints = np.empty(len(vectors), PRINT)
    prints["vector"] = (vectors + ZERO_LEVEL).round().clip(0, MAX_LEVEL)
    prints["label"] = np.append(batch["labels"], [NOT_TEXT] * FALSE_FRAMES)
    return prints


def fresh_prints(workspace: Workspace, layers: list[Layer], steps: int, even: bool) -> Array:
    """Of lines like those of the reader's `steps` of training, or with all hanzi equally common."""
    network, batches = Network(layers), (_EvenBatches if even else Batches)(workspace)
    first = 1_000_000 * (1 + even)  # past any step that it was trained on
    numbers = range(first, first + 1 + int((steps - 1) / STEPS_FOR_A_BATCH))
    shards = [numbers[at : at + SHARD_BATCHES] for at in range(0, len(numbers), SHARD_BATCHES)]
    weights = zlib.crc32(layers[-1].filters().tobytes())
    paths = [workspace.path("prints", workspace.identity, weights, shard) for shard in shards]

    def make(at: int) -> Array:
        return np.concatenate([_prints_of(network, batches(step)) for step in shards[at]])

    make_all(paths, make, "prints")
    return np.concatenate([load(path) for path in paths])
