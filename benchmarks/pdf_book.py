"""Peak memory while a long scanned PDF gets its text, under `pi-zero`.

Beside it stands what pypdf's own writer takes to do no more than open and save that file.
Exits with 1 if the budget is passed or the result lacks its text.
"""

import io
import sys
import tempfile
from pathlib import Path

import pypdfium2 as pdfium
from measure import EDGE_OCR, measure, parser_for, print_table
from PIL import Image
from samples import colour_page, grey_page

from edge_ocr.profiles import load_profile
from edge_ocr.writers.pdf.file import PdfFile

PYPDF = "import sys, pypdf; pypdf.PdfWriter(sys.argv[1], incremental=True).write(sys.argv[2])"


def write_book(path: Path, page: Image.Image, count: int) -> None:
    page.save(jpeg := io.BytesIO(), "JPEG")
    image = {"Subtype": "/Image", "Width": page.width, "Height": page.height, "BitsPerComponent": 8}
    image |= {"Filter": "/DCTDecode", "ColorSpace": f"/Device{page.mode.replace('L', 'Gray')}"}
    with path.open("wb") as stream:
        file = PdfFile(stream.write)
        tree, contents = file.reserve(), file.add_deflated(b"595 0 0 842 0 0 cm /Scan Do")
        entries = {"Type": "/Page", "Parent": tree, "MediaBox": [0, 0, 595, 842]}
        scans = [{"Scan": file.add_stream(image, [jpeg.getvalue()])} for _ in range(count)]
        pages = [
            file.add({**entries, "Contents": contents, "Resources": {"XObject": scan}})
            for scan in scans
        ]
        file.add({"Type": "/Pages", "Kids": pages, "Count": count}, tree)
        file.finish({"Root": file.add({"Type": "/Catalog", "Pages": tree})})


def main() -> int:
    args = parser_for(__doc__).parse_args()
    budget, rows, failed = load_profile("pi-zero").memory_mib, [], False
    with tempfile.TemporaryDirectory() as folder:
        book, result = Path(folder, "book.pdf"), Path(folder, "result.pdf")
        for name, page, count in (
            ("grey", grey_page(), 5 if args.quick else 200),
            ("colour", colour_page(), 2 if args.quick else 4),
        ):
            write_book(book, page, count)
            ours = measure([*EDGE_OCR, "read", book, "--profile=pi-zero", "-o", result])
            has_text = pdfium.PdfDocument(result)[count - 1].get_textpage().count_chars() > 0
            failed |= ours.peak_mib > budget or not has_text
            theirs = measure([sys.executable, "-c", PYPDF, book, result])
            sizes = (book.stat().st_size / 2**20, ours.peak_mib, theirs.peak_mib)
            rows.append((f"{count} {name} A4 pages", *(f"{size:.0f}" for size in sizes)))
    print_table(["Scan", "File, MiB", "Peak, MiB", "pypdf's writer alone, MiB"], rows)
    return int(failed)


if __name__ == "__main__":
    raise SystemExit(main())
