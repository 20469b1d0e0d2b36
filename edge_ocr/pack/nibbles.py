"""Stores a dictionary's prototypes in four bits each, where that loses nothing."""

from typing import Any

import numpy as np

from edge_ocr.arrays import Array
from edge_ocr.native import kernel
from edge_ocr.pack.layers import TILE_COLUMNS, blank_tiles
from edge_ocr.pack.parts import Dictionary, lengthened

VALUES = 16  # in each dimension

_unpack = kernel("eocr_unpack", "u8* i8* int int int i8* i8*", "void")


def _rows_that_fit(prototypes: Array) -> int:
    """How many of the first rows have no more than VALUES values in any dimension."""
    firsts = (np.sort(np.unique(column, return_index=True)[1]) for column in prototypes.T)
    return min(int(rows[VALUES]) if len(rows) > VALUES else len(prototypes) for rows in firsts)


def packed(dictionary: Dictionary) -> dict[str, Any]:
    """The fields to store. Prototypes that were taught later keep their eight bits."""
    fields, prototypes = dict(vars(dictionary)), dictionary.prototypes()
    count = _rows_that_fit(prototypes)
    if count <= 4 * VALUES or prototypes.shape[1] % 2:
        return fields
    values = np.zeros((prototypes.shape[1], VALUES), np.int8)
    codes = np.empty((count, len(values)), np.uint8)
    for at, column in enumerate(prototypes[:count].T):
        used, codes[:, at] = np.unique(column, return_inverse=True)
        values[at, : len(used)] = used
    del fields["coarse"], fields["fine"]
    pairs = codes[:, ::2] | codes[:, 1::2] << 4
    return {**fields, "codes": pairs, "values": values, "whole": prototypes[count:]}


def unpacked(fields: dict[str, Any]) -> Dictionary:
    if "codes" not in fields:
        return Dictionary(**fields)
    codes, values, whole = (fields.pop(name) for name in ("codes", "values", "whole"))
    count, dimensions = len(codes), len(values)
    shapes = codes.shape, values.shape, whole.shape[1:], whole.dtype.name, dimensions % 2
    wanted = (count, dimensions // 2), (dimensions, VALUES), (dimensions,), "int8", 0
    if shapes != wanted or not dimensions:
        raise ValueError("a dictionary's 4-bit tables do not agree")
    first = fields["levels"][0]
    if type(first) is not int or not 0 < first <= dimensions or first % TILE_COLUMNS:
        raise ValueError("a dictionary's levels do not fit its tables")
    coarse, fine = blank_tiles(count, first), np.empty((count, dimensions - first), np.int8)
    _unpack(codes, values, count, dimensions, first, coarse, fine)
    if len(whole):
        coarse, fine = lengthened(coarse, fine, whole)
    return Dictionary(coarse, fine, **fields)
