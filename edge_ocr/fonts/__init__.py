"""Font recognition: each line's typeface, and whether it is bold or italic."""

from collections.abc import Callable

import numpy as np

from edge_ocr.arrays import Array, Ink
from edge_ocr.errors import PackError
from edge_ocr.fonts.features import (
    DETECTOR_SIDE,
    DETECTORS,
    FEATURES,
    cut_squares,
    detector_network,
    fitted_to_band,
    line_features,
)
from edge_ocr.pack import Pack
from edge_ocr.result import Font
from edge_ocr.strip import Glyph

TYPEFACES = ("Song", "FangSong", "Kai", "Hei", "Yuan", "LiShu", "WeiBei", "XingKai")
# After the typefaces' log-odds come the logarithm of the strokes' weight and the italic's log-odds.
WEIGHT, ITALIC = len(TYPEFACES), len(TYPEFACES) + 1
TABLES = {
    "fonts.detectors": ("int8", (DETECTORS, DETECTOR_SIDE, DETECTOR_SIDE)),
    "fonts.scores": ("float32", (ITALIC + 1, FEATURES + 1)),  # the last column is the constant
    "fonts.bold_from": ("float32", (len(TYPEFACES),)),
}
MIN_HANZI = 2
MAX_HANZI = 24  # more add time and no certainty
MIN_PROBABILITY = 0.4


class FontClassifier:
    def __init__(self, tables: dict[str, Array]) -> None:
        detectors, self._scores, self._bold_from = (tables[name] for name in TABLES)
        self._network = detector_network(detectors)

    def __call__(self, squares: Array) -> Font:
        if len(squares) < MIN_HANZI:
            return Font(None, False, False)
        scores = (self._scores * np.append(line_features(squares, self._network), 1)).sum(1)
        best = int(scores[:WEIGHT].argmax())
        sure = 1 / np.exp(scores[:WEIGHT] - scores[best]).sum() >= MIN_PROBABILITY
        bold, italic = scores[WEIGHT] > self._bold_from[best], scores[ITALIC] > 0
        return Font(TYPEFACES[best] if sure else None, bool(bold), bool(italic))


def checked_tables(pack: Pack) -> dict[str, Array]:
    for name, (dtype, shape) in TABLES.items():
        if (table := pack.extras.get(name)) is None:
            raise PackError(f"pack {pack.name} has no typeface tables, which --fonts needs")
        if table.dtype != dtype or table.shape != shape or not np.isfinite(table).all():
            raise PackError(f"pack {pack.name}: damaged pack: {name} is not valid")
    return pack.extras


def labeller(pack: Pack) -> Callable[[Ink, list[Glyph], bool], Font]:
    """What tells a line's font from its strip, its glyphs and whether it is a column."""
    classify = FontClassifier(checked_tables(pack))

    def label(strip: Ink, glyphs: list[Glyph], vertical: bool) -> Font:
        # Letters and digits are often set in another face.
        boxes = np.array([g[1:5] for g in glyphs if "\u3400" <= g.text <= "\u9fff"])
        if len(boxes) < MIN_HANZI:
            return Font(None, False, False)
        chosen = np.linspace(0, len(boxes) - 1, min(len(boxes), MAX_HANZI)).astype(int)
        return classify(cut_squares(*fitted_to_band(strip, boxes[chosen]), vertical))

    return label
