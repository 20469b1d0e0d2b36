"""Packs made of two, in memory: both scripts together, or an older pack with the shipped reader."""

from dataclasses import replace

import numpy as np

from edge_ocr.arrays import Array
from edge_ocr.pack.parts import Classifier, Pack

MISSING = 0xFFFF


def classes_in(characters: str, wanted: str) -> Array:
    """The class in `characters` of each of `wanted`, or MISSING."""
    own, others = (np.frombuffer(text.encode("utf-32-le"), "<u4") for text in (characters, wanted))
    table = np.full(int(max(own.max(), others.max())) + 1, MISSING, np.uint16)
    table[own] = np.arange(len(own))
    return table[others]


def restricted(classifier: Classifier, characters: str, wanted: str) -> Classifier:
    """A classifier of `characters`, as one of those among `wanted`."""
    dictionary = classifier.dictionary
    classes = classes_in(wanted, characters)[dictionary.classes]
    kept = classes != MISSING
    dictionary = dictionary.holding(
        dictionary.prototypes()[kept], classes[kept], dictionary.groups[kept]
    )
    dictionary.weights = None if dictionary.weights is None else dictionary.weights[kept]
    return Classifier(classifier.layers, dictionary)


def with_networks(pack: Pack, shipped: Pack) -> Pack:
    """The pack with the finder and the reader that it lacks. It keeps its own characters."""
    pack = replace(pack, finder=pack.finder or shipped.finder)
    if pack.reader or not shipped.reader:
        return pack
    reader = restricted(shipped.reader, shipped.characters, pack.characters)
    return replace(pack, reader=reader, confidence=shipped.confidence)


def united(first: Pack, second: Pack) -> Pack:
    """The first pack, with the characters that only the second has. They must share networks."""
    added = np.flatnonzero(classes_in(first.characters, second.characters) == MISSING)
    classes = np.full(len(second.characters), MISSING, np.uint16)
    classes[added] = len(first.characters) + np.arange(len(added))

    def both(own: Classifier | None, other: Classifier | None) -> Classifier:
        if not own or not other:
            raise ValueError("only packs with readers can be united")
        a, b = own.dictionary, other.dictionary
        new = classes[b.classes] != MISSING
        tables = zip(
            (a.prototypes(), a.classes, a.groups),
            (b.prototypes()[new], classes[b.classes[new]], b.groups[new]),
            strict=True,
        )
        return Classifier(own.layers, a.holding(*map(np.concatenate, tables)))

    characters = np.frombuffer(second.characters.encode("utf-32-le"), "<u4")[added]
    return replace(
        first,
        characters=first.characters + characters.tobytes().decode("utf-32-le"),
        linear=both(first.linear, second.linear),
        reader=both(first.reader, second.reader),
    )
