"""Pictures of text together with their exact result trees, so that writers need no recogniser."""

import io
import math

from pages import LINES, font
from PIL import Image, ImageDraw

from edge_ocr.files.document import Document
from edge_ocr.profiles import load_profile
from edge_ocr.result import Block, Cell, Char, Line, Page, Table
from edge_ocr.writers import FORMATS

EM = 32


def box_around(points):
    xs, ys = zip(*points, strict=True)
    return math.floor(min(xs)), math.floor(min(ys)), math.ceil(max(xs)), math.ceil(max(ys))


def typeset(texts=LINES, angle=0.0, vertical=False, size=(900, 800)):
    """The picture and its Page. `angle` turns the text counter-clockwise about the middle."""
    picture = Image.new("L", size, 255)
    draw, face = ImageDraw.Draw(picture), font(EM)
    middle = complex(*size) / 2
    turn = complex(math.cos(math.radians(angle)), -math.sin(math.radians(angle)))

    def quad(x0, y0, x1, y1):
        corners = ((x0, y0), (x1, y0), (x1, y1), (x0, y1))
        turned = ((complex(*corner) - middle) * turn + middle for corner in corners)
        return tuple((point.real, point.imag) for point in turned)

    lines = []
    for row, text in enumerate(texts):
        left, top = (600 - row * 50, 100) if vertical else (150, 300 + row * 50)
        x, y, chars = left, top, []
        for char in text:
            width = EM if vertical else face.getlength(char)
            draw.text((x, y + 0.88 * EM), char, 0, face, anchor="ls")
            chars.append(Char(char, box_around(quad(x, y, x + width, y + EM)), 0.99))
            x, y = (x, y + EM) if vertical else (x + width, y)
        corners = quad(left, top, x + EM, y) if vertical else quad(left, top, x, y + EM)
        lines.append(Line(text, box_around(corners), 0.99, chars, corners, vertical))
    block = Block(box_around([corner for line in lines for corner in line.quad]), lines)
    page = Page(*size, [block], angle=angle, dpi=(144, 144))
    return picture.rotate(angle, Image.Resampling.BILINEAR, fillcolor=255), page


def table_page(rows):
    """A page with one table. In the first row, the first cell spans two columns."""
    picture, page = typeset([text for row in rows for text in row])
    block = page.blocks[0]
    cells = []
    for row, texts in enumerate(rows):
        for at, text in enumerate(texts):
            column, span = (at, 1) if row else ((at + 1, 1) if at else (0, 2))
            cells.append(
                Cell(row, column, 1, span, block.lines[len(cells)].box, text, [len(cells)])
            )
    block.table, block.role = Table(len(rows), max(map(len, rows)), cells), "table"
    return picture, page


def block_of(texts, role="text", left=0, top=0, size=20):
    """A block with no picture. Leading spaces indent a line, and ASCII is half as wide as hanzi."""
    lines = []
    for row, text in enumerate(texts):
        x, y, chars = left, top + row * size * 3 // 2, []
        for char in text:
            width = size // 2 if char.isascii() else size
            if chars or char != " ":
                chars.append(Char(char, (x, y, x + width, y + size), 0.99))
            x += width
        start = chars[0].box[0]
        quad = (start, y), (x, y), (x, y + size), (start, y + size)
        lines.append(Line(text.lstrip(" "), box_around(quad), 0.99, chars, quad))
    return Block(box_around([corner for line in lines for corner in line.quad]), lines, role=role)


def table_of(rows, spans=None):
    """A table's block. `spans` maps a place to its rows and columns; None fills what it covers."""
    lines, cells = [], []
    for row, texts in enumerate(rows):
        for column, text in enumerate(texts):
            if text is not None:
                x, y = 200 * column, 40 * row
                own = block_of([text], left=x, top=y).lines if text else []
                span = (spans or {}).get((row, column), (1, 1))
                indices = [len(lines)] if own else []
                cells.append(Cell(row, column, *span, (x, y, x + 200, y + 40), text, indices))
                lines += own
    table = Table(len(rows), len(rows[0]), cells)
    return Block((0, 0, 200 * table.columns, 40 * table.rows), lines, table)


def page_of(*blocks, number=1):
    return Page(1200, 1600, list(blocks), number)


def encoded(picture, format="PNG", **options):
    stream = io.BytesIO()
    picture.save(stream, format, **options)
    return stream.getvalue()


def document_of(source, name="scan.png"):
    return Document(source, load_profile("desktop"), name)


def written(format, source, *pages, name="scan.png"):
    stream = io.BytesIO()
    FORMATS[format].write(stream, pages, document_of(source, name))
    return stream.getvalue()
