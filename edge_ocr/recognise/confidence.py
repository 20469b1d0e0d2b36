"""Turns costs and margins into glyphs with a calibrated confidence and alternatives."""

import numpy as np

from edge_ocr.arrays import Array, Ink
from edge_ocr.pack.parts import NAT, Pack
from edge_ocr.recognise import lattice as arc
from edge_ocr.recognise.glyphs import ink_box
from edge_ocr.recognise.matcher import CANDIDATES
from edge_ocr.recognise.strip import Glyph

MAX_MARGIN = 10 * NAT  # rivals further off than this say nothing more
MAX_COST = 12 * NAT
MAX_ALTERNATIVE_MARGIN = 6 * NAT


def evidence(costs: Array, margins: Array) -> Array:
    """The columns that `Pack.confidence` weighs."""
    columns = np.ones((len(costs), 3))
    columns[:, 1] = np.minimum(margins, MAX_MARGIN) / NAT
    columns[:, 2] = np.minimum(costs, MAX_COST) / NAT
    return columns


def _confidences(pack: Pack, costs: Array, margins: Array) -> list[float]:
    odds = (evidence(costs, margins) * pack.confidence).sum(1)
    return (0.5 + 0.5 * np.tanh(odds / 2)).round(4).tolist()


def _alternatives(
    pack: Pack, confidence: float, rivals: list[int], margins: list[int]
) -> tuple[tuple[str, float], ...]:
    """Rivals get the odds that their margins give them, but together no more than is left."""
    odds = [confidence * 2.718 ** (-margin / NAT) for margin in margins]
    scale = min(1, (1 - confidence) / (sum(odds) + 1e-9))
    return tuple(
        (pack.characters[rival], round(share * scale, 4))
        for rival, margin, share in zip(rivals, margins, odds, strict=True)
        if rival != arc.NO_CLASS and margin < MAX_ALTERNATIVE_MARGIN
    )


def glyphs_of_path(pack: Pack, arcs: Array, steps: Array, left: int) -> list[Glyph]:
    """`left` is where the lattice's first column lies in the line's strip."""
    boxes = arcs[steps[:, 0], arc.X0 : arc.SPACED + 1].tolist()
    confidences = _confidences(pack, steps[:, 2], steps[:, 6])
    glyphs, characters = [], pack.characters
    for step, (x0, x1, y0, y1, spaced), sure in zip(
        steps.tolist(), boxes, confidences, strict=True
    ):
        close = step[6] < MAX_ALTERNATIVE_MARGIN
        others = _alternatives(pack, sure, step[3:6], step[6:9]) if close else ()
        glyphs.append(Glyph(characters[step[1]], x0 + left, y0, x1 + left, y1, sure, others))
        if spaced:
            glyphs.append(Glyph(" ", x1 + left, y0, x1 + left, y1, 1.0))
    return glyphs


def glyph_of_candidates(pack: Pack, candidates: Array, ink: Ink) -> Glyph:
    classes, costs = candidates[:CANDIDATES].tolist(), candidates[CANDIDATES:-1]
    margins = costs[1:4] - costs[0]
    (confidence,) = _confidences(pack, costs[:1], margins[:1])
    others = _alternatives(pack, confidence, classes[1:4], margins.tolist())
    return Glyph(pack.characters[classes[0]], *(ink_box(ink) or (0, 0, 0, 0)), confidence, others)
