"""Chromium as a typesetter that no training used."""

import base64
import contextlib
import io
import shutil
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from PIL import Image

DEVICE_PIXELS = 2  # to the CSS pixel
_OFFLINE = [
    "--disable-gpu",
    "--disable-quic",
    "--disable-background-networking",
    "--disable-sync",
    "--disable-component-update",
]
# A text node is one line, or several where its characters go to another row.
_LINES = """root => {
    const lines = [], walker = document.createTreeWalker(root, NodeFilter.SHOW_TEXT);
    const range = document.createRange(), origin = root.getBoundingClientRect();
    while (walker.nextNode()) {
        const node = walker.currentNode, ignored = !!node.parentElement.closest(".ignored");
        let line = null;
        for (let at = 0; at < node.length; at++) {
            range.setStart(node, at);
            range.setEnd(node, at + 1);
            const box = range.getBoundingClientRect();
            if (!box.width) continue;
            const x = box.left - origin.left, y = box.top - origin.top;
            if (!line || Math.abs(y - line.box[1]) > box.height / 2)
                lines.push(line = {text: "", ignored, box: [x, y, x, y + box.height]});
            line.text += node.data[at];
            line.box[2] = x + box.width;
        }
    }
    return lines.filter(line => line.text.trim());
}"""


class Typesetter:
    """The font files are the families face0, face1 and so on."""

    def __init__(self, page: Any, fonts: Sequence[Path]) -> None:
        faces = "".join(
            f"@font-face {{ font-family: face{at};"
            f" src: url(data:font/otf;base64,{base64.b64encode(path.read_bytes()).decode()}) }}"
            for at, path in enumerate(fonts)
        )
        page.set_content(f"<style>{faces}</style><main style='display: inline-block'></main>")
        page.evaluate("Promise.all([...document.fonts].map(face => face.load()))")
        self._main = page.locator("main")

    def draw(self, markup: str) -> Image.Image:
        self._main.evaluate("(main, markup) => main.innerHTML = markup", markup)
        return Image.open(io.BytesIO(self._main.screenshot())).convert("RGB")

    def lines(self) -> list[dict[str, Any]]:
        """Of the last drawing: `text`, `box` in its pixels, and whether of the class `ignored`."""
        lines = self._main.evaluate(_LINES)
        return [{**line, "box": [DEVICE_PIXELS * side for side in line["box"]]} for line in lines]


@contextlib.contextmanager
def chromium(fonts: Sequence[Path]) -> Iterator[Typesetter]:
    from playwright.sync_api import sync_playwright

    if not (program := shutil.which("chromium") or shutil.which("chromium-browser")):
        raise SystemExit("this needs Chromium")
    with sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=program, args=_OFFLINE)
        page = browser.new_page(
            viewport={"width": 1500, "height": 900}, device_scale_factor=DEVICE_PIXELS
        )
        yield Typesetter(page, fonts)
