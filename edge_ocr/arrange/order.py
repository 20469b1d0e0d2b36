"""Put lines and other items in reading order, by cutting the page along its white space.

The page is cut into bands from top to bottom. Bands that share a gutter are taken together: they
are columns, each ordered in the same way, or a table without rules, which is read by rows.
"""

from bisect import bisect
from collections.abc import Sequence
from itertools import pairwise

from edge_ocr.arrange.items import (
    MIN_GUTTER_SIZES,
    Item,
    Region,
    Row,
    bands_of,
    gutters_of,
    narrowed,
    parted,
    rows_of,
)
from edge_ocr.arrange.table_extent import table_among

MAX_COLUMN_BREAK_SIZES = 5.0  # white across all columns, after which they start anew
DETACHED_SIZES = 1.9  # white that sets a running head or a heading apart from the columns
MIN_PROSE_SIZES = 8  # the width of the narrowest column of running text
MAX_SPACE_SIZES = 2.0  # of white in a line, or after a full one whose last stop was carried over
MAX_SIZE_RATIO = 1.3  # between the lines of one block
MAX_STRAY_SHARE = 0.12  # of the lines, which may ignore the columns or the rows of the rest
FEW_LINES = 3  # as a title or a caption has
MAX_WRAPPED_ROWS = 7  # of a table's row, counting those half way between two lines
MAX_DEPTH = 40


def arrange(items: list[Item], rules: Sequence[Item] = (), depth: int = 0) -> list[Region]:
    """`rules` are the level ones, which may end one article's columns above another's."""
    bands = bands_of(items)
    if depth > MAX_DEPTH:
        return [Region(bands)]
    regions: list[Region] = []
    done = at = 0
    while at < len(bands):
        first, end = _column_span(bands, at, done, rules)
        columns = _arrange_columns(bands[first:end], rules, depth) if end > first else None
        if columns:
            regions += _led_into(_arrange_flow(bands[done:first], rules, depth), columns)
            done = end
        at = max(at + 1, end)
    return regions + _arrange_flow(bands[done:], rules, depth)


def _led_into(flow: list[Region], columns: list[Region]) -> list[Region]:
    """Short lines over a table keep clear of its gutters, and yet may end the paragraph before."""
    if flow and [bool(r.dividers) for r in (flow[-1], *columns[:2])] == [False, False, True]:
        return [*flow[:-1], Region(flow[-1].rows + columns[0].rows), *columns[1:]]
    return flow + columns


def _size(items: list[Item]) -> float:
    return sorted(item.size for item in items)[(len(items) - 1) // 2]


def _white_between(upper: Row, lower: Row) -> float:
    return min(item.y0 for item in lower) - max(item.y1 for item in upper)


def _closing(rules: Sequence[Item], upper: Row, lower: Row) -> list[Item]:
    """The rules between two bands, if running text ends above them. A table's rules end nothing."""
    if not rules or 2 * sum(i.x1 - i.x0 > MIN_PROSE_SIZES * i.size for i in upper) <= len(upper):
        return []
    top, bottom = max(item.y1 for item in upper), min(item.y0 for item in lower)
    return [rule for rule in rules if top + upper[0].size / 2 < rule.y0 < bottom]


def _column_span(bands: list[Row], at: int, floor: int, rules: Sequence[Item]) -> tuple[int, int]:
    """The bands round `at`, none before `floor`, that one gutter runs through. May be none."""
    size = _size(bands[at])
    least = MIN_GUTTER_SIZES * size
    gutters = gutters_of(bands[at], least)
    # Lines of two columns may also alternate, without ever being level.
    if not gutters and at + 1 < len(bands) and _white_between(bands[at], bands[at + 1]) < size:
        gutters = gutters_of(bands[at] + bands[at + 1], least)
    if not gutters:
        return at, at

    def reach(step: int, limit: int) -> int:
        nonlocal gutters
        last = at
        while last + step != limit:
            upper, lower = sorted((last, last + step))
            white = _white_between(bands[upper], bands[lower]) / size
            band = bands[last + step]
            least = MIN_GUTTER_SIZES * min(size, _size(band))  # under a masthead, it may be narrow
            narrower = narrowed(gutters, band + _closing(rules, bands[upper], bands[lower]), least)
            if not narrower or white > MAX_COLUMN_BREAK_SIZES:
                break
            if white * max(1, _size(band) / size) > DETACHED_SIZES:  # larger type needs less
                # The rows of a list may all stand that far apart.
                whites = [
                    _white_between(*pair) for pair in pairwise(bands[max(upper - 1, 0) : lower + 2])
                ]
                even = len(whites) > 1 and max(whites) < 1.25 * min(whites) and len(band) > 1
                head = upper == 0 and len(bands[0]) <= 2 and not even
                foot = lower == len(bands) - 1 and len(bands[lower]) <= 2 and not even
                beyond = bands[lower + 1] if step > 0 and lower + 1 < len(bands) else []
                heading = len(band) == 1 and not narrowed(narrower, beyond, least)
                if head or foot or heading:
                    break
            gutters, last = narrower, last + step
        return last

    end = reach(1, len(bands)) + 1
    return reach(-1, floor - 1), end


def _is_row(band: Row) -> bool:
    """Whether the band's lines stand side by side, with none above another."""
    if len(band) == 1:
        return True
    beside = all(b.x0 > a.x1 - min(a.size, b.size) for a, b in pairwise(band))
    return beside and not any(item.solid for item in band)


def _arrange_columns(bands: list[Row], rules: Sequence[Item], depth: int) -> list[Region] | None:
    """Order bands that share a gutter. None if they are only rows with gaps in them."""
    items = [item for band in bands for item in band]
    size = _size(items)
    gutters = gutters_of(items, MIN_GUTTER_SIZES * min(size, *map(_size, bands)))
    if not gutters or (len(bands) == 1 and _is_row(bands[0])):
        return None
    dividers = [(x0 + x1) / 2 for x0, x1 in gutters]
    columns = parted(items, dividers)
    if _is_heading(columns[0], items):  # as an invoice's, beside its number and date
        return [r for part in parted(items, dividers[:1]) for r in arrange(part, rules, depth + 1)]
    prose = [is_prose(column) for column in columns]
    hanging = [_hangs(*pair) for pair in pairwise(columns)]
    listed = hanging == [True] and prose[1]
    if not listed and sum(prose) < max(2, len(columns) / 2) and _in_rows(bands):
        shared = sum(bisect(dividers, band[0].x0) < bisect(dividers, band[-1].x0) for band in bands)
        if shared * 2 >= len(bands) and shared + len(columns) >= 5 and shared > 1:
            return table_among(rows_of(items), size, rules)
        if not any(prose) or shared * 2 >= len(bands):
            return None
    if all(hanging) or (len(columns) == 2 and _trails(*columns)):
        return None
    pairs = zip(dividers, pairwise(prose), hanging, strict=True)
    chosen = [x for x, pair, hangs in pairs if any(pair) and not hangs]
    widest = max(gutters, key=lambda gutter: gutter[1] - gutter[0])
    parts = parted(items, chosen or [sum(widest) / 2])
    if len(parts) == 2 and not _side_by_side(*parts):
        return None
    main = max(parts, key=len)
    parts.sort(key=lambda part: _is_aside(part, main))
    return [region for part in parts for region in arrange(part, rules, depth + 1)]


def _is_heading(column: list[Item], items: list[Item]) -> bool:
    lone = len(column) == 1 and len(items) > FEW_LINES and not column[0].solid
    return lone and column[0].size > MAX_SIZE_RATIO * _size(items)


def _hangs(column: list[Item], beside: list[Item]) -> bool:
    """Whether a column holds only the numbers or bullets of the lines beside it."""
    return all(
        mark.x1 - mark.x0 < MAX_SPACE_SIZES * mark.size
        and any(_is_level([mark, b]) for b in beside)
        for mark in column
    )


def _trails(entries: list[Item], column: list[Item]) -> bool:
    """Whether a column holds one short line for each entry of a list: its time, or its amount."""
    size, lines = _size(entries), sorted(column, key=lambda item: item.y0)
    return (
        len(lines) > 1
        and all(b.y0 - a.y1 > DETACHED_SIZES * size for a, b in pairwise(lines))
        and all(item.x1 - item.x0 < MIN_PROSE_SIZES * size and not item.solid for item in lines)
        and _side_by_side(entries, column)
    )


def _is_aside(part: list[Item], main: list[Item]) -> bool:
    """Whether a part is a caption or note in smaller type, to be read after the main text."""
    drop = min(item.y0 for item in part) - min(item.y0 for item in main)
    # The size of a line or two is known only to a pixel, so they need only be no larger.
    small = _size(part) < (1.02 if len(part) <= FEW_LINES else 0.95) * _size(main)
    return len(part) * 4 <= len(main) and small and drop > 3 * _size(main)


def _in_rows(bands: list[Row]) -> bool:
    """Whether most lines are level with those beside them, as in a table, or wrap beside such."""
    level = sum(len(band) for band in bands if _is_row(band) and _is_level(band))
    wrapped = sum(
        len(band) for band in bands if not _is_row(band) and len(rows_of(band)) <= MAX_WRAPPED_ROWS
    )
    return level + wrapped * (len(bands) > 2) >= 0.7 * sum(map(len, bands))


def _is_level(band: Row) -> bool:
    return all(abs(a.middle - b.middle) < 0.4 * max(a.size, b.size) for a, b in pairwise(band))


def is_prose(column: list[Item]) -> bool:
    """Whether a column holds running text: it is wide, and many of its lines fill it."""
    lengths = sorted(item.x1 - item.x0 for item in column)
    width = lengths[len(lengths) * 3 // 4]
    full = sum(0.85 * width < length < 1.15 * width for length in lengths)
    if width < MIN_PROSE_SIZES * _size(column):
        return False
    return full >= max(2, len(column) / 2) or (full >= 3 and len(column) >= 12)


def _side_by_side(left: list[Item], right: list[Item]) -> bool:
    """Whether two parts stand beside each other, and do not just take turns, as a chat does."""
    few, many = sorted((left, right), key=len)
    if len(few) > 30:
        return True
    if len(few) == 1 and any(_continues(few[0], other) for other in many):
        return False
    beside = sum(
        any(
            other.y0 < item.y1 + item.size / 2 and other.y1 > item.y0 - item.size / 2
            for other in many
        )
        for item in few
    )
    return beside * 2 >= len(few)


def _continues(a: Item, b: Item) -> bool:
    """Whether two items are pieces of one line, of which one sticks out of its column."""
    return _is_level([a, b]) and max(a.x0 - b.x1, b.x0 - a.x1) < MAX_SPACE_SIZES * b.size


def _arrange_flow(bands: list[Row], rules: Sequence[Item], depth: int) -> list[Region]:
    regions: list[Region] = []
    rows: list[Row] = []
    for band in bands:
        parts = None if _is_row(band) else _cut_through(band)
        if parts:
            regions += [
                Region(rows),
                *(r for part in parts for r in arrange(part, rules, depth + 1)),
            ]
            rows = []
        else:
            rows += [band] if _is_row(band) else rows_of(band)
    return [region for region in (*regions, Region(rows)) if region.rows]


def _cut_through(items: list[Item]) -> list[list[Item]] | None:
    """Part a tangle where the fewest lines cross, if they are few."""
    ends = sorted(item.x1 for item in items)
    starts = sorted(item.x0 for item in items)
    best = None
    for left, x in enumerate(ends, 1):
        right = len(items) - bisect(starts, x)
        share = (len(items) - left - right) / max(1, 2 * min(left, right))
        if right and share <= MAX_STRAY_SHARE and (best is None or share < best[0]):
            best = share, x
    parts = parted(items, [best[1]]) if best else []
    return parts if parts and all(parts) else None
