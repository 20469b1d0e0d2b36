"""Packs made of two, in memory: both scripts together, or an older pack with the shipped reader."""

from dataclasses import replace

import numpy as np

from edge_ocr.arrays import Array
from edge_ocr.pack.parts import LANGUAGE_NAT, Classifier, Pack
from edge_ocr.pack.reader_outputs import EMBEDDING
from edge_ocr.pack.signs import READ_AS, as_read

MISSING = 0xFFFF
BORROWED_SIGN_COST = 5 * LANGUAGE_NAT  # that of a rare character


def classes_in(characters: str, wanted: str) -> Array:
    """The class in `characters` of each of `wanted`, or MISSING."""
    own, others = (np.frombuffer(text.encode("utf-32-le"), "<u4") for text in (characters, wanted))
    table = np.full(int(max(own.max(), others.max())) + 1, MISSING, np.uint16)
    table[own] = np.arange(len(own), dtype=np.uint16)
    return table[others]


def restricted(classifier: Classifier, characters: str, wanted: str) -> Classifier:
    """A classifier of `characters`, as one of those among `wanted`."""
    classes = classes_in(wanted, characters)
    dictionary = classifier.dictionary.only(classes != MISSING)
    dictionary.classes = classes[dictionary.classes]
    return Classifier(classifier.layers, dictionary)


def with_classes(pack: Pack, characters: str, cost: int) -> Pack:
    """The pack with a class for each of `characters`. New ones have `cost` and no prototypes."""
    known = set(pack.characters)
    new = "".join(char for char in dict.fromkeys(characters) if char not in known)
    if model := pack.language_model:
        model = replace(
            model,
            unigrams=np.pad(model.unigrams, (0, len(new)), constant_values=cost),
            backoffs=np.pad(model.backoffs, (0, len(new))),
            rows=np.pad(model.rows, (0, len(new)), "edge"),
        )
    return replace(pack, characters=pack.characters + new, language_model=model)


def with_networks(pack: Pack, shipped: Pack) -> Pack:
    """The pack with the finder and the reader that it lacks.

    The reader brings its signs, such as the ² that it finds in ㎡. A subset gets only those that
    its own signs are read as.
    """
    pack = replace(pack, finder=pack.finder or shipped.finder)
    if pack.reader or not shipped.reader:
        return pack
    signs = as_read("".join(sign for sign in READ_AS if sign in pack.characters))
    if not pack.subset:
        signs += "".join(char for char in shipped.characters if char < "\u3400")
    pack = with_classes(pack, signs, BORROWED_SIGN_COST)
    if set(pack.characters).isdisjoint(shipped.characters):
        # All of its characters were taught. A dictionary needs a prototype, so this is like none.
        nothing = np.full((1, EMBEDDING), 127, np.int8), np.zeros(1), np.zeros(1)
        reader = Classifier(shipped.reader.layers, shipped.reader.dictionary.holding(*nothing))
    else:
        reader = restricted(shipped.reader, shipped.characters, pack.characters)
    return replace(pack, reader=reader, reader_is_borrowed=True, confidence=shipped.confidence)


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
        more = b.chosen(new), classes[b.classes[new]], b.groups[new]
        return Classifier(own.layers, a.extended(*more))

    characters = np.frombuffer(second.characters.encode("utf-32-le"), "<u4")[added]
    return replace(
        first,
        characters=first.characters + characters.tobytes().decode("utf-32-le"),
        linear=both(first.linear, second.linear),
        reader=both(first.reader, second.reader),
    )
