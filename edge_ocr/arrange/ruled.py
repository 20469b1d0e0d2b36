"""Tables that rules part both into rows and into columns."""

from itertools import pairwise

import numpy as np

from edge_ocr.arrange.boxes import heights, linked_groups, meeting, padded, widths
from edge_ocr.arrange.grid import MAX_CELLS, Grid, GridCell, filled
from edge_ocr.arrange.items import Item, parted, rows_of
from edge_ocr.arrange.order import MAX_SPACE_SIZES, MIN_PROSE_SIZES, is_prose
from edge_ocr.arrange.parting import UNSEEN_RULE_EM
from edge_ocr.arrange.unruled import LEAST_ROWS, row_dividers
from edge_ocr.arrays import Array

TOUCH_EM = 0.7  # rules this close meet, or are one rule that is double or broken
SAME_RULE_EM = 0.3  # how far to either side of its middle a rule may show
FAINT_SHARE = 0.45  # of the ends of a table's rules, which meet no other
MIN_EDGE_SHARE = 0.4  # of a cell's or a column's side, which must be ruled
SAME_END_EM = 1.5  # one table's rules end this near; those that go further bound one more cell
MAX_CELL_ROWS = 14  # a cell with more is a framed article
MAX_COMB_EM, LEAST_TEETH = (2.1, 3.4), 5  # across one box, and its height


def mended(rules: Array, em: float, reach_em: float = TOUCH_EM) -> Array:
    """The pieces of each broken, double or twice-found rule as one."""
    mended_rules = []
    for upright in (False, True):
        own = rules[(heights(rules) > widths(rules)) == upright][
            :, [1, 0, 3, 2] if upright else slice(None)
        ]
        groups = linked_groups(
            len(own), *meeting(padded(own, reach_em * em, SAME_RULE_EM * em), own)
        )
        firsts, groups = np.unique(groups, return_inverse=True)
        whole = own[firsts]
        np.minimum.at(whole[:, 0], groups, own[:, 0])
        np.maximum.at(whole[:, 2], groups, own[:, 2])
        whole[:, 1] = whole[:, 3] = np.bincount(groups, own[:, 1] * widths(own)) / np.bincount(
            groups, widths(own)
        )
        mended_rules.append(whole[:, [1, 0, 3, 2]] if upright else whole)
    return np.concatenate(mended_rules)


def clear_of_text(rules: Array, cores: Array) -> Array:
    """Less the level rules that run mostly through lines. From afar, small print is like a rule."""
    rule, line = meeting(rules, cores)
    shared = np.minimum(rules[rule, 2], cores[line, 2]) - np.maximum(rules[rule, 0], cores[line, 0])
    return rules[2 * np.bincount(rule, shared, len(rules)) <= widths(rules)]


def without_combs(rules: Array, em: float) -> Array:
    """Less the teeth of combs: the short rules that box in each digit of a number."""
    short = np.flatnonzero((widths(rules) == 0) & (heights(rules) < MAX_COMB_EM[1] * em))
    teeth = rules[short]
    first, second = meeting(padded(teeth, MAX_COMB_EM[0] * em, -0.4 * em), teeth)
    apart = np.abs(teeth[first, 0] - teeth[second, 0]) > TOUCH_EM * em
    combs = linked_groups(len(teeth), first[apart], second[apart])
    return np.delete(
        rules, short[np.bincount(combs)[combs] >= LEAST_TEETH] if len(short) else [], 0
    )


def ruled_tables(rules: Array, items: list[Item], em: float) -> tuple[list[Grid], list[Item]]:
    """The tables that the rules draw round the items, and the items that are in none."""
    upright = heights(rules) > widths(rules)
    if not upright.any() or upright.all():
        return [], items
    networks = _networks(completed(rules, items, em), em, TOUCH_EM)
    grids = []
    # A table inside a frame takes its lines before the frame can.
    for network in sorted(
        networks, key=lambda boxes: int(np.ptp(boxes[:, ::2]) + np.ptp(boxes[:, 1::2]))
    ):
        (x0, y0), (x1, y1) = (
            network[:, :2].min(axis=0).tolist(),
            network[:, 2:].max(axis=0).tolist(),
        )
        inside = [i for i in items if x0 < (i.x0 + i.x1) / 2 < x1 and y0 < i.middle < y1]
        if inside and (grid := _grid(network, inside, em)):
            grids.append(grid)
            taken = set(inside)
            items = [item for item in items if item not in taken]
    return grids, items


def _networks(rules: Array, em: float, reach_em: float) -> list[Array]:
    """The groups of rules that meet, if each goes on for `reach_em` past its ends."""
    upright = heights(rules) > widths(rules)
    reach = em * np.where(upright[:, None], (TOUCH_EM, reach_em), (reach_em, TOUCH_EM))
    groups = linked_groups(len(rules), *meeting(rules + np.hstack([-reach, reach]), rules))
    return [rules[groups == group] for group in np.flatnonzero(np.bincount(groups) >= 4)]


def completed(rules: Array, items: list[Item], em: float) -> Array:
    """Faint rules are seen in pieces. Those are drawn across their table, but not through text."""
    boxes, drawn = np.array([item[:4] for item in items]).reshape(-1, 4), [rules]
    for network in _networks(rules, em, UNSEEN_RULE_EM):
        upright, ends = heights(network) > widths(network), network.reshape(-1, 2)
        end, rule = meeting(padded(np.tile(ends, 2), *[TOUCH_EM * em] * 2), network)
        met = len(set(end[upright[end // 2] != upright[rule]].tolist()))
        inside = boxes[meeting(np.append(ends.min(0), ends.max(0))[None], boxes)[1]]
        if met > (1 - FAINT_SHARE) * len(ends) or upright.sum() < 6 or len(inside) < 9:
            continue
        if 2 * (widths(inside) > MIN_PROSE_SIZES * em).sum() > len(inside):
            continue  # from afar, the gutters of a newspaper look like faint rules
        bounds = padded(np.append(inside[:, :2].min(0), inside[:, 2:].max(0))[None], em, em)
        pieces = network[meeting(bounds, network)[1]]
        across = heights(pieces) <= widths(pieces)
        whole = np.where(np.tile(np.stack([across, ~across], 1), 2), bounds, pieces)
        drawn.append(np.delete(whole, meeting(whole, padded(inside, -0.2 * em, 0))[0], 0))
    return mended(np.concatenate(drawn), em) if len(drawn) > 1 else rules


def _grid(network: Array, items: list[Item], em: float) -> Grid | None:
    upright = heights(network) > widths(network)
    level, plumb = network[~upright], network[upright][:, [1, 0, 3, 2]]
    if not len(level) or not len(plumb):
        return None
    ys, row_rules = _positions(level, plumb, em)
    xs, column_rules = _positions(plumb, level, em)
    if len(xs) < 3 or len(ys) < 2 or len(xs) * len(ys) > MAX_CELLS:
        return None
    # A rule that closes no cell is an underline, and must leave no row behind.
    kept = np.flatnonzero(_edges(row_rules, xs).any(axis=1))
    ys, row_rules = ys[kept], [row_rules[at] for at in kept]
    kept = np.flatnonzero(_edges(column_rules, ys).any(axis=1))
    xs, column_rules = xs[kept], [column_rules[at] for at in kept]
    if len(xs) < 3 or len(ys) < 2:
        return None
    tops, lefts = _edges(row_rules, xs), _edges(column_rules, ys).T
    _mend_columns(lefts, xs, ys, items, em)
    for y in _unruled_rows(xs, ys.tolist(), lefts, items):
        at = int(np.searchsorted(ys, y))
        ys, tops = np.insert(ys, at, y), np.insert(tops, at, True, axis=0)
        lefts = np.insert(lefts, at, lefts[at - 1], axis=0)
    grid = filled(Grid(xs.tolist(), ys.tolist(), _cells(tops.tolist(), lefts.tolist())), items)
    articles = [cell.rows for cell in grid.cells if len(cell.rows) > MAX_CELL_ROWS]
    in_articles = sum(item.x1 - item.x0 for rows in articles for row in rows for item in row)
    per_row = np.bincount([cell.row for cell in grid.cells if cell.rows])
    # Rules between the columns of a book make cells too, but put no text side by side.
    tabular = (per_row > 1).sum() >= max(1, (per_row > 0).sum() / 6)
    return grid if tabular and in_articles * 2 < sum(i.x1 - i.x0 for i in items) else None


def _positions(rules: Array, crossing: Array, em: float) -> tuple[Array, list[Array]]:
    """The distinct places of level rules, and the rules at each. The outermost count as ruled."""
    middles = (rules[:, 1] + rules[:, 3]) / 2
    order = np.argsort(middles)
    parts = np.split(order, np.flatnonzero(np.diff(middles[order]) > TOUCH_EM * em) + 1)
    places = [float(middles[part].mean()) for part in parts]
    members = [rules[part] for part in parts]
    start, end = float(crossing[:, 0].min()), float(crossing[:, 2].max())
    if places[0] - start > SAME_END_EM * em:
        places, members = [start, *places], [rules[:0], *members]
    if end - places[-1] > SAME_END_EM * em:
        places, members = [*places, end], [*members, rules[:0]]
    return np.array(places), members


def _edges(rules_by_place: list[Array], stops: Array) -> Array:
    """For each place, and each stretch between two stops, whether it is ruled."""
    edges = np.ones((len(rules_by_place), len(stops) - 1), bool)
    for place, rules in enumerate(rules_by_place[1:-1], 1):
        shared = np.minimum(rules[:, 2:3], stops[1:]) - np.maximum(rules[:, :1], stops[:-1])
        edges[place] = np.maximum(shared, 0).sum(axis=0) >= MIN_EDGE_SHARE * np.diff(stops)
    return edges


def _mend_columns(lefts: Array, xs: Array, ys: Array, items: list[Item], em: float) -> None:
    """Close the odd gap in a column's rule where the text keeps to both sides of it."""
    gaps = np.argwhere(~lefts & (lefts.mean(0) >= MIN_EDGE_SHARE))
    x0, _, x1, _ = np.array([item[:4] for item in items]).T
    rows = np.searchsorted(ys, [item.middle for item in items]) - 1
    for row, column in gaps.tolist():
        own, (before, x, after) = rows == row, xs[column - 1 : column + 2]
        left, right = (
            own & (x0 > before) & (x1 < x + 0.1 * em),
            own & (x0 > x - 0.1 * em) & (x1 < after),
        )
        crossing = own & (x0 < x) & (x1 > x) & ~left & ~right
        spread_word = (x1 - x0)[left | right].max(initial=0) < 1.2 * em
        lefts[row, column] = left.any() and right.any() and not crossing.any() and not spread_word


def _unruled_rows(xs: Array, ys: list[float], lefts: Array, items: list[Item]) -> list[float]:
    """Where to part the body of a table that rules its columns but not its rows, as invoices do."""
    if len(ys) > 6:
        return []
    cuts = []
    for (top, bottom), ruled in zip(pairwise(ys), lefts, strict=True):
        own, stops = [item for item in items if top < item.middle < bottom], xs[ruled].tolist()
        rows = rows_of(own)
        if len(rows) > MAX_CELL_ROWS and all(map(is_prose, filter(None, parted(own, stops[1:-1])))):
            continue  # the columns of a framed article
        cells = [parted(row, stops[1:-1]) for row in rows]
        counts = [sum(map(bool, row)) for row in cells]
        if len(rows) >= LEAST_ROWS and min(counts) >= max(2, (len(xs) - 1) / 2):
            cuts += row_dividers(own, stops[1:-1], [])
        elif sum(_has_ended(row, stops) for row in cells[:-1]) > _fills(own, bottom):
            starts = [at for at in range(1, len(rows)) if counts[at] > 1]  # a long name may wrap
            cuts += [(rows[at - 1][0].middle + rows[at][0].middle) / 2 for at in starts]
    return cuts


def _fills(items: list[Item], bottom: float) -> bool:
    """Whether lines go down to the rule, as wrapped ones do. An invoice leaves room for more."""
    return any(bottom - item.y1 < MAX_SPACE_SIZES * item.size for item in items)


def _has_ended(cells: list[list[Item]], stops: list[float]) -> bool:
    """Whether a row's lines leave room for more in most cells, and so did not wrap."""
    roomy = sum(
        x1 - x0 > cell[-1].x1 - cell[0].x0 + MAX_SPACE_SIZES * cell[0].size
        for cell, (x0, x1) in zip(cells, pairwise(stops), strict=True)
        if cell
    )
    return roomy > max(3, len(cells) / 2)


def _cells(tops: list[list[bool]], lefts: list[list[bool]]) -> list[GridCell]:
    """Cover the grid with rectangles, each as large as the ruled edges allow."""
    rows, columns = len(lefts), len(tops[0])
    taken = [[False] * columns for _ in range(rows)]
    cells = []
    for row, column in np.ndindex(rows, columns):
        if taken[row][column]:
            continue
        right, bottom = column + 1, row + 1
        while not lefts[row][right] and not taken[row][right]:
            right += 1
        while not any(tops[bottom][column:right]) and not any(lefts[bottom][column + 1 : right]):
            bottom += 1
        for covered in taken[row:bottom]:
            covered[column:right] = [True] * (right - column)
        cells.append(GridCell(row, column, bottom - row, right - column))
    return cells
