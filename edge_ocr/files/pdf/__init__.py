"""PDF input. PDFium draws any page; where it is not installed, pypdf gives those of a scan."""

import sys
from importlib import import_module
from importlib.util import find_spec
from typing import Any, NamedTuple

from edge_ocr.files.formats import missing_extra
from edge_ocr.files.frame import Content, DamagedError, Frame
from edge_ocr.profiles import Profile

POINTS_PER_INCH = 72
DAMAGED = "the PDF is damaged, cut off or has no pages"
_TIGHT_BUDGET_MIB = 256


class Pdf(NamedTuple):
    content: Content
    profile: Profile
    password: str | None = None
    drawn_text: frozenset[int] | None = None
    """The only text objects to draw, by their places in the page. None draws them all."""

    @property
    def tight(self) -> bool:
        """Whether the 12 to 20 MiB that importing pypdf takes must be given back after use."""
        return self.profile.memory_mib < _TIGHT_BUDGET_MIB and "pypdf" not in sys.modules

    def locked(self) -> DamagedError:
        if self.password:
            return DamagedError("the PDF is encrypted, and the password is wrong")
        return DamagedError("the PDF is encrypted; give its password with --password-file FILE")


def has_pdfium() -> bool:
    return find_spec("pypdfium2") is not None


def _backend() -> Any:
    if not has_pdfium() and not find_spec("pypdf"):
        raise missing_extra("PDF")
    return import_module(f"{__name__}.{'drawn' if has_pdfium() else 'scanned'}")


def page_count(pdf: Pdf) -> int:
    return _backend().page_count(pdf)


def open_page(pdf: Pdf, number: int) -> Frame:
    return _backend().open_page(pdf, number)
