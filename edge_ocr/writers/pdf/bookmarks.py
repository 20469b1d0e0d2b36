"""Carry the bookmarks of PDF inputs over to the output."""

import ctypes
from typing import Any, NamedTuple

import pypdfium2.raw as raw

from edge_ocr.writers.pdf.file import Dictionary, PdfFile, Ref, text_string

MAX_DEPTH = 32


class Bookmark(NamedTuple):
    title: str
    page_index: int
    children: list["Bookmark"]


def read_bookmarks(pdf: Any) -> list[Bookmark]:
    """Through the raw functions, since pypdfium2's helper differs between its versions."""
    seen = set()  # A damaged outline can loop.

    def children(parent: Any, depth: int) -> list[Bookmark]:
        found = []
        item = raw.FPDFBookmark_GetFirstChild(pdf, parent)
        while item and depth < MAX_DEPTH and ctypes.addressof(item.contents) not in seen:
            seen.add(ctypes.addressof(item.contents))
            title = ctypes.create_string_buffer(raw.FPDFBookmark_GetTitle(item, None, 0))
            raw.FPDFBookmark_GetTitle(item, title, len(title))
            index = raw.FPDFDest_GetDestPageIndex(pdf, raw.FPDFBookmark_GetDest(pdf, item))
            text = title.raw[:-2].decode("utf-16-le", "replace")
            found.append(Bookmark(text, index, children(item, depth + 1)))
            item = raw.FPDFBookmark_GetNextSibling(pdf, item)
        return found

    return children(None, 0)


def write_outlines(
    file: PdfFile, inputs: list[tuple[list[Bookmark], dict[int, Ref]]]
) -> Dictionary:
    """The catalogue's entry. Each input comes with its copied pages, by their old index."""
    items = [(kept, pages) for marks, pages in inputs for kept in _kept(marks, pages)]
    if not items:
        return {}
    root = file.reserve()
    links = _write_level(file, root, items)
    return {"Outlines": file.add({"Type": "/Outlines", **links, "Count": len(items)}, root)}


def _kept(marks: list[Bookmark], pages: dict[int, Ref]) -> list[Bookmark]:
    pruned = (mark._replace(children=_kept(mark.children, pages)) for mark in marks)
    return [mark for mark in pruned if mark.children or mark.page_index in pages]


def _write_level(
    file: PdfFile, parent: Ref, items: list[tuple[Bookmark, dict[int, Ref]]]
) -> Dictionary:
    refs = [file.reserve() for _ in items]
    for index, (mark, pages) in enumerate(items):
        entries: Dictionary = {"Title": text_string(mark.title), "Parent": parent}
        if index:
            entries["Prev"] = refs[index - 1]
        if index + 1 < len(refs):
            entries["Next"] = refs[index + 1]
        if mark.page_index in pages:
            entries["Dest"] = [pages[mark.page_index], "/Fit"]
        if mark.children:
            entries |= _write_level(file, refs[index], [(child, pages) for child in mark.children])
            entries["Count"] = -len(mark.children)
        file.add(entries, refs[index])
    return {"First": refs[0], "Last": refs[-1]}
