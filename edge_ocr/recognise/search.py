"""The cheapest path through a band's guesses, under the language model of the page's script."""

import ctypes

import numpy as np

from edge_ocr.arrays import Array
from edge_ocr.native import kernel
from edge_ocr.pack.combine import MISSING, classes_in
from edge_ocr.pack.parts import LANGUAGE_NAT, NAT, Pack
from edge_ocr.recognise.guesses import CLASS, COST, LINE, MARGIN

# The columns of a choice: the fields of its structure in native/recognise/frames.h.
GUESS, CHOSEN, OWN_COST, RIVAL = range(4)
ALTERNATIVES = 3
RIVAL_MARGIN = RIVAL + ALTERNATIVES
GAP_MARGIN = RIVAL_MARGIN + ALTERNATIVES
NO_CLASS = -1

FOREIGN_COST = 9 * NAT // 2  # of a character of the other script; a rare pair of its own costs 4
FOREIGN_SURPRISE = 8 * NAT  # and what it counts against the script
# The share of its say on hanzi that the model loses in clear, regular print. It gains as much in
# clear print of another face, and twice as much in worn print. On marks in any clear print,
# it loses half as much.
CLEAR_RELIEF = 0.5
LEARNT_SHARE = 8  # in 1/16, of how common a hanzi is, which the reader knows already

_scratch_size = kernel("eocr_search_scratch", "int", "size", brief=True)
_search = kernel("eocr_search", "ptr i32* int i32* i32*")
_affinities = kernel("eocr_affinities", "ptr i32* int i32*", "void", brief=True)


class _Bound(ctypes.Structure):
    _fields_ = (
        ("tables", ctypes.c_void_p * 5),
        ("settings", ctypes.c_int32 * 4),
        ("own_classes", ctypes.c_void_p),
        ("foreign_cost", ctypes.c_int32),
        ("learnt_share", ctypes.c_int32),
    )


class Language:
    """A pack's language model, for classes that are places in `characters`."""

    def __init__(self, pack: Pack, characters: str, used: bool = True) -> None:
        self._model = model = pack.language_model  # the kernel reads its tables
        self._classes = classes_in(pack.characters, characters)
        if pack.other_script and characters != pack.characters:  # a page may be in either script
            self._classes[classes_in(pack.other_script, characters) != MISSING] = MISSING
        self._bound = _Bound(
            own_classes=self._classes.ctypes.data,
            foreign_cost=FOREIGN_COST,
            learnt_share=LEARNT_SHARE,
        )
        self._costs = np.zeros(len(characters), np.int16)
        if model:
            tables = model.unigrams, model.backoffs, model.rows, model.successors, model.bigrams
            self._bound.tables[:] = [table.ctypes.data for table in tables]
            self._bound.settings[:] = [
                model.weight * used,
                pack.marks,
                0,
                round(model.weight * CLEAR_RELIEF),
            ]
            costs = model.unigrams.astype(np.int16) * (NAT // LANGUAGE_NAT)
            self._costs = np.append(costs, FOREIGN_SURPRISE).take(self._classes, mode="clip")

    def has(self, classes: Array) -> Array:
        """Whether each class is of this script."""
        return np.asarray(self._classes[classes] != MISSING)

    def surprise(self, guesses: Array) -> int:
        """The cost of reading the guesses in this script, each by itself."""
        costs = self._costs[guesses[:, CLASS:COST]] + guesses[:, COST:MARGIN]
        return int(costs.min(1).sum())

    def affinities(self, guesses: Array) -> Array:
        """How much likelier each guess's best name is after the one before it, as a cost."""
        affinities = np.empty(len(guesses), np.int32)
        _affinities(ctypes.byref(self._bound), guesses, len(guesses), affinities)
        return affinities

    def search(self, guesses: Array) -> Array:
        """A row of choices for the characters of each line in turn."""
        longest = int(np.bincount(guesses[:, LINE], minlength=1).max())
        scratch = np.empty(_scratch_size(longest), np.int32)
        choices = np.empty((len(guesses), GAP_MARGIN + 1), np.int32)
        return choices[
            : _search(ctypes.byref(self._bound), guesses, len(guesses), choices, scratch)
        ]
