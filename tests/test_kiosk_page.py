"""The capture page, in Chromium at the size of a phone. KIOSK_SCREENSHOTS=DIR keeps pictures."""

import base64
import os
import shutil
from pathlib import Path

import pytest
from PIL import Image, ImageFilter
from service import LINES, render, serving
from trees import encoded, table_page, written

pytest.importorskip("waitress")
playwright = pytest.importorskip("playwright.sync_api")
CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
pytestmark = pytest.mark.skipif(not CHROMIUM, reason="needs Chromium")

expect = playwright.expect
PHONE = {"viewport": {"width": 360, "height": 680}, "has_touch": True, "is_mobile": True}
TOKEN = "a-token-for-tests"
HAND_OVER = """([kind, data]) => {
  const files = new DataTransfer();
  files.items.add(new File([Uint8Array.from(atob(data), (c) => c.charCodeAt(0))], "page.png"));
  document.body.dispatchEvent(kind === "drop"
    ? new DragEvent("drop", { dataTransfer: files, bubbles: true })
    : new ClipboardEvent("paste", { clipboardData: files, bubbles: true }));
}"""


@pytest.fixture(scope="module")
def address():
    with serving() as (_, port):
        yield f"http://127.0.0.1:{port}/"


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    frame = Image.new("L", (960, 720), 235)
    frame.paste(render().point(lambda value: 16 + value * 219 // 255), (110, 200))
    film = tmp_path_factory.mktemp("camera") / "page.y4m"
    chroma = b"\x80" * (960 * 720 // 2)
    film.write_bytes(b"YUV4MPEG2 W960 H720 F2:1 Ip C420jpeg\nFRAME\n" + frame.tobytes() + chroma)
    flags = [
        *("--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-sync"),
        "--disable-component-update",
        "--use-fake-device-for-media-stream",
        f"--use-file-for-fake-video-capture={film}",
    ]
    playwright.expect.set_options(timeout=30_000)
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=CHROMIUM, args=flags)


@pytest.fixture
def page(browser, address):
    permissions = ["camera", "clipboard-read", "clipboard-write"]
    with browser.new_context(**PHONE, locale="zh-CN", permissions=permissions) as context:
        page, faults, urls = context.new_page(), [], []
        page.on("pageerror", lambda error: faults.append(error))
        page.on("request", lambda request: urls.append(request.url))
        page.goto(address)
        yield page
    assert faults == []
    assert all(url.removeprefix("blob:").startswith("http://127.0.0.1:") for url in urls)


def choose(page, data, name="扫描.png"):
    with page.expect_file_chooser() as chooser:
        page.tap("#choose")
    chooser.value.set_files({"name": name, "mimeType": "", "buffer": data})


def expect_lines(page, lines=LINES):
    expect(page.locator("#text > div > div")).to_have_text(lines)


def look(page, name):
    """Nothing may stick out of the screen."""
    for part in page.locator("button:visible, .panes:visible, video:visible").all():
        box = part.bounding_box()
        assert 0 <= box["x"] <= 361 - box["width"] and 0 <= box["y"] <= 681 - box["height"]
    if folder := os.environ.get("KIOSK_SCREENSHOTS"):
        page.screenshot(path=Path(folder, f"{name}.png"))


def test_choose_copy_download_and_leave_nothing(page):
    look(page, "start")
    choose(page, encoded(render()))
    expect_lines(page)
    expect(page.locator("#boxes polygon")).to_have_count(len(LINES))
    assert page.locator("#boxes").bounding_box() == page.locator("#picture").bounding_box()
    page.get_by_role("button", name="复制文字").tap()
    expect(page.locator("#copy")).to_have_text("已复制")
    assert page.evaluate("navigator.clipboard.readText()") == "\n".join(LINES)

    page.tap("#language")
    with page.expect_download() as download:
        page.get_by_role("button", name="Download PDF").tap()
    assert download.value.suggested_filename.endswith(".pdf")
    assert download.value.path().read_bytes().startswith(b"%PDF")
    look(page, "result")
    page.get_by_role("button", name="Done").tap()
    assert "苹果" not in page.content() and "blob:" not in page.content()


@pytest.mark.parametrize("kind", ["drop", "paste"])
def test_drop_and_paste(page, kind):
    page.evaluate(HAND_OVER, [kind, base64.b64encode(encoded(render())).decode()])
    expect_lines(page)


def test_camera(page):
    page.get_by_role("button", name="拍照").tap()
    expect(page.locator("#shutter")).to_be_enabled()
    track = page.evaluate_handle("document.querySelector('video').srcObject.getTracks()[0]")
    look(page, "camera")
    page.tap("#shutter")
    expect_lines(page)
    assert track.evaluate("track => track.readyState") == "ended"


def test_a_poor_photo_gets_advice(page):
    choose(page, encoded(render().filter(ImageFilter.GaussianBlur(3)), "JPEG"))
    expect(page.locator("#advice")).to_contain_text("照片模糊")
    look(page, "advice")
    page.tap("#retake")
    expect(page.locator("video")).to_be_visible()


def test_a_doubtful_character_offers_its_alternatives(page):
    markup = "<img src=x>"
    picture, tree = table_page([["己经完成", "元"], [markup, "二", "三"]])
    tree.lines[0].chars[0].confidence = 0.5
    tree.lines[0].chars[0].alternatives = (("已", 0.4), ("巳", 0.1))
    page.route("**/read?*", lambda route: route.fulfill(body=written("json", picture, tree)))
    choose(page, encoded(picture))
    expect(page.locator("#text td").nth(2)).to_have_text(markup)
    expect(page.locator("#boxes .doubtful")).to_have_count(1)
    look(page, "doubt")
    page.tap("#text .doubtful")
    look(page, "alternatives")
    page.get_by_role("button", name="已 40%").tap()
    expect(page.locator(".doubtful")).to_have_count(0)
    page.tap("#copy")
    expect(page.locator("#copy")).to_have_text("已复制")
    assert page.evaluate("navigator.clipboard.readText()") == f"已经完成\t\t元\n{markup}\t二\t三"


def test_a_file_that_browsers_cannot_show_is_drawn_by_the_server(page):
    choose(page, encoded(render(), "TIFF", save_all=True, append_images=[render(LINES[:1])]))
    expect_lines(page, LINES + LINES[:1])
    assert page.evaluate("document.querySelector('#picture').naturalHeight") > render().height


def test_a_bad_file_is_explained(page):
    choose(page, b"not an image")
    expect(page.locator("#error")).to_have_text("无法读取这个文件。")
    look(page, "error")


def test_the_token_is_asked_for_or_taken_from_the_address(page):
    with serving(env=os.environ | {"EDGE_OCR_TOKEN": TOKEN}) as (_, port):
        page.goto(f"http://127.0.0.1:{port}/")
        choose(page, encoded(render()))
        page.fill("#token", TOKEN)
        look(page, "token")
        page.press("#token", "Enter")
        expect_lines(page)

        page.evaluate("sessionStorage.clear()")
        page.goto(f"http://127.0.0.1:{port}/?lang=en#token={TOKEN}")
        choose(page, encoded(render()))
        expect_lines(page)
        assert TOKEN not in page.url
