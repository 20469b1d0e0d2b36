"""Prototype matching in a graph, with the answers of native/recognise/match.c.

A graph measures every prototype at every level. It still drops those that the kernels' shortlists
drop, since the two would otherwise disagree on some hard glyphs.
"""

import numpy as np

from edge_ocr.arrays import Array
from edge_ocr.graphs.arithmetic import exceeds, scaled_down, squared
from edge_ocr.graphs.writer import Value, Writer
from edge_ocr.pack.parts import WEIGHT_ONE, Dictionary
from edge_ocr.recognise.matcher import FAR, NEAREST

_LANES = 256


def _squares(graph: Writer, vectors: Value, prototypes: Array, weights: Array | None) -> Value:
    """Each prototype's sum of w (q - p)^2, as that of w q^2 - 2 w p q + w p^2."""
    matrix, terms = graph.matrix(prototypes), np.square(prototypes, dtype=np.float32)
    if weights is None:
        own = graph.reduce("sum", squared(graph, vectors))
    else:
        weighing, terms = graph.matrix(weights), terms * weights
        matrix = graph.binary("multiply", matrix, weighing)
        own = graph.dense(squared(graph, vectors), weighing)
    others = graph.dense(graph.binary("multiply", vectors, -2), matrix, terms.sum(1))
    return graph.binary("add", others, own)


def _best_of_lanes(graph: Writer, nearness: Value) -> Value:
    """The kernels set the first shortlist's limit by these, to save sorting every distance."""
    count = nearness.shape[-1] or 0
    spare = -count % _LANES
    if spare:
        filling = np.repeat([0, FAR], [count, spare])
        nearness = graph.binary("subtract", graph.pad(nearness, 0, spare), filling)
    lanes = graph.reshape(nearness, (count + spare) // _LANES, _LANES)
    return graph.reshape(graph.reduce("greatest", lanes, 1), _LANES)


def _nearness(graph: Writer, vectors: Value, dictionary: Dictionary, rows: Array) -> Value:
    """Minus each prototype's distance, and far less for one that a shortlist drops."""
    prototypes, weights = dictionary.prototypes()[rows], dictionary.weights
    dimensions, shortlists = dictionary.levels[2], (max(n, NEAREST) for n in dictionary.shortlists)
    stages = [
        (level, end, wanted)
        for level, (end, wanted) in enumerate(zip(dictionary.levels, shortlists, strict=False))
        # The lanes need a plain batch; a strip's frames are compared in full.
        if end < dimensions and wanted < len(rows) and len(vectors.shape) == 2
    ]
    start, sums, dropped = 0, None, None
    for level, end, wanted in (*stages, (2, dimensions, 0)):
        if end > start:
            own = None if weights is None else weights[rows, start:end]
            more = _squares(graph, graph.part(vectors, start, end), prototypes[:, start:end], own)
            sums = more if sums is None else graph.binary("add", sums, more)
            distances = sums if weights is None else scaled_down(graph, sums, 1 / WEIGHT_ONE)
            nearness, start = graph.binary("multiply", distances, -1), end
        if dropped is not None:
            nearness = graph.binary("subtract", nearness, graph.binary("multiply", dropped, FAR))
        if wanted:
            rivals = nearness if level else _best_of_lanes(graph, nearness)
            limit = graph.part(graph.largest(rivals, wanted)[0], wanted - 1, wanted)
            lead = graph.binary("subtract", nearness, limit)
            dropped = exceeds(graph, 0, lead)
    return nearness


def nearest(
    graph: Writer, vectors: Value, dictionary: Dictionary, allowed: Array | None = None
) -> dict[str, Value]:
    """The outputs for vectors about 0, or none if no prototype is allowed."""
    rows = np.arange(len(dictionary.classes), dtype=np.int32)
    if allowed is not None:
        rows = rows[allowed[dictionary.classes] > 0]
    if not len(rows):
        return {}
    nearness = _nearness(graph, vectors, dictionary, rows)
    best, places = graph.largest(nearness, min(NEAREST, len(rows)))
    return {
        "classes": graph.look_up(dictionary.classes[rows].astype(np.int32), places),
        "distances": graph.integers(graph.binary("multiply", best, -1)),
        "prototypes": places if allowed is None else graph.look_up(rows, places),
    }
