"""Favours a user's words in the language model."""

import dataclasses
import itertools
import re
from collections.abc import Sequence

import numpy as np

from edge_ocr.arrays import Array
from edge_ocr.errors import UsageError
from edge_ocr.pack.parts import LANGUAGE_NAT, LanguageModel, Pack
from edge_ocr.pack.signs import as_read
from edge_ocr.recognise.spelling import narrow
from edge_ocr.teach import Report, named
from edge_ocr.teach.labelled import plain

# In nats above ordinary text. A listed pair is as likely as those of the commonest words; where
# the list gives a character many successors, they share that.
PAIR_COST = -4.0
FIRST_CHARACTER_COST = 1.0

_SEPARATORS = re.compile(r"[\s,;、\"]+")
_FIGURE = re.compile(r"[-+]?[0-9.]+")


def listed_words(text: str) -> list[str]:
    """Bare numbers are left out: lists made for other tools give each word's frequency."""
    lines = (line for line in narrow(text).splitlines() if not line.lstrip().startswith("#"))
    words = (as_read(plain(word)) for line in lines for word in _SEPARATORS.split(line))
    return list(dict.fromkeys(word for word in words if word and not _FIGURE.fullmatch(word)))


def pairs_of(model: LanguageModel) -> tuple[Array, Array]:
    """The first and the second class of each bigram."""
    places = np.arange(len(model.successors))
    return np.searchsorted(model.rows[1:-1], places, "right"), model.successors


def with_pairs(model: LanguageModel, first: Array, second: Array, costs: Array) -> LanguageModel:
    """The model with just these bigrams. A pair that is given twice gets its lower cost."""
    order = np.lexsort((costs, second, first))
    count = len(model.unigrams)
    keys = first.astype(np.int64) * count + second
    order = order[np.diff(keys[order], prepend=-1) > 0]
    return dataclasses.replace(
        model,
        rows=np.searchsorted(first[order], np.arange(count + 1)).astype(np.uint32),
        successors=second[order].astype(np.uint16),
        bigrams=costs[order].astype(np.int8),
    )


def favour_words(pack: Pack, words: Sequence[str], report: Report) -> Pack:
    if not (model := pack.language_model):
        raise UsageError(f"the pack {pack.name} has no language model to favour words in")
    classes = {char: at for at, char in enumerate(pack.characters)}
    if missing := "".join(char for char in dict.fromkeys("".join(words)) if char not in classes):
        report(f"the pack {pack.name} lacks {named(missing)}; `teach characters` can add them")
    unigrams = model.unigrams.copy()
    heads = [classes[word[0]] for word in words if word[0] in classes]
    unigrams[heads] = np.minimum(unigrams[heads], round(FIRST_CHARACTER_COST * LANGUAGE_NAT))
    listed = {pair for word in words for pair in itertools.pairwise(word)}
    numbered = [(classes[a], classes[b]) for a, b in listed if a in classes and b in classes]
    first, second = np.array(numbered, np.int64).reshape(-1, 2).T
    shared = np.round((PAIR_COST + np.log(np.bincount(first)[first])) * LANGUAGE_NAT)
    unlisted = unigrams[second].astype(int) + model.backoffs[first]
    old_first, old_second = pairs_of(model)
    model = with_pairs(
        dataclasses.replace(model, unigrams=unigrams),
        np.append(old_first, first),
        np.append(old_second, second),
        np.append(model.bigrams, np.minimum(shared, unlisted)),
    )
    return dataclasses.replace(pack, language_model=model)
