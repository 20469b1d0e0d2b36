"""What a line's hanzi show of their font: texture, proportions, and the shapes of stroke ends."""

import numpy as np
from PIL import Image

from edge_ocr.arrays import Array, Ink
from edge_ocr.fonts.emd import font_vector
from edge_ocr.pack.layers import RESCALE_BITS, Layer
from edge_ocr.pack.network import Network
from edge_ocr.strip import BAND_HEIGHT, STRIP_HEIGHT

SIDE = STRIP_HEIGHT
DETECTORS = 160
DETECTOR_SIDE = 8  # about a fifth of a hanzi: a serif, a hook or a corner
FEATURES = 2 * DETECTORS + 14
MIN_PEAK = 64  # bounds the gain, so that grain does not become ink
_SUMS_PER_LEVEL = 384
_LEAST_RESPONSE = 14 * _SUMS_PER_LEVEL  # a detector is silent on what only resembles its shape


def fitted_to_band(strip: Ink, boxes: Array) -> tuple[Ink, Array]:
    """The strip scaled so that the hanzi in `boxes` fill its band, and their spans in it.

    The finder tells a line's size only to several percent, which is much of what makes it bold.
    """
    top, bottom = np.quantile(boxes[:, 1], 0.25), np.quantile(boxes[:, 3], 0.75)
    step = max(bottom - top, BAND_HEIGHT / 2) / BAND_HEIGHT
    matrix = step, 0, 0, 0, step, (top + bottom - step * SIDE) / 2
    size = round(strip.shape[1] / step), SIDE
    fitted = Image.fromarray(strip).transform(
        size, Image.Transform.AFFINE, matrix, Image.Resampling.BICUBIC
    )
    return np.asarray(fitted), np.rint(boxes[:, ::2] / step).astype(int)


def cut_squares(strip: Ink, spans: Array, vertical: bool = False) -> Array:
    """Each span upright in the middle of a square, at full contrast.

    Unlike the recogniser's glyphs they keep their size and proportions, which tell faces apart.
    """
    squares = np.zeros((len(spans), SIDE, SIDE), np.uint8)
    for square, (x0, x1) in zip(squares, spans.tolist(), strict=True):
        excess = max(0, x1 - x0 + 2 - SIDE) // 2
        ink = strip[:, max(0, x0 - 1 + excess) : max(0, x1 + 1)][:, :SIDE]
        square[:, (SIDE - ink.shape[1]) // 2 :][:, : ink.shape[1]] = ink
    peaks = np.maximum(squares.max((1, 2), keepdims=True), MIN_PEAK)
    squares = (squares.astype(np.uint16) * 255 // peaks).astype(np.uint8)
    return np.rot90(squares, -1, (1, 2)) if vertical else squares


def detector_network(detectors: Array) -> Network:
    """`detectors` is DETECTORS by DETECTOR_SIDE by DETECTOR_SIDE int8 weights."""
    row = -_LEAST_RESPONSE, 127 * _SUMS_PER_LEVEL, (1 << RESCALE_BITS) // _SUMS_PER_LEVEL
    rescale = np.repeat(np.array(row, np.int32)[:, None], DETECTORS, 1)
    return Network([Layer.convolution(detectors[..., None], rescale, (2, 2), (0, 0), 1)])


def _proportions(squares: Array) -> Array:
    """The mean and the spread of the logarithms of the glyphs' widths and heights."""
    profiles = np.stack([squares.sum(1), squares.sum(2)]) + 1.0
    profiles /= profiles.sum(2, keepdims=True)
    at = np.arange(SIDE)
    sizes = np.log((profiles * at**2).sum(2) - (profiles * at).sum(2) ** 2 + 1) / 2
    return np.concatenate([sizes.mean(1), sizes.std(1)])


def line_features(squares: Array, network: Network) -> Array:
    """How much of each shape there is, how well it fits at best, the proportions, and EMD's ten."""
    responses = network.run(np.ascontiguousarray(squares >> 1)).reshape(len(squares), -1, DETECTORS)
    amounts = np.sqrt(responses.sum(1, np.uint16).mean(0))  # 441 levels of 127 fit 16 bits
    best_fits = responses.max(1).mean(0)
    # The paper's preprocessing: the glyphs side by side, with no gaps or margins.
    block = np.hstack(list(squares[:, 6:-6, 6:-6]))
    return np.concatenate([amounts, best_fits, _proportions(squares), font_vector(block)])
