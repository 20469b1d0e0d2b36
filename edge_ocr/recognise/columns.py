"""Vertical text. The reader finds its characters on their sides, and names them stood upright."""

import numpy as np

from edge_ocr.arrays import Array, Ink
from edge_ocr.recognise.guesses import CLASS, POSE, X0, X1, Y0, Y1
from edge_ocr.strip import BAND_HEIGHT, BAND_TOP, STRIP_EM, STRIP_HEIGHT, Pose

MAX_STOP_EM = 0.42  # a smaller mark is a stop, which a line has at its foot
EDGE = 3  # pixels round a glyph's box that are still its own


def stood_up(strip: Ink, guesses: Array, left: int, marks: int) -> Ink:
    """The strip with each of its turned glyphs upright in its own place.

    `left` is where the strip starts in the guesses' band. The classes below `marks`, such as
    brackets and Latin letters, may lie with the column, and then stay.
    """
    upright = np.zeros((STRIP_HEIGHT, strip.shape[1] + 2 * STRIP_HEIGHT), np.uint8)
    starts, ends = guesses[:, X0] - left, guesses[:, X1] - left
    cuts = (ends[:-1] + starts[1:]) // 2
    starts = np.maximum(starts - EDGE, np.append(0, cuts)).tolist()
    ends = np.minimum(ends + EDGE, np.append(cuts, strip.shape[1])).tolist()
    # On its side, 山 passes for an upright ヨ.
    sides = np.minimum(guesses[:, X1] - guesses[:, X0], guesses[:, Y1] - guesses[:, Y0])
    square = (guesses[:, CLASS] >= marks) & (sides > STRIP_EM / 2)
    turns = (square | (guesses[:, POSE] == Pose.COLUMN)).tolist()
    rows = guesses[:, [Y0, Y1]].tolist()
    for x0, x1, (y0, y1), turned in zip(starts, ends, rows, turns, strict=True):
        ink, top, x = strip[:, x0:x1], 0, x0
        stop = max(x1 - x0, y1 - y0 + 2 * EDGE) < MAX_STOP_EM * STRIP_EM + 2 * EDGE
        if turned or (stop and y1 < STRIP_HEIGHT / 2):  # a ring has no pose
            ink = np.rot90(ink[max(y0 - EDGE, 0) : y1 + EDGE, :STRIP_HEIGHT], -1)
            top, x = (STRIP_HEIGHT - len(ink)) // 2, (x0 + x1 - ink.shape[1]) // 2
            if stop and y0 + y1 < STRIP_HEIGHT - 8:
                top = BAND_TOP + BAND_HEIGHT + EDGE - len(ink)
        place = upright[top : top + len(ink), STRIP_HEIGHT + x :][:, : ink.shape[1]]
        np.maximum(place, ink, out=place)
    return upright[:, STRIP_HEIGHT:-STRIP_HEIGHT]
