"""Limits recognition to given characters."""

import numpy as np

from edge_ocr.arrays import Array
from edge_ocr.errors import UsageError
from edge_ocr.pack.parts import Pack
from edge_ocr.recognise.spelling import narrow

_READ_AS = {
    "℃": "°C",
    "℉": "°F",
    "㎡": "m²",
    "㎏": "kg",
    "㎝": "cm",
    "㎜": "mm",
    "㎞": "km",
    "¥": "￥",
}


def allowed_classes(pack: Pack, characters: str) -> Array:
    """A flag for each class. A full-width form or a squared unit allows what it is read as."""
    wanted = narrow("".join(characters.split()))
    wanted = "".join(c if c in pack.characters else _READ_AS.get(c, c) for c in wanted)
    if not wanted:
        raise UsageError("--allow: no characters given")
    if missing := "".join(dict.fromkeys(char for char in wanted if char not in pack.characters)):
        raise UsageError(f"--allow: the pack {pack.name} does not have {missing}")
    allowed = np.zeros(len(pack.characters), np.uint8)
    allowed[[pack.characters.index(char) for char in wanted]] = 1
    return allowed
