"""The plugin, in the real OCRmyPDF."""

import shutil
import subprocess
import sys
from importlib.util import find_spec

import pytest
from service import LINES
from trees import typeset

pytestmark = pytest.mark.skipif(
    not (find_spec("ocrmypdf") and shutil.which("tesseract") and shutil.which("pdftotext")),
    reason="needs OCRmyPDF, tesseract and poppler-utils",
)


@pytest.mark.parametrize(
    ("angle", "options"),
    [
        (0, []),
        (2, ["--output-type=pdfa"]),
        (2, []),
        (3, ["--output-type=pdf", "-l", "chi_sim"]),
        (94, ["--output-type=pdf", "--rotate-pages", "--deskew"]),
    ],
)
def test_ocrmypdf_makes_a_searchable_pdf(tmp_path, angle, options):
    pdfium = pytest.importorskip("pypdfium2")
    scan, result, sidecar = (tmp_path / name for name in ("scan.pdf", "result.pdf", "result.txt"))
    typeset(LINES, angle)[0].save(scan, resolution=200)
    command = [sys.executable, "-m", "ocrmypdf", "--plugin", "edge_ocr.ocrmypdf_plugin"]
    subprocess.run([*command, *options, "--sidecar", sidecar, scan, result], check=True)

    assert sidecar.read_text().split() == LINES
    assert subprocess.check_output(["pdftotext", result, "-"], text=True).split() == LINES
    page = pdfium.PdfDocument(result)[0]
    assert page.get_textpage().get_text_range().split() == LINES
    if "--deskew" in options:
        from edge_ocr import read

        assert abs(read(result).pages[0].angle) < 0.5
