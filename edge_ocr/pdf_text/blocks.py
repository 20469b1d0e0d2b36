"""From a page's own glyphs, its rules and what was recognised on it, to blocks in order."""

import cmath
import math
from collections import Counter
from collections.abc import Sequence

import numpy as np

from edge_ocr.arrange.blocks import build_blocks
from edge_ocr.arrange.frame import Frame
from edge_ocr.arrange.runs import Run, Sort
from edge_ocr.find.courses import Courses
from edge_ocr.pdf_text.glyphs import Bounds, Glyph, bounds_of
from edge_ocr.pdf_text.lines import build_lines, flow_angle, mark_vertical
from edge_ocr.result import Block, Line, Page


def arrange(page: Page, glyphs: list[Glyph], rules: list[Bounds], *, columns: bool) -> None:
    """Add the glyphs to `page`, which holds what was recognised in the pictures."""
    mark_vertical(glyphs)
    size = page.width, page.height
    angle = Counter(map(flow_angle, glyphs)).most_common(1)[0][0]
    upright = next(glyph.direction for glyph in glyphs if flow_angle(glyph) == angle)
    # Text across the page at a slant is a watermark or a stamp, and comes last.
    slanting = [glyph for glyph in glyphs if (flow_angle(glyph) - angle) % 90]
    lines = build_lines([glyph for glyph in glyphs if not (flow_angle(glyph) - angle) % 90], size)
    scanned = len(glyphs) < sum(len(line.chars) for line in page.lines)
    kept = []
    for block in page.blocks:
        if (scanned or block.table) and not _holds_any(block, glyphs):
            kept.append(block)
        else:  # such as the values of a form, which belong in its cells
            lines += block.lines
    own = _arranged(lines, rules, _unit(angle), size, columns)
    if scanned:
        page.blocks = _interleaved(kept, own, _unit(-round(page.angle / 90) * 90))
    else:
        page.angle = 180 - (180 + math.degrees(cmath.phase(upright))) % 360
        page.blocks = _interleaved(own, kept, _unit(angle))
    page.blocks += [Block(line.box, [line]) for line in build_lines(slanting, size)]


def _holds_any(block: Block, glyphs: list[Glyph]) -> bool:
    x0, y0, x1, y1 = block.box
    return any(x0 < glyph.middle.real < x1 and y0 < glyph.middle.imag < y1 for glyph in glyphs)


def _arranged(
    lines: list[Line], rules: list[Bounds], way: complex, size: tuple[int, int], columns: bool
) -> list[Block]:
    # A column starts at its top, with its right side up.
    quads = np.array([np.roll(line.quad, -line.vertical, 0) for line in lines]) @ (1, 1j)
    heads, tails = quads[:, [0, 3]].mean(1), quads[:, 1:3].mean(1)
    courses = Courses.straight(heads, tails, np.abs(quads[:, 3] - quads[:, 0]))
    ends = np.array(rules).reshape(-1, 2, 2) @ (1, 1j)
    frame = Frame(courses, ends, way)
    places = zip(lines, heads, courses.direction, courses.em.tolist(), strict=True)
    runs = [_run(line, head, along, em, frame) for line, head, along, em in places]
    return build_blocks(runs, frame.rule_boxes(ends), frame, size, columns)


def _run(line: Line, head: complex, along: complex, size: float, frame: Frame) -> Run:
    turns = round(cmath.phase(along / frame.direction) / (math.pi / 2)) % 4
    boxes = np.array([char.box for char in line.chars])
    corners = boxes[:, [0, 2, 0, 2]] + 1j * boxes[:, [1, 1, 3, 3]]
    reached = ((corners - head) / along).real
    heads, tails = head + along * reached.min(1), head + along * reached.max(1)
    starts, ends = (frame.flat(points) / 1j**turns for points in (heads, tails))
    columns = (part.tolist() for part in (starts.real, ends.real, heads, tails))
    down = complex(along * 1j * size / 2)
    sorts = [Sort._make((*row, down, 0.0)) for row in zip(line.chars, *columns, strict=True)]
    return Run(sorts, float(starts.imag.mean()), size, turns, line.vertical, line.font)


def _unit(degrees: float) -> complex:
    return cmath.rect(1, math.radians(degrees))


def _turned(box: Sequence[float], unit: complex) -> Bounds:
    """The box in a frame whose x axis runs along `unit`."""
    return bounds_of([complex(x, y) / unit for x in box[::2] for y in box[1::2]])


def _interleaved(ordered: list[Block], others: list[Block], unit: complex) -> list[Block]:
    """Each of the others follows the last block that is above it, or before it in its row."""
    merged = list(ordered)
    for block in others:
        x0, y0, x1, y1 = _turned(block.box, unit)
        boxes = [_turned(each.box, unit) for each in merged]
        higher = [at for at, box in enumerate(boxes) if box[1] < (y0 + y1) / 2 and box[0] < x1]
        over = [at for at in higher if boxes[at][2] > x0 or boxes[at][3] > y0]
        merged.insert(max(over or higher, default=-1) + 1, block)
    return merged
