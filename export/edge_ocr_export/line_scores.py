"""Reads generated lines with a pack: to calibrate its confidence, and to score it."""

import dataclasses
import difflib
from collections.abc import Callable, Iterator

import numpy as np
from sklearn.linear_model import LogisticRegression

from edge_ocr.arrays import Ink
from edge_ocr.pack.parts import Pack
from edge_ocr.recognise.recogniser import Recogniser
from edge_ocr.recognise.spelling import narrow
from edge_ocr_export.line_samples import LineMaker, SampleLine
from edge_ocr_export.workspace import Workspace

CALIBRATION_LINES = 1200
STRAIGHT = str.maketrans("“”‘’", "\"\"''")


def lines_of(
    maker: LineMaker, text: Callable[[], str], count: int, smallest: float = 0
) -> Iterator[SampleLine]:
    return filter(None, (maker.line(text(), smallest=smallest) for _ in range(count)))


def edit_distance(truth: str, text: str) -> int:
    row = list(range(len(text) + 1))
    for at, wanted in enumerate(truth, 1):
        above, row = row, [at]
        for place, char in enumerate(text):
            row.append(min(row[-1] + 1, above[place + 1] + 1, above[place] + (char != wanted)))
    return row[-1]


def accuracy(recogniser: Recogniser, lines: list[tuple[Ink, str]]) -> float:
    """Percent, by edit distance. Spaces count; a mark's width and a quote's curl do not."""
    read = (narrow("".join(g.text for g in recogniser.read(strip))) for strip, _ in lines)
    pairs = zip((text for _, text in lines), read, strict=True)
    errors = sum(edit_distance(*(text.translate(STRAIGHT) for text in pair)) for pair in pairs)
    return 100 * (1 - errors / sum(len(text) for _, text in lines))


def fit_confidence(workspace: Workspace, pack: Pack) -> list[float]:
    """A logistic regression of "was right" on each character's margin and cost."""
    seed = workspace.recipe.seed + 7
    maker = LineMaker(workspace, workspace.faces, seed, [pack.language])
    # A probe's confidence is a gentle, known function of one column of the evidence.
    probes = [
        Recogniser(dataclasses.replace(pack, confidence=c)) for c in ([0, 0.2, 0], [0, 0, 0.2])
    ]
    evidence, right = [], []
    for line in lines_of(maker, lambda: maker.texts.chinese(16, 0.08, 0.01), CALIBRATION_LINES):
        readings = [[g for g in probe.read(line.strip) if g.text != " "] for probe in probes]
        text = narrow("".join(glyph.text for glyph in readings[0]))
        matched = np.zeros(len(text), bool)
        matcher = difflib.SequenceMatcher(None, text, line.text.replace(" ", ""), autojunk=False)
        for start, _, length in matcher.get_matching_blocks():
            matched[start : start + length] = True
        right += matched.tolist()
        evidence += [[a.confidence, b.confidence] for a, b in zip(*readings, strict=True)]
    if len(set(right)) < 2:
        return pack.confidence
    shares = np.array(evidence)
    model = LogisticRegression().fit(np.log(shares / (1 - shares)) / 0.2, right)
    return [round(float(value), 4) for value in (*model.intercept_, *model.coef_[0])]
