"""From float layers to the int8 layers of a pack."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from edge_ocr.arrays import Array
from edge_ocr.pack.layers import RESCALE_BITS, TILE_COLUMNS, ZERO_LEVEL, Layer, run_shape
from edge_ocr.pack.nibbles import VALUES
from edge_ocr.recognise.glyphs import MAX_LEVEL

# The kernels are about half as fast again on a layer whose products they can sum in 16 bits for
# this many quads. native/ops/ops.h has the rule.
STRETCH = 12
DAMPING = 0.02  # of the inputs' mean variance, for the directions that calibration did not see
MAX_LANE_SUM = (2**15 - 1) // MAX_LEVEL


class Geometry(NamedTuple):
    outputs: int
    kernel: tuple[int, int]
    stride: tuple[int, int] = (1, 1)
    padding: tuple[int, int] = (0, 0)
    dilation: int = 1
    residual: bool = False  # its input is added to its output; folded into the weights at the end
    then: str = ""  # "keep" or "merge", as the layers of those kinds


class FloatLayer(NamedTuple):
    geometry: Geometry
    weights: Array  # outputs, kernel rows, kernel columns, inputs
    bias: Array
    reach: Array  # the largest useful value of each output
    mean: Array | float = 0  # of each input
    covariance: Array | None = None  # of a filter's inputs, in the order of its weights


def _lane_sums(weights: Array, dilation: int) -> Array:
    """For each output, the most that its positive or its negative weights add up to in one lane."""
    outputs, rows, columns, inputs = weights.shape
    runs = weights.reshape(outputs, *run_shape((rows, columns), inputs, dilation))
    runs = np.pad(runs, ((0, 0), (0, 0), (0, -runs.shape[2] % (STRETCH * TILE_COLUMNS))))
    lanes = runs.reshape(outputs, -1, STRETCH, 2, 2)
    return np.maximum(lanes.clip(min=0).sum((2, 4)), -lanes.clip(max=0).sum((2, 4))).max((1, 2))


def _rounded(exact: Array, covariance: Array | None) -> Array:
    """Round one weight at a time, and let those that are left make up for its error.

    That matters most in a residual layer, whose identity leaves the other weights few levels.
    """
    if covariance is None:
        return np.round(exact)
    ridge = DAMPING * (np.trace(covariance) / len(covariance) + 1e-9) * np.eye(len(covariance))
    spread = np.linalg.cholesky(np.linalg.inv(covariance + ridge))
    columns = exact.reshape(len(exact), -1).T.copy()
    for at, column in enumerate(columns):
        level = np.round(column).clip(-127, 127)
        columns[at + 1 :] -= np.outer(spread[at + 1 :, at], (column - level) / spread[at, at])
        columns[at] = level
    return columns.T.reshape(exact.shape)


def quantise_layer(
    layer: FloatLayer,
    input_step: Array | float,
    output_step: Array | float,
    zero: int = 0,
    mean_input: Array | float = 0,
    stretched: bool = False,
) -> Layer:
    """A step is the real value of one level. `zero` is the output level that stands for 0.

    The bias makes up for what rounding the weights does to `mean_input`, which is in levels.
    With `stretched`, the weights give up about one bit, so that STRETCH holds.
    """
    weights = layer.weights.astype(np.float64) * input_step
    weight_step = np.abs(weights).max((1, 2, 3)) / 127
    # The floor keeps a dead channel's multiplier from rounding to nothing.
    weight_step = np.maximum(weight_step, np.asarray(output_step) * 2.0 ** (6 - RESCALE_BITS))
    dilation, covariance = layer.geometry.dilation, layer.covariance
    if covariance is not None:
        steps = np.broadcast_to(input_step, weights.shape[1:]).ravel()
        covariance = covariance / np.outer(steps, steps)
    if stretched:
        weight_step = np.maximum(weight_step, 1.02 * _lane_sums(weights, dilation) / MAX_LANE_SUM)
    levels, left = np.zeros(weights.shape), np.ones(len(weights), bool)
    while left.any():
        levels[left] = _rounded(weights[left] / weight_step[left, None, None, None], covariance)
        left = (_lane_sums(levels, dilation) > MAX_LANE_SUM) & stretched
        weight_step = np.where(left, weight_step * 1.03, weight_step)
    multiplier = np.round(weight_step / output_step * 2**RESCALE_BITS)
    exact = weights / weight_step[:, None, None, None]
    bias = layer.bias / weight_step + ((exact - levels) * mean_input).sum((1, 2, 3))
    bias = np.round(bias + (zero + 0.5) * 2**RESCALE_BITS / multiplier)
    ceiling = (((MAX_LEVEL + 1) << RESCALE_BITS) - 1) // multiplier
    _, _, stride, padding, *_ = layer.geometry
    rescale = np.stack([bias, ceiling, multiplier]).astype(np.int32)
    return Layer.convolution(levels.astype(np.int8), rescale, stride, padding, dilation)


def quantise_stack(layers: Sequence[FloatLayer], output_step: Array | float) -> list[Layer]:
    """Each hidden channel gets its own step, which the next layer's weights absorb."""
    reaches, kept = [layer.reach for layer in layers], []
    for at, layer in enumerate(layers):
        if layer.geometry.then == "keep":
            kept.append(at)
        elif layer.geometry.then == "merge":  # levels that are added must mean the same
            reaches[kept.pop()] = reaches[at]
    quantised = []
    input_step: Array | float = 1 / MAX_LEVEL
    for layer, reach in zip(layers[:-1], reaches, strict=False):
        step = np.maximum(reach, 0.02 * reach.max()) / MAX_LEVEL
        stretched = layer.weights.shape[3] > 1  # runs of one channel are too short to gain
        quantised.append(
            quantise_layer(layer, input_step, step, 0, layer.mean / input_step, stretched)
        )
        quantised += [Layer(layer.geometry.then)] if layer.geometry.then else []
        input_step = step
    last = layers[-1]
    return [
        *quantised,
        quantise_layer(last, input_step, output_step, ZERO_LEVEL, last.mean / input_step),
    ]


def to_four_bits(prototypes: Array) -> Array:
    """Each dimension rounded to the 16 values that lose least, by Lloyd's method."""
    rounded = np.empty(prototypes.shape, np.int8)
    for at, column in enumerate(prototypes.T.astype(np.float64)):
        values = np.quantile(column, np.linspace(0.01, 0.99, VALUES))
        for _ in range(30):
            codes = np.searchsorted((values[1:] + values[:-1]) / 2, column)
            counts = np.bincount(codes, minlength=VALUES)
            values = np.where(
                counts, np.bincount(codes, column, VALUES) / np.maximum(counts, 1), values
            )
        rounded[:, at] = np.round(values)[codes]
    return rounded
