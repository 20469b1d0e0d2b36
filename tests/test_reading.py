"""Whole pages through the shipped pack."""

import numpy as np
import pytest
from pages import LINES, drawn, font, render
from PIL import Image, ImageDraw

import edge_ocr
from edge_ocr.arrange.paragraphs import join_paragraphs
from edge_ocr.page.empty_cells import inked_cells
from edge_ocr.result import Block, Cell, Table

COLUMNS = ["山中夜雨初停", "溪水绕过石桥", "远处传来钟声"]


@pytest.fixture(scope="module")
def read():
    engine = edge_ocr.Engine(threads=1)
    return lambda image, **options: engine.read(image, **options).pages[0]


def texts(page):
    return [line.text for line in page.lines]


def in_columns(columns):
    chars = [
        (200 - 72 * column, 20 + 40 * row, char)
        for column, text in enumerate(columns)
        for row, char in enumerate(text)
    ]
    return drawn((300, 320), *chars)


@pytest.mark.parametrize("angle", [0, 90, 180, -90, 12])
def test_a_turned_page_reads_with_its_boxes_on_its_ink(read, angle):
    image = render().rotate(angle, Image.Resampling.BICUBIC, expand=True, fillcolor=255)
    page = read(image)
    assert texts(page) == LINES
    assert abs((page.angle - angle + 180) % 360 - 180) < 1
    uncovered = np.array(image) < 128
    total = uncovered.sum()
    for char in (char for line in page.lines for char in line.chars):
        x0, y0, x1, y1 = char.box
        assert all(type(side) is int for side in char.box) and max(x1 - x0, y1 - y0) < 50
        uncovered[y0:y1, x0:x1] = False
    assert uncovered.sum() < 0.03 * total


@pytest.mark.parametrize("angle", [0, 90, 180])
def test_vertical_text_reads_from_the_right(read, angle):
    page = read(in_columns(COLUMNS).rotate(angle, expand=True))
    assert texts(page) == COLUMNS and all(line.vertical for line in page.lines)


def test_the_quad_of_a_column_starts_at_its_top_left(read):
    line = read(in_columns(COLUMNS)).lines[0]
    x0, y0, x1, y1 = line.box
    assert np.allclose(line.quad, [(x0, y0), (x1, y0), (x1, y1), (x0, y1)], atol=4)


def test_the_direction_can_be_forced(read):
    page = read(in_columns(COLUMNS), direction="horizontal")
    assert page.lines and not any(line.vertical for line in page.lines)
    assert "".join(page.text.split()).startswith("远溪")


def test_punctuation_beside_the_columns(read):
    image = in_columns(COLUMNS)
    for x in (242, 170, 98):
        ImageDraw.Draw(image).ellipse((x, 262, x + 9, 271), outline=0, width=2)
    assert texts(read(image)) == [text + "。" for text in COLUMNS]


def test_columns_under_a_heading(read):
    text = "".join(LINES).replace("，", "").replace("。", "") * 2
    lines = [text[at : at + 10] for at in range(0, 80, 10)]
    body = [(30 + at // 4 * 430, 130 + at % 4 * 56, line) for at, line in enumerate(lines)]
    image = drawn((860, 380), (270, 10, "果园的秋天", 64), *body)
    assert texts(read(image)) == ["果园的秋天", *lines]
    assert "".join(read(image, layout="block").lines[1].text.split()) == lines[0] + lines[4]


def test_a_ruled_table_with_a_span_and_lone_strokes(read):
    cells = [
        (60, 30, "楼层"),
        (290, 30, "房间情况"),
        (80, 100, "一"),
        (270, 100, "1"),
        (420, 100, "空闲"),
    ]
    cells += [(80, 170, "二"), (260, 170, "24"), (420, 170, "已满")]
    image = drawn((580, 260), *cells)
    draw = ImageDraw.Draw(image)
    for y in range(20, 231, 70):
        draw.line((20, y, 550, y), 0, 2)
    for x, top in ((20, 20), (190, 20), (370, 90), (550, 20)):
        draw.line((x, top, x, 230), 0, 2)
    (block,) = read(image).blocks
    assert block.text == "楼层\t房间情况\t\n一\t1\t空闲\n二\t24\t已满"
    heading = block.table.cells[1]
    assert (heading.row_span, heading.column_span) == (1, 2)
    assert np.allclose(heading.box, (190, 20, 550, 90), atol=3)
    assert [block.lines[at].text for at in heading.line_indices] == ["房间情况"]


def test_a_minus_sign_that_has_wrapped_stays_with_its_amount(read):
    cells = [(40, 30, "项目"), (260, 30, "金额"), (40, 120, "折旧"), (250, 142, "4,180.25")]
    image = drawn((460, 230), *cells, (384, 98, "-"))
    for y in (20, 90, 205):
        ImageDraw.Draw(image).line((20, y, 420, y), 0, 2)
    for x in (20, 220, 420):
        ImageDraw.Draw(image).line((x, 20, x, 205), 0, 2)
    assert read(image).blocks[0].table.grid() == [["项目", "金额"], ["折旧", "-4,180.25"]]


def test_a_table_without_rules(read):
    rows = [["水果", "产地", "箱数"], ["苹果", "山东", "120"], ["葡萄", "新疆", "85"]]
    cells = [
        (30 + 220 * x, 20 + 60 * y, text)
        for y, row in enumerate(rows)
        for x, text in enumerate(row)
    ]
    assert read(drawn((620, 230), *cells)).blocks[0].table.grid() == rows


def test_dashed_rules_and_frames_are_not_read(read):
    digits = [(215 + 56 * at, 120, digit) for at, digit in enumerate("2583")]
    image = drawn(
        (620, 210), (20, 10, "请填写房间号码"), (20, 60, "=" * 28), (20, 120, "号码"), *digits
    )
    for at in range(4):
        ImageDraw.Draw(image).rectangle(
            (200 + 56 * at, 122, 248 + 56 * at, 174), outline=0, width=2
        )
    assert "".join(read(image).text.split()) == "请填写房间号码号码2583"


def test_text_on_its_side_by_a_chart(read):
    image = Image.new("L", (860, 300), 255)
    image.paste(render(), (100, 20))
    image.paste(render(["每月销售数量"], margin=4).rotate(90, expand=True), (10, 30))
    assert sorted(texts(read(image))) == sorted([*LINES, "每月销售数量"])


def test_list_markers_stay_with_their_lines(read):
    image = drawn((900, 260), *[(130, 20 + 70 * row, line) for row, line in enumerate(LINES)])
    ImageDraw.Draw(image).text((20, 20), "二、", 0, font(36))
    ImageDraw.Draw(image).text((20, 90), "三、", 0, font(36))
    ImageDraw.Draw(image).ellipse((70, 183, 80, 193), 0)
    assert texts(read(image)) == ["二、" + LINES[0], "三、" + LINES[1], "•" + LINES[2]]


@pytest.mark.parametrize("text", ["园", "二", "川", "1", "通     知"])
def test_an_image_of_a_glyph_or_two_is_not_turned(read, text):
    page = read(render([text], 48))
    assert (page.text, page.angle) == (text.replace(" ", ""), 0)


def test_a_spaced_label_is_one_word(read):
    assert texts(
        read(drawn((420, 170), (20, 20, "姓"), (220, 20, "名"), (20, 90, "家庭详细住址")))
    ) == [
        "姓名",
        "家庭详细住址",
    ]


def test_pictures_and_bar_codes_give_no_text(read):
    random = np.random.default_rng(3)
    image = Image.new("L", (1000, 620), 255)
    image.paste(render())
    clouds = Image.fromarray(random.integers(0, 256, (24, 30), np.uint8))
    image.paste(clouds.resize((380, 300), Image.Resampling.BICUBIC), (40, 280))
    bars = (random.random((1, 95)) > 0.5).astype(np.uint8) * 255
    image.paste(Image.fromarray(bars.repeat(90, 0).repeat(3, 1)), (480, 300))
    squares = (random.random((25, 25)) > 0.5).astype(np.uint8) * 255
    image.paste(Image.fromarray(squares.repeat(6, 0).repeat(6, 1)), (800, 430))
    assert texts(read(image)) == LINES


def test_noise_and_halftone_give_no_text(read):
    y, x = np.ogrid[:600, :800]
    assert not read(np.random.default_rng(4).integers(0, 256, (600, 800), np.uint8)).blocks
    assert not read(((x % 16 > 8) | (y % 16 > 8)).astype(np.uint8) * 255).blocks


@pytest.mark.parametrize("layout", ["auto", "block", "line", "char"])
@pytest.mark.parametrize("size", [(1, 1), (300, 2), (2, 300), (200, 100)])
def test_a_blank_image_is_an_empty_page(read, layout, size):
    page = read(Image.new("L", size, 255), layout=layout)
    assert (page.width, page.height, page.blocks) == (*size, [])


def test_one_line_and_one_character(read):
    assert texts(read(render(LINES[:1], margin=2), layout="line")) == LINES[:1]
    assert (
        texts(read(in_columns(COLUMNS[:1]).crop((195, 0, 243, 320)), layout="line")) == COLUMNS[:1]
    )
    assert texts(read(render(["园"]), layout="char")) == ["园"]


def test_threads_share_a_page_and_change_nothing(read):
    image = render(LINES * 9, 20, serif=True)
    assert edge_ocr.Engine(threads=3).read(image).pages[0] == read(image)


@pytest.mark.parametrize(("size", "leading"), [(11, 1.4), (24, 1.05), (70, 1.3), (200, 1.2)])
def test_lines_of_any_size_and_leading(read, size, leading):
    lines = [line[:8] for line in LINES] if size > 100 else LINES
    assert texts(read(render(lines, size, leading=leading))) == lines


def test_a_black_heading_over_two_short_lines(read):
    image = drawn(
        (900, 420),
        (40, 20, "秋季果品展销", 130),
        (40, 230, LINES[1], 28),
        (40, 290, "农业合作社", 28),
    )
    page = read(image)
    assert texts(page) == ["秋季果品展销", LINES[1], "农业合作社"]
    assert [block.role for block in page.blocks][:2] == ["title", "text"]


def test_blocks_get_their_roles(read):
    body = [(40, 230 + 44 * row, line, 28) for row, line in enumerate(LINES * 2)]
    items = [(40, 560 + 44 * row, f"{row + 1}.{line}", 28) for row, line in enumerate(COLUMNS)]
    placed = (40, 20, "乡村通讯", 22), (40, 120, "果园的秋天", 52), (140, 800, "图2 今年的产量", 24)
    page = read(drawn((640, 1000), *placed, *body, *items, (300, 950, "第18页", 22)))
    assert [block.role for block in page.blocks] == [
        "header",
        "title",
        "text",
        "list",
        "caption",
        "footer",
    ]


@pytest.mark.parametrize(
    ("printed", "text"),
    [
        ("产地：烟台　等级：一等", "产地：烟台 等级：一等"),
        ("苹果　香蕉　猕猴桃　草莓", "苹果 香蕉 猕猴桃 草莓"),
        ("果　品　通　告", "果品通告"),
        ("始建于１９５８年", "始建于1958年"),
        ("运费合计　　　　　　　　18.50", "运费合计\t18.50"),
    ],
)
def test_only_wide_gaps_part_fields(read, printed, text):
    assert read(render([printed])).text == text


def test_paragraphs_are_joined_up_to_a_short_line(read):
    lines = [LINES[0], "就把苹果装上了货车。", "傍晚下起了小雨，路上的行人越来越少，", "街灯亮了。"]
    page = read(render(lines))
    joined = join_paragraphs(page)
    assert texts(joined) == [lines[0] + lines[1], lines[2] + lines[3]]
    assert texts(page) == lines
    assert joined.lines[0].box[3] == page.lines[1].box[3]


def test_joined_latin_words_keep_a_space(read):
    page = join_paragraphs(read(render(["The orchard in the valley had", "good harvests."])))
    assert texts(page) == ["The orchard in the valley had good harvests."]


@pytest.mark.parametrize("padding", [2, 9])
@pytest.mark.parametrize("height", [32, 66])
def test_a_dash_close_to_its_cells_rule_is_kept(read, padding, height):
    rows = [["项目", "本期", "上期"], ["存货", "1,204.50", "-"], ["借款", "-", "830.00"]]
    image = Image.new("L", (460, 3 * height + 40), 255)
    draw = ImageDraw.Draw(image)
    for row, column in np.ndindex(3, 3):
        x, y = 160 + 140 * column, 20 + height * row
        draw.rectangle((x - 140, y, x, y + height), outline=0)
        draw.text((x - padding, y + height / 2), rows[row][column], 0, font(20), anchor="rm")
    assert [line.split("\t") for line in read(image).text.splitlines()] == rows


@pytest.mark.parametrize("pitch", [34, 60], ids=["like a column", "far apart"])
def test_arrows_and_crosses_beside_results_keep_their_way(read, pitch):
    rows = zip(["总蛋白", "胆红素", "尿酸", "肌酐", "血钾", "血钙"], "↓↑↓↓+↑", strict=True)
    rows = [(label, sign, f"{3 + 7 * at}.5-90") for at, (label, sign) in enumerate(rows)]
    placed = [
        (x, 30 + pitch * at, text, 24)
        for at, row in enumerate(rows)
        for x, text in zip((30, 250, 400), row, strict=True)
    ]
    found = read(drawn((600, 6 * pitch + 60), *placed)).text.splitlines()
    assert [tuple(line.split()) for line in found] == rows


def test_ink_in_an_empty_cell_is_found_but_not_its_rules():
    luma = np.full((60, 300), 230, np.uint8)
    luma[[0, -1]] = luma[:, ::100] = 0
    luma[29:31, 140:160] = 90
    cells = [Cell(0, at, 1, 1, (100 * at, 0, 100 * at + 100, 60), "", []) for at in range(3)]
    courses = inked_cells(luma, [Block((0, 0, 300, 60), [], Table(1, 3, cells))], 24, 1)
    assert courses.origin.tolist() == [150 + 30j] and not courses.light[0]


def test_an_underline_is_no_stroke_of_the_hanzi_above_it(read):
    image = drawn((620, 100), (20, 20, "逾期不交的一律不再办理，也不退费。", 32))
    ImageDraw.Draw(image).line((20, 63, 560, 63), 0, 2)
    assert texts(read(image)) == ["逾期不交的一律不再办理，也不退费。"]


def test_the_lines_above_and_below_a_ruled_table_stay_there(read):
    cells = [(50 + 200 * (n % 3), 80 + 40 * (n // 3), f"{37 * n + 105}", 24) for n in range(12)]
    ends = [(40, 35, "户名：周丽", 24), (440, 35, "币种：人民币", 24)]
    ends += [(40, 245, "打印：王强", 24), (440, 245, "第一页", 24)]
    image = drawn((680, 310), *cells, *ends)
    pen = ImageDraw.Draw(image)
    for y in range(76, 237, 40):
        pen.line((40, y, 640, y), 0, 2)
    for x in range(40, 641, 200):
        pen.line((x, 76, x, 236), 0, 2)
    lines = read(image).text.split()
    assert (lines[0], lines[-1]) == ("户名：周丽", "第一页")
