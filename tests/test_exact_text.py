"""Spaces, marks and letters that depend on what lies round them."""

import pytest
from pages import LINES, drawn, font, lines_of, render
from PIL import ImageDraw, ImageFilter

from edge_ocr.recognise.spelling import restore_commas, tidy
from edge_ocr.strip import Glyph


@pytest.mark.parametrize(
    ("tagged", "text"), [(True, "置顶果园招收工人"), (False, "置顶 果园招收工人")]
)
def test_the_padding_of_a_tag_is_no_gap(tagged, text):
    page = drawn((420, 120), (142, 30, "果园招收工人"))
    draw = ImageDraw.Draw(page)
    if tagged:
        draw.rounded_rectangle((32, 33, 130, 82), 5, 50)
    draw.text((45, 30), "置顶", 255 * tagged, font(36))
    assert lines_of(page) == [text]


@pytest.mark.parametrize(("ruled", "text"), [(True, "一共46箱苹果"), (False, "一共 46 箱苹果")])
def test_the_rule_of_a_filled_blank_is_no_gap(ruled, text):
    page = drawn((460, 120), (40, 30, "一共"), (150, 30, "46"), (228, 30, "箱苹果"))
    if ruled:
        ImageDraw.Draw(page).line((112, 76, 228, 76), 0, 2)
    assert lines_of(page) == [text]


def test_a_line_of_dots_is_kept():
    lines = [LINES[2], "……", LINES[1]]
    assert lines_of(render(lines, 40, serif=True, leading=1.8)) == lines


@pytest.mark.parametrize(
    ("top", "rivals", "text"),
    [(17, (("x", 0.1),), "max"), (9, (("x", 0.1),), "maX"), (17, (), "maX")],
)
def test_a_doubtful_capital_no_higher_than_the_small_letters_is_small(top, rivals, text):
    glyphs = [Glyph("m", 0, 17, 28, 38, 1), Glyph("a", 30, 17, 48, 38, 1)]
    glyphs.append(Glyph("X", 50, top, 68, 38, 0.8, rivals))
    assert "".join(glyph.text for glyph in tidy(glyphs, None)) == text


def test_a_word_starts_with_the_likelier_of_two_bars():
    assert lines_of(render(["It is late and the lamp is lit."], 30)) == [
        "It is late and the lamp is lit."
    ]


def test_kana_words():
    lines = ["菜单上写着ラーメン和うどん。"]
    assert lines_of(render(lines)) == lines


def test_pinyin_spread_over_its_hanzi_is_no_table():
    rows = [("huā kāi le hěn duō", "花开了很多"), ("shù shàng yǒu qīng cǎo", "树上有青草")]
    page = drawn((560, 300))
    for row, (pinyin, hanzi) in enumerate(rows):
        for at, pair in enumerate(zip(pinyin.split(), hanzi, strict=True)):
            for text, size, y in zip(pair, (23, 44), (60, 118), strict=True):
                place = 90 + 72 * at, y + 130 * row
                ImageDraw.Draw(page).text(place, text, 0, font(size), "ms")
    assert lines_of(page) == [line for row in rows for line in row]


@pytest.mark.parametrize("amount", ["捌仟叁佰柒拾玖圆叁角", "叁万零叁拾壹元整"])
def test_a_small_blurred_amount_in_words(amount):
    image = render([amount], 12, serif=True).filter(ImageFilter.GaussianBlur(0.7))
    assert lines_of(image) == [amount]


@pytest.mark.parametrize(("pitch", "text"), [(9, "Ⅱ"), (39, "ⅡⅡ")])
def test_the_bars_of_a_roman_numeral_are_one_character(pitch, text):
    glyphs = [Glyph("Ⅱ", x, 8, x + 12, 40, 0.9) for x in (0, pitch)]
    assert "".join(glyph.text for glyph in tidy(glyphs, None)) == text


@pytest.mark.parametrize(
    ("read", "rivals", "text"),
    [
        ("丰收.果农", ((",", 0.2),), "丰收，果农"),
        ("丰收.果农", (), "丰收.果农"),
        ("一.果园", ((",", 0.2),), "一.果园"),
    ],
)
def test_a_doubtful_point_inside_a_sentence_of_tiny_print_is_a_comma(read, rivals, text):
    glyphs = [Glyph(char, 0, 8, 12, 40, 0.7, rivals * (char == ".")) for char in read]
    restore_commas(glyphs)
    assert "".join(glyph.text for glyph in glyphs) == text
