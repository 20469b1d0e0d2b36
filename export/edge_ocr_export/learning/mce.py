"""Training by minimum classification error (MCE), of the prototypes and of the projection."""

import numpy as np
from tqdm import tqdm

from edge_ocr.arrays import Array
from edge_ocr_export.learning.projection import Projection

BATCH = 512
STEEPNESS = 9.0  # of the sigmoid that counts a near miss as part of an error
PROTOTYPE_RATE = 25.0
TRANSFORM_RATE = 2.0
MAX_PULLS = 8  # on one prototype in a batch; with few classes, more would throw it too far


def _slots(classes: Array) -> Array:
    """For each class, its prototypes; the first is repeated where it has fewer than others."""
    counts = np.bincount(classes)
    starts = np.minimum(np.cumsum(counts) - counts, len(classes) - 1)
    places = starts[:, None] + np.minimum(
        np.arange(counts.max()), np.maximum(counts, 1)[:, None] - 1
    )
    return np.argsort(classes, kind="stable")[places]


def _own_and_rival(vectors: Array, slots: Array, prototypes: Array) -> tuple[Array, Array]:
    closeness = vectors @ prototypes.T
    closeness -= np.einsum("pd,pd->p", prototypes, prototypes) / 2
    rows = np.arange(len(vectors))
    own = slots[rows, closeness[rows[:, None], slots].argmax(1)]
    closeness[rows[:, None], slots] = -np.inf
    return own, closeness.argmax(1)


def train_mce(
    features: Array,
    labels: Array,
    projection: Projection,
    prototypes: Array,
    classes: Array,
    epochs: int,
    transform: bool,
) -> tuple[Projection, Array]:
    """Descend on a sigmoid of (own - rival) / (own + rival), over squared distances.

    The samples must be in random order. With `transform`, the projection learns too: it is
    multiplied by a square matrix, which keeps its steps well scaled.
    """
    slots, projected = _slots(classes), projection(features)
    prototypes = prototypes.astype(np.float32)
    mixing = np.eye(prototypes.shape[1], dtype=np.float32)
    starts = list(range(0, len(labels), BATCH)) * epochs
    for step, start in enumerate(tqdm(starts, "MCE", mininterval=5)):
        rate = 1 - step / len(starts)
        inputs = projected[start : start + BATCH]
        vectors, moved = inputs @ mixing, prototypes @ mixing if transform else prototypes
        own, rival = _own_and_rival(vectors, slots[labels[start : start + BATCH]], moved)
        to_own, to_rival = vectors - moved[own], vectors - moved[rival]
        near, far = (np.einsum("nd,nd->n", to, to)[:, None] + 1e-6 for to in (to_own, to_rival))
        loss = 1 / (1 + np.exp(-STEEPNESS * (near - far) / (near + far)))
        slope = 4 * loss * (1 - loss) / (near + far) ** 2
        pull, push = slope * far * to_own, slope * near * to_rival
        if transform:
            gradient = (inputs - prototypes[own]).T @ pull - (inputs - prototypes[rival]).T @ push
            mixing -= rate * TRANSFORM_RATE / BATCH * gradient
        for moving, force in ((own, pull), (rival, -push)):
            crowding = np.maximum(1, np.bincount(moving)[moving, None] / MAX_PULLS)
            np.add.at(prototypes, moving, (rate * PROTOTYPE_RATE / crowding).astype("f4") * force)
    return Projection(projection.mean, projection.matrix @ mixing), prototypes @ mixing
