"""Boxes on the flat page, and the rows, bands and gutters that they form."""

from bisect import bisect
from typing import NamedTuple

MIN_GUTTER_SIZES = 0.7


class Item(NamedTuple):
    """A line, or something solid such as a table. A line's y0 and y1 bound only its core."""

    x0: float
    y0: float
    x1: float
    y1: float
    size: float
    number: int
    solid: bool = False

    @property
    def middle(self) -> float:
        return (self.y0 + self.y1) / 2


Row = list[Item]
Gutter = tuple[float, float]


class Region(NamedTuple):
    """Rows from top to bottom. With `dividers`, the x between its columns, it is a table."""

    rows: list[Row]
    dividers: list[float] | None = None


def line_item(x0: float, x1: float, centre: float, size: float, number: int) -> Item:
    return Item(x0, centre - 0.35 * size, x1, centre + 0.35 * size, size, number)


def bands_of(items: list[Item]) -> list[Row]:
    """Cut at every white row. Each band is sorted from left to right."""
    bands: list[Row] = []
    bottom = float("-inf")
    for item in sorted(items, key=lambda item: item.y0):
        if item.y0 >= bottom:
            bands.append([])
        bands[-1].append(item)
        bottom = max(bottom, item.y1)
    return [sorted(band) for band in bands]


def rows_of(items: list[Item]) -> list[Row]:
    """Rows of the items whose middles are level, for where no cut parts them."""
    rows: list[Row] = []
    for item in sorted(items, key=lambda item: item.middle):
        usual = rows[-1][(len(rows[-1]) - 1) // 2] if rows else None
        level = usual and item.middle - usual.middle < 0.45 * min(item.size, usual.size)
        if usual and level and not (item.solid or usual.solid):
            rows[-1].append(item)
        else:
            rows.append([item])
    return [sorted(row) for row in rows]


def gutters_of(items: list[Item], least: float) -> list[Gutter]:
    gutters, edge = [], None
    for item in sorted(items):
        if edge is not None and item.x0 - edge >= least:
            gutters.append((edge, item.x0))
        edge = item.x1 if edge is None else max(edge, item.x1)
    return gutters


def column_dividers(items: list[Item], size: float) -> list[float]:
    """Of what is known to be a table. Its many ragged rows leave little of a gutter."""
    return [(x0 + x1) / 2 for x0, x1 in gutters_of(items, MIN_GUTTER_SIZES * size / 2)]


def narrowed(gutters: list[Gutter], band: Row, least: float) -> list[Gutter]:
    """What stays white of the gutters beside another band."""
    for item in band:
        parts = [(x0, min(x1, item.x0)) for x0, x1 in gutters]
        parts += [(max(x0, item.x1), x1) for x0, x1 in gutters]
        gutters = [(x0, x1) for x0, x1 in parts if x1 - x0 >= least]
    return gutters


def parted(items: list[Item], dividers: list[float]) -> list[list[Item]]:
    parts: list[list[Item]] = [[] for _ in range(len(dividers) + 1)]
    for item in items:
        parts[bisect(dividers, (item.x0 + item.x1) / 2)].append(item)
    return parts
