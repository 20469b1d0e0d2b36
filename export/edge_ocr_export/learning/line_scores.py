"""Reads generated lines with a pack: to calibrate its costs and its confidence, and to score it."""

from collections.abc import Iterator

import numpy as np
from sklearn.linear_model import LogisticRegression

from edge_ocr.arrays import Array, Ink
from edge_ocr.pack.network import Network
from edge_ocr.pack.parts import Classifier, Pack
from edge_ocr.recognise.confidence import evidence_of
from edge_ocr.recognise.guesses import ODDS, POSE, gather, middles
from edge_ocr.recognise.matcher import Matcher
from edge_ocr.recognise.recogniser import PageContext, Recogniser
from edge_ocr.recognise.search import CHOSEN
from edge_ocr.recognise.spelling import narrow
from edge_ocr.strip import Band
from edge_ocr_export.learning.calibrate import calibrate_distances
from edge_ocr_export.samples.glyph_samples import NOT_TEXT
from edge_ocr_export.samples.line_samples import LineMaker, SampleLine
from edge_ocr_export.workspace import Workspace

CALIBRATION_LINES = 2500
STRAIGHT = str.maketrans("“”‘’", "\"\"''")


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


def _calibration_lines(workspace: Workspace, languages: list[str]) -> Iterator[SampleLine]:
    """Captures of every kind that nothing is trained on, with words and not random hanzi."""
    maker = LineMaker(workspace, workspace.faces, workspace.recipe.seed + 7, languages)
    maker.rare_shares = (0.02,)
    count = min(CALIBRATION_LINES, workspace.recipe.samples.count // 20 + 20)
    lines = (maker.any_line() for _ in range(count))
    return (line for line in lines if not any(map(line.pose, line.placed)))


def _true_classes(line: SampleLine, guesses: Array, classes: dict[str, int]) -> Array:
    """The class of the character that each guess lies on, or NOT_TEXT."""
    x0, x1 = np.array([(glyph.x0, glyph.x1) for glyph in line.placed]).T
    apart = np.abs(middles(guesses)[:, None] - x0 - x1) / 2
    nearest = apart.argmin(1)
    on_it = apart.min(1, initial=99) < np.maximum(0.25 * (x1 - x0), 4)[nearest]
    labels = np.array([classes.get(glyph.char, NOT_TEXT) for glyph in line.placed])
    return np.where(on_it, labels[nearest], NOT_TEXT)


def calibrate_reader(workspace: Workspace, reader: Classifier) -> Classifier:
    """For a reader whose classes are the workspace's characters."""
    network, matcher = Network(reader.layers), Matcher(reader.dictionary)
    classes, found, labels = {char: at for at, char in enumerate(workspace.characters)}, [], []
    for line in _calibration_lines(workspace, []):
        ink = Band.of([line.strip]).ink
        window = np.array([[0, 0, ink.shape[1]]], np.int32)
        guesses, vectors, _ = gather(network.run(ink[None] >> 1)[0, 0], window)
        likely = guesses[:, ODDS] >= min(0, guesses[:, ODDS].max(initial=-999))
        found.append(matcher.nearest(vectors[likely]))
        labels.append(_true_classes(line, guesses[likely], classes))
    if not sum(map(len, labels)):  # a reader that has hardly been trained
        return reader
    return calibrate_distances(reader, np.concatenate(found), np.concatenate(labels))


def fit_confidence(workspace: Workspace, pack: Pack) -> list[float]:
    """A logistic regression of "was right, and lost no neighbour" on each character's evidence."""
    recogniser, evidence, right = Recogniser(pack), [], []
    classes = {char: at for at, char in enumerate(pack.characters)}
    for line in _calibration_lines(workspace, [pack.language]):
        chosen, choices, _ = recogniser.choose(Band.of([line.strip]), PageContext())
        truth = _true_classes(line, chosen, classes)
        places = np.array([glyph.x0 + glyph.x1 for glyph in line.placed if glyph.char in classes])
        between = np.diff(places.searchsorted(middles(chosen) + 8), prepend=0)
        upright = chosen[:, POSE] == 0
        evidence.append(evidence_of(pack, chosen, choices)[upright])
        right += ((truth == choices[:, CHOSEN]) & (between < 2))[upright].tolist()
    if len(set(right)) < 2:
        return pack.confidence
    model = LogisticRegression(max_iter=500).fit(np.concatenate(evidence), right)
    return [round(float(value), 4) for value in (*model.intercept_, *model.coef_[0])]
