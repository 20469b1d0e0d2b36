"""What a visitor does at the kiosk, on a phone in Chinese and on a large screen in English."""

import base64
import io
import os
import zipfile

import numpy as np
import pytest
from browser import (
    KIOSK,
    PHONE,
    answer_with,
    choose,
    chromium,
    copied,
    downloaded,
    expect,
    expect_lines,
    look,
    opened,
    write_film,
)
from PIL import Image, ImageDraw, ImageFilter
from service import LINES, render, serving
from trees import encoded, table_page, typeset

from edge_ocr.result import Notice

pdfium = pytest.importorskip("pypdfium2")

TOKEN = "a-token-for-tests"
HAND_OVER = """([kind, data]) => {
  const files = new DataTransfer();
  files.items.add(new File([Uint8Array.from(atob(data), (c) => c.charCodeAt(0))], "page.png"));
  document.body.dispatchEvent(kind === "drop"
    ? new DragEvent("drop", { dataTransfer: files, bubbles: true })
    : new ClipboardEvent("paste", { clipboardData: files, bubbles: true }));
}"""
RECORD = """(selector) => {
  const part = document.querySelector(selector);
  window.seen = [];
  new MutationObserver(() => seen.push(part.textContent)).observe(part, { childList: true });
}"""


@pytest.fixture(scope="module")
def address():
    with serving("--max-upload-mib=1", "--idle=600") as (_, port):
        yield f"http://127.0.0.1:{port}/"


@pytest.fixture(scope="module")
def film(tmp_path_factory):
    write_film(path := tmp_path_factory.mktemp("camera") / "page.y4m", [held_up()])
    return path


@pytest.fixture(scope="module")
def browser(film):
    with chromium(film) as browser:
        yield browser


@pytest.fixture
def phone(browser, address):
    with opened(browser, address, PHONE, "zh-CN") as page:
        yield page


@pytest.fixture
def kiosk(browser, address):
    with opened(browser, address, KIOSK, "en") as page:
        yield page


def held_up(shift=0, blur=0.7):
    frame = Image.new("L", (960, 720), 70)
    frame.paste(255, (90 + shift, 90, 850 + shift, 630))
    frame.paste(render(), (150 + shift, 230))
    grain = np.random.default_rng(shift).normal(0, 3, (720, 960))
    levels = np.asarray(frame.filter(ImageFilter.GaussianBlur(blur))) * 0.75 + 20 + grain
    return Image.fromarray(levels.astype(np.uint8))


def pdf_texts(data):
    return [page.get_textpage().get_text_range() for page in pdfium.PdfDocument(data)]


def test_typed_corrections_go_into_every_download_and_nothing_stays(phone):
    look(phone, "start")
    choose(phone, encoded(render()))
    expect_lines(phone, LINES)
    phone.locator("#text .line").first.tap()
    phone.keyboard.press("End")
    for _ in "货车，":
        phone.keyboard.press("Backspace")
    phone.keyboard.insert_text("𠮷<b>大卡车")
    phone.keyboard.press("Enter")
    phone.locator("#text .line").last.fill("")
    wanted = [LINES[0].replace("货车，", "𠮷<b>大卡车"), LINES[1]]
    expect_lines(phone, [*wanted, ""])
    look(phone, "result")

    assert copied(phone) == downloaded(phone, "text").decode().strip() == "\n".join(wanted)
    assert pdf_texts(downloaded(phone, "pdf"))[0].split() == wanted
    assert "大卡车" in downloaded(phone, "markdown").decode()
    for format, member in (("docx", "word/document.xml"), ("xlsx", "xl/sharedStrings.xml")):
        xml = zipfile.ZipFile(io.BytesIO(downloaded(phone, format))).read(member).decode()
        assert "𠮷&lt;b&gt;大卡车" in xml and "傍晚" not in xml
    phone.tap("#download")
    look(phone, "download")
    phone.keyboard.press("Escape")
    phone.get_by_role("button", name="完成").tap()
    assert not any(trace in phone.content() for trace in ("苹果", "blob:", "<canvas"))


@pytest.mark.parametrize("kind", ["drop", "paste"])
def test_drop_and_paste(kiosk, kind):
    kiosk.evaluate(HAND_OVER, [kind, base64.b64encode(encoded(render())).decode()])
    expect_lines(kiosk, LINES)


def test_the_camera_takes_a_page_once_it_is_steady_and_sharp(phone, film):
    things = Image.new("L", (960, 720), 150)
    ImageDraw.Draw(things).ellipse((300, 150, 660, 570), 60)
    unfit = {
        "占满画面": [things],
        "不清晰": [held_up(blur=2.5)],
        "保持不动": [held_up(shift) for shift in range(0, 70, 10)],
    }
    for hint, frames in unfit.items():
        write_film(film, frames)
        phone.get_by_role("button", name="拍照").tap()
        expect(phone.locator("#shutter")).to_be_enabled()
        phone.wait_for_timeout(2000)  # longer than a good page needs
        expect(phone.locator("#aim")).to_contain_text(hint)
        look(phone, "camera")
        phone.tap("#leave-camera")
    assert not phone.posts

    write_film(film, [held_up()])
    phone.get_by_role("button", name="拍照").tap()
    expect_lines(phone, LINES)
    expect(phone.locator("#marks .paper")).to_have_count(1)

    phone.tap("#add")
    phone.get_by_role("button", name="拍照").tap()
    expect(phone.locator("#aim")).to_have_text("请换下一页。")
    track = phone.evaluate_handle("document.querySelector('video').srcObject.getTracks()[0]")
    phone.tap("#shutter")
    expect(phone.locator("#tray button")).to_have_count(2)
    assert track.evaluate("track => track.readyState") == "ended"
    # The desk has been cut away and the grey paper is white.
    assert np.median(pdfium.PdfDocument(downloaded(phone, "pdf"))[1].render().to_numpy()[5]) > 250


def test_a_poor_photo_gets_advice_and_its_retake_replaces_it(phone, film):
    picture, tree = typeset()
    tree.notices.append(Notice("blurred", ""))
    answer_with(phone, picture, tree)
    choose(phone, encoded(picture))
    expect(phone.locator("#advice")).to_contain_text("照片模糊")
    write_film(film, [held_up()])
    phone.tap("#retake")
    expect_lines(phone, LINES)
    expect(phone.locator("#tray button")).to_have_count(1)


def test_doubtful_numbers_and_characters_are_stepped_through(phone):
    markup, account = "<img src=x>", "6222020200112233445"
    picture, tree = table_page([["己经完成", "1,280.50"], [markup, account, "2023-10-08"]])
    for line, at, other in ((0, 0, "已"), (1, 3, "3"), (3, 4, "8"), (4, 9, "3")):
        char = tree.lines[line].chars[at]
        char.confidence, char.alternatives = 0.5, ((other, 0.4),)
    answer_with(phone, picture, tree)
    choose(phone, encoded(picture))
    expect(phone.locator("#text td").nth(2)).to_have_text(markup)
    expect(phone.locator("#marks .doubtful")).to_have_count(4)
    heights = phone.locator("#text .number").evaluate_all("all => all.map((n) => n.offsetHeight)")
    assert len(heights) == 3 and max(heights) < 35
    look(phone, "table")

    phone.get_by_role("button", name="核对数字 3").tap()
    expect(phone.locator("#answer")).to_have_value("1,280.50")
    look(phone, "review")
    phone.locator("#choices button").tap()
    phone.tap("#confirm")
    phone.tap("#previous")
    expect(phone.locator("#answer")).to_have_value(account)
    phone.tap("#skip")
    phone.fill("#answer", "2023-10-9")
    phone.press("#answer", "Enter")
    expect(phone.locator("#numbers")).to_be_hidden()
    phone.tap("#text mark")
    phone.get_by_role("button", name="已 40%").tap()
    expect(phone.locator("mark, .doubtful")).to_have_count(0)
    assert copied(phone) == f"已经完成\t\t1,230.50\n{markup}\t{account}\t2023-10-9"
    assert "1,230.50" in pdf_texts(downloaded(phone, "pdf"))[0]


def test_places_that_were_not_read_are_marked_explained_and_can_be_typed_in(phone):
    picture, tree = typeset(["合计金额", *LINES])
    missed = tree.blocks[0].lines.pop(0)
    tree.notices.append(Notice("unread_text", "", [missed.box]))
    tree.notices.append(Notice("doubtful_text", "", [tree.lines[1].box]))
    answer_with(phone, picture, tree)
    choose(phone, encoded(picture))
    expect(phone.locator("#advice li")).to_contain_text(["没能识别（1 处）", "没有把握（1 处）"])
    phone.locator("#marks .doubtful_text").scroll_into_view_if_needed()
    look(phone, "places")
    phone.tap("#language")
    expect(phone.locator("#advice li")).to_contain_text(["not read (1)", "in doubt (1)"])
    look(phone, "places-english")

    phone.tap("#marks .doubtful_text")
    expect(phone.locator("#answer")).to_have_value(LINES[1])
    phone.tap("#confirm")
    phone.fill("#answer", missed.text)
    phone.tap("#confirm")
    expect_lines(phone, [missed.text, *LINES])
    expect(phone.locator("#advice, #marks .place").locator("visible=true")).to_have_count(0)
    assert missed.text in pdf_texts(downloaded(phone, "pdf"))[0]


def test_files_make_one_document_in_the_order_chosen(kiosk):
    pages = [render([line, line]) for line in LINES]
    book = encoded(pages[0], "PDF", save_all=True, append_images=pages[1:], resolution=200)
    kiosk.evaluate(RECORD, "#doing")
    choose(kiosk, book, encoded(render()))
    expect(kiosk.locator("#tray button")).to_have_count(4)
    counted = [text for text in kiosk.evaluate("seen") if "page" in text]
    assert counted == [f"Reading page {number} of 3…" for number in (1, 2, 3)]
    assert len(kiosk.posts) == 2

    kiosk.click("#remove")
    kiosk.get_by_role("button", name="Undo").click()
    kiosk.click("#later")
    kiosk.locator("#tray button").nth(2).click()
    kiosk.click("#remove")
    kiosk.click("#earlier")
    look(kiosk, "document")
    wanted = [[LINES[1]] * 2, LINES, [LINES[0]] * 2]
    assert [text.split() for text in downloaded(kiosk, "text").decode().split("\f")] == wanted
    assert [text.split() for text in pdf_texts(downloaded(kiosk, "pdf"))] == wanted


def test_a_page_is_shown_upright_and_can_be_turned_zoomed_and_joined(kiosk):
    texts = [LINES[0] + "沿着河", "边的公路运往城里的市场。"]
    picture, tree = typeset(texts, angle=90)
    answer_with(kiosk, picture, tree)
    choose(kiosk, encoded(picture))
    expect_lines(kiosk, texts)
    first, second = (line.bounding_box() for line in kiosk.locator(".outline").all())
    assert first["width"] > 5 * first["height"] and first["y"] < second["y"]
    assert pdfium.PdfDocument(downloaded(kiosk, "pdf"))[0].get_size() == (400, 450)
    kiosk.click("#zoom-in")
    zoomed = kiosk.locator(".outline").first.bounding_box()
    assert zoomed["width"] == pytest.approx(1.5 * first["width"], abs=3)
    kiosk.click("#turn")
    assert pdfium.PdfDocument(downloaded(kiosk, "pdf"))[0].get_size() == (450, 400)
    kiosk.check("#join")
    expect(kiosk.locator("#text p")).to_have_text(["".join(texts)])
    assert copied(kiosk) == "".join(texts)


@pytest.mark.parametrize("format", ["JPEG", "TIFF"])
def test_a_part_is_read_alone_and_keeps_its_corrections(kiosk, format):
    choose(kiosk, encoded(render(), format))
    expect_lines(kiosk, LINES)
    kiosk.locator("#text .line").nth(1).fill(typed := LINES[1].replace("河", "湖"))
    kiosk.click("#crop")
    sheet = kiosk.locator("#sheet").bounding_box()
    for move, (x, y) in ((kiosk.mouse.down, (0.01, 0.39)), (kiosk.mouse.up, (0.99, 0.99))):
        kiosk.mouse.move(sheet["x"] + x * sheet["width"], sheet["y"] + y * sheet["height"])
        move()
    look(kiosk, "crop")
    kiosk.click("#keep-part")
    expect_lines(kiosk, [typed, LINES[2]])
    assert pdf_texts(downloaded(kiosk, "pdf"))[0].split() == [typed, LINES[2]]
    kiosk.click("#uncrop")
    expect_lines(kiosk, [LINES[0], typed, LINES[2]])


def test_files_that_together_pass_the_limit_still_make_a_pdf(kiosk):
    choose(kiosk, *[encoded(render().convert("RGB"), "BMP")] * 3)
    expect(kiosk.locator("#tray button")).to_have_count(3)
    assert [text.split() for text in pdf_texts(downloaded(kiosk, "pdf"))] == [LINES] * 3
    expect(kiosk.locator("#message")).to_contain_text("smaller pictures")


def test_the_page_warns_and_then_clears_itself(phone):
    phone.clock.install()
    phone.reload()
    choose(phone, encoded(render()))
    expect_lines(phone, LINES)
    phone.tap("#language")
    phone.clock.fast_forward(585_000)
    expect(phone.locator("#idle")).to_contain_text("the screen clears in")
    look(phone, "idle")
    phone.get_by_role("button", name="I am still here").tap()
    phone.clock.fast_forward(500_000)
    expect(phone.locator("#idle")).to_be_hidden()
    expect_lines(phone, LINES)
    phone.clock.fast_forward(101_000)
    expect(phone.get_by_role("button", name="拍照")).to_be_visible()
    assert not any(trace in phone.content() for trace in ("苹果", "blob:", "<canvas"))


def test_refusals_name_the_limit_and_the_kinds(phone):
    assert phone.get_attribute("#file", "accept").startswith("image/jpeg,image/png,")
    choose(phone, b"not an image", bytes(2 << 20))
    refusals = phone.locator("#message li")
    expect(refusals).to_contain_text(["无法读取这个文件。", "文件太大。"])
    assert all("JPEG、PNG、PDF" in text and "1 MiB" in text for text in refusals.all_inner_texts())
    assert len(phone.posts) == 1
    look(phone, "refusals")


def test_the_token_is_asked_for_or_taken_from_the_address(phone):
    with serving(env=os.environ | {"EDGE_OCR_TOKEN": TOKEN}) as (_, port):
        phone.goto(f"http://127.0.0.1:{port}/")
        choose(phone, encoded(render()))
        phone.fill("#token", TOKEN)
        phone.press("#token", "Enter")
        expect_lines(phone, LINES)

        phone.evaluate("sessionStorage.clear()")
        phone.goto(f"http://127.0.0.1:{port}/?lang=en#token={TOKEN}")
        choose(phone, encoded(render()))
        expect_lines(phone, LINES)
        assert TOKEN not in phone.url
