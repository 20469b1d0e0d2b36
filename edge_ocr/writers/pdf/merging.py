"""Copy pages of a PDF into a new file, with all else of it that still applies to them."""

import itertools
from bisect import bisect
from collections.abc import Iterable, Iterator
from typing import Any

from pypdf import PdfReader
from pypdf.generic import IndirectObject

from edge_ocr.files.pdf.objects import entry, listed, resolved
from edge_ocr.writers.pdf.catalogue import Bookmark, Catalogue
from edge_ocr.writers.pdf.file import Dictionary, PdfFile, text_string
from edge_ocr.writers.pdf.font import write_descriptor
from edge_ocr.writers.pdf.importing import Copier, cipher_of, undecrypted
from edge_ocr.writers.pdf.overlay import overlaid
from edge_ocr.writers.pdf.text_layer import TextLayer

# Made anew or merged below; or, for the last two, about the signed bytes of the input.
_NOT_COPIED = (
    *("/Type", "/Pages", "/Outlines", "/PageLabels", "/Names", "/AcroForm", "/OCProperties"),
    *("/Perms", "/DSS"),
)
_BOOKMARK_KEYS = ("/Title", "/Dest", "/A", "/C", "/F")
_JOINED_LISTS = ("Fields", "CO", "OCGs", "ON", "OFF", "Order", "AS", "RBGroups", "Locked")


def walk(roots: Iterable[Any]) -> Iterator[Any]:
    """The nodes of a tree of /Kids, each once, even if the tree has a loop."""
    waiting, seen = list(roots)[::-1], set()
    while waiting:
        node = waiting.pop()
        if isinstance(node, IndirectObject):
            if node.idnum in seen:
                continue
            seen.add(node.idnum)
        yield node
        waiting += listed(entry(node, "/Kids"))[::-1]


def is_signed(reader: PdfReader) -> bool:
    fields = walk(listed(entry(reader.root_object, "/AcroForm", "/Fields")))
    return "/Perms" in reader.root_object or any(entry(x, "/V", "/ByteRange") for x in fields)


def _pairs(tree: Any, key: str) -> Iterator[tuple[Any, Any]]:
    """The keys and values of a name tree or a number tree."""
    for node in walk([tree]):
        items = entry(node, key, default=[])
        yield from zip(map(resolved, items[::2]), items[1::2], strict=False)


class Merger(Copier):
    def __init__(self, reader: PdfReader, file: PdfFile, catalogue: Catalogue) -> None:
        super().__init__(reader, file)
        self._catalogue, self._root = catalogue, reader.root_object
        self._is_first = not catalogue.entries
        self._destinations = dict(entry(self._root, "/Dests", default={}).items())
        self._destinations |= _pairs(entry(self._root, "/Names", "/Dests"), "/Names")
        self._copy_clear_metadata()

    def _copy_clear_metadata(self) -> None:
        """An encrypted file may leave its XMP in the clear, which pypdf would decrypt."""
        lock, metadata = entry(self.reader.trailer, "/Encrypt"), dict.get(self._root, "/Metadata")
        if metadata and getattr(entry(lock, "/EncryptMetadata"), "value", True) is False:
            with undecrypted(self.reader):
                self.value(metadata)
                self.flush()

    def keep_encryption(self) -> None:
        """Encrypt the new file with the input's key. It can then hold no other input."""
        trailer = self.reader.trailer
        self._catalogue.trailer = {"Encrypt": self.file.add(self.value(entry(trailer, "/Encrypt")))}
        self.flush()
        self._catalogue.trailer["ID"] = self.value(entry(trailer, "/ID"))
        self.file.cipher = cipher_of(self.reader)

    def merge(self, numbers: list[int], layers: Iterable[TextLayer]) -> None:
        catalogue, originals = self._catalogue, list(self.reader.pages)
        for node in walk([dict.get(self._root, "/Pages")]):
            if isinstance(node, IndirectObject):
                self.refs[node.idnum] = "null"
        if root := getattr(self._root, "indirect_reference", None):
            self.refs[root.idnum] = "null"
        pages = [(originals[number - 1], self.file.reserve()) for number in numbers]
        for page, ref in pages:
            if page.indirect_reference:
                self.refs[page.indirect_reference.idnum] = ref
        fields = self._fields([page for page, _ in pages], whole=len(pages) == len(originals))
        descriptor = write_descriptor(self.file)
        for (page, ref), layer in zip(pages, layers, strict=True):
            own = {**page, "/Parent": catalogue.tree, "/Type": "/Page"}
            entries = overlaid(self, own, layer, descriptor) if layer.content else self.value(own)
            self.file.add(entries, ref)
            self.flush()
        self._add_labels(numbers)
        catalogue.pages += [ref for _, ref in pages]
        catalogue.bookmarks += self._bookmarks(entry(self._root, "/Outlines"), set())
        self._add_attachments()
        _join(catalogue.entries, self._entries(fields))
        if self._is_first:
            catalogue.info = self.dictionary(entry(self.reader.trailer, "/Info", default={}))
        self.flush()

    def dictionary(self, entries: Any) -> Dictionary:
        if not self._is_first:  # The names of places, and the tags, are those of the first input.
            entries = {k: v for k, v in entries.items() if not k.startswith("/StructParent")}
            key = "/D" if entry(entries, "/S") == "/GoTo" else "/Dest"
            if key in entries:
                entries[key] = self._destination(entries[key])
        return super().dictionary(entries)

    def _destination(self, destination: Any) -> Any:
        destination = resolved(destination)
        if isinstance(destination, str | bytes):
            destination = resolved(self._destinations.get(destination))
        return entry(destination, "/D") if isinstance(destination, dict) else destination

    def _entries(self, fields: list[Any]) -> Dictionary:
        root = self._root
        entries: dict[str, Any] = {"/Type": "/Catalog"}
        if self._is_first:
            entries |= {key: item for key, item in root.items() if key not in _NOT_COPIED}
            names = entry(root, "/Names", default={})
            if kept := {key: item for key, item in names.items() if key != "/EmbeddedFiles"}:
                entries["/Names"] = kept
        if form := entry(root, "/AcroForm"):
            resources = {key: resolved(x) for key, x in entry(form, "/DR", default={}).items()}
            entries["/AcroForm"] = {**_opened(form), "/DR": resources, "/Fields": fields}
        if layers := entry(root, "/OCProperties"):
            groups, state = listed(entry(layers, "/OCGs")), _opened(entry(layers, "/D", default={}))
            if resolved(state.pop("/BaseState", None)) == "/OFF":  # it would hide others' layers
                state["/OFF"] = [group for group in groups if group not in state.get("/ON", ())]
            entries["/OCProperties"] = {**layers, "/OCGs": groups, "/D": state}
        return self.dictionary(entries)

    def _fields(self, pages: list[Any], *, whole: bool) -> list[Any]:
        """Those on these pages. One with the name of an earlier input's would share its value."""
        annotations = (each for page in pages for each in listed(entry(page, "/Annots")))
        shown = {each.idnum for each in annotations if isinstance(each, IndirectObject)}
        fields, names = [], set()
        for field in listed(entry(self._root, "/AcroForm", "/Fields")):
            if not whole and not any(getattr(x, "idnum", 0) in shown for x in walk([field])):
                continue
            fields.append(field)
            name = str(entry(field, "/T", default=""))
            if name and name in self._catalogue.field_names and isinstance(field, IndirectObject):
                choices = (f"{name}-{count}" for count in itertools.count(2))
                name = next(each for each in choices if each not in self._catalogue.field_names)
                self.changes[field.idnum] = {"/T": text_string(name)}
            names.add(name)
        self._catalogue.field_names |= names
        return fields

    def _add_labels(self, numbers: list[int]) -> None:
        ranges = dict(_pairs(entry(self._root, "/PageLabels"), "/Nums"))
        starts = sorted(ranges)
        for place, number in enumerate(numbers, len(self._catalogue.pages)):
            if at := bisect(starts, number - 1):
                start, label = starts[at - 1], ranges[starts[at - 1]]
                style = {key: entry(label, key) for key in ("/S", "/P") if entry(label, key)}
                count = int(entry(label, "/St", default=1)) + number - 1 - start
                self._catalogue.labels[place] = self.dictionary(style), count

    def _add_attachments(self) -> None:
        for key, file in _pairs(entry(self._root, "/Names", "/EmbeddedFiles"), "/Names"):
            name = self.value(key)
            while name in self._catalogue.attachments:
                name += b"\0_" if name.startswith(b"\xfe\xff") else b"_"
            self._catalogue.attachments[name] = self.value(file)

    def _bookmarks(self, parent: Any, seen: set[int]) -> list[Bookmark]:
        """One whose page is left out gives way to its children."""
        found = []
        item = entry(parent, "/First")
        while item and id(item) not in seen:
            seen.add(id(item))
            children = self._bookmarks(item, seen)
            target = self._destination(entry(item, "/Dest") or entry(item, "/A", "/D"))
            page = target[0] if isinstance(target, list) and target else None
            if isinstance(page, IndirectObject) and self.refs.get(page.idnum) == "null":
                found += children
            else:
                own = self.dictionary({k: v for k, v in item.items() if k in _BOOKMARK_KEYS})
                found.append(Bookmark(own, children, entry(item, "/Count", default=0) > 0))
            item = entry(item, "/Next")
        return found


def _opened(dictionary: Any) -> dict[str, Any]:
    """With the lists that get joined in place of references to them."""
    return {k: listed(v) if k[1:] in _JOINED_LISTS else v for k, v in dictionary.items()}


def _join(ours: Dictionary, theirs: Dictionary) -> None:
    for key, value in theirs.items():
        if key not in ours or (key == "NeedAppearances" and value == "true"):
            ours[key] = value
        elif isinstance(ours[key], dict) and isinstance(value, dict):
            _join(ours[key], value)
        elif key in _JOINED_LISTS:
            ours[key] += value
