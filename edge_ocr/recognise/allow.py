"""Limits recognition to given characters."""

import numpy as np

from edge_ocr.arrays import Array
from edge_ocr.errors import UsageError
from edge_ocr.pack.parts import Pack
from edge_ocr.recognise.spelling import narrow


def allowed_classes(pack: Pack, characters: str) -> Array:
    """A flag for each class. A full-width form allows the class of its ASCII twin."""
    wanted = dict.fromkeys(narrow("".join(characters.split())))
    if not wanted:
        raise UsageError("--allow: no characters given")
    if missing := "".join(char for char in wanted if char not in pack.characters):
        raise UsageError(f"--allow: the pack {pack.name} does not have {missing}")
    allowed = np.zeros(len(pack.characters), np.uint8)
    allowed[[pack.characters.index(char) for char in wanted]] = 1
    return allowed
