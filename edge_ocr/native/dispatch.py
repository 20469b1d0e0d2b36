"""Which of the kernels' instruction sets runs on this CPU."""

import ctypes
import functools
import itertools
import os

from edge_ocr.errors import UsageError
from edge_ocr.native import kernel

_ops_at = kernel("eocr_ops_at", "int", "ptr")
_ops_name = kernel("eocr_ops_name", "int", "ptr")


@functools.cache
def instruction_sets() -> tuple[str, ...]:
    """Those that this CPU runs, from the portable one to the fastest."""
    addresses = itertools.takewhile(bool, map(_ops_name, itertools.count()))
    return tuple(ctypes.string_at(address).decode() for address in addresses)


def instruction_set() -> str:
    """The fastest, unless EDGE_OCR_KERNELS names another."""
    sets = instruction_sets()
    name = os.environ.get("EDGE_OCR_KERNELS") or sets[-1]
    if name not in sets:
        raise UsageError(f"EDGE_OCR_KERNELS: this CPU runs {', '.join(sets)}, not {name!r}")
    return name


def ops_table(name: str | None = None) -> int:
    """The address of an instruction set's `eocr_ops`."""
    return _ops_at(instruction_sets().index(name or instruction_set()))
