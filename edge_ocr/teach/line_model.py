"""Refits the line model's last layer, which names the marks and finds the cuts, to known lines."""

import dataclasses
from collections.abc import Iterable

import numpy as np

from edge_ocr.arrays import Array
from edge_ocr.pack.layers import RESCALE_BITS, Layer
from edge_ocr.pack.network import Network
from edge_ocr.pack.parts import Pack
from edge_ocr.recognise import frames
from edge_ocr.recognise.frames import FRAME_WIDTH, FRAME_ZERO, LEVELS_PER_NAT
from edge_ocr.recognise.glyphs import MAX_LEVEL
from edge_ocr.teach.specimen import KnownLine

UNKNOWN = -1
STEPS = 600
BATCH = 512
LEARNING_RATE = 0.5
MOMENTUM = 0.9
# The pull back to the trained weights, as if by this many frames. It keeps other faces readable.
PRIOR_FRAMES = 120
# In levels. Inputs that vary less in the lines hardly change, so what they do not show is kept.
LEAST_SPREAD = 5


def frame_labels(line: KnownLine, marks: str) -> tuple[Array, Array]:
    """Each frame's class or UNKNOWN, and whether a character starts in it."""
    count = line.strip.shape[1] // FRAME_WIDTH
    labels, starts = np.full(count, frames.GAP), np.zeros(count, bool)
    for char, x0, x1 in line.placed:
        first, end = x0 // FRAME_WIDTH, (x1 - 1) // FRAME_WIDTH + 1
        if not char:
            labels[max(0, first - 1) : end + 1] = UNKNOWN
        elif char != " ":
            labels[first:end] = marks.index(char) if char in marks else frames.DICTIONARY
            starts[first : first + 1] = True
    for before, space, after in zip(line.placed, line.placed[1:], line.placed[2:], strict=False):
        if space.char == " " and before.char in marks and after.char in marks:
            labels[-(-before.x1 // FRAME_WIDTH) : after.x0 // FRAME_WIDTH] = frames.SPACE
    return labels, starts


def _samples(pack: Pack, lines: Iterable[KnownLine]) -> tuple[Array, ...]:
    """For each known frame: the last layer's input, the class, and the two outputs for cuts."""
    network, parts = Network(pack.line_model[:-1]), []
    for line in lines:
        labels, starts = frame_labels(line, pack.characters[: pack.marks])
        cuts = np.column_stack([starts, np.convolve(starts, [1, 1, 1], "same") > 0])
        hidden, known = network.run(line.strip[None] >> 1)[0, 0], labels != UNKNOWN
        parts.append((hidden[known], labels[known], cuts[known]))
    return tuple(map(np.concatenate, zip(*parts, strict=True)))


def _in_nats(layer: Layer) -> tuple[Array, Array]:
    """The weights, inputs by outputs, and the bias."""
    bias, _, multiplier = layer.tables["rescale"]
    scale = multiplier / 2**RESCALE_BITS
    weights = layer.filters()[:, 0, 0].T * scale
    return weights / LEVELS_PER_NAT, (bias * scale - 0.5 - FRAME_ZERO) / LEVELS_PER_NAT


def _as_layer(weights: Array, bias: Array, mean_input: Array) -> Layer:
    exact = weights.T.astype(np.float64) * LEVELS_PER_NAT  # float32 would round the ceiling up
    multiplier = np.maximum(np.ceil(np.abs(exact).max(1) / 127 * 2**RESCALE_BITS), 64)
    scale = multiplier / 2**RESCALE_BITS
    levels = np.round(exact / scale[:, None])
    rounding = (exact - levels * scale[:, None]) @ mean_input
    offset = (bias * LEVELS_PER_NAT + rounding + FRAME_ZERO + 0.5) / scale
    ceiling = (((MAX_LEVEL + 1) << RESCALE_BITS) - 1) // multiplier
    rescale = np.stack([offset.round(), ceiling, multiplier]).astype(np.int32)
    return Layer.convolution(levels.astype(np.int8)[:, None, None], rescale, (1, 1), (0, 0), 1)


def _errors(logits: Array, labels: Array, cuts: Array) -> Array:
    """The gradient of the cross-entropy by the logits."""
    classes = logits[:, : frames.START]
    odds = np.exp(classes - classes.max(1, keepdims=True))
    odds /= odds.sum(1, keepdims=True)
    odds[np.arange(len(labels)), labels] -= 1
    return np.hstack([odds, 0.5 + 0.5 * np.tanh(logits[:, frames.START :] / 2) - cuts])


def _whitening(hidden: Array) -> Array:
    """The matrix that makes centred inputs uncorrelated, so that plain descent is quick."""
    variances, axes = np.linalg.eigh(np.cov(hidden, rowvar=False))
    return axes / np.sqrt(variances + LEAST_SPREAD**2)


def refit_line_model(pack: Pack, lines: Iterable[KnownLine]) -> Pack:
    last = pack.line_model[-1]
    if last.settings.get("kernel") != [1, 1] or len(pack.line_model) < 2:
        return pack
    hidden, labels, cuts = _samples(pack, lines)
    random = np.random.default_rng(0)
    some = hidden[random.integers(len(hidden), size=16 * BATCH)]
    mean, whitening = some.mean(0, np.float32), _whitening(some).astype(np.float32)
    weights, bias = (part.astype(np.float32) for part in _in_nats(last))
    change = np.zeros((len(weights) + 1, len(bias)), np.float32)  # its last row is the bias's
    velocity = np.zeros_like(change)
    for step in range(STEPS):
        batch = random.integers(len(hidden), size=BATCH)
        inputs = hidden[batch].astype(np.float32)
        white = np.pad((inputs - mean) @ whitening, ((0, 0), (0, 1)), constant_values=1)
        errors = _errors(inputs @ weights + bias + white @ change, labels[batch], cuts[batch])
        velocity *= MOMENTUM
        velocity -= white.T @ errors / BATCH + min(0.1, PRIOR_FRAMES / len(hidden)) * change
        change += LEARNING_RATE * (1 - step / STEPS) * velocity
    more = whitening @ change[:-1]
    layer = _as_layer(weights + more, bias + change[-1] - mean @ more, mean)
    return dataclasses.replace(pack, line_model=[*pack.line_model[:-1], layer])
