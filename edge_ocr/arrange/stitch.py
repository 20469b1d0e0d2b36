"""Put what was read in a page's strips together, in the page's own pixels."""

import math
from collections.abc import Callable
from dataclasses import replace

from edge_ocr.result import Block, Box, Char, Line, Notice, Page, Table

# A line whose middle is this near a seam, in its own heights, may fall to either strip.
_SEAM_DOUBT = 0.25
_SAME_PLACE = 0.5  # of the smaller box's extent


def place(piece: Page, scale: tuple[float, float], top: int, page: Page) -> None:
    """Map a strip's boxes to the page."""
    across, down = scale
    if across == down == 1 and not top:
        return

    def moved(box: Box) -> Box:
        return (
            min(page.width - 1, math.floor(box[0] * across)),
            min(page.height - 1, math.floor(box[1] * down) + top),
            min(page.width, math.ceil(box[2] * across)),
            min(page.height, math.ceil(box[3] * down) + top),
        )

    for notice in piece.notices:
        notice.boxes = [moved(box) for box in notice.boxes]
    for block in piece.blocks:
        block.box = moved(block.box)
        for cell in block.table.cells if block.table else ():
            cell.box = moved(cell.box)
        for line in block.lines:
            line.box = moved(line.box)
            first, second, third, fourth = ((x * across, y * down + top) for x, y in line.quad)
            line.quad = (first, second, third, fourth)
            for char in line.chars:
                char.box = moved(char.box)


class Stitcher:
    """Adds overlapping strips to a page from the top down, each line once."""

    def __init__(self, page: Page) -> None:
        self._page = page
        self._unfinished: list[Block] = []
        """The last strip's blocks that went on below its seam."""
        self._last_boxes: list[Box] = []

    def add(self, piece: Page, seams: tuple[float, float]) -> None:
        page = self._page
        if not page.blocks:
            # Whether a tall page is blank or blurred is judged where its text begins.
            page.angle = piece.angle
            page.notices = [notice for notice in page.notices if notice.boxes]
            page.notices += [notice for notice in piece.notices if not notice.boxes]
        for notice in piece.notices:
            self._add_places(notice, seams)
        if seams == (-math.inf, math.inf):
            page.blocks = piece.blocks
            return
        unfinished, boxes = [], []
        for block in piece.blocks:
            kept = _trimmed(block, lambda line: self._own_part(line, seams))
            if kept is None:
                continue
            boxes += [part.box for line in kept.lines for part in _units(line)]
            began_above = _middle(block.lines[0].box) < seams[0]
            kept = self._continue(kept) if began_above else self._append(kept)
            if _middle(block.lines[-1].box) > seams[1]:
                unfinished.append(kept)
        self._unfinished, self._last_boxes = unfinished, boxes

    def _add_places(self, notice: Notice, seams: tuple[float, float]) -> None:
        if not (own := [box for box in notice.boxes if seams[0] <= _middle(box) < seams[1]]):
            return
        notices = self._page.notices
        if earlier := next((other for other in notices if other.code == notice.code), None):
            earlier.boxes += own
        else:
            notices.insert(sum(bool(other.boxes) for other in notices), replace(notice, boxes=own))

    def _own_part(self, line: Line, seams: tuple[float, float]) -> Line | None:
        units = _units(line)
        own = [unit for unit in units if self._owns(unit.box, seams)]
        if len(own) == len(units):
            return line
        chars = [unit for unit in own if isinstance(unit, Char)]
        if not chars:
            return None
        box = _union([char.box for char in chars])
        first, second, third, fourth = ((x, min(max(y, box[1]), box[3])) for x, y in line.quad)
        text = "".join(char.text for char in chars)
        return replace(line, text=text, box=box, chars=chars, quad=(first, second, third, fourth))

    def _owns(self, box: Box, seams: tuple[float, float]) -> bool:
        middle, height = _middle(box), box[3] - box[1]
        if not seams[0] - _SEAM_DOUBT * height <= middle <= seams[1] + _SEAM_DOUBT * height:
            return False
        return middle > seams[0] + height or not any(
            _overlap(box, other, 0) and _overlap(box, other, 1) for other in self._last_boxes
        )

    def _append(self, block: Block) -> Block:
        self._page.blocks.append(block)
        return block

    def _continue(self, block: Block) -> Block:
        for at, upper in enumerate(self._unfinished):
            if _columns(upper) == _columns(block) and _overlap(upper.box, block.box, 0):
                del self._unfinished[at]
                if upper.table and block.table:
                    for cell in block.table.cells:
                        cell.row += upper.table.rows
                        cell.line_indices = [n + len(upper.lines) for n in cell.line_indices]
                    upper.table.cells += block.table.cells
                    upper.table.rows += block.table.rows
                upper.lines += block.lines
                upper.box = _union([upper.box, block.box])
                return upper
        return self._append(block)


def _units(line: Line) -> list[Line] | list[Char]:
    """What goes to one strip or the other: a line, or the characters of one that runs down."""
    width, height = line.box[2] - line.box[0], line.box[3] - line.box[1]
    return line.chars if height > width and len(line.chars) > 1 else [line]


def _trimmed(block: Block, own_part: Callable[[Line], Line | None]) -> Block | None:
    parts = {at: part for at, line in enumerate(block.lines) if (part := own_part(line))}
    lines = list(parts.values())
    if not lines:
        return None
    if lines == block.lines:
        return block
    table = _trimmed_table(block.table, parts) if block.table else None
    boxes = [line.box for line in lines] + [cell.box for cell in (table.cells if table else ())]
    return Block(_union(boxes), lines, table, block.role)


def _trimmed_table(table: Table, lines: dict[int, Line]) -> Table:
    """The rows that hold any of `lines`, which are keyed by their old places in the block."""
    places = {old: new for new, old in enumerate(lines)}
    rows = [cell.row for cell in table.cells if places.keys() & cell.line_indices]
    first, last = min(rows), max(rows)
    cells = []
    for cell in table.cells:
        if first <= cell.row <= last:
            kept = [at for at in cell.line_indices if at in places]
            whole = len(kept) == len(cell.line_indices)
            cells.append(
                replace(
                    cell,
                    row=cell.row - first,
                    row_span=min(cell.row_span, last + 1 - cell.row),
                    text=cell.text if whole else "".join(lines[at].text for at in kept),
                    line_indices=[places[at] for at in kept],
                )
            )
    return Table(last + 1 - first, table.columns, cells)


def _columns(block: Block) -> int:
    return block.table.columns if block.table else 0


def _middle(box: Box) -> float:
    return (box[1] + box[3]) / 2


def _overlap(a: Box, b: Box, axis: int) -> bool:
    shared = min(a[axis + 2], b[axis + 2]) - max(a[axis], b[axis])
    return shared > _SAME_PLACE * min(a[axis + 2] - a[axis], b[axis + 2] - b[axis])


def _union(boxes: list[Box]) -> Box:
    x0, y0, x1, y1 = zip(*boxes, strict=True)
    return min(x0), min(y0), max(x1), max(y1)
