"""What cameras and screens do to text, and what a page says when it cannot be read."""

import math

import numpy as np
import pytest
from camera import Shot
from inputs import encode
from pages import LINES, drawn, font, lines_of, page_of, render
from PIL import Image, ImageChops, ImageDraw, ImageFilter, ImageOps

from edge_ocr.arrays import Picture
from edge_ocr.find.courses import Courses
from edge_ocr.find.finder import Search
from edge_ocr.find.pyramid import Pyramid
from edge_ocr.pack import load_pack, shipped_pack
from edge_ocr.page.crops import read_crop
from edge_ocr.page.lines import read_all
from edge_ocr.page.looks import Looker
from edge_ocr.page.notices import notices_of
from edge_ocr.page.vetting import cover_others, trim_ghosts
from edge_ocr.parallel import ALONE
from edge_ocr.recognise.backend import Backend
from edge_ocr.recognise.recogniser import PageContext, Recogniser
from edge_ocr.strip import Glyph, Pose, Reading

RED = (225, 40, 50)


def codes(page):
    return [notice.code for notice in page.notices]


@pytest.mark.parametrize(
    ("angle", "tilt", "curl"), [(3, (0.25, 0.1), 0), (-25, (0, -0.3), 0), (0, (0, 0), 0.04)]
)
def test_a_photograph_on_a_desk_reads_in_order(angle, tilt, curl):
    page = page_of(Shot(render(LINES * 3), angle, tilt, curl).photo())
    assert [line.text for line in page.lines] == LINES * 3
    assert abs(page.angle - angle) < 3 and not page.notices


@pytest.mark.parametrize("format", ["PNG", "JPEG"])
@pytest.mark.parametrize(
    ("ink", "paper"),
    [
        ("#c81e1e", "#1e8c1e"),
        ("yellow", "white"),
        ("red", "blue"),
        ("#ddd", "white"),
        ("white", "#234"),
    ],
)
def test_any_ink_on_any_ground(ink, paper, format):
    assert lines_of(encode(ImageOps.colorize(render(), ink, paper), format)) == LINES


@pytest.mark.parametrize(("ground", "ink"), [("yellow", "black"), ("#3366cc", "white")])
def test_the_ground_may_change_within_a_line(ground, ink):
    image, part = render().convert("RGB"), (183, 98, 400, 152)
    image.paste(ImageOps.colorize(render(), ink, ground).crop(part), part)
    assert lines_of(image) == LINES


def test_lines_of_one_picture_differ_in_colour_size_and_angle():
    clouds = np.random.default_rng(2).integers(60, 200, (5, 7, 3), np.uint8)
    image = Image.fromarray(clouds).resize((800, 560), Image.Resampling.BICUBIC)
    draw = ImageDraw.Draw(image)
    draw.text((40, 20), "新鲜水果", "white", font(120), stroke_width=5, stroke_fill="black")
    draw.rectangle((40, 220, 420, 280), "#fe4")
    draw.text((60, 222), "每箱只要39.9元", "#b00", font(38))
    slanted = render(["产地直接发货"], 44, margin=10).rotate(
        18, Image.Resampling.BICUBIC, True, fillcolor=255
    )
    image.paste("#002", (380, 340), ImageOps.invert(slanted))
    assert sorted(lines_of(image)) == sorted(["新鲜水果", "每箱只要39.9元", "产地直接发货"])


def test_print_under_a_seal():
    seal = Image.new("RGB", (size := render(LINES * 2).size), "white")
    draw = ImageDraw.Draw(seal)
    draw.ellipse((200, 100, 440, 340), None, RED, 6)
    for at, char in enumerate("青山果业公司"):
        angle = math.radians(190 + 32 * at)
        draw.text(
            (320 + 80 * math.cos(angle), 220 + 80 * math.sin(angle)), char, RED, font(30), "mm"
        )
    assert size[0] > 440
    assert lines_of(ImageChops.multiply(render(LINES * 2).convert("RGB"), seal)) == LINES * 2


def test_a_doubtful_pale_glyph_at_the_end_of_a_line_is_dropped():
    def trimmed(shade, confidence):
        image = drawn((300, 120), (39, 30, "山谷果园", 39))
        ImageDraw.Draw(image).text((195, 30), "考", shade, font(39))
        courses = Courses.straight(np.array([39 + 59j]), np.array([234 + 59j]), np.array([39.0]))
        glyphs = [
            Glyph(c, 22 + 39 * at, 6, 59 + 39 * at, 42, 1) for at, c in enumerate("山谷果园考")
        ]
        glyphs[-1] = glyphs[-1]._replace(confidence=confidence)
        reading = Reading(glyphs, 0.9, Pose.UPRIGHT, 0, 0, 1, 0, 0)
        trim_ghosts(Pyramid(Picture(np.array(image))), courses, [reading])
        return len(glyphs) < 5

    assert (trimmed(190, 0.5), trimmed(190, 0.95), trimmed(40, 0.5)) == (True, False, False)


def test_dot_matrix_print():
    text, bitmap = "金额 2048.60", Image.new("1", (120, 28))
    ImageDraw.Draw(bitmap).text((6, 2), text, 1, font(16))
    image = Image.new("L", (480, 112), 225)
    for y, x in np.argwhere(np.array(bitmap)).tolist():
        ImageDraw.Draw(image).ellipse((4 * x, 4 * y, 4 * x + 2, 4 * y + 2), 110)
    assert page_of(image.filter(ImageFilter.GaussianBlur(0.8))).text.replace(
        " ", ""
    ) == text.replace(" ", "")


def test_a_halftone_gives_no_junk():
    clouds = Image.fromarray(np.random.default_rng(5).integers(40, 220, (9, 12), np.uint8))
    page = page_of(clouds.resize((1600, 1200), Image.Resampling.BICUBIC).convert("1"))
    assert not page.blocks


def test_a_line_that_cannot_be_read_is_shown_by_a_notice():
    image, place = render(LINES, 28, leading=2), (30, 92, 560, 140)
    image.paste(image.crop(place).filter(ImageFilter.GaussianBlur(3.2)), place)
    page = page_of(image)
    assert {LINES[0], LINES[2]} <= {line.text for line in page.lines}
    boxes = [box for notice in page.notices for box in notice.boxes]
    assert boxes and all(y0 > 80 and y1 < 150 for _, y0, _, y1 in boxes)


@pytest.mark.parametrize(("em", "noticed"), [(20, False), (100, True)])
def test_a_short_unread_line_gets_a_notice_if_it_is_a_headline(em, noticed):
    starts = 50 + 1j * np.array([100, 300, 330, 360, 390])
    courses = Courses.straight(starts, starts + np.array([4 * em] + [600] * 4), [em] + [20] * 4)
    courses.score[:] = 3
    glyphs = [Glyph("字", 0, 0, 40, 40, 1.0)] * 30
    read = Reading(glyphs, 1.0, Pose.UPRIGHT, middle=0, slope=0, size=1, inverse=0, pictured=0)
    readings = [read._replace(glyphs=[], confidence=0.0)] + [read] * 4
    pyramid = Pyramid(Picture(np.full((500, 700), 255, np.uint8)))
    notices = notices_of(pyramid, courses, readings, np.arange(5) > 0, [])
    assert ("unread_text" in [notice.code for notice in notices]) == noticed


@pytest.mark.parametrize(("em", "noticed"), [(8, False), (20, True)])
def test_a_garbled_line_gets_a_notice_unless_it_is_fine_print(em, noticed):
    starts = 50 + 1j * np.array([100, 300, 330, 360, 390])
    courses = Courses.straight(starts, starts + 600, [em] + [20] * 4)
    courses.score[:] = 3
    glyphs = [Glyph("字", 0, 0, 40, 40, 1.0)] * 30
    read = Reading(glyphs, 1.0, Pose.UPRIGHT, middle=0, slope=0, size=1, inverse=0, pictured=0)
    readings = [read._replace(confidence=0.5)] + [read] * 4
    pyramid = Pyramid(Picture(np.full((500, 700), 255, np.uint8)))
    notices = notices_of(pyramid, courses, readings, np.ones(5, bool), [])
    assert ("doubtful_text" in [notice.code for notice in notices]) == noticed


def test_a_crop_is_cut_again_if_a_sure_reading_leaves_ink_over(monkeypatch):
    short = Courses.straight(np.array([40 + 57j]), np.array([256 + 57j]), np.array([36.0]))
    monkeypatch.setattr("edge_ocr.page.crops._as_found", lambda *_: short)
    image = drawn((440, 120), (40, 30, "村民把苹果装"), (330, 30, "货车"))
    pyramid, recogniser = (
        Pyramid(Picture(np.array(image))),
        Recogniser(load_pack(shipped_pack("zh-Hans"))),
    )
    _, (reading,) = read_crop(Looker(pyramid, recogniser, PageContext()), False, "auto")
    assert "".join(glyph.text for glyph in reading.glyphs) == "村民把苹果装货车"


@pytest.mark.parametrize("direction", [1, 1j, (1 + 1j) / 2**0.5])
def test_a_table_that_looks_like_a_word_from_afar_is_no_text(direction):
    starts = np.array([0, 100 - 20j, 500 + 20j, 300j, 100 + 500j, 500 + 500j]) * direction
    ends = starts + np.array([900, 60, 60] * 2) * direction
    courses = Courses.straight(starts, ends, [150, 20, 20] * 2)
    covering = cover_others(courses, np.array([1.0, 4, 4] * 2))
    assert np.flatnonzero(covering).tolist() == [0]


@pytest.mark.parametrize(
    ("spoil", "code"),
    [
        (lambda page: page.filter(ImageFilter.GaussianBlur(4)), "blurred"),
        (
            lambda page: page.resize((page.width // 7, page.height // 7), Image.Resampling.BOX),
            "too_small",
        ),
        (
            lambda page: page.filter(ImageFilter.GaussianBlur(4)).point(lambda level: level // 8),
            "too_dark",
        ),
    ],
)
def test_a_poor_picture_gets_advice(spoil, code):
    assert code in codes(page_of(spoil(render(LINES * 3))))


def test_a_page_that_was_read_well_gets_no_notice():
    assert not page_of(render(LINES * 3, 12)).notices
    assert not page_of(drawn((300, 200))).notices


@pytest.mark.parametrize("number", ["11", "30", "47"])
def test_a_small_page_number_is_not_lost(number):
    body = [(200, 300 + 70 * row, line, 44) for row, line in enumerate(LINES)]
    assert lines_of(drawn((1900, 2500), *body, (930, 2300, number, 22))) == [*LINES, number]


def test_a_line_that_was_found_too_short_is_drawn_out():
    pyramid = Pyramid(Picture(np.array(drawn((520, 120), (40, 30, "村民把苹果装上了货车")))))
    courses = Courses.straight(np.array([114 + 57j]), np.array([326 + 57j]), np.array([36.0]))
    courses.score[:] = 3
    looker = Looker(pyramid, Recogniser(load_pack(shipped_pack("zh-Hans"))), PageContext())
    readings = looker.read(courses)
    before = len(readings[0].glyphs)
    looker.draw_out(courses, readings)
    assert before < 9 and "".join(g.text for g in readings[0].glyphs) == "村民把苹果装上了货车"


def test_the_finder_is_spared_bare_margins():
    seen, backend = [], Backend(load_pack(shipped_pack("zh-Hans")))

    def spotter(cells):
        seen.append(cells.shape[0] * cells.shape[1] * 4)
        return backend.spots(cells)

    page = Picture(np.array(drawn((800, 800), (300, 380, "山谷里的果园", 20))))
    found = Courses.joined(list(Search(Pyramid(page), spotter, ALONE)))
    assert np.abs(found.origin - (360 + 395j)).min() < 8 and sum(seen) < 800 * 800 / 5


def test_dotted_rules_are_not_noticed_as_tiny_print():
    cells = [(50 + 200 * (n % 3), 50 + 60 * (n // 3), f"第{n}号货架", 28) for n in range(9)]
    greys = np.array(drawn((700, 260), *cells))
    for dot in np.ndindex(2, 2):
        greys[40 + dot[0] : 222 : 60, 40 + dot[1] : 640 : 5] = 0
        greys[40 + dot[0] : 220 : 5, 40 + dot[1] : 642 : 200] = 0
    assert not page_of(Image.fromarray(greys).filter(ImageFilter.GaussianBlur(0.8))).notices


def _page_with_a_line_unread(y, em, score):
    starts = 50 + 1j * np.array([y, 300, 330])
    courses = Courses.straight(starts, starts + np.array([8 * em, 400, 400]), [em, 20, 20])
    courses.score[:] = score, 3, 3
    read = Reading([Glyph("字", 0, 0, 40, 40, 1.0)] * 20, 1.0, Pose.UPRIGHT, 0, 0, 1, 0, 0)
    readings = [read._replace(glyphs=[], confidence=0.0), read, read]
    pyramid = Pyramid(Picture(np.full((500, 700), 255, np.uint8)))
    return notices_of(pyramid, courses, readings, np.arange(3) > 0, [])


def test_a_line_that_was_read_from_another_distance_gets_no_notice():
    assert _page_with_a_line_unread(100, 20, 3) and not _page_with_a_line_unread(302, 20, 3)


def test_what_only_may_be_text_gets_a_notice_if_it_is_much_of_the_page():
    assert _page_with_a_line_unread(100, 70, 1.5) and not _page_with_a_line_unread(100, 20, 1.5)


@pytest.mark.parametrize(("text", "hidden"), [("11111", False), ("山谷果园", True)])
def test_bars_that_were_read_from_afar_do_not_hide_what_lies_under_them(text, hidden):
    class OneLevel(list):
        def take(self, _, settled):
            self.settled = settled.tolist()

    courses = Courses.straight(np.array([30 + 57j]), np.array([200 + 57j]), np.array([38.0]))
    courses.score[:] = 3
    pyramid = Pyramid(Picture(np.array(drawn((260, 120), (40, 30, text)))))
    looker = Looker(pyramid, Recogniser(load_pack(shipped_pack("zh-Hans"))), PageContext())
    read_all(search := OneLevel([courses]), looker)
    assert search.settled == [hidden]
