"""Inputs: from a file of any ordinary kind to upright grey pages, within the memory budget.

document.py opens an input, and one module for each format gives a page's header (a Frame) and
rows (a Raster). scan.py plans a page from its header; grey.py and colour.py convert its rows.
"""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from edge_ocr.files.document import Document
    from edge_ocr.files.document import Document as open_document

__all__ = ["Document", "open_document"]


def __getattr__(name: str) -> Any:
    # Profiles are read by text.py, and documents need profiles.
    if name in __all__:
        from edge_ocr.files.document import Document

        return Document
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
