"""From a character's ink to its strokes: thin it, trace it, and join the straight pieces."""

import itertools
import math

import numpy as np
from PIL import Image

from edge_ocr.arrays import Array, Ink
from edge_ocr.recognise.glyphs import ink_box

SIDE = 64  # pixels that the character is scaled to; the lengths below are in these
MAX_BEND = 2.6  # a piece that strays further from its chord is two
MAX_JOIN_GAP = 6.0  # where strokes cross, thinning makes two forks and a short bridge
MAX_JOIN_BEND = 3.2
MIN_LENGTH = 5.5  # shorter pieces are spurs and bridges, unless they stand alone
MAX_PIECES = 120  # no hanzi has more; noise does
SPREAD = 52  # the standard deviation of the skeleton, on the strokes' grid of 0 to 255

Point = tuple[int, int]
_RING = ((-1, 0), (-1, 1), (0, 1), (1, 1), (1, 0), (1, -1), (0, -1), (-1, -1))  # from north


def _removable() -> Array:
    """Guo and Hall's two passes, for each of the 256 neighbourhoods."""
    n, ne, e, se, s, sw, w, nw = (np.arange(256) >> np.arange(8)[:, None] & 1).astype(bool)
    pieces = np.sum([~n & (ne | e), ~e & (se | s), ~s & (sw | w), ~w & (nw | n)], 0)
    pairs = np.minimum(
        np.sum([nw | n, ne | e, se | s, sw | w], 0), np.sum([n | ne, e | se, s | sw, w | nw], 0)
    )
    simple = (pieces == 1) & (pairs >= 2) & (pairs <= 3)
    return np.array([simple & ~((s | sw | ~nw) & w), simple & ~((n | ne | ~se) & e)])


_REMOVABLE = _removable()


def skeleton(solid: Array) -> list[Point]:
    """The pixels of the middle lines, as x and y."""
    width = solid.shape[1] + 2
    pixels = np.pad(solid, 1).ravel()
    ring = np.array([y * width + x for y, x in _RING])
    alive, before = np.flatnonzero(pixels), -1
    while len(alive) != before:
        before = len(alive)
        for removable in _REMOVABLE:
            gone = removable[np.packbits(pixels[alive[:, None] + ring].ravel(), bitorder="little")]
            pixels[alive[gone]] = False
            alive = alive[~gone]
    return [(at % width - 1, at // width - 1) for at in alive.tolist()]


def _branches(points: list[Point]) -> list[tuple[list[Point], bool]]:
    """The paths between ends and forks, and whether each touches no other."""
    inked = set(points)
    # A diagonal step that two straight ones can replace would make a false fork.
    links = {
        (x, y): [
            (x + dx, y + dy)
            for dy, dx in _RING
            if (x + dx, y + dy) in inked
            and not (dx and dy and ((x + dx, y) in inked or (x, y + dy) in inked))
        ]
        for x, y in points
    }
    degrees = {point: len(near) for point, near in links.items()}
    branches = []
    for start in sorted(points, key=lambda point: degrees[point] == 2):  # rings come last
        while links[start]:
            path = [start]
            while links[path[-1]] and (len(path) == 1 or degrees[path[-1]] == 2):
                path.append(links[path[-1]].pop())
                links[path[-1]].remove(path[-2])
            branches.append((path, degrees[start] == degrees[path[-1]] == 1))
        if not degrees[start]:
            branches.append(([start, start], True))
    return branches


def _farthest(path: list[Point]) -> tuple[float, int]:
    """How far the path strays from its chord, and where."""
    (x0, y0), (x1, y1) = path[0], path[-1]
    if not (length := math.dist(path[0], path[-1])):
        return max((math.dist(point, path[0]), at) for at, point in enumerate(path))
    areas = [abs((x - x0) * (y1 - y0) - (y - y0) * (x1 - x0)) for x, y in path]
    return max(areas) / length, areas.index(max(areas))


def _straight_pieces(path: list[Point]) -> list[list[Point]]:
    bend, at = _farthest(path)
    if bend <= MAX_BEND:
        return [[path[0], path[-1]]]
    return _straight_pieces(path[: at + 1]) + _straight_pieces(path[at:])


def _joined(pieces: list[list[Point]]) -> list[list[Point]]:
    """Join pieces end to end where they go on in one line, the straightest first."""
    joins = []
    for (a, first), (b, second) in itertools.combinations(enumerate(pieces), 2):
        for i, j in ((0, 0), (0, 1), (1, 0), (1, 1)):
            if (gap := math.dist(first[i], second[j])) <= MAX_JOIN_GAP:
                path = [first[1 - i], first[i], second[j], second[1 - j]]
                lengths = math.dist(*first), math.dist(*second)
                if math.dist(path[0], path[-1]) > 0.93 * (sum(lengths) + gap):
                    bend = _farthest(path)[0] / max(min(lengths), 1)
                    joins.append((bend + gap / 30, a, i, b, j))
    chains = {at: [(at, 0), (at, 1)] for at in range(len(pieces))}
    owner = {end: at for at, chain in chains.items() for end in chain}
    for _, a, i, b, j in sorted(joins):
        left, right = owner.get((a, i)), owner.get((b, j))
        if left is None or right is None or left == right:
            continue
        chain = chains[left][:: 1 if chains[left][-1] == (a, i) else -1]
        chain = chain + chains[right][:: 1 if chains[right][0] == (b, j) else -1]
        if _farthest([pieces[at][end] for at, end in chain])[0] <= MAX_JOIN_BEND:
            del owner[a, i], owner[b, j], chains[right]
            chains[left], owner[chain[0]], owner[chain[-1]] = chain, left, left
    return [[pieces[at][end] for at, end in (chain[0], chain[-1])] for chain in chains.values()]


def extract_strokes(ink: Ink) -> Array:
    """Straight strokes as rows of x0, y0, x1, y1, about a centre of 128. A corner makes two."""
    if (box := ink_box(ink)) is None:
        return np.empty((0, 4), np.uint8)
    crop = Image.fromarray(ink).crop(box)
    size = [max(1, round(side * SIDE / max(crop.size))) for side in crop.size]
    levels = np.asarray(crop.resize((size[0], size[1]), Image.Resampling.BICUBIC))
    points = skeleton(levels > 0.42 * levels.max())
    long, dots = [], []
    for path, alone in _branches(points):
        for piece in _straight_pieces(path):
            if math.dist(*piece) >= MIN_LENGTH * 0.6:
                long.append(piece)
            elif alone:
                dots.append(piece)
    strokes = [s for s in _joined(long[:MAX_PIECES]) if math.dist(*s) >= MIN_LENGTH] + dots
    if not strokes:
        return np.empty((0, 4), np.uint8)
    spreads = np.std(points, 0)
    # As for the recogniser's glyphs, a third of the aspect ratio is kept.
    scale = SPREAD / np.maximum((2 * spreads + spreads.max()) / 3, 1)
    ends = (np.array(strokes) - np.mean(points, 0)) * scale + 128
    return ends.round().clip(0, 255).astype(np.uint8).reshape(-1, 4)
