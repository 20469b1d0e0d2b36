"""JSON, as docs/outputs.md describes it. Only blocks have a key named "lines"."""

import json
from json.encoder import encode_basestring as quoted

from edge_ocr.files.document import Document
from edge_ocr.result import Block, Box, Char, Line, Notice, Page, Table
from edge_ocr.writers import Writer, label

_encode = json.JSONEncoder(ensure_ascii=False, separators=(",", ":")).encode


class JsonWriter(Writer):
    """Formats characters straight to text: a tree of dicts would cost more time and memory."""

    def _write_page(self, page: Page, document: Document) -> None:
        fields = {
            "source": label(document),
            "number": page.number,
            "width": page.width,
            "height": page.height,
            "angle": round(float(page.angle), 2),
            "dpi": page.dpi and [round(float(dpi), 2) for dpi in page.dpi],
            "notices": [_notice(notice) for notice in page.notices],
        }
        lead = ",\n" if self.page_count else '{"pages":[\n'
        self.stream.write(f'{lead}{_encode(fields)[:-1]},"blocks":['.encode())
        for index, block in enumerate(page.blocks):
            self.stream.write(f"{',' if index else ''}{_block(block)}".encode())
        self.stream.write(b"]}")

    def finish(self) -> None:
        self.stream.write(b"\n]}\n" if self.page_count else b'{"pages":[]}\n')


def _notice(notice: Notice) -> dict[str, object]:
    boxes = [[int(edge) for edge in box] for box in notice.boxes]
    return {"code": notice.code, "message": notice.message, "boxes": boxes}


def _box(box: Box) -> str:
    return f"[{box[0]},{box[1]},{box[2]},{box[3]}]"


def _block(block: Block) -> str:
    lines = ",".join(map(_line, block.lines))
    table = f',"table":{_table(block.table)}' if block.table else ""
    return f'{{"box":{_box(block.box)},"role":{quoted(block.role)},"lines":[{lines}]{table}}}'


def _table(table: Table) -> str:
    cells = ",".join(
        f'{{"row":{cell.row},"column":{cell.column},"row_span":{cell.row_span},'
        f'"column_span":{cell.column_span},"box":{_box(cell.box)},"text":{quoted(cell.text)},'
        f'"line_indices":[{",".join(map(str, cell.line_indices))}]}}'
        for cell in table.cells
    )
    return f'{{"rows":{table.rows},"columns":{table.columns},"cells":[{cells}]}}'


def _line(line: Line) -> str:
    quad = ",".join(f"[{x:.1f},{y:.1f}]" for x, y in line.quad)
    font = ""
    if line.font:
        style = {"bold": bool(line.font.bold), "italic": bool(line.font.italic)}
        font = ',"font":' + _encode({"typeface": line.font.typeface, **style})
    return (
        f'\n{{"text":{quoted(line.text)},"box":{_box(line.box)},'
        f'"confidence":{line.confidence:.3f},"quad":[{quad}],'
        f'"vertical":{"true" if line.vertical else "false"}{font},'
        f'"chars":[{",".join(map(_char, line.chars))}]}}'
    )


def _char(char: Char) -> str:
    fields = f'"text":{quoted(char.text)},"box":{_box(char.box)},"confidence":{char.confidence:.3f}'
    if not char.alternatives:
        return f"{{{fields}}}"
    alternatives = ",".join(
        f'{{"text":{quoted(text)},"confidence":{confidence:.3f}}}'
        for text, confidence in char.alternatives
    )
    return f'{{{fields},"alternatives":[{alternatives}]}}'
