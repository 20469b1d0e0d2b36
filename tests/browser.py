"""The kiosk page in Chromium, with a file for its camera. KIOSK_SCREENSHOTS=DIR keeps pictures."""

import contextlib
import os
import shutil
from pathlib import Path
from types import SimpleNamespace

import pytest
from trees import document_of

from edge_ocr.serve.reading import page_lines

pytest.importorskip("waitress")
playwright = pytest.importorskip("playwright.sync_api")
CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
if not CHROMIUM:
    pytest.skip("needs Chromium", allow_module_level=True)

expect = playwright.expect
PHONE = {"viewport": {"width": 360, "height": 680}, "has_touch": True, "is_mobile": True}
KIOSK = {"viewport": {"width": 1280, "height": 800}}


@contextlib.contextmanager
def chromium(film):
    flags = [
        *("--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-sync"),
        "--disable-component-update",
        "--use-fake-device-for-media-stream",
        f"--use-file-for-fake-video-capture={film}",
    ]
    expect.set_options(timeout=30_000)
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=CHROMIUM, args=flags)


@contextlib.contextmanager
def opened(browser, address, screen, locale):
    """The page, which may raise no error and call no other host. `posts` lists what it sent."""
    permissions = ["camera", "clipboard-read", "clipboard-write"]
    with browser.new_context(**screen, locale=locale, permissions=permissions) as context:
        page, faults, urls = context.new_page(), [], []
        page.posts = []
        page.on("pageerror", lambda error: faults.append(error))
        page.on("console", lambda said: "Error" in said.text and faults.append(said.text))
        page.on("request", lambda request: urls.append(request.url))
        page.on("request", lambda sent: sent.method == "POST" and page.posts.append(sent.url))
        page.goto(address)
        yield page
    assert not faults, faults
    assert all(url.removeprefix("blob:").startswith("http://127.0.0.1:") for url in urls)


def write_film(path, frames):
    """Grey pictures as the camera's frames, five a second, over and over."""
    width, height = frames[0].size
    with path.open("wb") as film:
        film.write(f"YUV4MPEG2 W{width} H{height} F5:1 Ip C420jpeg\n".encode())
        for frame in frames:
            levels = frame.point(lambda value: 16 + value * 219 // 255).tobytes()
            film.write(b"FRAME\n" + levels + b"\x80" * (width * height // 2))


def choose(page, *files, name="扫描.png"):
    with page.expect_file_chooser() as chooser:
        page.locator(".choose:visible").click()
    chooser.value.set_files([{"name": name, "mimeType": "", "buffer": data} for data in files])


def answer_with(page, picture, tree):
    """The next upload gets the server's reply for this result, whatever the engine would read."""
    engine = SimpleNamespace(threads=1, pages=lambda *_, **__: [tree])
    body = b"".join(page_lines(engine, document_of(picture)))
    page.route("**/pages", lambda route: route.fulfill(body=body), times=1)


def expect_lines(page, lines):
    expect(page.locator("#progress")).to_be_hidden()
    expect(page.locator("#text .line")).to_have_text(lines)


def downloaded(page, format):
    page.click("#download")
    with page.expect_download() as download:
        page.click(f"[data-format={format}]")
    return download.value.path().read_bytes()


def copied(page):
    page.evaluate("navigator.clipboard.writeText('')")
    page.click("#copy")
    expect(page.locator("#copy")).to_have_attribute("data-text", "copied")
    return page.evaluate("navigator.clipboard.readText()")


def look(page, name):
    """No control may stick out of the screen, or be too small for a finger."""
    boxes = page.locator(":is(button, .pane, video):not(#tray *):visible").evaluate_all(
        "parts => parts.map((part) => [part.outerHTML, part.getBoundingClientRect()])"
    )
    screen = page.viewport_size
    if folder := os.environ.get("KIOSK_SCREENSHOTS"):
        page.screenshot(path=Path(folder, f"{name}.png"))
    for part, box in boxes:
        assert 0 <= box["left"] <= box["right"] - 40 <= screen["width"] - 40, part
        assert 0 <= box["top"] <= box["bottom"] - 40 <= screen["height"] - 40, part
