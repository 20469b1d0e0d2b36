"""Lay our text on an original page, in place of the invisible text that it had."""

import re
from typing import Any

from pypdf.generic import ContentStream, StreamObject

from edge_ocr.files.pdf.objects import entry, forget, listed, rotation, shown_box
from edge_ocr.writers.pdf.file import Dictionary, Matrix, Ref, serialise
from edge_ocr.writers.pdf.importing import Importer, new_stream
from edge_ocr.writers.pdf.text_layer import TextLayer

Operation = tuple[Any, bytes]

_INVISIBLE = 3
_SETS_INVISIBLE = re.compile(rb"3(?:\.0*)?\s+Tr")
_SHOWS = (b"Tj", b"TJ", b"'", b'"')
_MOVES = (b"BT", b"ET", b"Td", b"TD", b"Tm", b"T*", b"'", b'"')
_MAX_FORM_DEPTH = 8


def overlaid(importer: Importer, page: Any, layer: TextLayer, descriptor: Ref) -> Dictionary:
    """The page's entries. What they newly refer to is written."""
    resources = entry(page, "/Resources", default={})
    contents = listed(dict.get(page, "/Contents"))
    remover = _Remover(importer, layer.replaces_buried)
    data, objects = remover.cleaned(entry(page, "/Contents"), resources, 0, 0)
    if data is not None:
        contents = [new_stream(data, {})]
    name = "/OcrText"
    while name in objects:
        name += "_"
    # As a form, its fonts' names cannot clash with the page's own.
    objects[name] = importer.file.add_deflated(
        layer.content.encode(),
        Type="/XObject",
        Subtype="/Form",
        BBox=[0, 0, *layer.points],
        Matrix=[f"{each:.9f}" for each in _placement(page, layer)],
        Resources=layer.write_fonts(importer.file, descriptor),
    )
    # First, where no state that the original leaves behind can move it.
    contents.insert(0, importer.file.add_stream({}, [f"{name} Do\n".encode()]))
    resources = {**resources, "/XObject": objects}
    return importer.dictionary({**page, "/Resources": resources, "/Contents": contents})


def _placement(page: Any, layer: TextLayer) -> Matrix:
    """From the layer, which is upright as the page is shown, to the page's own space."""
    left, bottom, right, top = shown_box(page)
    width, height = right - left, top - bottom
    across, up = layer.points
    matrices: dict[int, Matrix] = {
        0: (width / across, 0, 0, height / up, left, bottom),
        90: (0, height / across, -width / up, 0, right, bottom),
        180: (-width / across, 0, 0, -height / up, right, top),
        270: (0, -height / across, width / up, 0, left, top),
    }
    return matrices[rotation(page)]


class _Remover:
    """Takes out text that is set as invisible; while `buried`, all text up to the first picture."""

    def __init__(self, importer: Importer, buried: bool) -> None:
        self._importer, self._buried = importer, buried

    def cleaned(
        self, contents: Any, resources: Any, mode: int, depth: int
    ) -> tuple[bytes | None, dict[str, Any]]:
        """The content, or None if it stays as it is; and the XObjects, with changed forms."""
        objects = dict(entry(resources, "/XObject", default={}).items())
        stream = ContentStream(contents, self._importer.reader)
        data = stream.get_data()
        for part in listed(contents):
            forget(self._importer.reader, entry(part))
        if self._buried or mode == _INVISIBLE or _SETS_INVISIBLE.search(data):
            operations = stream.operations
        else:  # Parsing is slow, and only the forms are left to look at.
            names = re.findall(rb"(/[^\s/]+)\s+Do\b", data)
            operations = [([name.decode("latin-1")], b"Do") for name in dict.fromkeys(names)]
        hidden, modes, layers, looked_at = set(), [], [], {}
        for at, (operands, operator) in enumerate(operations):
            if operator == b"q":
                modes.append(mode)
            elif operator == b"Q" and modes:
                mode = modes.pop()
            elif operator == b"Tr" and operands:
                mode = operands[0]
            elif operator in (b"BMC", b"BDC"):
                layers.append(operands[:1] == ["/OC"])
            elif operator == b"EMC" and layers:
                layers.pop()
            elif operator in _SHOWS and (mode == _INVISIBLE or (self._buried and not any(layers))):
                hidden.add(at)
            elif operator == b"INLINE IMAGE":
                self._buried = False
            elif operator == b"Do" and operands and operands[0] in objects:
                name = operands[0]
                if name not in looked_at:
                    looked_at[name] = objects[name], mode
                    objects[name] = self._form(objects[name], resources, mode, any(layers), depth)
                elif mode != looked_at[name][1]:  # what was invisible there may show here
                    objects[name] = looked_at[name][0]
        kept = _without(operations, hidden)
        return (b"\n".join(map(self._written, kept)) if kept != operations else None), objects

    def _form(self, original: Any, resources: Any, mode: int, in_layer: bool, depth: int) -> Any:
        form = entry(original)
        if not isinstance(form, StreamObject):
            return original
        forget(self._importer.reader, form)
        if entry(form, "/Subtype") != "/Form" or depth == _MAX_FORM_DEPTH:
            self._buried = False
            return original
        if self._buried and (in_layer or "/OC" in form):
            return _Remover(self._importer, False)._form(original, resources, mode, False, depth)
        own = entry(form, "/Resources", default=resources)
        data, objects = self.cleaned(form, own, mode, depth + 1)
        if data is None and not any(isinstance(each, Ref) for each in objects.values()):
            return original
        changed = new_stream(form.get_data() if data is None else data, form)
        entries = self._importer.dictionary({**changed, "/Resources": {**own, "/XObject": objects}})
        return self._importer.file.add_stream(entries, [changed.get_data()])

    def _written(self, operation: Operation) -> bytes:
        operands, operator = operation
        if operator == b"INLINE IMAGE":
            settings = serialise(self._importer.value(operands["settings"]))[2:-2]
            return b"BI %s ID %s\nEI" % (settings.encode("latin-1"), operands["data"])
        tokens = (serialise(self._importer.value(operand)) for operand in operands)
        return b" ".join((*(token.encode("latin-1") for token in tokens), operator))


def _without(operations: list[Operation], hidden: set[int]) -> list[Operation]:
    """Hidden text stays only where visible text goes on from its end."""
    kept: list[Operation] = []
    needed = False
    for at in reversed(range(len(operations))):
        operands, operator = operations[at]
        if at not in hidden or needed:
            kept.append(operations[at])
            needed |= operator in _SHOWS
        elif operator in _MOVES:
            kept.append(([], b"T*"))
            kept += [([each], name) for each, name in zip(operands[:-1], (b"Tw", b"Tc"))]  # noqa: B905
        needed &= operator not in _MOVES
    return kept[::-1]
