"""Reads and edits a classifier's prototypes."""

import dataclasses

import numpy as np

from edge_ocr.arrays import Array
from edge_ocr.pack.layers import ZERO_LEVEL
from edge_ocr.pack.network import Network
from edge_ocr.pack.parts import BOTH_GROUPS, Classifier, Dictionary
from edge_ocr.recognise.glyphs import GLYPH_SIDE

# Trained prototypes of unit vectors lie further from their samples than a mean does, so a mean
# would win glyphs that are not its own. This much longer, it wins only those that point its way.
UNIT_STRETCH = 1.25


def vectors_of(classifier: Classifier, glyphs: Array) -> Array:
    """A vector in place of each glyph, in the units of the prototypes."""
    levels = Network(classifier.layers).run(glyphs.reshape(-1, GLYPH_SIDE, GLYPH_SIDE).copy())
    return levels.reshape(*glyphs.shape[:-2], -1).astype(np.float32) - ZERO_LEVEL


def class_means(vectors: Array, classes: Array, count: int) -> tuple[Array, Array]:
    """The mean of each class's vectors, or 0, and how many it has."""
    sizes = np.bincount(classes, minlength=count)
    sums = np.column_stack([np.bincount(classes, column, count) for column in vectors.T])
    return sums / np.maximum(sizes, 1)[:, None], sizes


def as_prototypes(classifier: Classifier, means: Array) -> Array:
    if classifier.layers[-1].kind != "unit":
        return means
    usual = np.linalg.norm(classifier.dictionary.prototypes(), axis=1)
    lengths = np.maximum(np.linalg.norm(means, axis=-1, keepdims=True), 1)
    return means / lengths * UNIT_STRETCH * float(np.quantile(usual, 0.1))


def _with_rows(
    classifier: Classifier, prototypes: Array, classes: Array, groups: Array, weights: Array | None
) -> Classifier:
    old = classifier.dictionary
    tables = Dictionary.tables(prototypes, classes, groups, old.levels[0])
    return Classifier(classifier.layers, dataclasses.replace(old, **tables, weights=weights))


def with_more(classifier: Classifier, prototypes: Array, classes: Array) -> Classifier:
    """The old prototypes stay, so that the pack still reads what it read."""
    dictionary = classifier.dictionary
    levels = np.clip(prototypes.round(), -127, 127).astype(np.int8)
    if (weights := dictionary.weights) is not None:
        weights = np.pad(weights, ((0, len(classes)), (0, 0)), "mean")
    return _with_rows(
        classifier,
        np.vstack([dictionary.prototypes(), levels]),
        np.append(dictionary.classes, classes),
        np.append(dictionary.groups, np.full(len(classes), BOTH_GROUPS)),
        weights,
    )


def with_fewer(classifier: Classifier, renumbered: Array) -> Classifier:
    """`renumbered` has each class's new number, or -1 to drop it."""
    old = classifier.dictionary
    classes = renumbered[old.classes]
    rows = classes >= 0
    weights = None if old.weights is None else old.weights[rows]
    return _with_rows(classifier, old.prototypes()[rows], classes[rows], old.groups[rows], weights)
