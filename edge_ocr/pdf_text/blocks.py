"""From a page's own glyphs, its rules and what was recognised on it, to blocks in order."""

import cmath
import math
import statistics
from bisect import bisect
from collections import Counter, defaultdict
from collections.abc import Sequence

from edge_ocr.pdf_text.glyphs import Bounds, Glyph, bounds_of, is_wide
from edge_ocr.pdf_text.lines import build_lines, flow_angle, mark_vertical
from edge_ocr.pdf_text.rules import Grid, find_grids
from edge_ocr.result import Block, Box, Cell, Line, Page, Table

LINE_GAP_EM = 1.3  # official documents leave about one em between lines
PARAGRAPH_GAP_EM = 0.5  # on top of the gap between the lines before
SIZE_RATIO = 1.2
RULE_SLACK_EM = 0.4
BAND_GAP_EM = 2
FRAME_CELLS, FRAME_GLYPHS = 6, 400  # so few cells, with so much in one, are a page's frame


def arrange(page: Page, glyphs: list[Glyph], rules: list[Bounds], *, columns: bool) -> None:
    """Add the glyphs to `page`, which holds what was recognised in the pictures."""
    mark_vertical(glyphs)
    size, em = (page.width, page.height), statistics.median(glyph.size for glyph in glyphs)
    angle = Counter(map(flow_angle, glyphs)).most_common(1)[0][0]
    unit = _unit(angle)
    upright = next(glyph.direction for glyph in glyphs if flow_angle(glyph) == angle)
    # Text across the page at a slant is a watermark or a stamp, and comes last.
    slanting = [glyph for glyph in glyphs if (flow_angle(glyph) - angle) % 90]
    rest = [glyph for glyph in glyphs if not (flow_angle(glyph) - angle) % 90]
    recognised_chars = sum(len(line.chars) for line in page.lines)
    own = []
    if columns and not angle % 90:
        facing = _unit(round(math.degrees(cmath.phase(upright)) / 90) * 90)
        grids = find_grids([_turned(rule, facing) for rule in rules], RULE_SLACK_EM * em)
        for grid in sorted(grids, key=lambda grid: grid.xs[-1] - grid.xs[0]):
            if table := _table(grid, facing, rest, page):
                own.append(table)
    lines = build_lines(rest, size)
    if columns:
        own = _in_order(own + _paragraphs(lines, em), unit, em)
    elif lines:
        own = [_block(_by_rows(lines, unit))]
    if len(glyphs) >= recognised_chars:
        page.angle = 180 - (180 + math.degrees(cmath.phase(upright))) % 360
        page.blocks = _interleaved(own, page.blocks, unit)
    else:
        page.blocks = _interleaved(page.blocks, own, _unit(-round(page.angle / 90) * 90))
    page.blocks += [_block([line]) for line in build_lines(slanting, size)]


def _unit(degrees: float) -> complex:
    return cmath.rect(1, math.radians(degrees))


def _turned(box: Sequence[float], unit: complex) -> Bounds:
    """The box in a frame whose x axis runs along `unit`."""
    return bounds_of([complex(x, y) / unit for x in box[::2] for y in box[1::2]])


def _middle(box: Box) -> complex:
    return complex(box[0] + box[2], box[1] + box[3]) / 2


def _block(lines: list[Line], table: Table | None = None) -> Block:
    boxes = [each.box for each in table.cells] if table else [line.box for line in lines]
    x0, y0, x1, y1 = zip(*boxes, strict=True)
    return Block((min(x0), min(y0), max(x1), max(y1)), lines, table)


def _table(grid: Grid, unit: complex, glyphs: list[Glyph], page: Page) -> Block | None:
    """Takes what lies in the grid out of `glyphs` and out of the page's blocks."""
    owners = {
        (row + down, column + across): (row, column, rows, columns)
        for row, column, rows, columns in grid.cells
        for down in range(rows)
        for across in range(columns)
    }

    def cell_at(point: complex) -> tuple[int, int, int, int] | None:
        point /= unit
        return owners.get((bisect(grid.ys, point.imag) - 1, bisect(grid.xs, point.real) - 1))

    inside = defaultdict(list)
    for glyph in glyphs:
        inside[cell_at(glyph.middle)].append(glyph)
    outside = inside.pop(None, [])
    if len(inside) < 2:
        return None
    if len(grid.cells) <= FRAME_CELLS and max(map(len, inside.values())) > FRAME_GLYPHS:
        return None
    glyphs[:] = outside
    recognised = defaultdict(list)
    for block in list(page.blocks):
        places = [cell_at(_middle(line.box)) for line in block.lines]
        if any(places):
            for line, place in zip(block.lines, places, strict=True):
                recognised[place].append(line)
            left, at = recognised.pop(None, []), page.blocks.index(block)
            page.blocks[at : at + 1] = [_block(left)] if left else []
    lines: list[Line] = []
    cells = []
    for place in grid.cells:
        found = build_lines(inside[place], (page.width, page.height)) + recognised[place]
        found = _by_rows(found, unit * 1j if all(line.vertical for line in found) else unit)
        x0, y0, x1, y1 = (max(0, round(edge)) for edge in _turned(grid.bounds(place), 1 / unit))
        box = x0, y0, min(x1, page.width), min(y1, page.height)
        indices = list(range(len(lines), len(lines) + len(found)))
        cells.append(Cell(*place, box, _cell_text(found), indices))
        lines += found
    return _block(lines, Table(len(grid.ys) - 1, len(grid.xs) - 1, cells))


def _cell_text(lines: list[Line]) -> str:
    text = ""
    for line in lines:
        spaced = text and not (is_wide(text[-1]) or is_wide(line.text) or text[-1] == "-")
        text += " " * bool(spaced) + line.text
    return text


def _by_rows(lines: list[Line], unit: complex) -> list[Line]:
    rows: list[list[tuple[Bounds, Line]]] = []
    for box, line in sorted(((_turned(x.box, unit), x) for x in lines), key=lambda x: x[0][1]):
        if not rows or (box[1] + box[3]) / 2 > rows[-1][0][0][3]:
            rows.append([])
        rows[-1].append((box, line))
    return [line for row in rows for _, line in sorted(row, key=lambda x: x[0][0])]


def _paragraphs(lines: list[Line], em: float) -> list[Block]:
    """Lines of one size, each close under the last, with no third line between or beside them."""
    by_flow = defaultdict(list)
    for line in lines:
        along = complex(*line.quad[3 if line.vertical else 1]) - complex(*line.quad[0])
        by_flow[round(math.degrees(cmath.phase(along)) / 3) * 3 % 360].append(line)
    blocks = []
    for angle, group in by_flow.items():
        unit = _unit(angle)
        placed = [(_body(line, unit), line) for line in group]
        placed.sort(key=lambda each: each[0][1])
        boxes = [box for box, _ in placed]
        below = [_lines_below(boxes, at) for at in range(len(boxes))]
        above_counts = Counter(at for each in below for at in each)
        used = set()
        for first in range(len(placed)):
            if first in used:
                continue
            chain, last_gap = [first], math.inf
            while len(next_ones := below[chain[-1]]) == 1 and above_counts[next_ones[0]] == 1:
                upper, lower = boxes[chain[-1]], boxes[next_ones[0]]
                small, large = sorted(box[3] - box[1] for box in (upper, lower))
                gap = lower[1] - upper[3]
                if large > SIZE_RATIO * small or gap > last_gap + PARAGRAPH_GAP_EM * small:
                    break
                chain.append(next_ones[0])
                last_gap = gap
            used.update(chain)
            blocks.append(block := _block([placed[at][1] for at in chain]))
            if len(chain) <= 2 and boxes[first][3] - boxes[first][1] > SIZE_RATIO * em:
                block.role = "title"
    return blocks


def _body(line: Line, unit: complex) -> Bounds:
    """Without what a superscript or one large letter adds to its height."""
    left, top, right, bottom = bounds_of([complex(*corner) / unit for corner in line.quad])
    boxes = [_turned(char.box, unit) for char in line.chars]
    usual_top, usual_bottom = (statistics.median(box[at] for box in boxes) for at in (1, 3))
    return left, max(top, usual_top), right, min(bottom, usual_bottom)


def _lines_below(boxes: list[Bounds], at: int) -> list[int]:
    """Those of the next row that are near enough to go on from line `at`."""
    x0, y0, x1, y1 = boxes[at]
    found, limit = [], y1 + LINE_GAP_EM * (y1 - y0)
    for other in range(at + 1, len(boxes)):
        left, top, right, bottom = boxes[other]
        if top > limit:
            break
        if top > (y0 + y1) / 2 and left < x1 and right > x0:
            found.append(other)
            limit = min(limit, (top + bottom) / 2)
    return found


def _in_order(blocks: list[Block], unit: complex, em: float) -> list[Block]:
    """Bands from the top down and columns from the left, each cut again in the same way."""
    boxes = {id(block): _turned(block.box, unit) for block in blocks}

    def split(group: list[Block], axis: int) -> list[list[Block]]:
        parts: list[list[Block]] = []
        reached = -math.inf
        for block in sorted(group, key=lambda block: boxes[id(block)][axis]):
            if boxes[id(block)][axis] >= reached:
                parts.append([])
            parts[-1].append(block)
            reached = max(reached, boxes[id(block)][axis + 2])
        return parts

    def same_columns(upper: list[Block], lower: list[Block]) -> bool:
        """Whether a gap across the page is only where the columns' paragraphs end together."""
        both = split(upper + lower, 0)
        prose = any(len(block.lines) > 1 for block in upper + lower)
        if not prose or len(split(upper, 0)) < 2 or len(both) < 2:
            return False
        if len(split(lower, 0)) > 1:
            return True
        # One column goes on alone, unless this is what comes after them all.
        new = {id(block) for block in lower}
        column = next(part for part in both if any(id(block) in new for block in part))
        end = max((boxes[id(x)][3] for x in column if id(x) not in new), default=-math.inf)
        return lower[0].role == "text" and boxes[id(lower[0])][1] - end < BAND_GAP_EM * em

    ordered, waiting = [], [blocks] if blocks else []
    while waiting:
        group = waiting.pop()
        parts: list[list[Block]] = []
        for band in split(group, 1):
            if parts and same_columns(parts[-1], band):
                parts[-1] += band
            else:
                parts.append(band)
        parts = parts if len(parts) > 1 else split(group, 0)
        if len(parts) > 1:
            waiting += parts[::-1]
        else:
            ordered += sorted(group, key=lambda block: boxes[id(block)][1])
    return ordered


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
