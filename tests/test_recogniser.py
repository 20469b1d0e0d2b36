"""One line at a time, through the shipped packs."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pages import LINES, font, render
from PIL import Image, ImageDraw, ImageFilter

import edge_ocr
from edge_ocr.arrays import Picture
from edge_ocr.errors import UsageError
from edge_ocr.find.courses import Courses
from edge_ocr.pack import load_pack, shipped_pack
from edge_ocr.page import read_page
from edge_ocr.page.crops import line_strip
from edge_ocr.page.voting import glyph_ends, with_votes
from edge_ocr.recognise.backend import MAX_COLUMNS
from edge_ocr.recognise.recogniser import PageContext, Recogniser, Settings
from edge_ocr.recognise.spelling import tidy
from edge_ocr.strip import STRIP_HEIGHT, Glyph, Pose, Reading

PACK = load_pack(shipped_pack("zh-Hans"))
RECOGNISER = Recogniser(PACK)


@pytest.fixture
def pack():
    return PACK


@pytest.fixture(scope="module")
def recogniser():
    return RECOGNISER


def strip_in(image):
    return line_strip(Picture(np.array(image)), RECOGNISER)


def strip_of(text, size=36, serif=False):
    return strip_in(render([text], size, serif, margin=size // 2))


def text_of(recogniser, strip):
    return "".join(glyph.text for glyph in recogniser.read(strip))


@pytest.mark.parametrize("serif", [False, True])
@pytest.mark.parametrize(
    "text",
    [
        "三儿州北旧以非兆胡加引心",
        "一二三四五，十里第一家。",
        "打开Wi-Fi Direct选项，输入IP地址192.168.0.1即可。",
        "合计：3,460.75元（不含运费）；截止09:45。",
        "“真的吗？”他问——《山海经》里没有……",
        "Indiana mills sold 1,001 bolts in March",
        "①温度为25，②见第Ⅳ章→α粒子",
        "马克·吐温说，转角是45°。",
        "备份在/home/data/old_logs目录",
        "面积为36m²，误差±2%，剂量40μg",
        "拼音是píng guǒ",
        "评委：周旻、林珺、何燊、许祎。",
    ],
)
def test_lines_read_exactly(recogniser, text, serif):
    assert text_of(recogniser, strip_of(text, serif=serif)) == text


def test_screen_text_of_twelve_pixels(recogniser):
    text = "系统更新已经完成，请重新启动计算机。"
    assert text_of(recogniser, strip_of(text, 12)) == text


def test_touching_characters_are_cut(recogniser):
    text, page = "国家图书馆新闻发布会圆满结束", Image.new("L", (520, 80), 255)
    for at, char in enumerate(text):
        ImageDraw.Draw(page).text((20 + at * 32, 10), char, 0, font(36))
    assert text_of(recogniser, strip_in(page)) == text


def test_a_line_longer_than_the_reader_sees_loses_nothing(recogniser):
    text = "河流从北方的山川流向大海，沿途经过八个城市。" * 7
    strip = strip_of(text)
    assert strip.shape[1] > 2 * MAX_COLUMNS
    glyphs = recogniser.read(strip)
    assert "".join(glyph.text for glyph in glyphs) == text
    assert [glyph.x0 for glyph in glyphs] == sorted(glyph.x0 for glyph in glyphs)


@pytest.mark.parametrize(
    ("read", "doubted", "wanted"),
    [
        ("12.247,933.93", True, "12,247,933.93"),
        ("1.928.58", False, "1,928.58"),
        ("1.928.5", False, "1.928.5"),
        ("45.000.000,00", True, "45,000,000.00"),
        ("45.000.000,00", False, "45.000.000,00"),
        ("192.168.100.10", True, "192.168.100.10"),
        ("3.142", True, "3.142"),
    ],
)
def test_doubtful_separators_follow_the_form_of_an_amount(read, doubted, wanted):
    rivals = {".": ((",", 0.2),), ",": ((".", 0.2),)} if doubted else {}
    glyphs = [
        Glyph(char, 20 * at, 8, 20 * at + 16, 40, 0.8, rivals.get(char, ()))
        for at, char in enumerate(read)
    ]
    assert "".join(glyph.text for glyph in tidy(glyphs, None)) == wanted


def test_an_amount_gets_no_comma_that_is_not_allowed():
    glyphs = [Glyph(char, 20 * at, 8, 20 * at + 16, 40, 0.8) for at, char in enumerate("1.928.58")]
    assert "".join(glyph.text for glyph in tidy(glyphs, "0123456789.")) == "1.928.58"
    assert "".join(glyph.text for glyph in tidy(glyphs, None, has_comma=False)) == "1.928.58"


def test_the_language_model_leaves_clear_print_alone(recogniser):
    text = "我们完戍任务，末来的土兵，间题干米"
    assert text_of(recogniser, strip_of(text, 48)) == text


def test_damage_lowers_confidence_and_brings_alternatives(recogniser):
    page = render(["鬓矍蠹霾攫镶麝"], margin=18)
    clean = recogniser.read(strip_in(page))
    blurred = recogniser.read(strip_in(page.filter(ImageFilter.GaussianBlur(3.0))))
    assert np.mean([g.confidence for g in blurred]) < np.mean([g.confidence for g in clean]) - 0.1
    assert any(glyph.alternatives for glyph in blurred)
    for glyph in blurred:
        assert glyph.confidence + sum(share for _, share in glyph.alternatives) <= 1.001


def test_allow_limits_the_answer(pack):
    digits = Recogniser(pack, Settings(allow="0123456789"))
    assert text_of(digits, strip_of("2O4O")) == "2040"
    assert text_of(digits, strip_of("编号4711元")) == "4711"
    with pytest.raises(UsageError, match="does not have ☃"):
        Recogniser(pack, Settings(allow="1☃"))


@pytest.mark.parametrize("part", ["language_model", "pitch_cuts", "font_context"])
def test_each_part_can_be_switched_off(pack, part):
    text = "今天的会议改在下午举行"
    assert text_of(Recogniser(pack, Settings(**{part: False})), strip_of(text)) == text


def test_single_characters():
    for char in "永鼎赢①":
        assert edge_ocr.read(render([char], 60), layout="char").text == char


def test_both_scripts_are_read_unless_one_is_named():
    traditional, mixed = (
        "這個問題我們還沒有時間來說，臺灣的鐵路總長約一千公里",
        "匾额上写着“懸壺濟世”四个大字",
    )
    page = edge_ocr.read(render([traditional, mixed])).pages[0]
    assert page.text.split() == [traditional, mixed] and not page.notices
    assert edge_ocr.read(render([traditional]), lang="zh-Hant").text == traditional
    page = edge_ocr.read(render([traditional]), lang="zh-Hans").pages[0]
    assert "other_script" in [notice.code for notice in page.notices]


def paths_on_prose(**options):
    context, picture = PageContext(), Picture(np.array(render(LINES * 4, 40, serif=True)))
    page = read_page(picture, Recogniser(PACK, Settings(**options)), context=context)
    assert page.text.split() == LINES * 4
    return context.paths


def test_the_pitch_settles_most_of_regular_print():
    paths = paths_on_prose()
    assert paths["pitch"] > 2 * paths["reader"] and not paths_on_prose(pitch_cuts=False)["pitch"]


def test_a_glyph_that_was_seen_spares_the_reader():
    assert paths_on_prose()["reader"] < 0.8 * paths_on_prose(font_context=False)["reader"]


@settings(max_examples=25, derandomize=True, deadline=None)
@given(st.integers(1, 3000), st.integers(0, 2**16), st.sampled_from([1, 2, 5]))
def test_any_ink_gives_boxes_within_the_strip(recogniser, width, seed, grain):
    noise = np.random.default_rng(seed).integers(0, 2, (STRIP_HEIGHT, width), np.uint8) * 255
    strip = np.ascontiguousarray(noise.repeat(grain, 0).repeat(grain, 1)[:STRIP_HEIGHT, :width])
    for glyph in recogniser.read(strip):
        assert 0 <= glyph.x0 <= glyph.x1 <= width + 5 and 0 <= glyph.confidence <= 1


def test_brackets_agree_where_both_may():
    def paired(alternatives):
        glyphs = [Glyph("〔", 0, 6, 9, 42, 0.9), Glyph("]", 12, 6, 20, 42, 0.6, alternatives)]
        return "".join(glyph.text for glyph in tidy(glyphs, None))

    assert (paired((("〕", 0.3),)), paired(())) == ("〔〕", "〔]")


@pytest.mark.parametrize(
    ("read", "tidied"),
    [
        ("你好,世界!", "你好，世界！"),
        ("共1,200人,8:30到", "共1,200人，8:30到"),
        ("函数f(x)的值(见附录)", "函数f(x)的值（见附录）"),
        ("Hello, world (again)!", "Hello, world (again)!"),
        ("汉 字 and more", "汉字and more"),
    ],
)
def test_context_settles_widths_and_spaces(read, tidied):
    glyphs = [
        Glyph(char, 12 * at, 6, 12 * at + 10, 42, 1.0, wide=-3) for at, char in enumerate(read)
    ]
    assert "".join(glyph.text for glyph in tidy(glyphs, None)) == tidied


def test_another_cut_votes_only_on_the_doubtful_glyph_at_its_place():
    def reading(*glyphs):
        return Reading(list(glyphs), 0.7, Pose.UPRIGHT, 0, 0, 1, 0, 0)

    def course(start):
        return Courses.straight(np.array([start + 0j]), np.array([300 + 0j]), np.array([39.0]))

    best = reading(
        Glyph("大", 21, 6, 57, 42, 0.5, (("太", 0.4),)),
        Glyph("山", 61, 6, 97, 42, 0.95),
        Glyph("土", 101, 6, 137, 42, 0.5),
    )
    other = reading(Glyph("太", 61, 6, 97, 42, 0.9), Glyph("出", 101, 6, 137, 42, 0.99))
    ends = glyph_ends(Courses.joined([course(100), course(60)]), [best, other])
    glyphs = with_votes(best, ends[0], other, ends[1]).glyphs
    assert [(g.text, g.confidence) for g in glyphs] == [("太", 0.65), ("山", 0.95), ("土", 0.5)]
    assert glyphs[0].alternatives == (("大", 0.25),)


def test_a_word_settles_a_hanzi_that_its_shape_alone_would_not():
    def by_the_pitch(language_model):
        context, picture = (
            PageContext(),
            Picture(np.array(render(["他们一起出门，一直走到人口集中的地区"]))),
        )
        read_page(picture, Recogniser(PACK, Settings(language_model)), context=context)
        return context.paths["pitch"]

    assert by_the_pitch(True) > by_the_pitch(False) > 0


def test_a_lone_hanzi_of_the_other_script_is_left_to_the_reader():
    both = Recogniser(PACK, other=load_pack(shipped_pack("zh-Hant")))

    def left_to_the_reader(text):
        context = PageContext()
        page = read_page(Picture(np.array(render([text], 40, True))), both, context=context)
        assert page.text.strip() == text
        return context.paths["reader"]

    assert left_to_the_reader("我们先讨论铁路建设的问题然后再说别的") < left_to_the_reader(
        "我们先讨论鐵路建设的问题然后再说别的"
    )
