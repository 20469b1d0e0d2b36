"""Read one page from end to end. Line finding is not in place yet, so every page reads as blank."""

from collections.abc import Callable
from typing import Any

import numpy as np

from edge_ocr.arrays import Grey, Ink
from edge_ocr.recognise.strip import STRIP_HEIGHT, STRIP_MARGIN, Glyph
from edge_ocr.result import Line, Page


def read_page(
    grey: Grey,
    recogniser: Any,
    *,
    layout: str = "auto",
    direction: str = "auto",
    on_line: Callable[[Ink, list[Glyph], Line], None] | None = None,
) -> Page:
    return Page(grey.shape[1], grey.shape[0], [])


def line_strip(grey: Grey) -> Ink:
    return np.zeros((STRIP_HEIGHT, 2 * STRIP_MARGIN), np.uint8)
