"""Limits recognition to given characters."""

import numpy as np

from edge_ocr.arrays import Array
from edge_ocr.errors import UsageError
from edge_ocr.pack.parts import NAT, Pack
from edge_ocr.pack.signs import as_read
from edge_ocr.recognise.guesses import CLASS, COST, POSE, X0, X1, Y0, Y1
from edge_ocr.recognise.spelling import narrow
from edge_ocr.strip import STRIP_EM, Pose

# With few characters to choose from, a glyph whose best reading costs more is left out. One as
# large as a hanzi has many look-alikes, and is seldom a digit or a letter.
MAX_COST, MAX_LARGE_COST, MAX_LARGE_MARK_COST = 6 * NAT, 2 * NAT, NAT // 2
LARGE_AREA_EM2 = 0.45  # the box of 日 has 0.5, and that of a digit under 0.4


def allowed_classes(pack: Pack, characters: str) -> Array:
    """A flag for each class. A full-width form or a squared unit allows what it is read as."""
    wanted = as_read(narrow("".join(characters.split())))
    if not wanted:
        raise UsageError("--allow: no characters given")
    if missing := "".join(dict.fromkeys(char for char in wanted if char not in pack.characters)):
        raise UsageError(f"--allow: the pack {pack.name} does not have {missing}")
    allowed = np.zeros(len(pack.characters), np.uint8)
    allowed[[pack.characters.index(char) for char in wanted]] = 1
    return allowed


def plausible(pack: Pack, guesses: Array) -> Array:
    """The guesses that look like one of the characters, and those that have no name yet."""
    areas = (guesses[:, X1] - guesses[:, X0]) * (guesses[:, Y1] - guesses[:, Y0])
    large = np.where(guesses[:, CLASS] < pack.marks, MAX_LARGE_MARK_COST, MAX_LARGE_COST)
    limits = np.where(areas >= LARGE_AREA_EM2 * STRIP_EM**2, large, MAX_COST)
    return np.asarray(guesses[(guesses[:, COST] < limits) | (guesses[:, POSE] != Pose.UPRIGHT)])
