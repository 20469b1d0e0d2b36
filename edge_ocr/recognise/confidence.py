"""Turns costs and margins into glyphs with a calibrated confidence and alternatives."""

import math

from edge_ocr.arrays import Array, Ink
from edge_ocr.pack.parts import NAT, Pack
from edge_ocr.recognise import lattice as arc
from edge_ocr.recognise.glyphs import ink_box
from edge_ocr.recognise.matcher import CANDIDATES
from edge_ocr.recognise.strip import Glyph

MAX_MARGIN = 10 * NAT  # rivals further off than this say nothing more
MAX_COST = 12 * NAT
MAX_ALTERNATIVE_MARGIN = 6 * NAT


def _confidence(pack: Pack, cost: int, margin: int) -> float:
    constant, per_margin, per_cost = pack.confidence
    odds = constant + (per_margin * min(margin, MAX_MARGIN) + per_cost * min(cost, MAX_COST)) / NAT
    return round(0.5 + 0.5 * math.tanh(odds / 2), 4)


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
    boxes = arcs[steps[:, arc.STEP_ARC], arc.X0 : arc.SPACED + 1].tolist()
    glyphs, characters, known = [], pack.characters, {}
    for step, (x0, x1, y0, y1, spaced) in zip(steps.tolist(), boxes, strict=True):
        rivals, margins = step[arc.STEP_RIVAL : arc.STEP_MARGIN], step[arc.STEP_MARGIN :]
        # Most characters of a line have the same evidence: no cost, and no rival.
        if (evidence := (step[arc.STEP_COST], min(margins[0], MAX_MARGIN))) not in known:
            known[evidence] = _confidence(pack, *evidence)
        sure = known[evidence]
        close = margins[0] < MAX_ALTERNATIVE_MARGIN
        others = _alternatives(pack, sure, rivals, margins) if close else ()
        char = characters[step[arc.STEP_CLASS]]
        glyphs.append(Glyph(char, x0 + left, y0, x1 + left, y1, sure, others))
        if spaced:
            glyphs.append(Glyph(" ", x1 + left, y0, x1 + left, y1, 1.0))
    return glyphs


def glyph_of_candidates(pack: Pack, candidates: Array, ink: Ink) -> Glyph:
    classes, costs = candidates[:CANDIDATES].tolist(), candidates[CANDIDATES:-1]
    margins = costs[1:4] - costs[0]
    confidence = _confidence(pack, int(costs[0]), int(margins[0]))
    others = _alternatives(pack, confidence, classes[1:4], margins.tolist())
    return Glyph(pack.characters[classes[0]], *(ink_box(ink) or (0, 0, 0, 0)), confidence, others)
