"""A glyph's vector under each of a pack's classifiers, in the units of its prototypes."""

from collections.abc import Sequence

import numpy as np

from edge_ocr.arrays import Array, Ink
from edge_ocr.pack.layers import ZERO_LEVEL
from edge_ocr.pack.network import Network
from edge_ocr.pack.parts import Classifier, Pack
from edge_ocr.pack.reader_outputs import CENTRE, EMBEDDING, LEVELS_PER_UNIT, UNIT_LENGTH
from edge_ocr.recognise.glyphs import normalise
from edge_ocr.strip import FRAME_WIDTH, Band
from edge_ocr.teach.printing import PRINTS, Print, printed, set_in_line

# A frame speaks for a glyph if it is this near its middle: a share of the width, or so many pixels.
MIDDLE_SHARE, MIDDLE_PIXELS = 0.2, 4


class Embedder:
    """For one classifier. The reader sees a glyph in its line, and the others see it alone."""

    def __init__(self, classifier: Classifier, sees_lines: bool) -> None:
        self.classifier, self._sees_lines = classifier, sees_lines
        self._network = Network(classifier.layers)
        self.gives_units = sees_lines or classifier.layers[-1].kind == "unit"

    def in_strip(self, strip: Ink, spans: Array) -> Array:
        """For the glyphs whose ink lies between each x0 and x1."""
        if not self._sees_lines:
            levels = self._network.run(normalise(strip, spans + np.array([-1, 1])))
            return levels.reshape(len(spans), -1).astype(np.float32) - ZERO_LEVEL
        frames = self._network.run(Band.of([strip]).ink[None] >> 1)[0, 0]
        frames = frames.astype(np.float32) - ZERO_LEVEL
        apart = np.abs((np.arange(len(frames)) + 0.5) * FRAME_WIDTH - spans.mean(1)[:, None])
        near = apart <= np.maximum(MIDDLE_SHARE * np.diff(spans), MIDDLE_PIXELS)
        # As native/recognise/frames.c weighs the frames of a guess.
        weights = np.clip(frames[:, CENTRE] + 2 * LEVELS_PER_UNIT, 1, 5 * LEVELS_PER_UNIT)
        sums = (near * weights) @ frames[:, :EMBEDDING]
        lengths = np.maximum(np.linalg.norm(sums, axis=1, keepdims=True), 1)
        return np.asarray(sums / lengths * UNIT_LENGTH)

    def of_cells(
        self, cells: Sequence[Ink], prints: Sequence[Print] = PRINTS, company: Sequence[Ink] = ()
    ) -> Array:
        """Each cell's mean over the prints. Its neighbours are the others, and the `company`."""
        together = [*cells, *company] if self._sees_lines else cells
        random, vectors = np.random.default_rng(0), []
        for how in prints:
            strip, spans = set_in_line(together, random)
            vectors.append(self.in_strip(printed(strip, how), spans[: len(cells)]))
        return np.asarray(np.mean(vectors, 0))


def embedders_of(pack: Pack) -> dict[str, Embedder]:
    """By the name of the pack's part. A borrowed reader is not the pack's to teach."""
    alone = {name: Embedder(part, False) for name, part in pack.classifiers.items()}
    return alone | ({"reader": Embedder(pack.reader, True)} if pack.reader else {})
