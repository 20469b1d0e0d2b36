"""A pack's layers in a graph. native/network/network.c is what they must agree with."""

import math

import numpy as np

from edge_ocr.errors import UsageError
from edge_ocr.graphs.arithmetic import clamp, exceeds, scaled_down, squared, whole_root
from edge_ocr.graphs.pdc import INK_LEVEL, pdc_features
from edge_ocr.graphs.writer import Convolution, Value, Writer
from edge_ocr.pack.layers import RESCALE_BITS, ZERO_LEVEL, Layer
from edge_ocr.pack.reader_outputs import UNIT_LENGTH
from edge_ocr.recognise.glyphs import MAX_LEVEL

_BLUR = np.outer([1, 3, 3, 1], [1, 3, 3, 1]).astype(np.float32) / 8
_GAIN_ONE = 1 << 16


def flat(graph: Writer, image: Value) -> Value:
    """Batch by reals, from images of levels with no free side."""
    size = math.prod(side or 0 for side in image.shape[1:])
    return graph.reshape(graph.tensor(graph.reals(image)), size)


def _pixel(graph: Writer, reals: Value) -> Value:
    return graph.levels(graph.image(graph.reshape(reals, 1, 1, reals.shape[1] or 0)))


def unit(graph: Writer, vectors: Value) -> Value:
    """Vectors about 0, scaled to a length of 127 and cut to what levels can stand for."""
    energy = graph.reduce("sum", squared(graph, vectors))
    eighths = graph.binary("maximum", whole_root(graph, energy, 64), 8)
    gain = graph.unary("floor", graph.binary("divide", 8 * UNIT_LENGTH * _GAIN_ONE, eighths))
    scaled = graph.binary("add", graph.binary("multiply", vectors, gain), _GAIN_ONE // 2)
    rounded = scaled_down(graph, scaled, 1 / _GAIN_ONE)
    return clamp(graph, rounded, -ZERO_LEVEL, MAX_LEVEL - ZERO_LEVEL)


def _projection(graph: Writer, layer: Layer, image: Value) -> Value:
    """A kernel as large as its input is cheap enough to do in reals, which round as we do."""
    filters = layer.filters()
    bias, ceiling, multiplier = layer.tables["rescale"].astype(np.float32)
    sums = graph.dense(flat(graph, image), graph.matrix(filters.reshape(len(filters), -1)), bias)
    levels = scaled_down(graph, clamp(graph, sums, 0, ceiling), multiplier / 2**RESCALE_BITS)
    return _pixel(graph, graph.binary("minimum", levels, MAX_LEVEL))


def _convolution(graph: Writer, layer: Layer, image: Value, exact: bool) -> Value:
    settings = layer.settings
    if tuple(settings["kernel"]) == image.shape[1:3] and not any(settings["padding"]):
        return _projection(graph, layer, image)
    bias, ceiling, multiplier = layer.tables["rescale"].astype(np.int64)
    scale = np.maximum(multiplier, 1) / 2**RESCALE_BITS
    convolution = Convolution(
        layer.filters(),
        bias.astype(np.int32),
        scale.astype(np.float32),
        tuple(settings["stride"]),
        tuple(settings["padding"]),
        settings["dilation"],
    )
    if exact:
        reals = graph.unary("floor", graph.scaled_sums(graph.reals(image), convolution))
        image = graph.levels(graph.binary("minimum", reals, MAX_LEVEL))
    else:
        # Both formats round to the nearest level where our kernels round down. A bias can make up
        # for that only to within half a unit of the sum.
        lowered = np.round(bias - 0.5 / scale).astype(np.int32)
        image = graph.convolve(image, convolution._replace(bias=lowered))
    tops = ceiling * multiplier >> RESCALE_BITS
    if (tops == MAX_LEVEL).all():
        return image
    capped = graph.binary("minimum", graph.tensor(graph.reals(image)), tops)
    return graph.levels(graph.image(capped))


def _pool_root(graph: Writer, image: Value) -> Value:
    pooled = graph.unary("floor", graph.pool(graph.reals(image), _BLUR, 2))
    return graph.levels(whole_root(graph, pooled, 16))


def _unit(graph: Writer, image: Value) -> Value:
    vectors = unit(graph, graph.binary("subtract", flat(graph, image), ZERO_LEVEL))
    return _pixel(graph, graph.binary("add", vectors, ZERO_LEVEL))


def _threshold(graph: Writer, image: Value) -> Value:
    ink = exceeds(graph, graph.reals(image), INK_LEVEL - 1)
    return graph.levels(graph.binary("multiply", ink, MAX_LEVEL))


def _magnitude(graph: Writer, image: Value) -> Value:
    reals, count = graph.tensor(graph.reals(image)), (image.shape[3] or 0) // 4
    a, b, c, d = (graph.part(reals, at * count, (at + 1) * count) for at in range(4))
    squares = (squared(graph, graph.binary("subtract", *pair)) for pair in ((a, b), (c, d)))
    lengths = whole_root(graph, graph.binary("add", *squares))
    return graph.levels(graph.image(graph.binary("minimum", lengths, MAX_LEVEL)))


def _pdc(graph: Writer, image: Value) -> Value:
    side = image.shape[1] or 0
    features = pdc_features(graph, graph.reshape(flat(graph, image), side, side))
    return graph.levels(graph.image(features))


def _merge(graph: Writer, image: Value, kept: Value) -> Value:
    sums = graph.binary("add", graph.reals(kept), graph.enlarge(graph.reals(image)))
    return graph.levels(graph.binary("minimum", sums, MAX_LEVEL))


_FIXED = {
    "pool_root": _pool_root,
    "unit": _unit,
    "threshold": _threshold,
    "magnitude": _magnitude,
    "pdc": _pdc,
}


def run_layers(graph: Writer, layers: list[Layer], image: Value, exact: bool = False) -> Value:
    """From an image of levels to another.

    8-bit convolutions are the faster, but leave some levels one off, and that spreads through a
    deep network. With `exact` they are done in reals, which all but always round as we do.
    """
    kept = []
    for layer in layers:
        if layer.kind == "convolution":
            image = _convolution(graph, layer, image, exact)
        elif layer.kind == "keep":
            kept.append(image)
        elif layer.kind == "merge":
            image = _merge(graph, image, kept.pop())
        elif layer.kind in _FIXED:
            image = _FIXED[layer.kind](graph, image)
        else:
            raise UsageError(f"the pack has a {layer.kind} layer, which only the kernels run")
    return image
