"""Choose a mix of red, green and blue that keeps a page's text legible in grey.

Luma serves nearly always. It fails where text and ground differ in hue but hardly in brightness,
as yellow on white or red on green. Then the mix that keeps the most contrast is taken for the
whole page, so that no new edges arise and black, white and grey stay as they are.
"""

import itertools
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from PIL import Image

from edge_ocr.arrays import Array

if TYPE_CHECKING:
    from edge_ocr.files.seals import Seal

Mix = tuple[float, float, float]

_LUMA: Mix = (0.299, 0.587, 0.114)
_STEPS = 5
_MIXES = [_LUMA] + [
    (red / _STEPS, green / _STEPS, (_STEPS - red - green) / _STEPS)
    for red, green in itertools.product(range(_STEPS + 1), repeat=2)
    if red + green <= _STEPS
]
_CELL = 4  # the side of the squares of the preview in which contrast is measured
_MIN_CHROMA_SPREAD = 40  # less, within a cell, is noise or tinted paper
_FULL_CONTRAST = 0.3  # a mix that keeps this share of an edge's contrast loses nothing
_LOST_CONTRAST = 0.2
_MIN_LOST_CELLS = 12  # about two characters
_HARM_WEIGHT = 3  # spoiling what luma shows is worse than not rescuing what it hides


class ColourPlan(NamedTuple):
    mix: Mix
    seals: "list[Seal]"

    def to_grey(self, band: Image.Image, top: int) -> Image.Image:
        """Convert RGB rows that start at row `top` of the page."""
        grey = band.convert("L", None if self.mix == _LUMA else (*self.mix, 0))
        if not self.seals:
            return grey
        levels, rgb = np.array(grey), np.asarray(band)
        for seal in self.seals:
            seal.lift(rgb, levels, top)
        return Image.fromarray(levels)


def plan_colour(preview: Image.Image, step: int = 1) -> ColourPlan | None:
    """How to convert a page, from an RGB preview at 1/`step` of its size. None means luma."""
    planes = np.stack([np.asarray(plane) for plane in preview.split()]).astype(np.int16)
    chroma = np.abs(planes[0] - planes[1]) + np.abs(planes[2] - planes[1])
    if np.count_nonzero(chroma > _MIN_CHROMA_SPREAD) < _MIN_LOST_CELLS:
        return None
    from edge_ocr.files.seals import find_seals

    mix, seals = _best_mix(planes), find_seals(planes, step)
    return ColourPlan(mix, seals) if seals or mix != _LUMA else None


def _best_mix(planes: Array) -> Mix:
    cells = _coloured_edges(planes)
    if len(cells) < _MIN_LOST_CELLS:
        return _LUMA
    cells -= cells.mean(axis=2, keepdims=True)
    covariances = np.einsum("nip,njp->nij", cells, cells)
    mixes = np.array(_MIXES, np.float32)
    variances = np.einsum("nk,mk->mn", covariances.reshape(-1, 9), _outer(mixes))
    strongest = covariances.diagonal(axis1=1, axis2=2).max(axis=1)
    kept = np.sqrt(variances.clip(0) / strongest)
    lost = kept[0] < _LOST_CONTRAST
    change = kept.clip(max=_FULL_CONTRAST) - kept[0].clip(max=_FULL_CONTRAST)
    rescued = np.count_nonzero(kept[:, lost] >= _FULL_CONTRAST * 0.9, axis=1)
    gain = change[:, lost].sum(axis=1) + _HARM_WEIGHT * change[:, ~lost].clip(max=0).sum(axis=1)
    if gain.max() <= 0 or rescued[gain.argmax()] < _MIN_LOST_CELLS:
        return _LUMA
    # Of the mixes that do about equally well, take the one with the most contrast.
    contrast = np.where(gain >= 0.95 * gain.max(), kept.mean(axis=1), 0)
    return _MIXES[int(contrast.argmax())]


def _outer(mixes: Array) -> Array:
    return (mixes[:, :, None] * mixes[:, None, :]).reshape(-1, 9)


def _coloured_edges(planes: Array) -> Array:
    """The cells within which the hue changes much: cells by channels by pixels."""
    rows, columns = planes.shape[1] // _CELL, planes.shape[2] // _CELL
    planes = planes[:, : rows * _CELL, : columns * _CELL]
    spread = _cell_spread(planes[0] - planes[1]) + _cell_spread(planes[2] - planes[1])
    down, across = np.nonzero(spread > 2 * _MIN_CHROMA_SPREAD)
    cells = planes.reshape(3, rows, _CELL, columns, _CELL)[:, down, :, across]
    return cells.reshape(-1, 3, _CELL * _CELL).astype(np.float32)


def _cell_spread(plane: Array) -> Array:
    extremes = []
    for pick in (np.maximum, np.minimum):
        by_row = pick.reduce([plane[at::_CELL] for at in range(_CELL)])
        extremes.append(pick.reduce([by_row[:, at::_CELL] for at in range(_CELL)]))
    return extremes[0] - extremes[1]
