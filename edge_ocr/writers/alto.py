"""ALTO 4, with a glyph and its variants for each character."""

from edge_ocr.files.document import Document
from edge_ocr.result import Block, Box, Char, Line, Page
from edge_ocr.writers import Writer, label
from edge_ocr.writers.words import Word, words, xml_escape

_HEAD = """<?xml version="1.0" encoding="UTF-8"?>
<alto xmlns="http://www.loc.gov/standards/alto/ns-v4#"
 xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"
 xsi:schemaLocation="http://www.loc.gov/standards/alto/ns-v4# \
http://www.loc.gov/standards/alto/v4/alto-4-2.xsd">
<Description>
<MeasurementUnit>pixel</MeasurementUnit>
<sourceImageInformation><fileName>{name}</fileName></sourceImageInformation>
<Processing ID="ocr">
<processingSoftware><softwareName>edge-ocr</softwareName></processingSoftware>
</Processing>
</Description>
<Layout>
"""


class AltoWriter(Writer):
    def _write_page(self, page: Page, document: Document) -> None:
        key = self.page_count + 1
        if not self.page_count:
            self.stream.write(_HEAD.format(name=xml_escape(label(document))).encode())
        self.stream.write(
            f'<Page ID="page_{key}" PHYSICAL_IMG_NR="{key}" '
            f'WIDTH="{page.width}" HEIGHT="{page.height}">\n'
            f"<PrintSpace {_place((0, 0, page.width, page.height))}>\n".encode()
        )
        for index, block in enumerate(page.blocks, 1):
            self.stream.write(_block(block, f"{key}_{index}", page.angle).encode())
        self.stream.write(b"</PrintSpace>\n</Page>\n")

    def finish(self) -> None:
        if not self.page_count:  # The schema wants a page.
            empty = '<Page ID="page_1" PHYSICAL_IMG_NR="1"/>\n'
            self.stream.write((_HEAD.format(name="") + empty).encode())
        self.stream.write(b"</Layout>\n</alto>\n")


def _place(box: Box) -> str:
    return f'HPOS="{box[0]}" VPOS="{box[1]}" WIDTH="{box[2] - box[0]}" HEIGHT="{box[3] - box[1]}"'


def _block(block: Block, key: str, angle: float) -> str:
    rotation = f' ROTATION="{angle:.2f}"' if angle else ""

    def text_block(lines: list[Line], box: Box, name: str) -> str:
        content = "".join(map(_line, lines))
        return f'<TextBlock ID="{name}" {_place(box)}{rotation}>\n{content}</TextBlock>\n'

    if not block.table:
        return text_block(block.lines, block.box, f"block_{key}")
    cells = "".join(
        text_block(
            [block.lines[index] for index in cell.line_indices],
            cell.box,
            f"cell_{key}_{cell.row + 1}_{cell.column + 1}",
        )
        for cell in block.table.cells
    )
    opening = f'<ComposedBlock ID="block_{key}" TYPE="table" {_place(block.box)}>'
    return f"{opening}\n{cells}</ComposedBlock>\n"


def _line(line: Line) -> str:
    strings = "<SP/>\n".join(map(_string, words(line)))
    return f"<TextLine {_place(line.box)}>\n{strings}</TextLine>\n" if strings else ""


def _string(word: Word) -> str:
    return (
        f'<String CONTENT="{xml_escape(word.text)}" {_place(word.box)} WC="{word.confidence:.3f}">'
        f"\n{''.join(map(_glyph, word.chars))}</String>\n"
    )


def _glyph(char: Char) -> str:
    variants = "".join(
        f'<Variant CONTENT="{xml_escape(text)}" VC="{confidence:.3f}"/>'
        for text, confidence in char.alternatives
    )
    return (
        f'<Glyph CONTENT="{xml_escape(char.text)}" {_place(char.box)} '
        f'GC="{char.confidence:.3f}">{variants}</Glyph>\n'
    )
