"""The binding to the C kernels. Every call releases the GIL."""

import ctypes
import functools
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from edge_ocr.errors import EdgeOcrError

_LIBRARY = Path(__file__).with_name("libeocr.so")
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
def _library() -> ctypes.CDLL:
    try:
        return ctypes.CDLL(str(_LIBRARY))
    except OSError as error:
        raise EdgeOcrError(f"cannot load the C kernels ({error}); reinstall edge-ocr") from None


def kernel(name: str, parameters: str, returns: str = "int") -> Callable[..., int]:
    """Bind a C function on its first call.

    `parameters` lists its types: `int` (int32_t), `i64`, `size`, `ptr` (an address or a ctypes
    reference), or `u8*`, `i32*` and the like for a contiguous array of that type, or None.
    """
    kinds = parameters.split()
    arrays = [(at, np.dtype(_ARRAYS[kind])) for at, kind in enumerate(kinds) if kind in _ARRAYS]

    @functools.cache
    def bound() -> Any:
        function = _library()[name]
        function.argtypes = [_SCALARS.get(kind, ctypes.c_void_p) for kind in kinds]
        function.restype = None if returns == "void" else _SCALARS.get(returns, ctypes.c_void_p)
        return function

    def call(*arguments: Any) -> int:
        values = list(arguments)
        for at, dtype in arrays:
            if (array := values[at]) is not None:
                if array.dtype != dtype or not array.flags.c_contiguous:
                    raise TypeError(f"{name}: argument {at} must be a contiguous {dtype} array")
                values[at] = array.ctypes.data
        return bound()(*values)

    return call
