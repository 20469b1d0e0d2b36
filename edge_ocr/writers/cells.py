"""What the spreadsheet and Word writers need to know about a table's cells."""

import re
import unicodedata
from dataclasses import replace
from itertools import product
from typing import NamedTuple

from edge_ocr.result import Cell, Table

MIN_COLUMN_WIDTH, MAX_COLUMN_WIDTH = 4, 48  # in digits; a longer text wraps

_AMOUNT = re.compile(
    r"(?P<sign>[-+]?)(?P<currency>[￥¥$€£]?)"
    r"(?P<whole>0|[1-9]\d{0,2}(?:,\d{3})+|[1-9]\d*)(?:\.(?P<fraction>\d+))?(?P<percent>%?)",
    re.ASCII,
)
_MAX_EXACT_DIGITS = 15  # of a spreadsheet's numbers
# A longer run with no comma and no point is a date, or a telephone, account or order number.
_MAX_BARE_DIGITS = 7


class Amount(NamedTuple):
    value: float
    number_format: str
    """Shows the value as it was printed."""


def amount_in(text: str) -> Amount | None:
    """The number that a text is, unless it is more likely a code."""
    if not (found := _AMOUNT.fullmatch(text)):
        return None
    sign, currency, whole, fraction, percent = found.groups("")
    digits = whole.replace(",", "")
    if len(digits + fraction) > _MAX_EXACT_DIGITS or (currency and percent):
        return None
    if text.lstrip("+-") == digits and len(digits) > _MAX_BARE_DIGITS:
        return None
    value = float(f"{sign}{digits}.{fraction}0e{-2 if percent else 0}")
    if sign and not value:
        return None  # a number would lose the sign
    shown = f'"{currency}"' if currency else ""
    shown += ("#,##0" if "," in whole else "0") + (f".{'0' * len(fraction)}" if fraction else "")
    shown += percent
    return Amount(value, f"+{shown};-{shown};{shown}" if sign == "+" else shown)


def tiling(table: Table) -> list[Cell]:
    """A cell for every place, in reading order. No span leaves the grid or covers another cell."""
    starts = {(cell.row, cell.column): cell for cell in table.cells}
    covered: set[tuple[int, int]] = set()
    cells = []
    for row, column in product(range(table.rows), range(table.columns)):
        if (row, column) in covered:
            continue
        cell = starts.get((row, column)) or Cell(row, column, 1, 1, (0, 0, 0, 0), "", [])
        rows = range(row, min(row + max(1, cell.row_span), table.rows))
        columns = range(column, min(column + max(1, cell.column_span), table.columns))
        others = set(product(rows, columns)) - {(row, column)}
        if any(place in covered or place in starts for place in others):
            cells.append(replace(cell, row_span=1, column_span=1))
        else:
            covered |= others
            cells.append(replace(cell, row_span=len(rows), column_span=len(columns)))
    return cells


def text_width(text: str) -> int:
    """In digits, of which a hanzi takes two."""
    return sum(1 + (unicodedata.east_asian_width(char) in "WFA") for char in text)


def column_widths(cells: list[Cell]) -> list[int]:
    """In digits: enough for each column's longest text, up to MAX_COLUMN_WIDTH."""
    widths = [MIN_COLUMN_WIDTH] * max(cell.column + cell.column_span for cell in cells)
    for cell in sorted(cells, key=lambda cell: cell.column_span):
        columns = range(cell.column, cell.column + cell.column_span)
        lacking = min(text_width(cell.text), MAX_COLUMN_WIDTH) - sum(widths[at] for at in columns)
        for at in columns:
            widths[at] += max(0, -(-lacking // cell.column_span))
    return widths
