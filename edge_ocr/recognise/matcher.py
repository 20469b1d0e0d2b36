"""Matches vectors against a dictionary of prototypes, and turns the distances into costs."""

import ctypes

import numpy as np

from edge_ocr.arrays import Array, aligned_bytes
from edge_ocr.native import kernel
from edge_ocr.native.dispatch import ops_table
from edge_ocr.pack.parts import Dictionary

NEAREST = 12
CANDIDATES = 8
FAR = 1 << 28
CANDIDATE_COLUMNS = 2 * CANDIDATES + 1
"""A glyph's candidates are a row: their classes, then their costs, then the first one's margin."""

_slots = kernel("eocr_dictionary_slots", "ptr")
_norms = kernel("eocr_dictionary_norms", "ptr u8* i32*", "void")
_match = kernel("eocr_match", "ptr ptr u8* int i32* u8*", "void")
_match_weighted = kernel("eocr_match_weighted", "ptr ptr i8* u8* u8* i32* u8*", "void")
_weigh = kernel("eocr_weigh", "ptr i32* int int i32*", "void", brief=True)

_blend = kernel("eocr_blend", "i32* i32* int", "void", brief=True)


def blend(candidates: Array, others: Array) -> Array:
    """Let an earlier, weaker opinion of the same glyphs sway the candidates, in place."""
    if candidates.shape != others.shape or candidates.shape[1:] != (CANDIDATE_COLUMNS,):
        raise ValueError("both opinions need a row of candidates for each glyph")
    _blend(candidates, others, len(candidates))
    return candidates


class _Dictionary(ctypes.Structure):
    _fields_ = (
        ("sizes", ctypes.c_int32 * 6),
        ("tables", ctypes.c_void_p * 6),
        ("costs", ctypes.c_int32 * 3),
    )


class Matcher:
    def __init__(
        self,
        dictionary: Dictionary,
        allowed: Array | None = None,
        instruction_set: str | None = None,
    ) -> None:
        """`allowed` has a uint8 flag for each class."""
        self.dictionary = d = dictionary
        self._ops = ops_table(instruction_set)
        bound = _Dictionary()
        self._bound = ctypes.byref(bound)
        bound.sizes[:] = [len(d.classes), *d.levels, *d.shortlists]
        self._norms = aligned_bytes(4 * _slots(self._bound)).view(np.int32)
        tables = d.coarse, d.fine, self._norms, d.classes, d.groups, d.costs
        bound.tables[:] = [table.ctypes.data for table in tables]
        bound.costs[:] = [d.cost_shift, d.reject_cost, d.group_penalty]
        _norms(self._bound, allowed, self._norms)
        self.scratch_size = self._norms.nbytes
        self._weighted = None if d.weights is None else (d.prototypes(), d.weights)

    def nearest(self, vectors: Array, scratch: Array | None = None) -> Array:
        """For each vector, a row of its NEAREST prototypes and a row of their squared distances."""
        if scratch is None:
            scratch = aligned_bytes(self.scratch_size)
        if (
            vectors.size != len(vectors) * self.dictionary.levels[2]
            or len(scratch) < self.scratch_size
        ):
            raise ValueError("the vectors or the scratch do not fit the dictionary")
        nearest = np.empty((len(vectors), 2, NEAREST), np.int32)
        if self._weighted:
            for vector, found in zip(vectors, nearest, strict=True):
                _match_weighted(self._ops, self._bound, *self._weighted, vector, found, scratch)
        else:
            _match(self._ops, self._bound, vectors, len(vectors), nearest, scratch)
        return nearest

    def weigh(self, nearest: Array, font_context: bool = False) -> Array:
        """The candidates of each glyph. Font context needs the glyphs in their order on a line."""
        if nearest.shape[1:] != (2, NEAREST):
            raise ValueError(f"each glyph needs {NEAREST} prototypes and distances")
        candidates = np.empty((len(nearest), CANDIDATE_COLUMNS), np.int32)
        _weigh(self._bound, nearest, len(nearest), font_context, candidates)
        return candidates
