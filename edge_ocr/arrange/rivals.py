"""Settles between runs that lie on the same ink, or across the rows of a page."""

from collections.abc import Sequence

import numpy as np

from edge_ocr.arrange.boxes import meeting
from edge_ocr.arrange.frame import Frame
from edge_ocr.arrange.runs import Run, Sort, core_boxes
from edge_ocr.result import DOUBTFUL_BELOW

MAX_MATE_RATIO = 1.7  # between the sizes of two parts of one row
ROW_SIZES = 14  # how far a sign, or one character of a spread-out word, may be from the next
LEAD = 0.25  # characters, which settles between two readings that are about as sure
NUMERALS = frozenset("一二三四五六七八九十")


def without_doubles(runs: list[Run]) -> list[Run]:
    """Where two runs have read the same ink, the surer keeps it."""
    boxes = core_boxes(runs, 0.2)
    first, second = meeting(boxes, boxes)
    pairs = np.stack([first, second], 1)[first < second].tolist()
    # The surest settle first. Else a run could win characters from one, and lose them to a worse.
    sure = {at: runs[at].evidence / len(runs[at].sorts) for pair in pairs for at in pair}
    for a, b in sorted(pairs, key=lambda pair: -sure[pair[0]] - sure[pair[1]]):
        if not (runs[a].sorts and runs[b].sorts):
            continue
        doubles = {a: _covered(runs[a], runs[b]), b: _covered(runs[b], runs[a])}
        # At its end, a strip shows only part of its neighbour's first character.
        small, large = sorted(doubles, key=lambda at: runs[at].size)
        claims = {at: runs[at].part(sorts).evidence for at, sorts in doubles.items()}
        if runs[large].size <= MAX_MATE_RATIO * runs[small].size:  # a sure line is better whole
            whole = max(doubles, key=lambda at: (sure[at] > DOUBTFUL_BELOW, runs[at].evidence))
            claims[whole] += LEAD
        elif (runs[large].text, runs[small].text) == ("=", "二"):  # only their size parts them
            claims[small] += LEAD
        else:  # from near, 品 has two sure 口
            claims[small] /= 3
        loser = min(claims, key=claims.__getitem__)
        gone = set(map(id, doubles[loser]))
        runs[loser] = runs[loser].part([sort for sort in runs[loser].sorts if id(sort) not in gone])
    return [run for run in runs if run.sorts]


def _covered(run: Run, other: Run) -> list[Sort]:
    """The run's characters of which over a third lies in the other's ink."""
    first, last = other.sorts[0], other.sorts[-1]
    turn, reach = 1j ** ((run.turns - other.turns) % 4), max(run.size, other.size) * 0.42
    if abs((run.sorts[0].down / first.down * turn.conjugate()).imag) > 0.4 * run.size / other.size:
        return []  # they cross at an angle
    places = (complex((sort.start + sort.end) / 2, run.middle) * turn for sort in run.sorts)
    return [
        sort
        for sort, place in zip(run.sorts, places, strict=True)
        if first.start - (slack := (sort.end - sort.start) / 6) < place.real < last.end + slack
        and abs(place.imag - other.middle) < reach
    ]


def without_false_columns(runs: list[Run], frame: Frame, vertical: bool) -> list[Run]:
    """Characters that stand one above another may be taken for a line across the page's rows.

    Those are given back to their rows. `vertical` says whether the rows are columns.
    """
    across = [run for run in runs if run.turns % 2 and run.vertical != vertical]
    level = [run for run in runs if not run.turns]
    if not across or not level:
        return runs
    rows, parts = core_boxes(level, 0.2), {}
    for run in across:
        signs = are_mostly_signs(run.text.replace(" ", ""))
        # A stop after a numeral lies in no row, when the two are read as a column.
        words = run.part([s for s in run.sorts if s.char.text != "、"])
        singles = singly(words, frame, vertical)
        boxes = core_boxes(singles, 0.3 * signs)  # the two digits of a number share one place
        crossed, in_rows = (
            len(set(meeting(boxes + np.array([-1, 0, 1, 0]) * reach * run.size, rows)[0].tolist()))
            for reach in (0.5, ROW_SIZES)
        )
        # A label that runs down a table has hanzi, and is out of step with the rows beside it.
        if 2 * (in_rows if signs else crossed) > len(singles) or in_rows == len(singles) > 2:
            read = set(meeting(boxes, rows)[0].tolist())  # the right way up, which is surer
            parts[id(run)] = [single for at, single in enumerate(singles) if at not in read]
    return [part for run in runs for part in parts.get(id(run), [run])]


def are_mostly_signs(texts: Sequence[str]) -> bool:
    """Numerals and letters count as signs. A column of them may have a hanzi at its head."""
    return 3 * sum(text >= "\u3400" and text not in NUMERALS for text in texts) < len(texts)


def singly(run: Run, frame: Frame, vertical: bool) -> list[Run]:
    """Each of a run's characters as a run of its own, which lies the way of the page."""
    runs, half = [], frame.direction * run.size / 2
    for sort in run.sorts:
        middle = (sort.head + sort.tail) / 2
        place = complex(frame.flat(np.array(middle)))
        own = Sort(
            sort.char,
            place.real - run.size / 2,
            place.real + run.size / 2,
            middle - half,
            middle + half,
            1j * half,
        )
        runs += (
            [Run([own], place.imag, run.size, 0, vertical, run.font)]
            if sort.char.text != " "
            else []
        )
    return runs
