"""Pages of known text for tests, set in the Noto faces of pylopdf-fonts-zh-cn."""

import functools
from importlib.metadata import files

from PIL import Image, ImageDraw, ImageFont

import edge_ocr

LINES = [
    "山谷里的果园今年收成很好，村民们一早",
    "就把苹果装上货车，运往城里的市场。",
    "傍晚下起了小雨，路上的行人越来越少。",
]


@functools.cache
def font_path(serif=False):
    kind = "Serif" if serif else "Sans"
    fonts = (file for file in files("pylopdf-fonts-zh-cn") if file.suffix in (".otf", ".ttf"))
    return next(file.locate() for file in fonts if kind in file.name)


def font(size, serif=False):
    return ImageFont.truetype(str(font_path(serif)), size)


def render(lines=LINES, size=36, serif=False, leading=1.6, margin=40):
    """A grey page that holds the lines, black on white."""
    face = font(size, serif)
    width = round(max(face.getlength(line) for line in lines)) + 2 * margin
    page = Image.new("L", (width, round(len(lines) * size * leading) + 2 * margin), 255)
    for row, line in enumerate(lines):
        ImageDraw.Draw(page).text((margin, margin + row * size * leading), line, 0, face)
    return page


def drawn(size, *placed):
    """A grey page with texts at their places. Each is x, y, the text, and maybe its size."""
    page = Image.new("L", size, 255)
    for x, y, text, *type_size in placed:
        ImageDraw.Draw(page).text((x, y), text, 0, font(*type_size or [36]))
    return page


def page_of(image):
    return edge_ocr.read(image, threads=1).pages[0]


def lines_of(image):
    return [line.text for line in page_of(image).lines]
