"""Front ends: the fixed layers that turn a glyph into features, ahead of the learned projection."""

from collections.abc import Callable

import numpy as np

from edge_ocr.arrays import Array
from edge_ocr.pack.layers import Layer
from edge_ocr_export.learning.quantise import FloatLayer, Geometry, quantise_layer

ORIENTATIONS = 4


def gabor_filters(side: int, wavelength: float, deviation: float) -> Array:
    """Complex filters with no response to plain grey: orientations by rows by columns."""
    y, x = np.mgrid[:side, :side] - (side - 1) / 2
    angles = np.arange(ORIENTATIONS)[:, None, None] * np.pi / ORIENTATIONS
    envelope = np.exp(-(x**2 + y**2) / (2 * deviation**2))
    waves = np.exp(2j * np.pi / wavelength * (x * np.cos(angles) + y * np.sin(angles)))
    return envelope * (waves - (envelope * waves).sum((1, 2), keepdims=True) / envelope.sum())


def gabor() -> list[Layer]:
    """Four orientations in four phases, rectified and pooled on 8 by 8: 1,024 features.

    The phases tell a stroke's two edges, its middle and the gap beside it apart, which a
    magnitude would merge.
    """
    filters = gabor_filters(8, wavelength=6.5, deviation=1.6)
    phases = np.concatenate([filters.imag, -filters.imag, filters.real, -filters.real])
    phases /= np.maximum(phases, 0).sum((1, 2), keepdims=True)
    layer = FloatLayer(
        Geometry(16, (8, 8), (2, 2), (1, 1)), phases[..., None], np.zeros(16), np.ones(16)
    )
    return [quantise_layer(layer, input_step=1, output_step=0.8), Layer("pool_root")]


def gabor_magnitude() -> list[Layer]:
    """The paper's: a binary glyph, and magnitudes in four orientations on 7 by 7: 196 features."""
    filters = gabor_filters(24, wavelength=8, deviation=4)
    phases = np.concatenate([filters.real, -filters.real, filters.imag, -filters.imag])
    phases /= np.maximum(filters.real[0], 0).sum()
    layer = FloatLayer(
        Geometry(16, (24, 24), (5, 5), (7, 7)), phases[..., None], np.zeros(16), np.ones(16)
    )
    return [Layer("threshold"), quantise_layer(layer, 1, 1), Layer("magnitude")]


def pdc() -> list[Layer]:
    """Peripheral Direction Contributivity: 8 scans, 8 groups, 2 depths, 4 axes: 512 features."""
    return [Layer("pdc")]


FRONT_ENDS: dict[str, Callable[[], list[Layer]]] = {
    "gabor": gabor,
    "gabor-magnitude": gabor_magnitude,
    "pdc": pdc,
}
