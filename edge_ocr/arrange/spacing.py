"""Joins the runs of a row, and puts spaces and tabs where gaps part two fields."""

from dataclasses import replace
from itertools import pairwise

from edge_ocr.arrange.rivals import ROW_SIZES
from edge_ocr.arrange.runs import Run, Sort
from edge_ocr.result import Box, Char

# In sizes, beyond the line's own spacing: between hanzi, and beside a letter or a digit, where
# typesetters leave some room anyway.
FIELD_GAP, MIXED_FIELD_GAP = 0.42, 0.85
WORD_GAP = 0.25  # between two runs of Latin, which the reader did not see together
TAB_GAP = 4.0
_ROOMY_AFTER, _ROOMY_BEFORE = (
    set("，。、：；！？）》”’】〕」』…—_•■●◆"),
    set("（《“‘【〔「『，。、：；！？）…—_"),
)


def _is_square(sort: Sort) -> bool:
    return sort.char.text >= "\u2150"


def _paper(left: Sort, right: Sort, size: float) -> float:
    """The gap in sizes, less the blank sides of narrow hanzi, and of a 1."""
    cells = ((s, 1 if _is_square(s) else 0.5 * (s.char.text == "1")) for s in (left, right))
    sides = sum(max(0, width * size - (s.end - s.start)) / 2 for s, width in cells)
    return (right.start - left.end - sides) / size


def _between(a: Box, b: Box) -> Box:
    """On each axis, the stretch between the two boxes' inner edges."""
    x0, x1 = sorted((max(a[0], b[0]), min(a[2], b[2])))
    y0, y1 = sorted((max(a[1], b[1]), min(a[3], b[3])))
    return x0, y0, x1, y1


def joined(runs: list[Run]) -> Run:
    """Runs from left to right as one."""
    main = max(runs, key=lambda run: len(run.sorts))
    sorts = [sort for run in runs for sort in run.sorts]
    if any(b.start < a.end for a, b in pairwise(runs)):  # one has read what the other passed over
        sorts.sort(key=lambda sort: sort.start + sort.end)
    size, joints = max(run.size for run in runs), {id(run.sorts[0]) for run in runs}
    wide = [
        at
        for at, (a, b) in enumerate(pairwise(sorts), 1)
        if b.start - a.end > FIELD_GAP * size or id(b) in joints
    ]
    fillers = [
        (at, text) for at in wide if (text := _filler(sorts, at, size, id(sorts[at]) in joints))
    ]
    for at, text in reversed(fillers):
        a, b = sorts[at - 1], sorts[at]
        if text == "\t" or not main.vertical:
            sorts.insert(
                at,
                Sort(
                    Char(text, _between(a.char.box, b.char.box), 1.0),
                    a.end,
                    b.start,
                    a.tail,
                    b.head,
                    a.down,
                ),
            )
    return replace(main, sorts=sorts)


def _filler(sorts: list[Sort], at: int, size: float, joint: bool) -> str:
    """What stands for the gap before the character `at`."""
    left, right = sorts[at - 1], sorts[at]
    gap, squares = _paper(left, right, size), _is_square(left) + _is_square(right)
    if " " in (left.char.text, right.char.text) or gap < (
        WORD_GAP if joint and not squares else FIELD_GAP
    ):
        return ""
    alone = _is_alone(sorts, at - 1, -1, size, gap) and _is_alone(sorts, at, 1, size, gap)
    if alone and gap < (ROW_SIZES if squares == 2 else 1.2):
        return ""
    if gap > TAB_GAP:
        return "\t"
    if left.char.text.isdecimal() and right.char.text == "." and gap < 1:
        return ""
    roomy = (left.char.text in _ROOMY_AFTER) + (right.char.text in _ROOMY_BEFORE)
    least = (WORD_GAP if joint else MIXED_FIELD_GAP, MIXED_FIELD_GAP, FIELD_GAP)[
        squares
    ] + 1.6 * roomy
    gap -= right.filled / size * bool(squares)  # two numbers must never run together
    return " " if gap > least + _usual_paper(sorts, at, size) else ""


def _is_alone(sorts: list[Sort], at: int, step: int, size: float, gap: float) -> bool:
    """Whether a character has, on its other side, the line's end, a stop, or much the same gap."""
    if not 0 <= at + step < len(sorts) or sorts[
        at + step
    ].char.text in _ROOMY_AFTER | _ROOMY_BEFORE | {":"}:
        return True
    first = min(at, at + step)
    return _paper(sorts[first], sorts[first + 1], size) > min(0.6 * gap, 1.0)


def _usual_paper(sorts: list[Sort], at: int, size: float) -> float:
    near = sorts[max(0, at - 6) : at + 6]
    gaps = sorted(_paper(a, b, size) for a, b in pairwise(near) if _is_square(a) and _is_square(b))
    return max(0, gaps[len(gaps) // 3]) if len(gaps) > 2 else 0


def needs_space(before: str, after: str) -> bool:
    """Whether a line break between two texts stood for a space."""
    last, first = before[-1:], after[:1]
    return last.isascii() and last not in "-/ " and first.isascii() and first.isalnum()
