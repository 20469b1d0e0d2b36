"""The page as if it lay flat and straight: its lines level, and its columns and rules upright.

Only the arrangement needs this. Each line has been read along its own course already.
"""

import numpy as np

from edge_ocr.arrange.boxes import meeting
from edge_ocr.arrays import Array
from edge_ocr.find.courses import Courses

MAX_SLOPE = 0.45  # of a line or a rule that can still be one of the page's own
SLOPE_NOISE = 0.03  # a sample that is further from the fit counts for less
ALIGNED_EM = 0.45  # lines whose ends are this near may share a margin
MARGIN_ROWS = 3.2  # how far, in ems, to look for the next line along a margin


def dominant_direction(directions: Array, weights: Array) -> complex:
    """The mean of the directions near the one that has most weight."""
    bins = np.rint(np.angle(directions) * (18 / np.pi)).astype(int) % 36
    votes = np.bincount(bins, weights, 36)
    best = np.exp(1j * np.pi / 18 * (2 * votes + np.roll(votes, 1) + np.roll(votes, -1)).argmax())
    near = (directions * best.conj()).real > 0.9
    mean = (directions[near] * weights[near]).sum()
    return complex(mean / abs(mean)) if abs(mean) else complex(best)


def _robust_fit(terms: Array, slopes: Array, weights: Array, stiffness: list[float]) -> Array:
    shares = weights
    for _ in range(4):
        weighted = terms * shares[:, None]
        normal = np.einsum("ni,nj->ij", weighted, terms) + np.diag(stiffness)
        fit = np.linalg.solve(normal, (weighted * slopes[:, None]).sum(0))
        shares = weights / (1 + (((terms * fit).sum(1) - slopes) / SLOPE_NOISE) ** 2)
    return fit


class Frame:
    """Maps points, as x + y * 1j, between the picture and the flat page. Both are in pixels."""

    def __init__(self, courses: Courses, rules: Array, direction: complex) -> None:
        """`direction` is that in which the page's main lines are read."""
        self.direction, self._centre = direction, complex(courses.origin.mean())
        self._unit = float(np.abs(courses.origin - self._centre).max() + courses.reach.max())
        self._level, self._upright = np.zeros(5), np.zeros(2)
        numbers = np.repeat(np.arange(len(courses)), 3)
        middles, down = courses.at(numbers, np.tile([-0.67, 0, 0.67], len(courses)))
        em = float(np.sort(courses.em)[len(courses) // 2])
        places = self._turned(np.concatenate([middles, rules.mean(1)]))
        runs = np.concatenate([-1j * down, rules[:, 1] - rules[:, 0]]) / direction
        thirds = (2 * courses.reach / courses.em)[numbers] / 3
        # The longer, the surer its slope. A rule is straighter than a line of text.
        lengths = thirds.clip(max=12), (np.abs(runs[len(middles) :]) / em).clip(max=24)
        weights = np.concatenate(lengths) ** 2 / 12
        level = np.abs(runs.imag) < MAX_SLOPE * np.abs(runs.real)
        x, y = places[level].real, places[level].imag
        terms = np.stack([np.ones_like(x), y, 2 * x, 2 * x * y, 3 * x * x], 1)
        self._level = _robust_fit(
            terms, runs[level].imag / runs[level].real, weights[level], [0.3, 1, 3, 6, 12]
        )
        upright = np.abs(runs.real) < MAX_SLOPE * np.abs(runs.imag)
        margins, leans = self._margins(courses)
        x = np.concatenate([places[upright].real, margins.real])
        leans = np.concatenate([runs[upright].real / runs[upright].imag, leans])
        weights = np.concatenate([weights[upright], np.full(len(margins), 0.4)])
        self._upright = _robust_fit(np.stack([np.ones_like(x), x], 1), leans, weights, [1, 1.5])

    def _margins(self, courses: Courses) -> tuple[Array, Array]:
        """Where lines start one below another, and how those margins lean."""
        along = (courses.direction / self.direction).real > 0.9
        starts = self._turned(courses.origin - courses.direction * courses.reach)[along]
        em = courses.em[along] / self._unit
        x, y = starts.real, starts.imag
        windows = np.stack(
            [x - ALIGNED_EM * em, y + em / 2, x + ALIGNED_EM * em, y + MARGIN_ROWS * em], 1
        )
        upper, lower = meeting(windows, np.stack([x, y, x, y], 1))
        return starts[upper], (x[lower] - x[upper]) / (y[lower] - y[upper])

    def _turned(self, points: Array) -> Array:
        return (points - self._centre) / (self.direction * self._unit)

    def _drift(self, turned: Array) -> Array:
        x, y = turned.real, turned.imag
        a, b, c, d, e = self._level.tolist()
        return y * (self._upright[0] + self._upright[1] * x) + 1j * x * (
            a + b * y + x * (c + d * y + e * x)
        )

    def flat(self, points: Array) -> Array:
        turned = self._turned(points)
        return (turned - self._drift(turned)) * self._unit

    def in_picture(self, points: Array) -> Array:
        turned = flat = points / self._unit
        for _ in range(5):
            turned = flat + self._drift(turned)
        return turned * self.direction * self._unit + self._centre

    def rule_boxes(self, rules: Array) -> Array:
        """The rules that are level or upright on the flat page, each as a box with no thickness."""
        ends = self.flat(rules)
        runs, middles = ends[:, 1] - ends[:, 0], ends.mean(1)
        across, down = np.abs(runs.real), np.abs(runs.imag)
        reach = np.where(across > down, across, 1j * down) / 2
        boxes = np.stack(
            [
                (middles - reach).real,
                (middles - reach).imag,
                (middles + reach).real,
                (middles + reach).imag,
            ],
            1,
        )
        return boxes[np.minimum(across, down) < 0.2 * np.maximum(across, down)]
