"""The binding to the C kernels. All but the briefest calls release the GIL."""

import ctypes
import functools
import itertools
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from edge_ocr.errors import EdgeOcrError, UsageError

_BASELINE = Path(__file__).with_name("libeocr.dll" if os.name == "nt" else "libeocr.so")
# Where an architecture's baseline lacks these, a second library has every kernel built for them.
_WIDE_SETS = ("avx2", "neon")
_BYTES = ctypes.c_char * 0
_SCALARS = {"int": ctypes.c_int32, "i64": ctypes.c_int64, "size": ctypes.c_size_t}
_ARRAYS = {
    "u8*": np.uint8,
    "i8*": np.int8,
    "u16*": np.uint16,
    "i16*": np.int16,
    "u32*": np.uint32,
    "i32*": np.int32,
    "i64*": np.int64,
}


@functools.cache
def _load(path: Path) -> ctypes.CDLL:
    try:
        return ctypes.CDLL(str(path))
    except OSError as error:
        raise EdgeOcrError(f"cannot load the C kernels ({error}); reinstall edge-ocr") from None


@functools.cache
def instruction_sets() -> tuple[str, ...]:
    """Those that this CPU runs, from the portable one to the fastest."""
    name_of = _load(_BASELINE).eocr_ops_name
    name_of.restype = ctypes.c_char_p
    names = itertools.takewhile(bool, map(name_of, itertools.count()))
    return tuple(name.decode() for name in names)


def instruction_set() -> str:
    """The fastest, unless EDGE_OCR_KERNELS names another."""
    sets = instruction_sets()
    name = os.environ.get("EDGE_OCR_KERNELS") or sets[-1]
    if name not in sets:
        raise UsageError(f"EDGE_OCR_KERNELS: this CPU runs {', '.join(sets)}, not {name!r}")
    return name


@functools.cache
def _library() -> ctypes.CDLL:
    sets = instruction_sets()
    usable = sets[: sets.index(instruction_set()) + 1]
    wide = (_BASELINE.with_stem(f"libeocr-{name}") for name in _WIDE_SETS if name in usable)
    return _load(next(filter(Path.exists, wide), _BASELINE))


def address(array: Any) -> int:
    """Where a contiguous array's data lies. For a writable one this is much faster than .ctypes."""
    try:
        return ctypes.addressof(_BYTES.from_buffer(array))
    except TypeError:
        return int(array.ctypes.data)


def kernel(
    name: str, parameters: str, returns: str = "int", *, brief: bool = False
) -> Callable[..., int]:
    """Bind a C function on its first call.

    `parameters` lists its types: `int` (int32_t), `i64`, `size`, `ptr` (an address or a ctypes
    reference), or `u8*`, `i32*` and the like for a contiguous array of that type, or None.
    A `brief` kernel keeps the GIL, since handing it to another thread would take longer.
    """
    kinds = parameters.split()
    arrays = [(at, np.dtype(_ARRAYS[kind])) for at, kind in enumerate(kinds) if kind in _ARRAYS]

    @functools.cache
    def bound() -> Any:
        library = _library()
        function = (ctypes.PyDLL(library._name) if brief else library)[name]
        function.argtypes = [_SCALARS.get(kind, ctypes.c_void_p) for kind in kinds]
        function.restype = None if returns == "void" else _SCALARS.get(returns, ctypes.c_void_p)
        return function

    def call(*arguments: Any) -> int:
        values = list(arguments)
        for at, dtype in arrays:
            if (array := values[at]) is not None:
                if array.dtype != dtype or not array.flags.c_contiguous:
                    raise TypeError(f"{name}: argument {at} must be a contiguous {dtype} array")
                values[at] = address(array)
        return bound()(*values)

    return call
