"""A PDF's objects as pypdf gives them: read when they are asked for."""

import logging
from typing import Any, BinaryIO

from pypdf import PdfReader
from pypdf.errors import DependencyError, PyPdfError
from pypdf.generic import IndirectObject, NullObject, StreamObject

from edge_ocr.files.frame import DamagedError
from edge_ocr.files.pdf import DAMAGED, Pdf

INHERITED = ("/Resources", "/MediaBox", "/CropBox", "/Rotate")
_MAX_TREE_DEPTH = 100
_LETTER = (0, 0, 612, 792)  # what viewers take where a page states no size

# What pypdf mends by itself is no news for the user, unless the program has set up logging.
logging.getLogger("pypdf").addHandler(logging.NullHandler())


def open_reader(stream: BinaryIO, pdf: Pdf, *, strict: bool = False) -> PdfReader:
    try:
        reader = PdfReader(stream, strict)
        if reader.is_encrypted and not (reader.decrypt(pdf.password or "") or reader.decrypt("")):
            raise pdf.locked()
    except DependencyError:
        raise DamagedError("the PDF is encrypted with AES: pip install pycryptodome") from None
    except PyPdfError:
        raise DamagedError(DAMAGED) from None
    return reader


def resolved(value: Any) -> Any:
    value = value.get_object() if isinstance(value, IndirectObject) else value
    return None if isinstance(value, NullObject) else value


def entry(dictionary: Any, *keys: str, default: Any = None) -> Any:
    """The value at the end of a path of keys, or `default` if a step is missing."""
    value = resolved(dictionary)
    for key in keys:
        value = resolved(dict.get(value, key)) if isinstance(value, dict) else None
    return default if value is None else value


def listed(value: Any) -> list[Any]:
    """PDF lets one value stand for an array of one."""
    found = resolved(value)
    return list(found) if isinstance(found, list) else [] if found is None else [value]


def page_at(reader: PdfReader, number: int) -> dict[str, Any]:
    """A page with what it inherits. `reader.pages` would read every page to give one."""
    node, index = entry(reader.root_object, "/Pages"), number - 1
    inherited: dict[str, Any] = {}
    for _ in range(_MAX_TREE_DEPTH):
        if "/Kids" not in node:
            return {**inherited, **node}
        inherited |= {key: node[key] for key in INHERITED if key in node}
        kids = entry(node, "/Kids")
        if entry(node, "/Count") == len(kids) and not entry(kids[index], "/Kids"):
            node = resolved(kids[index])
            continue
        for kid in kids:
            count = entry(kid, "/Count", default=0) if "/Kids" in resolved(kid) else 1
            if index < count:
                node = resolved(kid)
                break
            index -= count
        else:
            break
    raise DamagedError(DAMAGED)


def shown_box(page: Any) -> tuple[float, float, float, float]:
    """Left, bottom, right and top of what a viewer shows of a page."""
    boxes: list[Any] = []
    for key, default in (("/MediaBox", _LETTER), ("/CropBox", ())):
        corners = [float(resolved(each)) for each in entry(page, key, default=default)[:4]]
        if len(corners) == 4 and corners[0] != corners[2] and corners[1] != corners[3]:
            boxes.append((sorted(corners[::2]), sorted(corners[1::2])))
    across, down = zip(*boxes or [(_LETTER[::2], _LETTER[1::2])], strict=True)
    (left, _), (bottom, _) = max(across), max(down)
    return left, bottom, min(end for _, end in across), min(end for _, end in down)


def rotation(page: Any) -> int:
    return int(entry(page, "/Rotate", default=0)) // 90 % 4 * 90


def user_unit(page: Any) -> float:
    """The points in one unit of a page's coordinates."""
    return float(entry(page, "/UserUnit", default=1)) or 1.0


def stored_data(stream: StreamObject) -> bytes:
    """A stream's bytes with its filters still applied."""
    return StreamObject.get_data(stream)


def forget(reader: PdfReader, stream: StreamObject) -> None:
    """pypdf keeps all that it has read, which for a scanned book is the whole file."""
    if reference := getattr(stream, "indirect_reference", None):
        reader.resolved_objects.pop((reference.generation, reference.idnum), None)
