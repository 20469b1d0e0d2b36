"""Serialises nested tables as a FlatBuffer, with no generated code.

TFLite's generated Python comes only with ai-edge-litert, and the backend must also work with
tflite-runtime.
"""

from collections.abc import Mapping
from typing import Any

import flatbuffers
import numpy as np

Table = Mapping[int, Any]
"""Fields by their slot: numpy scalars, str, bytes, arrays, tables and lists of tables."""

BYTES_ALIGNMENT = 16  # TFLite's kernels read tensors in place
_SCALARS = {"int8": "Int8", "uint8": "Uint8", "int32": "Int32", "uint32": "Uint32", "bool": "Bool"}


def _store(builder: Any, value: Any) -> int:
    if isinstance(value, str):
        return builder.CreateString(value)
    if isinstance(value, bytes):
        builder.Prep(BYTES_ALIGNMENT, len(value))
        return builder.CreateByteVector(value)
    if isinstance(value, np.ndarray):
        return builder.CreateNumpyVector(value)
    if isinstance(value, list):
        offsets = [_store(builder, item) for item in value]
        builder.StartVector(4, len(offsets), 4)
        for offset in reversed(offsets):
            builder.PrependUOffsetTRelative(offset)
        return builder.EndVector()
    children = {at: _store(builder, v) for at, v in value.items() if not isinstance(v, np.generic)}
    builder.StartObject(max(value, default=-1) + 1)
    for slot, field in value.items():
        if slot in children:
            builder.PrependUOffsetTRelativeSlot(slot, children[slot], 0)
        else:
            getattr(builder, f"Prepend{_SCALARS[field.dtype.name]}Slot")(slot, field.item(), None)
    return builder.EndObject()


def serialise(root: Table, identifier: bytes) -> bytes:
    builder = flatbuffers.Builder(1 << 20)
    builder.Finish(_store(builder, root), identifier)
    return bytes(builder.Output())
