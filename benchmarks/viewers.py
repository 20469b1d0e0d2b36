"""Write images as PDF, draw each page with PDFium and with poppler, and compare with the input.

The input's pixels are Pillow's, not those of our own decoders. Exits with 1 if a page differs.
"""

import io
import subprocess
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pypdfium2 as pdfium
from measure import parser_for, print_table
from PIL import Image, ImageOps, ImageSequence

from edge_ocr.arrays import Array
from edge_ocr.files.document import Document
from edge_ocr.profiles import load_profile
from edge_ocr.result import Page
from edge_ocr.system.folders import files_in
from edge_ocr.writers import FORMATS

ZOOM = 4
"""Poppler blurs a picture that it scales up by less."""
MOST_DIFFERENCE = 2.0
"""The mean, in levels of 255: rounding, and JPEG decoders' own ways with colour."""
MOST_INK_DIFFERENCE = 15.0
"""Viewers model real inks for CMYK, each in its way, and Pillow does not."""


def as_shown(frame: Image.Image, data: bytes) -> Image.Image:
    """Upright, in 8 bits, and on white."""
    frame = frame.copy() if frame.format == "TIFF" else ImageOps.exif_transpose(frame)
    if frame.mode.startswith("I"):
        levels = np.asarray(frame)
        # Scanners store 8, 10 or 12 bits in 16 without scaling them.
        white = next(level for level in (255, 1023, 4095, 65535) if levels.max() <= level)
        grey = np.where(levels == frame.info.get("transparency"), 255, levels * (255 / white))
        frame = Image.fromarray(grey.round().astype(np.uint8))
    elif data.startswith(b"\x89PNG") and isinstance(key := frame.info.get("transparency"), int):
        # Pillow scales greys of 2 and 4 bits, but not every version scales the transparent one.
        if frame.mode == "L" and key < 2 ** data[24]:
            frame.info["transparency"] = key * 255 // (2 ** data[24] - 1)
    elif data.startswith(b"\x89PNG") and data[24] == 16 and "transparency" in frame.info:
        frame.info["transparency"] = tuple(level >> 8 for level in frame.info["transparency"])
    ground = Image.new("RGBA", frame.size, "white")
    return Image.alpha_composite(ground, frame.convert("RGBA")).convert("RGB")


def drawn(pdf: bytes, size: tuple[int, int], grey: bool) -> Iterator[Array]:
    """By PDFium, and by poppler."""
    width, height = size
    bitmap = pdfium.PdfBitmap.new_native(width, height, pdfium.raw.FPDFBitmap_BGRx)
    bitmap.fill_rect((255, 255, 255, 255), 0, 0, width, height)
    page = pdfium.PdfDocument(pdf)[0]
    pdfium.raw.FPDF_RenderPageBitmap(bitmap, page, 0, 0, width, height, 0, 0)
    yield np.asarray(bitmap.to_pil().convert("RGB"))
    mode, options = ("L", ["-gray"]) if grey else ("RGB", [])
    options += ["-scale-to-x", str(ZOOM * width), "-scale-to-y", str(ZOOM * height)]
    done = subprocess.run(["pdftoppm", *options, "-"], input=pdf, capture_output=True, check=True)
    levels = np.frombuffer(done.stdout, np.uint8)[-len(mode) * ZOOM**2 * width * height :]
    yield levels.reshape(height, ZOOM, width, ZOOM, -1)[:, ZOOM // 2, :, ZOOM // 2]


def differences(data: bytes) -> Iterator[tuple[float, float, float]]:
    """For each page: in PDFium, in poppler, and the most that is allowed."""
    with Document(data, load_profile("desktop")) as document, Image.open(io.BytesIO(data)) as image:
        for number, frame in enumerate(ImageSequence.Iterator(image), 1):
            wanted = as_shown(frame, data)
            pdf = io.BytesIO()
            FORMATS["pdf"].write(pdf, [Page(*wanted.size, [], number)], document)
            one, other = (
                float(np.abs(shown.astype(np.int16) - np.asarray(wanted)).mean())
                for shown in drawn(pdf.getvalue(), wanted.size, frame.mode in ("1", "L"))
            )
            yield one, other, MOST_INK_DIFFERENCE if frame.mode == "CMYK" else MOST_DIFFERENCE


def main() -> int:
    parser = parser_for(__doc__)
    parser.add_argument("folder", type=Path, help="of images, with its subfolders")
    args = parser.parse_args()
    pages = [
        (f"{path.name}, page {number}", *found)
        for path in files_in(args.folder)[:: 10 if args.quick else 1]
        if path.suffix != ".pdf"
        for number, found in enumerate(differences(path.read_bytes()), 1)
    ]
    pages.sort(key=lambda page: -max(page[1:3]) / page[3])
    wrong = sum(max(one, other) > most for _, one, other, most in pages)
    rows = ((name, f"{one:.2f}", f"{other:.2f}", most) for name, one, other, most in pages)
    print_table(["The worst pages", "PDFium", "Poppler", "Limit"], list(rows)[: wrong + 5])
    print(f"{wrong} of {len(pages)} pages differ")
    return int(wrong > 0 or not pages)


if __name__ == "__main__":
    raise SystemExit(main())
