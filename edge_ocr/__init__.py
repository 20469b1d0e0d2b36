"""Offline OCR for printed Chinese: `edge_ocr.read("page.png").text`."""

import gc
from typing import TYPE_CHECKING, Any

from edge_ocr.errors import EdgeOcrError, InputError, LimitError, PackError, UsageError
from edge_ocr.result import Block, Cell, Char, Font, Line, Notice, Page, Result, Table

if TYPE_CHECKING:
    from edge_ocr.engine import Engine, read

__version__ = "0.1.0"
__all__ = [
    "Block",
    "Cell",
    "Char",
    "EdgeOcrError",
    "Engine",
    "Font",
    "InputError",
    "LimitError",
    "Line",
    "Notice",
    "PackError",
    "Page",
    "Result",
    "Table",
    "UsageError",
    "read",
]


def __getattr__(name: str) -> Any:
    # The engine brings in numpy, which the command line must configure first.
    if name in ("Engine", "read"):
        collecting = gc.isenabled()
        gc.disable()  # imports make many objects and no garbage
        try:
            from edge_ocr import engine
        finally:
            if collecting:
                gc.enable()
        return getattr(engine, name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
