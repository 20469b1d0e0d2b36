"""The tables behind `--fonts`: detectors of stroke shapes, and linear scores over a line."""

import collections
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import cv2
import numpy as np
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.linear_model import Ridge
from tqdm import tqdm

from edge_ocr.arrays import Array
from edge_ocr.fonts import ITALIC, TABLES, TYPEFACES, WEIGHT
from edge_ocr.fonts.features import (
    DETECTOR_SIDE,
    DETECTORS,
    FEATURES,
    cut_squares,
    detector_network,
    line_features,
)
from edge_ocr.strip import BAND_HEIGHT, STRIP_HEIGHT
from edge_ocr_export.characters import is_hanzi
from edge_ocr_export.samples.degrade import Degrader
from edge_ocr_export.samples.faces import CELL_SIDE, Face
from edge_ocr_export.samples.frequencies import commonness
from edge_ocr_export.samples.glyph_samples import face_weights
from edge_ocr_export.workspace import Workspace, cached

LINES = 8000
DETECTOR_LINES = 500
COMMON_HANZI = 1500
HAIRLINE = 1.5  # pixels of a cell
SMALLEST = 20  # pixels; below this, serifs are gone
# A bold line's stroke weight over that of its style's median face. It is low because office faces
# are lighter than the free ones, and their bold adds only a third.
BOLD_RATIO = 1.17
WHITENING_FLOOR = 0.02  # of the greatest variance, so that grain is not amplified
SHRINKAGE = 0.003
SANS = [TYPEFACES.index("Hei"), TYPEFACES.index("Yuan")]
YUAN_RARITY = 3  # beside Hei, Yuan is so many times rarer in documents than among these lines
SHRINK = STRIP_HEIGHT / CELL_SIDE


class FontLine(NamedTuple):
    squares: Array
    typeface: int
    weight: float
    italic: bool


def embolden(ink: Array, pixels: float) -> Array:
    """Widen the strokes by a part of a pixel or several, or thin them, and keep their corners."""
    operation = cv2.dilate if pixels > 0 else cv2.erode
    for done in np.arange(0, abs(pixels)):
        share = min(1.0, abs(pixels) - done)
        anchor = (int(done) % 2,) * 2
        wider = operation(ink, np.ones((2, 2), np.uint8), anchor=anchor)
        ink = cv2.addWeighted(ink, 1 - share, wider, share, 0)
    return ink


def stroke_weight(ink: Array) -> float:
    """The logarithm of the mean width of the strokes: their area over half their outline."""
    outline = sum(
        cv2.absdiff(a, b).sum() for a, b in ((ink[1:], ink[:-1]), (ink.T[1:], ink.T[:-1]))
    )
    return float(np.log(2 * ink.sum() / outline * 255 / ink.max()))


class Printer(Degrader):
    """Degrades type without changing its weight, which is a part of its font."""

    def change_weight(self, ink: Array) -> Array:
        return ink


class FontLines:
    """Lines of common hanzi in one face each, of known weight and slant, as squares."""

    def __init__(self, workspace: Workspace, faces: Sequence[Face], seed: int) -> None:
        self._print = Printer(seed)
        self._random = self._print.random
        ranked = np.argsort(-commonness(workspace), kind="stable").tolist()
        common = [at for at in ranked if is_hanzi(workspace.characters[at])][:COMMON_HANZI]
        upright = [f for f in faces if f.style in TYPEFACES and "Oblique" not in f.name]
        cells = ((face, workspace.cells(face)[common]) for face in upright)
        drawn = [(face, c[c.any((1, 2))]) for face, c in cells if c.any()]
        self.faces, self._cells = [face for face, _ in drawn], [c for _, c in drawn]
        # Text faces are far commoner than display faces, but each style needs enough lines.
        shares = {s: workspace.recipe.samples.style_shares.get(s, 0) + 0.1 for s in TYPEFACES}
        shares.update(LiShu=0.12, WeiBei=0.1, XingKai=0.12)
        self._odds = face_weights(self.faces, shares).tolist()

    def regular_weights(self) -> Array:
        """For each typeface, the stroke weight of its median family's median face."""
        weights: dict[str, dict[str, list[float]]] = {
            s: collections.defaultdict(list) for s in TYPEFACES
        }
        for face, cells in zip(self.faces, self._cells, strict=True):
            ink, _ = self._set(list(cells[:60]), slant=0, jitter=0)
            weights[face.style][face.family.family].append(stroke_weight(ink))
        medians = ([np.median(w) for w in weights[style].values()] for style in TYPEFACES)
        return np.array([np.median(families) if families else 0 for families in medians])

    def _set(self, cells: list[Array], slant: float, jitter: float) -> tuple[Array, Array]:
        """The cells in a row, scaled to the band as the layout would, and their spans."""
        gauss = self._random.gauss
        x, y, width, height = np.array([cv2.boundingRect(cell >> 6) for cell in cells]).T
        reach = min(max(gauss(0.25, 2 * jitter), 0), 0.5)
        top, bottom = np.quantile(y, reach), np.quantile(y + height, 1 - reach)
        scale = BAND_HEIGHT / SHRINK / max(bottom - top, 24) * np.exp(gauss(0, jitter))
        stretch, middle = scale * np.exp(gauss(0, jitter)), (top + bottom) / 2
        lift = CELL_SIDE / 2 - middle * scale + gauss(0, 20 * jitter)
        matrix = np.array([[stretch, -slant * scale, 8 + slant * scale * middle], [0, scale, lift]])
        size = int(len(cells) * CELL_SIDE * stretch) + 16, CELL_SIDE
        left = np.arange(len(cells)) * CELL_SIDE + x
        lean = abs(slant) * 16 * np.array([-1, 1])
        spans = (np.column_stack([left, left + width]) * stretch + 8 + lean) * SHRINK
        ink = cv2.warpAffine(np.hstack(cells), matrix, size, flags=cv2.INTER_CUBIC)
        return ink, spans.round().astype(int)

    def line(self, hanzi: int, change: float, italic: bool) -> FontLine:
        """`change` widens the strokes by that many pixels of a cell. At -1 they are hairlines."""
        random = self._random
        (at,) = random.choices(range(len(self.faces)), self._odds)
        # Squaring favours the commonest characters, as text does.
        ranks = (int(random.random() ** 2 * len(self._cells[at])) for _ in range(hanzi))
        slant = random.uniform(0.16, 0.36) if italic else random.gauss(0, 0.01)
        ink, spans = self._set([self._cells[at][rank] for rank in ranks], slant, jitter=0.04)
        if change < 0:
            change *= max(0, np.exp(stroke_weight(ink)) - HAIRLINE)
        ink = embolden(ink, change)
        weight = stroke_weight(ink)
        self._print.clutter(ink, np.roll(ink, 77, 1))
        squares = cut_squares(self._print(ink, random.choice((SMALLEST, BAND_HEIGHT))), spans)
        return FontLine(squares, TYPEFACES.index(self.faces[at].style), weight, italic)

    def varied(self, count: int) -> Iterator[FontLine]:
        random = self._random
        for _ in range(count):
            # Every face comes light too, or a style with one light face would claim all light type.
            changes = 0, random.uniform(-1, -0.3), random.uniform(0, 1.6)
            (change,) = random.choices(changes, (0.35, 0.4, 0.25))
            yield self.line(random.randint(4, 12), change, random.random() < 0.1)


def learn_detectors(squares: Array, random: np.random.Generator) -> Array:
    """The commonest small shapes, by spherical k-means on whitened patches."""
    windows = np.lib.stride_tricks.sliding_window_view(squares, (DETECTOR_SIDE,) * 2, (1, 2))
    places = tuple(random.integers(n, size=40 * len(squares)) for n in windows.shape[:3])
    patches = windows[places].reshape(-1, DETECTOR_SIDE**2).astype(np.float32)
    patches = patches[patches.std(1) > 40]
    patches -= patches.mean(1, keepdims=True)
    variances, axes = np.linalg.eigh(patches.T @ patches / len(patches))
    whitening = axes / np.sqrt(variances + WHITENING_FLOOR * variances[-1]) @ axes.T
    patches = patches @ whitening
    centres = patches[random.integers(len(patches), size=DETECTORS)]
    for _ in range(12):
        centres /= np.linalg.norm(centres, axis=1, keepdims=True)
        members = (patches @ centres.T).argmax(1)
        centres += np.eye(DETECTORS, dtype=np.float32)[members].T @ patches
    detectors = centres @ whitening
    detectors *= 256 / np.linalg.norm(detectors, axis=1, keepdims=True)
    return detectors.round().clip(-127, 127).astype(np.int8).reshape(-1, *(DETECTOR_SIDE,) * 2)


def fit_scores(features: Array, typefaces: Array, weights: Array, italics: Array) -> Array:
    mean, spread = features.mean(0), features.std(0) + 1e-6
    standard = (features - mean) / spread
    scores = np.zeros((ITALIC + 1, FEATURES + 1))
    scores[:WEIGHT, -1] = -1000  # a typeface with no face to learn from is never given

    def fit(model: LinearDiscriminantAnalysis | Ridge, targets: Array, lines: Any = ...) -> Array:
        slopes = np.atleast_2d(model.fit(standard[lines], targets[lines]).coef_) / spread
        return np.column_stack([slopes, model.intercept_ - slopes @ mean])

    present = np.unique(typefaces)
    scores[present[0]] = 0
    if len(present) > 1:  # of two classes, only the second gets a row
        rows = fit(LinearDiscriminantAnalysis("lsqr", SHRINKAGE), typefaces)
        scores[present[-len(rows) :]] = rows
    # Hei and Yuan differ in their corners alone, which a discriminant of all styles slights.
    if np.isin(SANS, present).all():
        sans = np.isin(typefaces, SANS)
        (yuan,) = fit(LinearDiscriminantAnalysis("lsqr", SHRINKAGE), typefaces, sans)
        yuan[-1] -= np.log(YUAN_RARITY)
        scores[SANS] = scores[SANS].mean(0) + np.outer((-0.5, 0.5), yuan)
    scores[WEIGHT] = fit(Ridge(10), weights)
    scores[ITALIC] = fit(LinearDiscriminantAnalysis("lsqr", SHRINKAGE), italics)
    return scores


def _train(workspace: Workspace, count: int) -> Array:
    lines = FontLines(workspace, workspace.faces, workspace.recipe.seed)
    squares = np.concatenate([line.squares for line in lines.varied(min(count, DETECTOR_LINES))])
    detectors = learn_detectors(squares, np.random.default_rng(workspace.recipe.seed))
    network = detector_network(detectors)
    rows = [
        (line_features(line.squares, network), *line[1:])
        for line in tqdm(lines.varied(count), "typefaces", count, mininterval=5)
    ]
    scores = fit_scores(*map(np.array, zip(*rows, strict=True)))
    tables = detectors, scores, lines.regular_weights() + np.log(BOLD_RATIO)
    return np.array(tables, [(name, *form) for name, form in TABLES.items()])


def train_typefaces(workspace: Workspace) -> dict[str, Array]:
    """The tables for `Pack.extras`. They depend on the faces alone, so packs share them."""
    count = min(LINES, max(200, workspace.recipe.samples.count // 100))
    path = workspace.path("typefaces", workspace.identity, count, TABLES)
    saved = cached(path, lambda: _train(workspace, count))
    return {name: np.array(saved[name]) for name in TABLES}
