"""A font that draws nothing, and whose codes stand for a character at a given width.

With the width in the code, a whole line is one run of touching glyphs that each lie on their
ink. Viewers then have no gap to mistake for a space.
"""

import struct

from edge_ocr.writers.pdf.file import PdfFile, Ref

UNITS_PER_EM = 1000
WIDTH_STEP = 50
"""Widths are multiples of this, so that a character needs few codes."""
MAX_CODES = 0xFFFF
_GLYPHS = 61  # Up to 3 em; a wider code takes the widest.
_CMAP_BLOCK = 100  # The most entries that a CMap allows in one block.

_TO_UNICODE = """/CIDInit /ProcSet findresource begin 12 dict begin begincmap
/CIDSystemInfo <</Registry (Adobe) /Ordering (UCS) /Supplement 0>> def
/CMapName /Adobe-Identity-UCS def /CMapType 2 def
1 begincodespacerange <0000> <FFFF> endcodespacerange
{}endcmap CMapName currentdict /CMap defineresource pop end end
"""


class PageFont:
    """The codes that one page uses."""

    def __init__(self) -> None:
        self.codes: dict[tuple[str, int], int] = {}

    def code(self, text: str, width: int) -> int:
        return self.codes.setdefault((text, width), len(self.codes) + 1)

    def write(self, file: PdfFile, descriptor: Ref) -> Ref:
        entries = [
            f"<{code:04x}><{text.encode('utf-16-be').hex()}>\n"
            for (text, _), code in self.codes.items()
        ]
        blocks = (entries[at : at + _CMAP_BLOCK] for at in range(0, len(entries), _CMAP_BLOCK))
        cmap = "".join(f"{len(block)} beginbfchar\n{''.join(block)}endbfchar\n" for block in blocks)
        widths = [width for _, width in self.codes]
        glyphs = {
            "Type": "/Font",
            "Subtype": "/CIDFontType2",
            "BaseFont": "/GlyphLessFont",
            "CIDSystemInfo": {"Registry": b"Adobe", "Ordering": b"Identity", "Supplement": 0},
            "FontDescriptor": descriptor,
            "W": [1, widths],
            "CIDToGIDMap": file.add_deflated(b"".join(map(_glyph_for, [0, *widths]))),
        }
        return file.add(
            {
                "Type": "/Font",
                "Subtype": "/Type0",
                "BaseFont": "/GlyphLessFont",
                "Encoding": "/Identity-H",
                "DescendantFonts": [file.add(glyphs)],
                "ToUnicode": file.add_deflated(_TO_UNICODE.format(cmap).encode()),
            }
        )


def _glyph_for(width: int) -> bytes:
    return min(width // WIDTH_STEP, _GLYPHS - 1).to_bytes(2)


def write_descriptor(file: PdfFile) -> Ref:
    """What the fonts of all pages share. The em square stands on the baseline."""
    program = _true_type()
    return file.add(
        {
            "Type": "/FontDescriptor",
            "FontName": "/GlyphLessFont",
            "Flags": 4,
            "FontBBox": [0, 0, (_GLYPHS - 1) * WIDTH_STEP, UNITS_PER_EM],
            "ItalicAngle": 0,
            "Ascent": UNITS_PER_EM,
            "Descent": -1,  # Poppler takes 0 for "unknown".
            "CapHeight": UNITS_PER_EM,
            "StemV": 80,
            "FontFile2": file.add_deflated(program, Length1=len(program)),
        }
    )


def _true_type() -> bytes:
    """A TrueType font with the tables that PDF asks for. Glyph n is n width steps wide.

    Pdfium selects by a glyph's outline, so each is the diagonal of its box: extent, but no area.
    Glyph 0 is a point, which pdfium passes over.
    """
    em, version = UNITS_PER_EM, 0x10000
    widths = range(0, _GLYPHS * WIDTH_STEP, WIDTH_STEP)
    widest = widths[-1]
    boxes = [(width, em if width else 0) for width in widths]
    glyphs = [struct.pack(">5hHH2B4h", 1, 0, 0, x, y, 1, 0, 1, 1, 0, x, 0, y) for x, y in boxes]
    head = version, version, 0x5F0F3CF5, 3, em, 0, 0, widest, em
    tables = {
        b"glyf": b"".join(glyphs),
        b"head": struct.pack(">II4xIHH16x4h10x", *head),
        b"hhea": struct.pack(">Ihh2xH4xhh14xH", version, em, -1, widest, widest, 1, _GLYPHS),
        b"hmtx": b"".join(struct.pack(">H2x", width) for width in widths),
        b"loca": b"".join((n * len(glyphs[0]) // 2).to_bytes(2) for n in range(_GLYPHS + 1)),
        b"maxp": struct.pack(">I3H4xH16x", version, _GLYPHS, 2, 1, 1),
    }
    directory = struct.pack(">I4H", version, len(tables), 64, 2, 16 * len(tables) - 64)
    start = len(directory) + 16 * len(tables)
    body = b""
    for tag, table in tables.items():
        padded = table + bytes(-len(table) % 4)
        checksum = sum(word for (word,) in struct.iter_unpack(">I", padded)) % 2**32
        directory += struct.pack(">4sIII", tag, checksum, start + len(body), len(table))
        body += padded
    return directory + body
