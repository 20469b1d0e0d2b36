"""Traces lines and rules in the finder's spots. Everything is in the pixels of their level."""

import numpy as np

from edge_ocr.arrays import Array
from edge_ocr.find.courses import Courses
from edge_ocr.native import kernel
from edge_ocr.pack import finder_outputs as field
from edge_ocr.pack.finder_outputs import LEVELS_PER_UNIT, SPOT
from edge_ocr.pack.layers import ZERO_LEVEL

LEAST_ODDS, LEAST_RULE_ODDS = -0.25, -0.9  # a pale grid shows faintly, and a stray bit does no harm
PARTING_ODDS = (0.5, 1.25, 2.0)
MAX_SPREAD_EM = 0.18  # that of one core is 0.13
LEAST_CORE, LEAST_CROSSING = 3, 20  # cells of 2 by 2 pixels
LEAST_RULE = 3  # spots
LEAST_SAMPLES = 40
LONGEST_CELLS = 4000  # a longer line is traced in parts, so that its strip has a bound
# How far a line may be expected to stray from the finder's direction, to bend and to change its
# size. The first is a slope; the others grow with the line's length in ems.
SLOPE, BEND, TAPER = 0.012, 1 / 900, 1 / 400

_label = kernel("eocr_label_zones", "u8* int int int i32*")


def zones(mask: Array, least_area: int) -> tuple[int, Array, Array, Array]:
    """How many connected zones a mask has, and the row, column and zone of each of their cells."""
    labels = np.empty(mask.shape, np.int32)
    count = _label(np.ascontiguousarray(mask).view(np.uint8), *mask.shape[::-1], least_area, labels)
    places = np.flatnonzero(mask)
    owners = labels.ravel()[places]
    return count, *np.divmod(places[owners > 0], mask.shape[1]), owners[owners > 0] - 1


def extremes(values: Array, owners: Array, count: int) -> tuple[Array, Array]:
    """The least and the greatest value of each owner."""
    order = np.argsort(owners.astype(np.uint16 if count < 1 << 16 else int), kind="stable")
    starts = np.searchsorted(owners[order], np.arange(count))
    return np.minimum.reduceat(values[order], starts), np.maximum.reduceat(values[order], starts)


def core_levels(spots: Array) -> Array:
    """A level for each cell of 2 by 2 pixels."""
    rows, columns = spots.shape[:2]
    # Two neighbours in a row move as one word.
    pairs = spots.view(np.uint16)[..., : field.SIZE // 2].transpose(0, 2, 1)
    return np.ascontiguousarray(pairs).view(np.uint8).reshape(2 * rows, 2 * columns)


def trace_lines(spots: Array, cores: Array) -> Courses:
    """Fit a course to each zone of the cores. They start at the left, or else at the top."""
    mask = cores > ZERO_LEVEL + LEAST_ODDS * LEVELS_PER_UNIT
    mask[LONGEST_CELLS::LONGEST_CELLS] = mask[:, LONGEST_CELLS::LONGEST_CELLS] = False
    found = []
    count, rows, columns, owners = zones(mask, LEAST_CORE)
    for odds in (*PARTING_ODDS, None):
        if not count:
            break
        courses, spreads = _fitted(spots, cores, rows, columns, owners, count)
        tangled = (spreads > MAX_SPREAD_EM) & (odds is not None)
        found.append(courses[~tangled])
        if odds is None or not tangled.any():
            break
        # Lines that ran together part where the finder is less sure, or sees another direction.
        rows, columns, owners = (values[tangled[owners]] for values in (rows, columns, owners))
        said = spots[rows // 2, columns // 2, field.DIRECTION : field.LIGHT].T
        cosine, sine = said - np.float32(ZERO_LEVEL)
        most = (np.bincount(owners, cosine) + 1j * np.bincount(owners, sine))[owners]
        agrees = cosine * most.real + sine * most.imag > 0
        kept = agrees & (cores[rows, columns] > ZERO_LEVEL + odds * LEVELS_PER_UNIT)
        mask, across = np.zeros((2, *mask.shape), bool)
        mask[rows[kept], columns[kept]] = across[rows[~agrees], columns[~agrees]] = True
        count, rows, columns, owners = zones(mask, LEAST_CORE)
        found.append(_crossing_lines(spots, cores, across))
    return Courses.joined(found)


def _crossing_lines(spots: Array, cores: Array, mask: Array) -> Courses:
    """Those of the cells that were outvoted on their zone's direction, and are lines themselves."""
    count, rows, columns, owners = zones(mask, LEAST_CROSSING)
    if not count:
        return Courses.joined([])
    courses, spreads = _fitted(spots, cores, rows, columns, owners, count)
    return courses[(spreads <= MAX_SPREAD_EM) & (courses.reach > courses.em)]


def _fitted(
    spots: Array, cores: Array, rows: Array, columns: Array, owners: Array, count: int
) -> tuple[Courses, Array]:
    """A course for each zone, and how far its cells spread from it, in ems."""
    all_places, all_owners = 2 * columns + 1 + 1j * (2 * rows + 1), owners
    # The cells of a long line say much the same, so a lattice of them will do.
    on_lattice = (columns + 2 * rows) % 5 == 0
    few = np.bincount(owners[on_lattice], minlength=count) < LEAST_SAMPLES
    kept = np.flatnonzero(on_lattice | few[owners])
    rows, columns, owners, places = rows[kept], columns[kept], owners[kept], all_places[kept]
    odds = (cores[rows, columns].astype(np.float32) - ZERO_LEVEL) / LEVELS_PER_UNIT
    weights = np.minimum(odds - LEAST_ODDS, 2.5) + 0.3
    totals = np.bincount(owners, weights)

    def mean(values: Array) -> Array:
        return np.bincount(owners, values * weights) / totals

    fields = spots[rows // 2, columns // 2, field.SIZE : field.SMALL].T.astype(np.float32)
    octaves, cosine, sine, light = (fields - ZERO_LEVEL) / LEVELS_PER_UNIT
    octaves /= field.UNITS_PER_OCTAVE
    size = mean(octaves)
    em = field.USUAL_EM * 2**size
    origin = mean(places.real) + 1j * mean(places.imag)
    offsets = places - origin[owners]
    # The zone's own axis outweighs the finder's direction as it grows longer than a few ems.
    squares = offsets * offsets
    axis = mean(squares.real) + 1j * mean(squares.imag)
    said = (mean(cosine) + 1j * mean(sine)) / field.DIRECTION_LENGTH
    direction = np.sqrt(said + axis / em**2 + 1e-6)
    direction *= np.where(direction.imag < -direction.real, -1, 1) / np.abs(direction)
    offsets *= direction.conj()[owners]
    along = (all_places * direction.conj()[all_owners]).real
    first, last = extremes(along, all_owners, count) - (origin * direction.conj()).real
    reach = (last - first) / 2 + 1 + field.CORE_INSET_EM * em
    s = (offsets.real - ((first + last) / 2)[owners]) / reach[owners]
    ems = 2 * reach / em
    powers = [np.ones_like(s), s, square := s * s, square * s, square * square]
    moments = np.stack([np.ones(count), *map(mean, powers[1:])], 1)
    # Each em of a line is one noisy look at its middle, good to about a twentieth of an em.
    spreads = np.stack([np.full(count, 9.0), SLOPE * ems, BEND * ems**2], 1)
    normal = moments[:, np.add.outer(range(3), range(3))]
    normal += np.eye(3) * (0.05**2 / ems[:, None] / spreads**2)[:, None]
    sums = np.stack([mean(offsets.imag * power) for power in powers[:3]], 1)
    curve = np.linalg.solve(normal, sums[..., None])[..., 0]
    spread = moments[:, 2] - moments[:, 1] ** 2 + 0.08**2 / ems / (TAPER * ems) ** 2
    taper = np.log(2) * (mean(octaves * s) - size * moments[:, 1]) / spread
    origin += direction * (first + last) / 2
    courses = Courses.straight(
        origin - direction * reach, origin + direction * reach, em, mean(light) > 0
    )
    courses.curve, courses.taper, courses.score = curve, taper.clip(-0.4, 0.4), mean(odds)
    return courses, np.sqrt(np.maximum(mean(offsets.imag**2) - (curve * sums).sum(1), 0)) / em


def trace_rules(spots: Array) -> Array:
    """The two ends of each rule."""
    level = _rules_across(spots[..., field.LEVEL_RULE : field.LEVEL_RULE + 2])
    upright = _rules_across(spots[..., field.UPRIGHT_RULE : field.UPRIGHT_RULE + 2].swapaxes(0, 1))
    return np.concatenate([level, 1j * upright.conj()])


def _rules_across(halves: Array) -> Array:
    mask = halves > ZERO_LEVEL + LEAST_RULE_ODDS * LEVELS_PER_UNIT
    count, rows, columns, owners = zones(mask.swapaxes(1, 2).reshape(-1, mask.shape[1]), LEAST_RULE)
    if not count:
        return np.zeros((0, 2), complex)
    first, last = extremes(columns, owners, count)
    ends = []
    for end, x in ((first, first * SPOT), (last, (last + 1) * SPOT)):
        near = np.abs(columns - end[owners]) < LEAST_RULE
        ends.append(
            x + 1j * np.bincount(owners[near], 2 * rows[near] + 1) / np.bincount(owners[near])
        )
    return np.stack(ends, 1)[last - first + 1 >= LEAST_RULE]
