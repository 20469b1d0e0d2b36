"""Reading order, tables and roles, from boxes alone."""

import numpy as np
import pytest

from edge_ocr.arrange.banded import banded_tables
from edge_ocr.arrange.blocks import build_blocks
from edge_ocr.arrange.boxes import meeting
from edge_ocr.arrange.fields import in_fields
from edge_ocr.arrange.frame import Frame
from edge_ocr.arrange.items import Item, line_item
from edge_ocr.arrange.order import arrange
from edge_ocr.arrange.parting import parted_runs
from edge_ocr.arrange.rivals import without_doubles
from edge_ocr.arrange.ruled import clear_of_text, mended, ruled_tables, without_combs
from edge_ocr.arrange.runs import Run, Sort
from edge_ocr.arrange.spacing import joined
from edge_ocr.arrange.unruled import unruled_table
from edge_ocr.find.courses import Courses
from edge_ocr.result import Char


def items_at(*places):
    return [line_item(x0, x1, y, 10, number) for number, (x0, x1, y) in enumerate(places)]


def column(x0, x1, top, count):
    return [(x0, x1, top + 16 * row) for row in range(count)]


@pytest.mark.parametrize(
    "places",
    [
        pytest.param(column(0, 200, 0, 6) + column(220, 420, 0, 6), id="two columns"),
        pytest.param(column(0, 200, 0, 6) + column(220, 420, 8, 6), id="out of step"),
        pytest.param(column(0, 200, 64, 6) + column(220, 420, 0, 10), id="picture over the first"),
        pytest.param(
            [(100, 320, 0), *column(0, 200, 20, 5), *column(220, 420, 20, 5), (0, 420, 110)],
            id="heading and footnote",
        ),
        pytest.param(
            [(0, 60, 0), (380, 420, 0), *column(0, 200, 40, 5), *column(220, 420, 40, 5)],
            id="running head",
        ),
        pytest.param(
            [*column(0, 200, 0, 4), *column(220, 420, 0, 4), (0, 80, 85), *column(0, 420, 105, 2)],
            id="short heading after columns",
        ),
        pytest.param([(0, 200, 0), (0, 200, 16), (214, 250, 16), (0, 200, 32)], id="overhang"),
        pytest.param(
            [p for y in (0, 52, 104) for p in ((0, 12, y), *column(30, 400, y, 3))],
            id="numbered notes",
        ),
        pytest.param([(0, 150, 0), (250, 400, 30), (0, 120, 60), (280, 400, 90)], id="chat"),
        pytest.param([(0, 50, 0), (200, 260, 0), (0, 70, 20), (200, 240, 20)], id="fields"),
    ],
)
def test_reading_order(places):
    regions = arrange(items_at(*places)[::-1])
    order = [item.number for region in regions for row in region.rows for item in row]
    assert order == list(range(len(places)))


def test_short_level_entries_are_a_table():
    places = [
        (x, x + width, y) for y in (0, 16, 32, 48) for x, width in ((0, 50), (100, 30), (170, 20))
    ]
    del places[7]
    (region,) = arrange(items_at(*places))
    assert len(region.dividers) == 2 and [len(row) for row in region.rows] == [3, 3, 2, 3]


def rules_at(level, upright):
    boxes = [(x0, y, x1, y) for x0, x1, y in level] + [(x, y0, x, y1) for x, y0, y1 in upright]
    return np.array(boxes, float)


def test_cells_span_the_missing_rules():
    level = [(0, 300, 0), (0, 300, 30), (100, 300, 60), (0, 300, 90)]
    upright = [(0, 0, 90), (100, 0, 90), (200, 30, 90), (300, 0, 90)]
    items = items_at((20, 60, 15), (150, 250, 15), (20, 60, 60), (220, 240, 75), (0, 300, 120))
    (grid,), outside = ruled_tables(rules_at(level, upright), items, 10)
    filled = [(c.row, c.column, c.row_span, c.column_span) for c in grid.cells if c.rows]
    assert filled == [(0, 0, 1, 1), (0, 1, 1, 2), (1, 0, 2, 1), (2, 2, 1, 1)]
    assert outside == items[4:]


def test_an_open_table_with_ruled_columns_gets_its_rows_from_the_text():
    rules = rules_at([(0, 200, 0), (0, 200, 25), (0, 200, 100)], [(100, 0, 100)])
    items = items_at(*[(x, x + 40, y) for y in (12, 40, 60, 80) for x in (20, 120)])
    (grid,), _ = ruled_tables(rules, items, 10)
    assert [len(cell.rows) for cell in grid.cells] == [1] * 8


def test_a_frame_is_no_table():
    rules = rules_at([(0, 300, 0), (0, 300, 90)], [(0, 0, 90), (300, 0, 90)])
    items = items_at(*column(10, 290, 20, 4))
    assert ruled_tables(rules, items, 10) == ([], items)


def test_a_solid_item_keeps_its_place():
    items = [*items_at((0, 300, 0), (0, 300, 130)), Item(0, 20, 300, 110, 10, 7, solid=True)]
    assert [row[0].number for region in arrange(items) for row in region.rows] == [0, 7, 1]


def cells_of(grid):
    return {
        (c.row, c.column): [i.number for row in c.rows for i in row] for c in grid.cells if c.rows
    }


def test_labels_far_apart_keep_their_values():
    places = [(x, x + 40, y) for y in (0, 35, 70, 105) for x in (0, 300)]
    (region,) = arrange(items_at(*places))
    assert [[item.number for item in row] for row in region.rows] == [
        [0, 1],
        [2, 3],
        [4, 5],
        [6, 7],
    ]


@pytest.mark.parametrize("drop", [0, 6], ids=["top", "middle"])
def test_a_wrapped_cell_without_rules_is_one_cell(drop):
    places = [(x, x + 20, y) for y in (0, 20 + drop, 52, 72) for x in (0, 160)]
    places += [(50, 90, 0), (50, 140, 20), (50, 100, 32), (50, 80, 52), (50, 90, 72)]
    (region,) = arrange(items_at(*places))
    cells = cells_of(unruled_table(region))
    assert cells[1, 1] == [9, 10] and cells[1, 2] == [3] and cells[3, 0] == [6]


def test_level_rules_make_a_table_of_two_short_rows():
    rules = rules_at([(0, 200, y) for y in (0, 22, 56)], [])
    items = items_at(
        (5, 30, 11), (100, 130, 11), (5, 30, 39), (100, 190, 33), (100, 130, 45), (0, 200, 90)
    )
    (grid,), outside = banded_tables(rules, items, 10)
    assert cells_of(grid) == {(0, 0): [0], (0, 1): [1], (1, 0): [2], (1, 1): [3, 4]}
    assert outside == items[5:]


def test_rules_between_articles_are_no_table():
    rules = rules_at([(0, 420, y) for y in (-10, 95, 200)], [])
    items = items_at(*(p for top in (0, 105) for x in (0, 220) for p in column(x, x + 200, top, 6)))
    assert banded_tables(rules, items, 10) == ([], items)


def test_a_rule_ends_the_columns_of_the_article_above_it():
    items = items_at(*(p for top in (0, 105) for x in (0, 220) for p in column(x, x + 200, top, 6)))

    def order(*rules):
        return [i.number for region in arrange(items, rules) for row in region.rows for i in row]

    assert order(Item(0, 93, 420, 93, 10, -1)) == list(range(24)) != order()


def test_labels_belong_to_a_table_that_rules_only_its_figures():
    rules = rules_at([(150, 300, y) for y in (0, 22, 62)], [])
    spans = (0, 45), (160, 200), (250, 290)
    (grid,), outside = banded_tables(
        rules, items_at(*[(*s, y) for y in (11, 33, 51) for s in spans]), 10
    )
    assert cells_of(grid) == {divmod(at, 3): [at] for at in range(9)} and not outside


def test_a_gap_in_a_rule_does_not_merge_two_cells():
    upright = [(0, 0, 120), (100, 0, 30), (100, 60, 120), (200, 0, 120)]
    rules = rules_at([(0, 200, y) for y in range(0, 121, 30)], upright)
    items = items_at(*[(x, x + 50, y) for y in range(15, 120, 30) for x in (20, 120)])
    (grid,), _ = ruled_tables(rules, items, 10)
    assert len(cells_of(grid)) == 8


def test_broken_rules_are_mended_and_combs_dropped():
    teeth = [(x, 100, 118) for x in range(0, 90, 15)]
    rules = rules_at([(0, 95, 0), (100, 200, 1), (0, 200, 2)], [(300, 0, 100), *teeth])
    level, upright = without_combs(mended(rules, 10), 10)
    assert np.allclose(level, (0, 1, 200, 1), atol=0.5) and tuple(upright) == (300, 0, 300, 100)


def test_meeting_finds_what_testing_every_pair_does():
    corners = np.random.default_rng(1).uniform(0, 500, (2, 300, 2))
    windows, boxes = np.concatenate([corners, corners + 20], 2)
    every = (windows[:, None, :2] < boxes[:, 2:]).all(2) & (
        windows[:, None, 2:] > boxes[:, :2]
    ).all(2)
    assert set(zip(*meeting(windows, boxes), strict=True)) == set(
        zip(*np.nonzero(every), strict=True)
    )


def grid_of_items(rows, columns):
    return items_at(*((20 + 60 * x, 50 + 60 * x, 15 + 30 * y) for y in rows for x in columns))


def test_faint_rules_that_are_seen_in_pieces_make_a_whole_grid():
    level = [(x, y, x + 35, y) for y in (30, 60, 90) for x in (25, 85, 145, 205)]
    upright = [(x, y, x, y + 14) for x in (65, 125, 185) for y in (8, 38, 68, 98)]
    items = grid_of_items(range(4), range(4))
    (grid,), left = ruled_tables(np.array(level + upright, float), items, 10)
    assert not left and [len(cell.rows) for cell in grid.cells] == [1] * 16


def run_of(text, x, y, size=10):
    """Each character is as wide as it is high, and a space leaves a gap."""
    places = ((char, x + at * size) for at, char in enumerate(text) if char != " ")
    sorts = [Sort(Char(c, (0, 0, 1, 1), 1.0), x0, x0 + size, 0j, 0j, 0j) for c, x0 in places]
    return Run(sorts, y, size, 0, False)


@pytest.mark.parametrize(("length", "parts"), [(3, 2), (9, 1)], ids=["table", "prose"])
def test_a_first_row_is_cut_at_a_tables_gutter_but_no_title_over_prose(length, parts):
    below = [run_of("字" * length, x, y) for y in (16, 32, 48) for x in (-10 * length, 10)]
    runs = parted_runs([run_of("余额 户名", -20, 0), *below], np.zeros((0, 4)))
    assert sum(not run.middle for run in runs) == parts


def rows_in_fields(runs, *solids):
    items = [line_item(r.start, r.end, r.middle, r.size, at) for at, r in enumerate(runs)]
    items, notes = in_fields([*items, *solids], runs)
    rows = [row for region in arrange(items) for row in region.rows]
    return [[runs[item.number].text for item in row] for row in rows], notes


FIELDS = [["日期", "20240305"], ["单价", "2.30"], ["里程", "11.8"], ["金额", "36.00"]]


def printed_on_a_form(pitch, miss):
    return [
        run_of(text, 120 * column, pitch * row + miss * column)
        for row, field in enumerate(FIELDS)
        for column, text in enumerate(field)
    ]


@pytest.mark.parametrize("miss", [-8, -5, 0, 5, 8])
def test_values_that_miss_their_labels_rows_are_put_in_them(miss):
    assert rows_in_fields(printed_on_a_form(22, miss)) == (FIELDS, [])


def test_a_value_half_way_between_two_labels_is_given_to_neither():
    assert all(len(row) == 1 for row in rows_in_fields(printed_on_a_form(18, 9))[0][1:-1])


def test_a_value_beside_a_translation_belongs_to_the_label_above():
    translations = [run_of("Text", 0, 24 * row + 11) for row in range(4)]
    rows, _ = rows_in_fields(printed_on_a_form(24, 13) + translations)
    assert rows[::2] == FIELDS


def test_a_note_down_the_side_of_a_form_does_not_part_labels_from_values():
    note = Item(215, -5, 225, 70, 10, 0, solid=True)
    assert rows_in_fields(printed_on_a_form(22, 6), note) == (FIELDS, [note])


@pytest.mark.parametrize(("row", "parts"), [(3, 2), (-1, 1)], ids=["in the columns", "a heading"])
def test_a_line_that_was_found_across_a_gutter_is_cut_there(row, parts):
    half = "山谷里的果园今年收成"
    beside = [run_of(half, x, 16 * at) for at in range(7) if at != row for x in (0, 110)]
    runs = parted_runs([run_of(f"{half} {half}", 0, 16 * row), *beside], np.zeros((0, 4)))
    assert len(runs) == len(beside) + parts


def test_a_sparse_column_does_not_make_close_rows_wrap():
    places = [(x, x + width, 15 * row) for row in range(6) for x, width in ((0, 60), (90, 20))]
    (region,) = arrange(items_at(*places, (140, 150, 0), (140, 150, 45)))
    assert len(unruled_table(region).ys) == 7


def test_fields_beyond_a_tables_rules_are_no_part_of_it():
    table = [(x, x + 30, 20 * row) for row in range(1, 7) for x in range(0, 360, 60)]
    fields = [(0, 85, 0), (180, 265, 0)]
    rules = [Item(0, y, 330, y, 10, -1) for y in (10, 130)]
    regions = arrange(items_at(*table, *fields, (0, 85, 140), (180, 265, 140)), rules)
    assert [(len(r.rows), bool(r.dividers)) for r in regions] == [(1, False), (6, True), (1, False)]


@pytest.mark.parametrize(("start", "texts"), [(-5, ["摘要", "余额"]), (20, ["摘要___余额"])])
def test_a_rule_under_a_whole_line_is_no_blank(start, texts):
    runs = parted_runs([run_of("摘要___余额", 0, 0)], np.array([[start, 6, 80, 6.0]]))
    assert [run.text for run in runs] == texts


def test_an_invoices_items_and_total_get_rows_without_rules():
    xs = [0, 150, 230, 310, 390, 470]
    rules = [(0, y, 470, y) for y in (0, 100)] + [(x, 0, x, 100) for x in xs]
    places = [(x + 5, x + 45, y) for y in (12, 30) for x in xs[:-1]]
    items = items_at(*places, (5, 25, 44), (5, 45, 88), (395, 435, 88))
    (grid,), _ = ruled_tables(np.array(rules, float), items, 10)
    assert [len(cell.rows) for cell in grid.cells if not cell.column] == [1, 2, 1]


def test_questions_between_rows_of_choices_are_no_table():
    choices = [(x, x + 30, y) for y in (20, 60) for x in (10, 100, 190, 280)]
    questions = [place for y in (0, 40) for place in ((0, 150, y), (180, 185, y))]
    assert not any(region.dividers for region in arrange(items_at(*choices, *questions)))


def banded(places, ys):
    rules = np.array([(0, y, 340, y) for y in ys], float)
    grids = banded_tables(rules, items_at(*places), 10)[0]
    return [(len(grid.ys) - 1, len(grid.xs) - 1) for grid in grids]


RESULTS = [(x, x + 30, 20 * row) for row in range(7) for x in range(0, 360, 60)]


def test_fields_between_the_same_rules_do_not_merge_a_tables_columns():
    fields = [(0, 85, 140), (120, 205, 140), (240, 325, 140)]
    assert banded(RESULTS + fields, (-10, 10, 160)) == [(7, 6)]


def test_rows_go_on_past_the_last_rule_of_their_length():
    assert banded(RESULTS, (-10, 10, 30)) == [(7, 6)]


@pytest.mark.parametrize(("bottom", "rows"), [(100, [1, 1]), (40, [2])], ids=["item", "wrapped"])
def test_an_invoices_only_item_is_parted_from_its_heads(bottom, rows):
    xs = [0, 150, 230, 310, 390, 470]
    rules = [(0, y, 470, y) for y in (0, bottom)] + [(x, 0, x, bottom) for x in xs]
    items = items_at(*[(x + 5, x + 45, y) for y in (12, 30) for x in xs[:-1]])
    (grid,), _ = ruled_tables(np.array(rules, float), items, 10)
    assert [len(cell.rows) for cell in grid.cells if not cell.column] == rows


def test_the_times_of_a_list_stay_with_their_entries():
    entries = [((0, 30, y), (200, 225, y + 7), (0, 140, y + 14)) for y in (0, 50, 100)]
    regions = arrange(items_at(*(place for entry in entries for place in entry)))
    order = [item.number // 3 for region in regions for row in region.rows for item in row]
    assert order == sorted(order)


def row_count(places):
    (region,) = arrange(items_at(*places))
    return len(unruled_table(region).ys) - 1


def test_names_on_lines_of_their_own_do_not_run_on_into_the_next_item():
    heads = [(0, 20, 0), (150, 170, 0), (200, 220, 0)]
    names = [(0, 80, y) for y in (15, 45, 75)]
    items = [(x0, x1, y) for y in (30, 60, 90) for x0, x1 in ((0, 75), (165, 170), (195, 220))]
    assert row_count(heads + names + items) == 7


def test_rows_whose_cells_could_all_wrap_stay_rows():
    assert row_count([(x, x + 50, y) for y in (0, 14, 34) for x in (0, 80)]) == 3


def test_a_heading_beside_fields_is_no_column_of_theirs():
    fields = items_at(*[(x, x + 50, y) for y in (0, 16, 32) for x in (300, 360)])
    regions = arrange([*fields, line_item(0, 200, 14, 20, 6)])
    assert [sum(map(len, region.rows)) for region in regions] == [1, 6]


def test_a_short_line_over_a_table_stays_with_its_paragraph():
    cells = [(x, x + 40, y) for y in (40, 56, 72) for x in (0, 130, 260)]
    regions = arrange(items_at((0, 300, 0), (0, 40, 16), *cells))
    assert [len(region.rows) for region in regions] == [2, 3]


def spaced(text, *gaps):
    run, shifts = run_of(text, 0, 0), np.cumsum([0, *gaps]).tolist()
    pairs = zip(run.sorts, shifts, strict=True)
    return run.part([s._replace(start=s.start + by, end=s.end + by) for s, by in pairs])


@pytest.mark.parametrize(
    ("gaps", "texts"), [((12, 0, 0, 0), ["3", "4298"]), ((12,) * 4, ["34298"])], ids=["two", "one"]
)
def test_a_wide_gap_parts_two_numbers_unless_all_digits_are_spread(gaps, texts):
    assert [run.text for run in parted_runs([spaced("34298", *gaps)], np.zeros((0, 4)))] == texts


@pytest.mark.parametrize(("start", "texts"), [(-5, ["项目"]), (35, ["项目", "___"])])
def test_a_rule_under_a_rows_other_text_is_no_blank(start, texts):
    runs = [run_of("项目", 0, 0), run_of("___", 40, 0)]
    assert [run.text for run in parted_runs(runs, np.array([[start, 6, 80, 6.0]]))] == texts


@pytest.mark.parametrize(
    ("start", "end", "texts"),
    [(35, 60, ["……"]), (35, 300, []), (200, 500, ["……"])],
    ids=["leader", "rule", "rule in the next column"],
)
def test_dots_that_are_part_of_a_long_rule_are_no_text(start, end, texts):
    runs = parted_runs([run_of("……", 40, 0)], np.array([[start, 1, end, 1.0]]))
    assert [run.text for run in runs] == texts


def scattered_page(chance):
    """Ragged rows of numbered runs, with pieces of rules between them and down them."""
    xs = np.cumsum(chance.integers(25, 120, chance.integers(1, 7)))
    ys = np.cumsum(chance.choice([12, 16, 16, 30], chance.integers(1, 14)))
    places = [(x + chance.normal(0, 3), y + chance.normal(0, 1.5)) for y in ys for x in xs]
    runs = [
        run_of(chr(0x5000 + at) * chance.choice([1, 2, 2, 4, 9]), x, y, chance.choice([10, 10, 15]))
        for at, (x, y) in enumerate(places)
        if not at or chance.random() < 0.8
    ]
    ends = [0, xs[-1] + 60], sorted(chance.uniform(0, xs[-1] + 60, 2) + np.array([0, 0.5]))
    rules = [(x0, y + 7, x1, y + 7) for y in ys for x0, x1 in ends if chance.random() < 0.5]
    rules += [(x - 8, 0, x - 8, ys[-1] + 7) for x in xs if chance.random() < 0.25]
    return runs, np.array(rules, float).reshape(-1, 4)


def text_of_blocks(runs, rules):
    line = Courses.straight(np.array([0j]), np.array([100 + 0j]), np.array([10.0]))
    blocks = build_blocks(runs, rules, Frame(line, np.zeros((0, 2), complex), 1), (900, 500), True)
    return "".join(line.text for block in blocks for line in block.lines)


def test_any_arrangement_gives_each_character_once():
    for seed in range(100):
        runs, rules = scattered_page(np.random.default_rng(seed))
        wanted = sorted("".join(run.text for run in runs))
        assert sorted("".join(text_of_blocks(runs, rules).split())) == wanted, seed


def test_a_page_with_only_a_dotted_rule_has_no_text():
    assert not text_of_blocks([run_of("……", 40, 0)], np.array([[0, 1, 300, 1.0]]))


def test_rules_that_run_through_lines_of_text_are_dropped():
    rules = np.array(
        [[0, 16, 200, 16], [0, 24, 200, 24], [0, 0, 900, 0], [100, -9, 100, 50]], float
    )
    cores = np.array([item[:4] for item in items_at(*column(0, 200, 0, 3))])
    assert clear_of_text(rules, cores).tolist() == rules[1:].tolist()


@pytest.mark.parametrize(("width", "tables"), [(190, 0), (40, 1)])
def test_two_columns_in_a_frame_are_a_table_unless_they_are_prose(width, tables):
    items = items_at(*column(5, 5 + width, 20, 20), *column(215, 215 + width, 20, 20))
    rules = [[0, y, 420, y] for y in (0, 340)] + [[x, 0, x, 340] for x in (0, 205, 420)]
    assert len(ruled_tables(np.array(rules, float), items, 10)[0]) == tables


@pytest.mark.parametrize(("label", "texts"), [(1.0, ["编号编号1234"]), (0.6, ["编号编号", "1234"])])
def test_a_number_that_was_read_twice_stays_with_its_label_if_that_is_sure(label, texts):
    line, number = run_of("编号编号1234", 0, 0), run_of("1234", 40, 0)
    for sort in line.sorts[:4]:
        sort.char.confidence = label
    for run in (line, number):
        run.sorts = [sort._replace(down=5j) for sort in run.sorts]
    assert [run.text for run in without_doubles([line, number])] == texts


def test_a_number_in_two_runs_gets_no_space_before_its_point():
    assert joined([run_of("29", 0, 0), run_of(".00", 25, 0)]).text == "29.00"
    assert joined([run_of("29", 0, 0), run_of("300", 25, 0)]).text == "29 300"
