"""The power spectrum of a page, and the peaks that its lines and characters make there.

Parallel lines put their energy on one ray, at right angles to themselves. Angles here are those
of the lines, in degrees counter-clockwise from the image's rows.
"""

import math

import numpy as np
from PIL import Image

from edge_ocr.arrays import Array, Ink

LOWEST_CYCLES = 3
"""Across the page. Slower waves are its margins, columns and pictures."""
HIGHEST_FREQUENCY = 0.42
"""Cycles per reduced pixel. Nearer to the limit of 0.5, most of what shows is aliasing."""
_PADDING = 4
"""Zeros after a profile sample its spectrum finely enough for a parabola to fit a peak."""
_FAST_LENGTHS = sorted(odd << shift for odd in (1, 3, 5, 9, 15) for shift in range(2, 24))


def shrink(ink: Ink, across: int, down: int | None = None) -> Ink:
    """The mean of each block of pixels. Blocks are square unless `down` is given."""
    down = across if down is None else down
    if across == down == 1:
        return ink
    return np.asarray(Image.fromarray(ink).reduce((across, down)))


class Spectrum:
    """The power spectrum of `ink`, after it is reduced to about `max_pixels` or fewer."""

    def __init__(self, ink: Ink, max_pixels: int) -> None:
        self.factor = max(1, math.ceil(math.sqrt(ink.size / max_pixels)))
        values = shrink(ink, self.factor).astype(np.float32)
        values -= values.mean()
        # Without a taper, the image's own edges would draw a cross on the axes.
        values *= _taper(values.shape[0])[:, None]
        values *= _taper(values.shape[1])
        self.shape = (_fast_length(values.shape[0]), _fast_length(values.shape[1]))
        transform = np.fft.rfft2(values, self.shape)
        self.power = transform.real**2 + transform.imag**2

    def frequencies(self, count: int) -> Array:
        """Evenly spaced over the band where text shows, in cycles per reduced pixel."""
        lowest = min(LOWEST_CYCLES / min(self.shape), HIGHEST_FREQUENCY / 8)
        return np.linspace(lowest, HIGHEST_FREQUENCY, count, dtype=np.float32)

    def rays(self, angles: Array, frequencies: Array) -> Array:
        """The power by angle and frequency."""
        radians = np.radians(angles % 180).astype(np.float32)[:, None]
        rows = np.rint(np.cos(radians) * (frequencies * self.shape[0])).astype(np.intp)
        columns = np.rint(np.sin(radians) * (frequencies * self.shape[1])).astype(np.intp)
        return self.power[rows, columns]

    def line_angle(self) -> float:
        """The angle of the lines, from -45 to 135, to about a degree. Near 90 they are columns."""
        angles = np.arange(-45, 135)
        frequencies = self.frequencies(128)
        energy = self.rays(angles, frequencies) @ frequencies
        # Perspective fans a ray out. Its neighbours count for it, and so does the ray of the
        # characters, which tells the true axes from the diagonals of a square grid.
        fanned = np.convolve(np.tile(energy, 3), [1, 2, 4, 2, 1], "same")[180:360]
        best = int((fanned + 0.5 * np.roll(fanned, 90)).argmax())
        return float(angles[best])


def strongest_period(profiles: Array, shortest: float, longest: float) -> float | None:
    """The period at which the rows of `profiles` have most power, if that is a peak in the range.

    Their spectra are summed, not they themselves, so they need not be in step.
    """
    length = _fast_length(_PADDING * profiles.shape[1])
    # Differences take out the mean, and the slow waves that would tilt the peak.
    transform = np.fft.rfft(np.diff(profiles.astype(np.float32), axis=1, prepend=0), length)
    power = (transform.real**2 + transform.imag**2).sum(axis=0)
    bins = np.arange(
        max(2, math.ceil(length / longest)), min(int(length / shortest), len(power) - 1)
    )
    bins = bins[(power[bins] > power[bins - 1]) & (power[bins] >= power[bins + 1])]
    if not len(bins):
        return None
    best = bins[(power[bins] / bins).argmax()]
    return float(length / (best + vertex(*power[best - 1 : best + 2])))


def vertex(before: Array, peak: Array, after: Array) -> Array:
    """How far from the middle of three samples the parabola through them has its top."""
    return np.clip((after - before) / np.maximum(2 * (2 * peak - before - after), 1e-9), -1, 1)


def _fast_length(length: int) -> int:
    return next(fast for fast in _FAST_LENGTHS if fast >= length)


def _taper(length: int) -> Array:
    from_edge = np.minimum(np.arange(length), np.arange(length)[::-1]) + 0.5
    return np.minimum(from_edge / max(1, length / 16), 1).astype(np.float32)
