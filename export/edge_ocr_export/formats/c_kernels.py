"""The portable kernels' sources as one flat folder, which a compiler takes with *.c."""

import re
from pathlib import Path, PurePosixPath

from edge_ocr import native

SOURCES = (
    "find/pyramid.c",
    "find/strip.c",
    "find/zones.c",
    "network/network.c",
    "ops/ops_portable.c",
    "recognise/frames.c",
    "recognise/glyph.c",
    "recognise/match.c",
    "recognise/pitch.c",
    "recognise/search.c",
)
# Programs that use the line model link these from where they are, so they are not copied.
LINE_MODEL_SOURCES = ("line_model/arcs.c", "line_model/path.c")

_FOLDER = Path(native.__file__).parent
_INCLUDE = re.compile(r'^#include "(?:.+/)?(.+)"', re.MULTILINE)


def _text(path: str) -> str:
    return (_FOLDER / path).read_text("utf-8")


def _headers(path: str) -> list[str]:
    return [found[0].split('"')[1] for found in _INCLUDE.finditer(_text(path))]


def kernel_files() -> dict[str, bytes]:
    """The sources with their headers, and the paths by which LINE_MODEL_SOURCES look for theirs."""
    linked = [header for source in LINE_MODEL_SOURCES for header in _headers(source)]
    wanted = list(dict.fromkeys([*SOURCES, *linked]))
    for path in wanted:  # grows as headers are found
        wanted += [header for header in _headers(path) if header not in wanted]
    files = {PurePosixPath(p).name: _INCLUDE.sub(r'#include "\1"', _text(p)) for p in wanted}
    files |= {p: f'#include "../{PurePosixPath(p).name}"\n' for p in linked if "/" in p}
    return {name: text.encode() for name, text in files.items()}
