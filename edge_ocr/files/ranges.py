"""Choices of pages, as in `--pages 1-3,7,10-`."""

import operator
import re
from collections.abc import Iterable

from edge_ocr.errors import InputError, UsageError

Pages = str | int | Iterable[int] | None
Spans = list[tuple[int, int | None]]
"""First and last pages, from 1. None is the document's last."""


def parse_pages(pages: Pages) -> Spans:
    if pages is None:
        return [(1, None)]
    spans: Spans
    if isinstance(pages, str):
        spans = [_span(part, pages) for part in re.split("[,，、]", pages)]
    else:
        numbers = pages if isinstance(pages, Iterable) else [pages]
        spans = [(number, number) for number in map(operator.index, numbers)]
    if not spans or any(first < 1 or (last is not None and last < first) for first, last in spans):
        raise _wrong(pages)
    return spans


def _span(part: str, pages: str) -> tuple[int, int | None]:
    match = re.fullmatch(
        r"(\d{0,9})([-–－~]?)(\d{0,9})", re.sub(r"\s*(\D)\s*", r"\1", part).strip()
    )
    if not match or not (match[1] or match[3]) or (match[3] and not match[2]):
        raise _wrong(pages)
    first = int(match[1] or 1)
    return first, int(match[3]) if match[3] else None if match[2] else first


def _wrong(pages: Pages) -> UsageError:
    return UsageError(
        f"pages must be numbers from 1 and rising ranges, as 1-3,7,10-; not {pages!r}"
    )


def page_numbers(spans: Spans, count: int, name: str) -> list[int]:
    """The chosen pages of a document, in its order. A range may run past its end."""
    for first, _ in spans:
        if first > count:
            raise InputError(f"{name}: there is no page {first}; the last is {count}")
    chosen = {n for first, last in spans for n in range(first, min(last or count, count) + 1)}
    return sorted(chosen)
