"""Looks into the room in a table's cells, where the finder may have passed over a dash or a 1."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from edge_ocr.arrange.ruled import SAME_RULE_EM
from edge_ocr.arrays import Array, Grey
from edge_ocr.find.courses import Courses
from edge_ocr.result import Block, Box

LEAST_CONTRAST = 48
MAX_INK_EM = (2.5, 1.2)  # across and down; more is a picture, handwriting or a slanted rule
MAX_CELLS = 200  # that are read


class _Ink(NamedTuple):
    x: float  # of its middle
    y: float
    width: float
    height: float
    light: bool  # whether it is paler than its ground


def inked_cells(luma: Grey, blocks: list[Block], em: float, direction: complex) -> Courses:
    """A course for each cell's room that has a little ink."""
    inks = [ink for block in blocks for box in _rooms(block, em) if (ink := _ink_in(luma, box, em))]
    x, y, width, _, light = np.array(inks[:MAX_CELLS]).reshape(-1, 5).T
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


def _ink_in(luma: Grey, box: Box, em: float) -> _Ink | None:
    inset = round(max(SAME_RULE_EM * em, min(box[2] - box[0], box[3] - box[1]) / 5))
    x, y = box[0], box[1] + inset
    across = luma[y : max(box[3] - inset, 0), x : box[2]]
    inside = across[:, inset : max(across.shape[1] - inset, 0)]
    if not inside.size:
        return None
    if ink := _ink_of(inside, complex(x + inset, y), em):
        return ink
    # A dash may lie close to a rule. That fades out if each column's ends are taken as its ground.
    above, below = (across - across[row].astype(np.int16) for row in (0, -1))
    ink = _ink_of(np.where(abs(above) < abs(below), above, below), complex(x, y), em, True)
    return ink if ink and ink.height < ink.width < em else None


def _ink_of(greys: Array, corner: complex, em: float, to_the_sides: bool = False) -> _Ink | None:
    ground, low, high = int(greys[0, 0]), int(greys.min()), int(greys.max())
    light = high - ground > ground - low
    if high - low < LEAST_CONTRAST:
        return None
    marks = (greys > (low + high) // 2) == light
    rows, columns = (np.flatnonzero(marks.any(axis)) for axis in (1, 0))
    width, height = columns[-1] + 1 - columns[0], rows[-1] + 1 - rows[0]
    if width > MAX_INK_EM[0] * em or height > MAX_INK_EM[1] * em or max(width, height) < em / 5:
        return None
    if marks[[0, -1]].all(1).any() or (marks[:, [0, -1]].any() and not to_the_sides):
        return None
    middle = corner + complex(columns[0] + width / 2, rows[0] + height / 2)
    return _Ink(middle.real, middle.imag, width, height, light)
