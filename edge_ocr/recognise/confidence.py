"""Turns a path's choices into glyphs with a calibrated confidence and alternatives."""

import numpy as np

from edge_ocr.arrays import Array
from edge_ocr.pack.parts import NAT, Pack
from edge_ocr.recognise.guesses import ODDS, WIDE, X0, X1, Y0, Y1
from edge_ocr.recognise.matcher import FAR
from edge_ocr.recognise.search import CHOSEN, GAP_MARGIN, NO_CLASS, OWN_COST, RIVAL, RIVAL_MARGIN
from edge_ocr.strip import Glyph

EVIDENCE = ("margin", "cost", "gap margin", "odds", "is a mark")
_MOST_NATS = (10, 8, 8, 8, 1)  # of each; more says nothing more
MAX_ALTERNATIVE_MARGIN = 6 * NAT
# A wrong hanzi shows itself to whoever reads on, and a wrong digit does not. So a digit's odds
# are divided by this, and it is flagged sooner.
DIGIT_CAUTION = 10


def evidence_of(pack: Pack, chosen: Array, choices: Array) -> Array:
    """A row of EVIDENCE for each choice. `chosen` are their guesses.

    The gap margin says how nearly another character was read beside this one.
    """
    margins, gaps, odds = choices[:, RIVAL_MARGIN], choices[:, GAP_MARGIN], chosen[:, ODDS]
    if (dots := choices[:, CHOSEN] == pack.characters.find("…")).any():
        # Where one ellipsis ends and the next begins is open, and casts no doubt on the row.
        dots = np.pad(dots & (choices[:, OWN_COST] < NAT), 1)
        in_row = dots[1:-1] & (dots[:-2] | dots[2:])
        margins, odds = (np.where(in_row, FAR, values) for values in (margins, odds))
        gaps = np.where(dots[:-2] | dots[1:-1] | dots[2:], FAR, gaps)
    columns = margins, choices[:, OWN_COST], gaps, odds
    return np.minimum(
        np.stack([*columns, NAT * (choices[:, CHOSEN] < pack.marks)], 1) / NAT, _MOST_NATS
    )


def confidences_of(pack: Pack, evidence: Array) -> Array:
    odds = pack.confidence[0] + (evidence * pack.confidence[1:]).sum(1)
    return np.asarray(np.round(0.5 + 0.5 * np.tanh(odds / 2), 4))


def glyphs_of(
    pack: Pack, chosen: Array, choices: Array, confidences: Array, lefts: Array, filled: Array
) -> list[Glyph]:
    """`lefts` is where each one's strip starts in the band."""
    characters = pack.characters
    texts = [characters[at] for at in choices[:, CHOSEN].tolist()]
    digits = np.fromiter(map(str.isdecimal, texts), bool, len(texts))
    cautious = np.round(confidences / (confidences + DIGIT_CAUTION * (1 - confidences)), 4)
    confidences = np.where(digits, cautious, confidences)
    alternatives: list[tuple[tuple[str, float], ...]] = [()] * len(choices)
    close = np.flatnonzero(choices[:, RIVAL_MARGIN] < MAX_ALTERNATIVE_MARGIN)
    margins, sure = choices[close, RIVAL_MARGIN:GAP_MARGIN], confidences[close, None]
    # Rivals get the odds that their margins give them, but together no more than is left.
    odds = sure * np.exp(-margins / NAT)
    shares = np.round(odds * np.minimum(1, (1 - sure) / (odds.sum(1, keepdims=True) + 1e-9)), 4)
    rivals = np.where(
        margins < MAX_ALTERNATIVE_MARGIN, choices[close, RIVAL:RIVAL_MARGIN], NO_CLASS
    )
    for at, classes, row in zip(close.tolist(), rivals.tolist(), shares.tolist(), strict=True):
        pairs = zip(classes, row, strict=True)
        alternatives[at] = tuple((characters[c], share) for c, share in pairs if c != NO_CLASS)
    boxes = chosen[:, X0] - lefts, chosen[:, Y0], chosen[:, X1] - lefts, chosen[:, Y1]
    columns = (
        *(side.tolist() for side in boxes),
        confidences.tolist(),
        alternatives,
        (chosen[:, WIDE] / NAT).tolist(),
        filled.tolist(),
    )
    return list(map(Glyph._make, zip(texts, *columns, strict=True)))
