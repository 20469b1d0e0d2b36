"""The bytes of a pack: a header, a JSON directory, and aligned tables. See docs/pack-format.md."""

import json
import math
import struct
import zlib
from collections.abc import Mapping
from typing import Any

import numpy as np

from edge_ocr.arrays import Array

MAGIC = b"EOCRPACK"
FORMAT_VERSION = 2
HEADER = struct.Struct("<8sIIII")  # magic, version, CRC-32 of the rest, file size, directory size
ALIGNMENT = 64
TYPES = ("int8", "uint8", "int16", "uint16", "int32", "uint32", "float32")


def _aligned(size: int) -> int:
    return -(-size // ALIGNMENT) * ALIGNMENT


def encode(settings: Mapping[str, Any], tables: Mapping[str, Array]) -> bytes:
    entries, data = {}, bytearray()
    for name, table in tables.items():
        data += bytes(_aligned(len(data)) - len(data))
        entries[name] = {"type": table.dtype.name, "shape": table.shape, "offset": len(data)}
        data += table.astype(table.dtype.newbyteorder("<")).tobytes()
    directory = json.dumps({**settings, "tables": entries}, separators=(",", ":")).encode()
    body = directory.ljust(_aligned(HEADER.size + len(directory)) - HEADER.size) + data
    size = HEADER.size + len(body)
    return HEADER.pack(MAGIC, FORMAT_VERSION, zlib.crc32(body), size, len(directory)) + body


def decode(data: memoryview) -> tuple[dict[str, Any], dict[str, Array]]:
    """The settings, and the tables as views of `data`. Raises ValueError with the cause."""
    if len(data) < HEADER.size or data[: len(MAGIC)] != MAGIC:
        raise ValueError("not an edge-ocr pack")
    _, version, checksum, size, directory_size = HEADER.unpack_from(data)
    if not 1 <= version <= FORMAT_VERSION:
        raise ValueError(f"pack format {version} needs a newer edge-ocr")
    if size != len(data):
        raise ValueError(f"damaged pack: it has {len(data):,} bytes and should have {size:,}")
    if zlib.crc32(data[HEADER.size :]) != checksum:
        raise ValueError("damaged pack: the checksum is wrong")
    try:
        settings = json.loads(bytes(data[HEADER.size : HEADER.size + directory_size]))
        start = _aligned(HEADER.size + directory_size)
        entries = settings.pop("tables").items()
        return settings, {name: _table(data[start:], **entry) for name, entry in entries}
    except (ValueError, TypeError, KeyError, AttributeError, OverflowError, RecursionError):
        raise ValueError("damaged pack: its directory is not valid") from None


def _table(data: memoryview, type: str, shape: list[int], offset: int) -> Array:
    if type not in TYPES or offset % ALIGNMENT or any(side < 0 for side in shape):
        raise ValueError
    dtype = np.dtype(type).newbyteorder("<")
    return np.frombuffer(data, dtype, math.prod(shape), offset).reshape(shape)
