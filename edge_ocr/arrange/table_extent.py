"""Where a table without rules starts and ends, among rows that share gutters."""

from bisect import bisect
from collections.abc import Sequence

from edge_ocr.arrange.items import Item, Region, Row, column_dividers


def table_among(rows: list[Row], size: float, rules: Sequence[Item]) -> list[Region]:
    """A table, less the lines above and below it that stand alone or ignore its columns."""
    # Its columns are those of the fuller rows: headings span several, and would hide the gutters.
    usual = max(2, sorted(map(len, rows))[len(rows) * 2 // 3])
    items = [item for row in rows if len(row) >= usual for item in row]
    dividers = column_dividers(items, size)
    crossing = sum(any(_crosses(item, dividers) for item in row) for row in rows)
    if not dividers or 2 * crossing >= len(rows):  # as questions do, between rows of choices
        return [Region(rows)]
    shared = [at for at, row in enumerate(rows) if len(row) > 1]
    first, end = shared[0], shared[-1] + 1
    ruled = [
        at for at in range(first + 1, end) if _is_ruled(rows[at - 1], rows[at], dividers, rules)
    ]
    half = (first + end) / 2
    if ruled and ruled[0] < half and _ignore(rows[first : ruled[0]], dividers):
        first = ruled[0]
    if ruled and ruled[-1] > half and _ignore(rows[ruled[-1] : end], dividers):
        end = ruled[-1]
    # The last line of a wrapped cell lies close under the one before, within its column.
    while end < len(rows) and _wraps(rows[end - 1] + rows[end - 2], rows[end][0], dividers):
        end += 1
    regions = Region(rows[:first]), Region(rows[first:end], dividers), Region(rows[end:])
    return [region for region in regions if region.rows]


def _is_ruled(upper: Row, lower: Row, dividers: list[float], rules: Sequence[Item]) -> bool:
    top, bottom = upper[0].middle, lower[0].middle
    return any(top < r.y0 < bottom and r.x0 < dividers[0] and r.x1 > dividers[-1] for r in rules)


def _ignore(rows: list[Row], dividers: list[float]) -> bool:
    """Whether many lines of the rows lie across two columns."""
    items = [item for row in rows for item in row]
    return 3 * sum(_crosses(item, dividers) for item in items) > len(items)


def _crosses(item: Item, dividers: list[float]) -> bool:
    return bisect(dividers, item.x0) < bisect(dividers, item.x1)


def _wraps(above: Row, item: Item, dividers: list[float]) -> bool:
    column = bisect(dividers, item.x0)
    longer = (
        a
        for a in above
        if bisect(dividers, a.x0) == column
        and a.x1 - a.x0 > max(item.x1 - item.x0 - a.size, 4 * a.size)
    )
    return column == bisect(dividers, item.x1) and any(
        0 < item.middle - a.middle < 1.6 * a.size for a in longer
    )
