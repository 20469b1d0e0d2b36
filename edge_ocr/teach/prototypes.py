"""Makes prototypes, and adds them to a classifier."""

import numpy as np

from edge_ocr.arrays import Array
from edge_ocr.pack.parts import BOTH_GROUPS, Classifier
from edge_ocr.pack.reader_outputs import UNIT_LENGTH
from edge_ocr.teach.embedding import Embedder

# Trained prototypes of unit vectors lie further from their samples than a mean does, so a mean
# would win glyphs that are not its own. This much longer, it wins only those that point its way.
UNIT_STRETCH = 1.25


def class_means(vectors: Array, classes: Array, count: int) -> tuple[Array, Array]:
    """The mean of each class's vectors, or 0, and how many it has."""
    sizes = np.bincount(classes, minlength=count)
    sums = np.column_stack([np.bincount(classes, column, count) for column in vectors.T])
    return sums / np.maximum(sizes, 1)[:, None], sizes


def as_prototypes(embedder: Embedder, means: Array) -> Array:
    if not embedder.gives_units:
        return means
    lengths = np.maximum(np.linalg.norm(means, axis=-1, keepdims=True), 1)
    return np.asarray(means / lengths * UNIT_STRETCH * UNIT_LENGTH)


def with_more(classifier: Classifier, prototypes: Array, classes: Array) -> Classifier:
    """The old prototypes stay, so that the pack still reads what it read."""
    levels = np.clip(prototypes.round(), -127, 127).astype(np.int8)
    dictionary = classifier.dictionary.extended(levels, classes, np.full(len(classes), BOTH_GROUPS))
    return Classifier(classifier.layers, dictionary)
