"""What a new file has beside its pages, gathered from the inputs that they came from."""

from dataclasses import dataclass, field
from typing import Any

from edge_ocr import __version__
from edge_ocr.writers.pdf.file import Dictionary, PdfFile, Ref, text_string

Label = tuple[Dictionary, int]
"""A page label's style and prefix, and its number."""


@dataclass
class Bookmark:
    entries: Dictionary
    children: list["Bookmark"]
    is_open: bool


@dataclass
class Catalogue:
    """Where inputs differ on an entry, the first has its way. Lists are joined."""

    tree: Ref
    pages: list[Ref] = field(default_factory=list)
    entries: Dictionary = field(default_factory=dict)
    trailer: Dictionary = field(default_factory=dict)
    info: Dictionary = field(default_factory=dict)
    bookmarks: list[Bookmark] = field(default_factory=list)
    labels: dict[int, Label] = field(default_factory=dict)
    attachments: dict[bytes, Any] = field(default_factory=dict)
    field_names: set[str] = field(default_factory=set)

    def finish(self, file: PdfFile) -> None:
        file.add({"Type": "/Pages", "Kids": self.pages, "Count": len(self.pages)}, self.tree)
        root = {**self.entries, "Type": "/Catalog", "Pages": self.tree}
        if self.bookmarks:
            ref = root["Outlines"] = file.reserve()
            file.add({"Type": "/Outlines", **_write_bookmarks(file, self.bookmarks, ref)}, ref)
        if self.labels:
            root["PageLabels"] = {"Nums": self._label_ranges()}
        if self.attachments:
            names = [each for pair in sorted(self.attachments.items()) for each in pair]
            root["Names"] = {**root.get("Names", {}), "EmbeddedFiles": {"Names": names}}
        info = {"Producer": text_string(f"edge-ocr {__version__}"), **self.info}
        file.finish({**self.trailer, "Root": file.add(root), "Info": file.add(info)})

    def _label_ranges(self) -> list[Any]:
        ranges: list[Any] = []
        expected = None
        for index in range(len(self.pages)):
            style, number = label = self.labels.get(index, ({"S": "/D"}, index + 1))
            if label != expected:
                ranges += [index, {**style, "St": number}]
            expected = style, number + 1
        return ranges


def _write_bookmarks(file: PdfFile, bookmarks: list[Bookmark], parent: Ref) -> Dictionary:
    """Returns the entries by which their parent refers to them."""
    refs = [file.reserve() for _ in bookmarks]
    shown = len(refs)
    for at, bookmark in enumerate(bookmarks):
        entries = {**bookmark.entries, "Parent": parent}
        if at:
            entries["Prev"] = refs[at - 1]
        if at + 1 < len(refs):
            entries["Next"] = refs[at + 1]
        if bookmark.children:
            entries |= _write_bookmarks(file, bookmark.children, refs[at])
            if bookmark.is_open:
                shown += entries["Count"]
            else:
                entries["Count"] *= -1
        file.add(entries, refs[at])
    return {"First": refs[0], "Last": refs[-1], "Count": shown}
