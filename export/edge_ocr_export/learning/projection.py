"""The projections from features to the few dimensions that are matched."""

from typing import NamedTuple

import numpy as np
from scipy import linalg, sparse

from edge_ocr.arrays import Array

CHUNK = 20_000
SHRINKAGE = 0.02  # of the mean variance, so that no direction owes its rank to rounding


class Projection(NamedTuple):
    mean: Array
    matrix: Array  # features by dimensions

    def __call__(self, features: Array) -> Array:
        parts = range(0, len(features), CHUNK)
        offset = self.mean @ self.matrix
        return np.concatenate([features[at : at + CHUNK] @ self.matrix - offset for at in parts])


def class_means(vectors: Array, labels: Array, classes: int) -> tuple[Array, Array]:
    """The mean and the number of each class's vectors."""
    sums = np.zeros((classes, vectors.shape[1]))
    for at in range(0, len(labels), 5 * CHUNK):
        part = labels[at : at + 5 * CHUNK]
        members = np.ones(len(part), np.float32), (part, np.arange(len(part)))
        sums += sparse.csr_matrix(members, (classes, len(part))) @ vectors[at : at + 5 * CHUNK]
    counts = np.bincount(labels, minlength=classes)
    return (sums / np.maximum(counts, 1)[:, None]).astype(np.float32), counts


def _scatter(features: Array, centres: Array, labels: Array) -> Array:
    """The covariance about each sample's centre. A part of the samples is enough for it."""
    count = min(len(features), 15 * CHUNK)
    total = np.zeros((features.shape[1],) * 2)
    for at in range(0, count, CHUNK):
        residual = features[at : at + CHUNK] - centres[labels[at : at + CHUNK]]
        total += residual.T @ residual
    return total / count


def fit_projection(kind: str, features: Array, labels: Array, dimensions: int) -> Projection:
    """`kind` is "lda", "kl" (Karhunen-Loève) or "none".

    Dimensions come in falling order of use, scaled to a mean within-class variance of 1.
    """
    means, counts = class_means(features, labels, labels.max() + 1)
    mean = counts @ means / counts.sum()
    within = _scatter(features, means, labels)
    between = np.cov(means[counts > 0], rowvar=False, aweights=counts[counts > 0])
    if kind == "lda":
        ridge = SHRINKAGE * np.trace(within) / len(within) * np.eye(len(within))
        matrix = linalg.eigh(between, within + ridge)[1][:, ::-1]
    elif kind == "kl":
        matrix = linalg.eigh(between + within)[1][:, ::-1]
    else:
        matrix = np.eye(len(within))
    matrix = matrix[:, :dimensions]
    spread = np.sqrt(np.einsum("fd,fd->d", matrix, within @ matrix).mean())
    return Projection(mean.astype(np.float32), (matrix / spread).astype(np.float32))
