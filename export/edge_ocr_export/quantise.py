"""From float layers to the int8 layers of a pack."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from edge_ocr.arrays import Array
from edge_ocr.pack.layers import RESCALE_BITS, Layer
from edge_ocr.recognise.glyphs import MAX_LEVEL


class Geometry(NamedTuple):
    outputs: int
    kernel: tuple[int, int]
    stride: tuple[int, int] = (1, 1)
    padding: tuple[int, int] = (0, 0)
    dilation: int = 1


class FloatLayer(NamedTuple):
    geometry: Geometry
    weights: Array  # outputs, kernel rows, kernel columns, inputs
    bias: Array
    reach: Array  # the largest useful value of each output


def quantise_layer(
    layer: FloatLayer,
    input_step: Array | float,
    output_step: Array | float,
    zero: int = 0,
    mean_input: Array | float = 0,
) -> Layer:
    """A step is the real value of one level. `zero` is the output level that stands for 0.

    The bias makes up for what rounding the weights does to `mean_input`, which is in levels.
    """
    weights = layer.weights.astype(np.float64) * input_step
    weight_step = np.abs(weights).max((1, 2, 3)) / 127
    # The floor keeps a dead channel's multiplier from rounding to nothing.
    weight_step = np.maximum(weight_step, np.asarray(output_step) * 2.0 ** (6 - RESCALE_BITS))
    multiplier = np.round(weight_step / output_step * 2**RESCALE_BITS)
    exact = weights / weight_step[:, None, None, None]
    levels = np.round(exact).astype(np.int8)
    bias = layer.bias / weight_step + ((exact - levels) * mean_input).sum((1, 2, 3))
    bias = np.round(bias + (zero + 0.5) * 2**RESCALE_BITS / multiplier)
    ceiling = (((MAX_LEVEL + 1) << RESCALE_BITS) - 1) // multiplier
    _, _, stride, padding, dilation = layer.geometry
    rescale = np.stack([bias, ceiling, multiplier]).astype(np.int32)
    return Layer.convolution(levels, rescale, stride, padding, dilation)


def quantise_stack(layers: Sequence[FloatLayer], output_step: float, zero: int) -> list[Layer]:
    """Each hidden channel gets its own step, which the next layer's weights absorb."""
    quantised = []
    input_step: Array | float = 1 / MAX_LEVEL
    for layer in layers[:-1]:
        step = np.maximum(layer.reach, 0.02 * layer.reach.max()) / MAX_LEVEL
        quantised.append(quantise_layer(layer, input_step, step))
        input_step = step
    return [*quantised, quantise_layer(layers[-1], input_step, output_step, zero)]
