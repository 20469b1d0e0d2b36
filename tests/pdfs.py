"""PDFs made for tests, and what PDFium, poppler and qpdf make of them."""

import io
import shutil
import subprocess
import zlib

import numpy as np
import pytest
from pages import font
from PIL import Image, ImageDraw

from edge_ocr.files.document import Document
from edge_ocr.writers import FORMATS
from edge_ocr.writers.pdf.file import PdfFile

pdfium = pytest.importorskip("pypdfium2")
pypdf = pytest.importorskip("pypdf")

HELVETICA = {"Type": "/Font", "Subtype": "/Type1", "BaseFont": "/Helvetica"}
_GLYPH_PIXELS = 64


class Maker:
    """Builds a PDF from operators. Its fonts are Type 3, so that their maps can be made wrong."""

    def __init__(self):
        self._stream = io.BytesIO()
        self.file = PdfFile(self._stream.write)
        self._tree, self.pages = self.file.reserve(), []
        self._fonts = {"H": HELVETICA}
        self._codes, self._maps = {}, {}
        self._objects, self.resources = {}, {}
        self._font_table = self.file.reserve()

    def text(self, text, x, y, size=14, mapping=None, matrix="1 0 0 1"):
        """Operators that set `text`. With `mapping`, it is in a font that says other characters."""
        name = "T" if mapping is None else f"M{id(mapping)}"
        codes = self._codes.setdefault(name, {})
        self._maps[name] = mapping or str
        shown = bytes(codes.setdefault(char, len(codes) + 33) for char in text).hex()
        return f"BT /{name} {size} Tf {matrix} {x} {y} Tm <{shown}> Tj ET "

    def lines(self, lines, x, y, size=14, **options):
        rows = enumerate(lines)
        return "".join(self.text(text, x, y - 1.6 * size * n, size, **options) for n, text in rows)

    def add_font(self, name, entries):
        self._fonts[name] = entries

    def image(self, picture, box, data=None, **entries):
        """Operators that paint `picture` at x, y, width and height, or by a matrix."""
        space = {"1": "/DeviceGray", "L": "/DeviceGray", "RGB": "/DeviceRGB"}.get(picture.mode)
        stored = {
            "Subtype": "/Image",
            "Width": picture.width,
            "Height": picture.height,
            "ColorSpace": space,
            "BitsPerComponent": 1 if picture.mode == "1" else 8,
            "Filter": "/FlateDecode",
        }
        ref = self.file.add_stream(stored | entries, [data or zlib.compress(picture.tobytes())])
        self._objects[name := f"X{len(self._objects)}"] = self.last_image = ref
        matrix = box if len(box) == 6 else (box[2], 0, 0, box[3], *box[:2])
        return f"q {' '.join(map(str, matrix))} cm /{name} Do Q "

    def form(self, content, matrix=(1, 0, 0, 1, 0, 0)):
        resources = {"Font": self._font_table, "XObject": dict(self._objects)}
        entries = {"Subtype": "/Form", "BBox": [0, 0, 999, 999], "Matrix": matrix}
        ref = self.file.add_deflated(content.encode("latin-1"), **entries, Resources=resources)
        self._objects[name := f"X{len(self._objects)}"] = ref
        return f"/{name} Do "

    def page(self, content, size=(400, 300), ref=None, **entries):
        resources = {"Font": self._font_table, "XObject": self._objects, **self.resources}
        entries |= {"Type": "/Page", "Parent": self._tree, "MediaBox": [0, 0, *size]}
        contents = self.file.add_deflated(content.encode("latin-1"))
        entries |= {"Resources": resources, "Contents": contents}
        self.pages.append(self.file.add(entries, ref))
        self._objects = {}
        return self

    def data(self, info=None, **catalogue):
        made = {name: self._type_3(codes, self._maps[name]) for name, codes in self._codes.items()}
        self.file.add(self._fonts | made, self._font_table)
        self.file.add({"Type": "/Pages", "Kids": self.pages, "Count": len(self.pages)}, self._tree)
        root = self.file.add({"Type": "/Catalog", "Pages": self._tree, **catalogue})
        self.file.finish({"Root": root, "Info": self.file.add(info or {})})
        return self._stream.getvalue()

    def _type_3(self, codes, mapping):
        em, face = _GLYPH_PIXELS, font(_GLYPH_PIXELS)
        widths = [round(face.getlength(char)) for char in codes]
        shapes = {}
        for (char, code), width in zip(codes.items(), widths, strict=True):
            glyph = Image.new("1", (em, em), 1)
            ImageDraw.Draw(glyph).text((0, 56), char, 0, face, anchor="ls")
            shapes[f"g{code}"] = self.file.add_deflated(
                f"{width} 0 0 -8 {width} 56 d1 {em} 0 0 {em} 0 -8 cm BI /IM true /W {em} /H {em}"
                f" /F /AHx ID {glyph.tobytes().hex()}> EI".encode()
            )
        pairs = (
            f"<{n:02x}><{mapping(char).encode('utf-16-be').hex()}>" for char, n in codes.items()
        )
        cmap = (
            "begincmap 1 begincodespacerange <00> <ff> endcodespacerange"
            f" {len(codes)} beginbfchar {' '.join(pairs)} endbfchar endcmap"
        )
        entries = {
            "Type": "/Font",
            "Subtype": "/Type3",
            "FontBBox": [0, -8, em, 56],
            "FontMatrix": [str(1 / em), 0, 0, str(1 / em), 0, 0],
            "CharProcs": shapes,
            "Encoding": {"Differences": [33, *(f"/{name}" for name in shapes)]},
            "FirstChar": 33,
            "LastChar": 32 + len(codes),
            "Widths": widths,
            "ToUnicode": self.file.add_deflated(cmap.encode()),
        }
        return self.file.add(entries)


def searchable(engine, *sources, pages=None):
    """The PDF that `read` would write for the sources, and the writer's notices."""
    writer = FORMATS["pdf"].open(stream := io.BytesIO())
    for source in sources:
        with Document(source, engine.profile, "in.pdf", engine.password) as document:
            for page in engine.pages(document, pages=pages):
                writer.add(page, document)
    writer.finish()
    return stream.getvalue(), writer.notices


def _run(program, *arguments, data):
    if not shutil.which(program):
        pytest.skip(f"needs {program}")
    done = subprocess.run([program, *arguments], input=data, capture_output=True)
    assert (done.returncode, done.stderr) == (0, b"")
    return done.stdout


def poppler(data, *options):
    return _run("pdftotext", *options, "-", "-", data=data).decode()


def poppler_lines(data, *options):
    return [line for line in poppler(data, *options).splitlines() if line]


def pdfium_text(data, number=1, password=None):
    return pdfium.PdfDocument(data, password)[number - 1].get_textpage().get_text_range()


def drawings(data, number=1):
    """A page as PDFium and as poppler draw it."""
    document = pdfium.PdfDocument(data)
    document.init_forms()
    first = np.array(document[number - 1].render().to_pil())
    options = ("-r", "72", "-f", str(number), "-l", str(number), "-")
    return first, np.array(Image.open(io.BytesIO(_run("pdftoppm", *options, data=data))))


def looks_the_same(one, other, numbers=(1, 1)):
    return all(map(np.array_equal, drawings(one, numbers[0]), drawings(other, numbers[1])))


def assert_sound(data, folder, password=""):
    """This alone needs qpdf, so it comes last in a test."""
    (path := folder / "checked.pdf").write_bytes(data)
    _run("qpdf", "--check", f"--password={password}", path, data=None)
