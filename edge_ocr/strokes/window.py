"""Stroke strings, and their matching against reference strings by a growing window."""

import functools
from pathlib import Path

import numpy as np

from edge_ocr.arrays import Array, Ink
from edge_ocr.errors import PackError
from edge_ocr.native import kernel
from edge_ocr.pack import container
from edge_ocr.strokes.extraction import extract_strokes

SHIPPED = Path(__file__).parent.with_name("packs") / "hei.strokes"
MAX_STROKES = 32
X, Y, ANGLE, LENGTH = range(4)  # the columns of a stroke string; an angle is 0 to 179 degrees
SAME_ROW = 14  # centres this near across their direction are ordered along it
MAX_COUNT_DIFFERENCE = 4
MAX_DEPTH = 6
SHORTLIST = 12  # after a search with no branching, so many are searched to MAX_DEPTH
COST_ONE = 1024

# By kind (level, upright, rising, falling): the axis across the strokes, and the one along them.
_AXES = np.array([[(0, 1), (1, 0)], [(1, 0), (0, 1)], [(0.7, 0.7), (-1, 1)], [(0.7, -0.7), (1, 1)]])
_costs = kernel("eocr_stroke_costs", "u8* int u8* i32* int int i32*", "void")


def stroke_kinds(angles: Array) -> Array:
    return np.array([0, 2, 1, 3, 0])[np.searchsorted((20, 70, 110, 160), angles)]


def stroke_string(strokes: Array) -> Array:
    """The strokes in the paper's order: level, upright, rising, falling, and each kind by place."""
    ends = strokes.reshape(-1, 2, 2).astype(float)
    dx, dy = (ends[:, 1] - ends[:, 0]).T
    angles = np.degrees(np.arctan2(-dy, dx)).round() % 180
    rows = np.column_stack([ends.mean(1), angles, np.hypot(dx, dy).clip(1, 255)])
    rows = rows[np.argsort(-rows[:, LENGTH], kind="stable")[:MAX_STROKES]]
    kinds = stroke_kinds(rows[:, ANGLE])
    across, along = (_AXES[kinds] * rows[:, None, :2]).sum(2).T
    waiting, order = np.lexsort((across, kinds)).tolist(), []
    while waiting:
        first = waiting[0]
        row = [
            s for s in waiting if kinds[s] == kinds[first] and across[s] - across[first] <= SAME_ROW
        ]
        order += sorted(row, key=along.__getitem__)
        waiting = waiting[len(row) :]
    return rows[order].round().astype(np.uint8)


def string_of(ink: Ink) -> Array:
    return stroke_string(extract_strokes(ink))


class References:
    """One stroke string for each character, end to end in `strokes`."""

    def __init__(self, characters: str, counts: Array, strokes: Array) -> None:
        fits = counts.shape == (len(characters),) and strokes.shape == (int(counts.sum()), 4)
        if not (fits and counts.dtype == strokes.dtype == np.uint8 and counts.max() <= MAX_STROKES):
            raise ValueError("its stroke strings do not fit its characters")
        self.characters, self._counts, self._strokes = characters, counts, strokes
        self._spans = np.column_stack([np.cumsum(counts) - counts, counts]).astype(np.int32)

    @classmethod
    def of(cls, strings: dict[str, Array]) -> "References":
        counts = np.array([len(string) for string in strings.values()], np.uint8)
        return cls("".join(strings), counts, np.concatenate(list(strings.values())))

    def to_bytes(self, source: str) -> bytes:
        text = np.frombuffer(self.characters.encode(), np.uint8)
        tables = {"characters": text, "counts": self._counts, "strokes": self._strokes}
        return container.encode({"source": source}, tables)

    def costs(self, string: Array, places: Array, depth: int = MAX_DEPTH) -> Array:
        """Minus the logarithm of the matching score, against each of these characters."""
        costs = np.empty(len(places), np.int32)
        _costs(string, len(string), self._strokes, self._spans[places], len(places), depth, costs)
        return costs / COST_ONE

    def nearest(self, string: Array, allowed: Array | None = None) -> tuple[Array, Array]:
        """The best characters' places and costs. There are none if no stroke count is near."""
        near = np.abs(self._spans[:, 1] - len(string)) <= MAX_COUNT_DIFFERENCE
        places = np.flatnonzero((near if allowed is None else near & allowed) & (len(string) > 0))
        places = places[np.argsort(self.costs(string, places, 0), kind="stable")[:SHORTLIST]]
        costs = self.costs(string, places)
        order = np.argsort(costs, kind="stable")
        return places[order], costs[order]


@functools.cache
def shipped_references() -> References:
    try:
        _, tables = container.decode(memoryview(SHIPPED.read_bytes()))
        return References(
            tables["characters"].tobytes().decode(), tables["counts"], tables["strokes"]
        )
    except (OSError, ValueError, KeyError) as error:
        raise PackError(
            f"{SHIPPED}: cannot load the strokes ({error}); reinstall edge-ocr"
        ) from None
