"""CommonMark with GitHub's tables. Running heads are left out."""

import re
from typing import BinaryIO

from edge_ocr.arrange.roles import BULLET
from edge_ocr.arrange.spacing import needs_space
from edge_ocr.files.document import Document
from edge_ocr.result import Page, Table
from edge_ocr.writers import Writer
from edge_ocr.writers.flow import Part, parts_of, printable

# The last two would turn an address into a link, in which a backslash shows.
_INLINE_MARK = re.compile(r"[\\`*_\[\]<>&|~$#]|:(?=//)|(?<=www)\.")
_LEADING_MARK = re.compile(r"^(\d*)((?<=\d)[.)](?=\s|$)|(?<!\d)[-+=:])")
_NUMBERED = re.compile(r"([1-9]\d?)\.(?!\d)\s*(?=\S)")


class MarkdownWriter(Writer):
    """A part's line is ended only when the next part comes, since a paragraph may go on."""

    def __init__(self, stream: BinaryIO) -> None:
        super().__init__(stream)
        self._last: Part | None = None
        self._next_page = ("", 0)

    def _write_page(self, page: Page, document: Document) -> None:
        follows = (document.name, page.number) == self._next_page
        self._next_page = document.name, page.number + 1
        parts = [part for part in parts_of(page) if part.kind not in ("header", "footer")]
        for at, part in enumerate(parts):
            if not self._last:
                lead = ""
            elif follows and not at and self._last.runs_into(part):
                lead = " " * needs_space(self._last.texts[0], part.texts[0])
            elif self._last.kind == part.kind == "list":
                lead = "\n\n<!-- -->\n\n"  # or the second would take its numbers from the first
            else:
                lead = "\n\n"
            self.stream.write((lead + _markdown(part)).encode())
            self._last = part

    def finish(self) -> None:
        if self._last:
            self.stream.write(b"\n")


def _markdown(part: Part) -> str:
    if part.table:
        return _table(part.table)
    if part.kind == "title":
        return f"{'#' * part.level} {_inline(part.texts[0])}"
    if part.kind == "list":
        return "\n".join(_items(part.texts))
    if part.kind == "program":
        program = "\n".join(part.texts)
        fence = "`" * max([3, *(len(run) + 1 for run in re.findall("`+", program))])
        return f"{fence}\n{program}\n{fence}"
    return "  \n".join(map(_line, part.texts))


def _items(texts: list[str]) -> list[str]:
    """A renderer counts for itself, so only numbers that run on by one become its numbers."""
    marks = [mark for text in texts if (mark := _NUMBERED.match(text))]
    if len(marks) == len(texts) and len({int(mark[1]) - at for at, mark in enumerate(marks)}) == 1:
        return [f"{mark[1]}. {_line(mark.string[mark.end() :])}" for mark in marks]
    return [
        f"- {_line(text[bullet.end() :] if (bullet := BULLET.match(text)) else text)}"
        for text in texts
    ]


def _table(table: Table) -> str:
    head, *body = ([_inline(printable(text).strip()) for text in row] for row in table.grid())
    return "\n".join(f"| {' | '.join(row)} |" for row in (head, ["---"] * len(head), *body))


def _line(text: str) -> str:
    return _LEADING_MARK.sub(r"\1\\\2", _inline(text))


def _inline(text: str) -> str:
    return _INLINE_MARK.sub(r"\\\g<0>", text)
