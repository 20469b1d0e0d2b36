"""Looks into the room in a table's cells, where the finder may have passed over a dash or a 1."""

from collections.abc import Iterator

import numpy as np

from edge_ocr.arrays import Grey
from edge_ocr.find.courses import Courses
from edge_ocr.result import Block, Box

INSET_EM = 0.3  # keeps the rules out
LEAST_CONTRAST = 48
MAX_INK_EM = (2.5, 1.2)  # across and down; more is a picture, handwriting or a slanted rule
MAX_CELLS = 200  # that are read


def inked_cells(luma: Grey, blocks: list[Block], em: float, direction: complex) -> Courses:
    """A course for each cell's room that has a little ink, and has it clear of its sides."""
    inks = [ink for block in blocks for box in _rooms(block, em) if (ink := _ink_in(luma, box, em))]
    x, y, width, light = np.array(inks[:MAX_CELLS]).reshape(-1, 4).T
    reach = np.maximum(width, 0.8 * em) / 2 * direction
    return Courses.straight(x + 1j * y - reach, x + 1j * y + reach, np.full(len(x), em), light > 0)


def _rooms(block: Block, em: float) -> Iterator[Box]:
    """Each empty cell, and the line above an amount, where its minus sign may have been left."""
    for cell in block.table.cells if block.table else ():
        if not cell.text:
            yield cell.box
        elif cell.text[0].isdigit():
            top = block.lines[cell.line_indices[0]].box[1]
            if top - cell.box[1] > em:
                yield *cell.box[:3], top


def _ink_in(luma: Grey, box: Box, em: float) -> tuple[float, float, float, bool] | None:
    """The ink's middle and width, and whether it is paler than its ground."""
    inset = round(max(INSET_EM * em, min(box[2] - box[0], box[3] - box[1]) / 5))
    x0, y0 = box[0] + inset, box[1] + inset
    inside = luma[y0 : max(box[3] - inset, 0), x0 : max(box[2] - inset, 0)]
    if not inside.size:
        return None
    ground, low, high = int(inside[0, 0]), int(inside.min()), int(inside.max())
    light = high - ground > ground - low
    if high - low < LEAST_CONTRAST:
        return None
    marks = (inside > (low + high) // 2) == light
    rows, columns = (np.flatnonzero(marks.any(axis)) for axis in (1, 0))
    width, height = columns[-1] + 1 - columns[0], rows[-1] + 1 - rows[0]
    if width > MAX_INK_EM[0] * em or height > MAX_INK_EM[1] * em or max(width, height) < em / 5:
        return None
    if not columns[0] or columns[-1] == inside.shape[1] - 1 or marks[[0, -1]].all(1).any():
        return None
    return x0 + columns[0] + width / 2, y0 + rows[0] + height / 2, width, light
