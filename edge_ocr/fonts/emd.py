"""A text block's texture as ten values, by empirical mode decomposition (EMD) of stroke series."""

import functools

import numpy as np

from edge_ocr.arrays import Array, Ink
from edge_ocr.native import kernel

SERIES_LENGTH = 1280  # the paper's ten times the side of its blocks
MAX_SERIES_LENGTH = 1 << 16
SIFTING_ROUNDS = 4  # more change the amplitudes of all fonts alike
FIXED_POINT = 1 << 12
TEMPLATE_SIDE = 8

_RUN = range(TEMPLATE_SIDE)
# Rows and columns of heng, shu, pie, na and hengzhe, whose corner counts twice.
TEMPLATES = np.array(
    [
        [(0, i) for i in _RUN],
        [(i, 0) for i in _RUN],
        [(i, TEMPLATE_SIDE - 1 - i) for i in _RUN],
        [(i, i) for i in _RUN],
        [(0, i) for i in range(4)] + [(i, 3) for i in range(4)],
    ]
)

_scratch_size = kernel("eocr_emd_scratch", "int", "size")
_sift = kernel("eocr_emd_sift", "i32* int int i64*")


def decompose(series: Array, modes: int, rounds: int = SIFTING_ROUNDS) -> Array:
    """Rows that add up to the series: its fastest modes, then the residue.

    Values lie within +-4,096. Modes that the series does not have are zero.
    """
    if len(series) > MAX_SERIES_LENGTH:
        raise ValueError(f"a series has at most {MAX_SERIES_LENGTH} values")
    rows = np.zeros((modes + 1, len(series)), np.int32)
    rows[-1] = np.round(series * FIXED_POINT)
    scratch = np.empty(_scratch_size(len(series)), np.int64)
    for mode in rows[:-1]:
        mode[:] = rows[-1]
        if not _sift(mode, len(series), rounds, scratch):
            mode[:] = 0
        rows[-1] -= mode
    return rows / FIXED_POINT


@functools.cache
def _places(length: int) -> Array:
    """Seeded shares of a block's height and width. This generator's stream never changes."""
    return np.random.RandomState(0).random_sample((2, length))


def stroke_series(block: Ink, length: int = SERIES_LENGTH) -> Array:
    """For each template, the mean ink under it at `length` random places."""
    room = np.array(block.shape)[:, None] - TEMPLATE_SIDE + 1
    y, x = (_places(length) * room).astype(np.intp)
    offsets = TEMPLATES @ (block.shape[1], 1)
    return block.ravel()[offsets[..., None] + (y * block.shape[1] + x)].mean(1)


def font_vector(block: Ink, length: int = SERIES_LENGTH) -> Array:
    """The five stroke energies, then the five residues' means.

    An energy is the mean amplitude of the first two modes. The paper's formula sums their signed
    values, which cancel; its text speaks of amplitudes.
    """
    parts = np.array([decompose(series, 2) for series in stroke_series(block, length)])
    return np.concatenate([np.abs(parts[:, :2]).mean((1, 2)), parts[:, 2].mean(1)])
