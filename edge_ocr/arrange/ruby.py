"""Pinyin that is spread over its hanzi, which would else pass for a table."""

import re

from edge_ocr.arrange.runs import Run
from edge_ocr.arrange.spacing import TAB_GAP, joined
from edge_ocr.pack.signs import TONED

_SYLLABLES = re.compile(f"[a-zü{TONED} ]+")


def with_ruby_joined(runs: list[Run]) -> list[Run]:
    """Each row of syllables as one run, and so too the hanzi right under it."""
    letters = [run for run in runs if not run.turns and _is_pinyin(run)]
    toned = [run for run in letters if any(sort.char.text in TONED for sort in run.sorts)]
    for row in _rows(letters) if toned else ():
        first, last = row[0], row[-1]
        below = [
            run
            for run in runs
            if not run.turns
            and run.sorts[0].char.text >= "\u3400"
            and first.size / 2 < run.middle - first.middle < first.size + run.size
            and run.end > first.start
            and run.start < last.end
        ]
        if len(row) > 1 and below and not set(toned).isdisjoint(row):
            parts = row, sorted(below, key=lambda run: run.start)
            runs = [run for run in runs if run not in row + below] + [joined(p) for p in parts]
    return runs


def _is_pinyin(run: Run) -> bool:
    return run.sorts[0].char.text < "\u0250" and bool(_SYLLABLES.fullmatch(run.text))


def _rows(runs: list[Run]) -> list[list[Run]]:
    rows: list[list[Run]] = []
    for run in sorted(runs, key=lambda run: run.start):
        near = (
            row
            for row in rows
            if abs(run.middle - row[-1].middle) < run.size / 2
            and run.start - row[-1].end < TAB_GAP * run.size
        )
        if row := next(near, None):
            row.append(run)
        else:
            rows.append([run])
    return rows
