"""hOCR 1.2, as XHTML."""

from urllib.parse import quote

from edge_ocr.files.document import Document
from edge_ocr.result import Block, Box, Line, Page
from edge_ocr.writers import Writer, label
from edge_ocr.writers.words import Word, angle_of, flow_quad, words, xml_escape

_HEAD = b"""<?xml version="1.0" encoding="UTF-8"?>
<!DOCTYPE html>
<html xmlns="http://www.w3.org/1999/xhtml" xml:lang="zh" lang="zh">
<head>
<title>OCR result</title>
<meta http-equiv="Content-Type" content="text/html; charset=utf-8"/>
<meta name="ocr-system" content="edge-ocr"/>
<meta name="ocr-capabilities" content="ocr_page ocr_carea ocr_par ocr_line ocrx_word ocrp_wconf"/>
</head>
<body>
"""

# These would end a quoted property early, in parsers that split on them.
_NAME_ESCAPES = str.maketrans({mark: quote(mark, safe="") for mark in '";\\'})


class HocrWriter(Writer):
    def _write_page(self, page: Page, document: Document) -> None:
        title = (
            f'image "{label(document).translate(_NAME_ESCAPES)}"; '
            f"bbox 0 0 {page.width} {page.height}; ppageno {self.page_count}"
        )
        if page.dpi:
            title += f"; scan_res {page.dpi[0]:.0f} {page.dpi[1]:.0f}"
        key = self.page_count + 1
        if not self.page_count:
            self.stream.write(_HEAD)
        opening = f'<div class="ocr_page" id="page_{key}" title="{xml_escape(title)}">\n'
        self.stream.write(opening.encode())
        for index, block in enumerate(page.blocks, 1):
            self.stream.write(_block(block, f"{key}_{index}").encode())
        self.stream.write(b"</div>\n")

    def finish(self) -> None:
        self.stream.write((b"" if self.page_count else _HEAD) + b"</body>\n</html>\n")


def _numbers(box: Box) -> str:
    return " ".join(map(str, box))


def _block(block: Block, key: str) -> str:
    title = f'title="bbox {_numbers(block.box)}"'
    lines = "".join(_line(line, f"{key}_{index}") for index, line in enumerate(block.lines, 1))
    return (
        f'<div class="ocr_carea" id="block_{key}" {title}>\n'
        f'<p class="ocr_par" id="par_{key}" {title}>\n{lines}</p>\n</div>\n'
    )


def _line(line: Line, key: str) -> str:
    quad = flow_quad(line)
    angle = angle_of(quad)
    title = f"bbox {_numbers(line.box)}"
    if quarter_turns := round(angle / 90) % 4:
        title += f"; textangle {quarter_turns * 90}"
    else:
        (x0, y0), (x1, y1) = quad[3], quad[2]
        slope = (y1 - y0) / max(x1 - x0, 1)
        title += f"; baseline {slope:.4f} {y0 + slope * (line.box[0] - x0) - line.box[3]:.0f}"
    content = " ".join(_word(word, f"{key}_{index}") for index, word in enumerate(words(line), 1))
    return f'<span class="ocr_line" id="line_{key}" title="{title}">{content}</span>\n'


def _word(word: Word, key: str) -> str:
    boxes = " ".join(_numbers(char.box) for char in word.chars)
    confidences = " ".join(f"{char.confidence * 100:.0f}" for char in word.chars)
    title = (
        f"bbox {_numbers(word.box)}; x_wconf {word.confidence * 100:.0f}; "
        f"x_bboxes {boxes}; x_confs {confidences}"
    )
    return f'<span class="ocrx_word" id="word_{key}" title="{title}">{xml_escape(word.text)}</span>'
