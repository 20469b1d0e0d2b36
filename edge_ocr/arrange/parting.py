"""Cuts the runs that were found across a table's rule, or across the gutter between two columns."""

from itertools import groupby, pairwise

import numpy as np

from edge_ocr.arrange.boxes import meeting, widths
from edge_ocr.arrange.items import MIN_GUTTER_SIZES
from edge_ocr.arrange.order import FEW_LINES, MAX_SPACE_SIZES, MIN_PROSE_SIZES
from edge_ocr.arrange.runs import Run, Sort, core_boxes
from edge_ocr.arrays import Array

UNSEEN_RULE_EM = 3.0  # how far a rule may go on past the end that was seen
_LIKE_RULES = "|丨Il1[]!:;：；"

Cut = tuple[int, float, bool]  # a run's number, the place, and whether a rule was seen there


def parted_runs(runs: list[Run], rules: Array) -> list[Run]:
    """Level runs are cut only between two of their characters."""
    across = rules[rules[:, 1] == rules[:, 3]]
    runs = [
        part
        for run in runs
        if not _is_dotted_rule(run, across)
        for part in (
            _without_rules_read(run, runs, across) if "_" in run.text and not run.turns else [run]
        )
    ]
    level = [run for run in runs if not run.turns]
    cuts: dict[int, list[tuple[float, bool]]] = {}
    for at, x, seen in sorted(_at_rules(level, rules) + _at_gaps(level)) if level else ():
        cuts.setdefault(id(level[at]), []).append((x, seen))
    return [
        part for run in runs for part in (_parted(run, cuts[id(run)]) if id(run) in cuts else [run])
    ]


def _is_dotted_rule(run: Run, level: Array) -> bool:
    """Whether it is only dots, and a small part of a rule that was seen right up to it."""
    if run.turns or run.text.strip("…"):
        return False
    in_line = level[np.abs(level[:, 1] - run.middle) < run.size / 2]
    apart = np.maximum(in_line[:, 0] - run.end, run.start - in_line[:, 2]).min(initial=np.inf)
    return bool(apart < run.size and widths(in_line).sum() > 3 * (run.end - run.start))


def _without_rules_read(run: Run, runs: list[Run], level: Array) -> list[Run]:
    """A rule that also runs under the text of the line or its row is no blank to fill in."""
    text = [(s.start + s.end) / 2 for s in run.sorts if s.char.text not in "_ "]
    x0, _, x1, _ = level[(level[:, 1] > run.middle) & (level[:, 1] < run.middle + run.size)].T
    if not text:
        row = (r for r in runs if abs(r.middle - run.middle) < run.size / 2 and r.text.strip("_ "))
        shared = (((x0 < min(r.start, run.end)) & (x1 > max(r.end, run.start))).any() for r in row)
        return [] if any(shared) else [run]
    if 3 * sum(((x0 < x) & (x < x1)).any() for x in text) <= 2 * len(text):
        return [run]
    groups = groupby(run.sorts, lambda sort: sort.char.text == "_")
    return [part for blank, sorts in groups if not blank and (part := run.part(list(sorts))).sorts]


def _at_rules(runs: list[Run], rules: Array) -> list[Cut]:
    """A pale rule is seen in pieces, so a wide gap in line with one is cut too."""
    upright, cuts = rules[rules[:, 0] == rules[:, 2]], []
    pairs = meeting(core_boxes(runs, UNSEEN_RULE_EM), upright) if len(upright) else ()
    for at, rule in zip(*(found.tolist() for found in pairs), strict=True):
        run, (x, y0, _, y1) = runs[at], upright[rule].tolist()
        if y1 - y0 > 1.25 * run.size:
            cuts.append((at, x, y0 <= run.middle <= y1))
    return cuts


def _at_gaps(runs: list[Run]) -> list[Cut]:
    """The wide gaps between two numbers, and those at which lines above and below end and start."""
    gaps = [
        (at, a.end, b.start, run.middle, run.size, _parts_numbers(run, a, b))
        for at, run in enumerate(runs)
        for a, b in pairwise(sort for sort in run.sorts if sort.char.text != " ")
        if b.start - a.end > MIN_GUTTER_SIZES * run.size
    ]
    if not gaps:
        return []
    _, x0, x1, y, size, numbers = np.array(gaps).T
    starts, ends, middles = np.array([(run.start, run.end, run.middle) for run in runs]).T
    x, reach, sides = (x0 + x1) / 2, 2.5 * FEW_LINES * size, np.zeros(len(gaps), int)
    ending, starting = (
        meeting(np.stack([left, y - reach, right, y + reach], 1), np.stack([edges, middles] * 2, 1))
        for left, right, edges in ((x0 - size, x, ends), (x, x1 + size, starts))
    )
    # A table's first row has no lines above. But nor has a title, whose lines below are long.
    gap, line = np.concatenate([ending, starting], 1)
    short = (ends - starts)[line] < MIN_PROSE_SIZES * size[gap]
    tabular = np.bincount(gap, short, len(gaps)) >= FEW_LINES
    for gap, line in (ending, starting):
        above, below = (
            np.bincount(gap, side * (middles[line] - y[gap]) > size[gap] / 2, len(gaps))
            for side in (-1, 1)
        )
        sides += ((above > 0) & (below > 0) | tabular) & (above + below >= FEW_LINES)
    shared = sides + (x1 - x0 > MAX_SPACE_SIZES * size) >= 2  # a wide gap needs only one side
    return [(gaps[at][0], float(x[at]), False) for at in np.flatnonzero(shared + numbers).tolist()]


def _parts_numbers(run: Run, left: Sort, right: Sort) -> bool:
    """The digits of one number may be spread out, but then all are."""
    if not (left.char.text + right.char.text).isdecimal():
        return False
    gaps = sorted(b.start - a.end for a, b in pairwise(run.sorts))
    return right.start - left.end > 3 * gaps[len(gaps) // 2]


def _is_the_rule(sort: Sort, x: float, slack: float) -> bool:
    off = abs((sort.start + sort.end) / 2 - x)
    return sort.char.text in _LIKE_RULES and off < slack * (1.5 - sort.char.confidence)


def _parted(run: Run, cuts: list[tuple[float, bool]]) -> list[Run]:
    """Each cut is a place, and whether a rule was seen there."""
    parts, sorts, slack = [], run.sorts, 0.2 * run.size
    for x, seen in cuts:
        room = -slack if seen else slack / 2
        rest = [s for s in sorts if not (seen and _is_the_rule(s, x, slack))]
        if not any(s.start - room < x < s.end + room and s.char.text != " " for s in rest):
            parts.append([sort for sort in rest if sort.start + sort.end < 2 * x])
            sorts = rest[len(parts[-1]) :]
    return [kept for part in (*parts, sorts) if (kept := run.part(part)).sorts]
