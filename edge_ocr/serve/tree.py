"""A page of the JSON format as a result tree again. Clients send it, so all of it is checked.

What is wrong raises ValueError, TypeError, KeyError or AttributeError.
"""

from typing import Any

from edge_ocr.result import Block, Box, Cell, Char, Line, Notice, Page, Table

MAX_SIDE = 1 << 24
MAX_TABLE_PLACES = 10_000
"""In the tables of one page. Writers make a grid of them, however few cells there are."""
_ROLES = ("title", "text", "list", "table", "caption", "header", "footer")


def page_from(fields: dict[str, Any]) -> Page:
    dpi = fields.get("dpi")
    page = Page(
        whole_number(fields["width"], 1, MAX_SIDE),
        whole_number(fields["height"], 1, MAX_SIDE),
        [_block(block) for block in fields["blocks"]],
        whole_number(fields.get("number", 1), 1, MAX_SIDE),
        _number(fields.get("angle", 0), -360, 360),
        (_number(dpi[0], 1, 1e5), _number(dpi[-1], 1, 1e5)) if dpi else None,
        [
            Notice(_text(one["code"]), _text(one["message"]), [*map(_box, one.get("boxes", []))])
            for one in fields.get("notices", [])
        ],
    )
    tables = [block.table for block in page.blocks if block.table]
    places = sum(table.rows * table.columns for table in tables)
    spanned = sum(cell.row_span * cell.column_span for table in tables for cell in table.cells)
    if max(places, spanned) > MAX_TABLE_PLACES:
        raise ValueError(f"the tables of a page may have {MAX_TABLE_PLACES:,} cells")
    return page


def whole_number(value: Any, least: int, most: int) -> int:
    if type(value) is not int or not least <= value <= most:
        raise ValueError(f"a whole number from {least} to {most} is wanted, not {value!r:.20}")
    return value


def _number(value: Any, least: float = -MAX_SIDE, most: float = MAX_SIDE) -> float:
    if type(value) not in (int, float) or not least <= value <= most:
        raise ValueError(f"a number from {least} to {most} is wanted, not {value!r:.20}")
    return float(value)


def _text(value: Any) -> str:
    """JSON can hold half of a surrogate pair, and no file can."""
    return str.encode(value, errors="replace").decode()


def _box(edges: Any) -> Box:
    x0, y0, x1, y1 = (whole_number(edge, -MAX_SIDE, MAX_SIDE) for edge in edges)
    return x0, y0, x1, y1


def _block(fields: dict[str, Any]) -> Block:
    lines = [_line(line) for line in fields["lines"]]
    table = _table(fields["table"], len(lines)) if fields.get("table") else None
    role = fields.get("role", "text")
    if role not in _ROLES or not (table or (lines and role != "table")):
        raise ValueError(f"a block has lines or a table, and a role among {', '.join(_ROLES)}")
    return Block(_box(fields["box"]), lines, table, role)


def _line(fields: dict[str, Any]) -> Line:
    chars = [
        Char(_text(char["text"]), _box(char["box"]), _number(char.get("confidence", 1), 0, 1))
        for char in fields["chars"]
    ]
    if not chars or not all(char.text for char in chars):
        raise ValueError("a line has no text")
    a, b, c, d = ((_number(x), _number(y)) for x, y in fields["quad"])
    text = "".join(char.text for char in chars)
    confidence = _number(fields.get("confidence", 1), 0, 1)
    vertical = bool(fields.get("vertical"))
    return Line(text, _box(fields["box"]), confidence, chars, (a, b, c, d), vertical)


def _table(fields: dict[str, Any], line_count: int) -> Table:
    rows, columns = (whole_number(fields[key], 1, MAX_TABLE_PLACES) for key in ("rows", "columns"))
    cells = []
    for cell in fields["cells"]:
        row = whole_number(cell["row"], 0, rows - 1)
        column = whole_number(cell["column"], 0, columns - 1)
        down = whole_number(cell["row_span"], 1, rows - row)
        across = whole_number(cell["column_span"], 1, columns - column)
        indices = [whole_number(index, 0, line_count - 1) for index in cell["line_indices"]]
        text = _text(cell["text"])
        cells.append(Cell(row, column, down, across, _box(cell["box"]), text, indices))
    return Table(rows, columns, cells)
