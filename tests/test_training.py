import dataclasses

import numpy as np
import pytest
from pages import font_path, render
from PIL import Image

pytest.importorskip("cv2")
pytest.importorskip("sklearn")

import edge_ocr
from edge_ocr.arrays import Picture
from edge_ocr.errors import UsageError
from edge_ocr.find.pyramid import Pyramid
from edge_ocr.pack import finder_outputs, load_pack, pack_bytes, shipped_pack
from edge_ocr.pack.network import Network
from edge_ocr.pack.reader_outputs import LEVELS_PER_UNIT
from edge_ocr.recognise.matcher import Matcher
from edge_ocr_export import characters, cli
from edge_ocr_export.learning.mce import train_mce
from edge_ocr_export.learning.projection import class_means, fit_projection
from edge_ocr_export.learning.quantise import Geometry, quantise_stack
from edge_ocr_export.recipe import load_recipe
from edge_ocr_export.samples.amounts import in_words

HANZI = "山川日月水火木金土人口手天地风云"
RECIPE = f"""
format = 1
name = "tiny"
language = "zh-Hans"
seed = 3
characters = {{ standard = "tiny" }}
samples = {{ count = 4000, style_shares = {{ Hei = 1, Song = 1 }} }}
line_model = {{ steps = 2 }}
second_opinion = {{ steps = 2 }}

[linear]
front_end = "gabor"
projection = "lda"
levels = [16, 24, 32]
shortlists = [32, 16]
font_groups = [["Hei"], ["Song"]]
mce_epochs = 1

[[faces]]
family = "Sans"
style = "Hei"
files = ["{font_path().name}"]
origin = "pypi:pylopdf-fonts-zh-cn"
licence = "OFL-1.1"
"""


def recipe_error(tmp_path, text):
    (tmp_path / "mine.toml").write_text(text, "utf-8")
    with pytest.raises(UsageError, match=r"mine\.toml") as raised:
        load_recipe(str(tmp_path / "mine.toml"))
    return str(raised.value)


def test_a_recipe_changes_only_what_it_names(tmp_path):
    (tmp_path / "more.txt").write_text("# comment\r\n㐀 㐁\r\n", "utf-16")
    text = 'base = "zh-Hans"\nsecond_opinion = false\ncharacters = { extra = ["more.txt"] }\n'
    (tmp_path / "mine.toml").write_text(text + "[linear]\nmce_epochs = 7\n", "utf-8-sig")
    base, mine = load_recipe("zh-Hans"), load_recipe(str(tmp_path / "mine.toml"))
    assert mine.linear == dataclasses.replace(base.linear, mce_epochs=7)
    assert mine.reader is None and mine.finder == base.finder and mine.faces == base.faces
    assert mine.character_set().endswith("㐀㐁")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('base = "zh-Hans"\n[linear]\nlevel = 3', "linear.level: unknown key"),
        ('base = "zh-Hans"\nseed = "one"', "seed: must be a number"),
        ('base = "zh-Hans"\n[linear]\nlevels = [48, 24, 64]', "linear.levels"),
        ('base = "zh-Hans"\nlanguage = "fr"', "language: must be one of"),
        ('base = "zh-Hans"\n[line_model]\nsteps = 0', "finder.steps"),
        ('base = "mine.toml"', "its own base"),
        ("format = 3", "newer"),
        ('name = "x"', "language: missing"),
        ("name = ", "not valid TOML"),
    ],
)
def test_a_mistake_in_a_recipe_is_named(tmp_path, text, cause):
    assert cause in recipe_error(tmp_path, text)


def test_no_family_is_both_trained_on_and_held_out():
    faces = load_recipe("zh-Hans").faces
    trained, held = ({f.family for f in faces if f.held_out is side} for side in (False, True))
    assert "FandolKai" in held and not trained & held


def test_mce_mends_what_class_means_get_wrong():
    random = np.random.default_rng(0)
    labels = random.integers(0, 200, 20_000)
    # A few dimensions are mostly noise, which the distance to a class mean cannot know.
    noise = random.normal(size=(len(labels), 32)) * np.where(np.arange(32) < 6, 3, 0.8)
    features = (random.normal(size=(200, 32))[labels] + noise).astype(np.float32)
    projection = fit_projection("none", features, labels, 32)
    means = class_means(projection(features), labels, 200)[0]

    def errors(project, prototypes):
        distances = ((project(features[:2000])[:, None] - prototypes) ** 2).sum(2)
        return np.mean(distances.argmin(1) != labels[:2000])

    trained = train_mce(features, labels, projection, means, np.arange(200), 2, transform=True)
    assert errors(*trained) < 0.5 * errors(projection, means)


def test_quantised_layers_follow_the_float_ones():
    torch = pytest.importorskip("torch")
    from edge_ocr_export.learning.stack import Stack

    torch.manual_seed(0)
    stack = Stack(
        [
            Geometry(16, (5, 5), (2, 2), (2, 2)),
            Geometry(32, (6, 3), padding=(0, 1)),
            Geometry(48, (1, 3), padding=(0, 2), dilation=2),
        ]
    )
    images = np.random.default_rng(0).integers(0, 128, (11, 12, 30, 1), np.uint8)
    layers = stack.folded(images)
    step = layers[-1].reach.max() / 60
    expected = stack(images).permute(0, 2, 3, 1).detach().numpy() / step + 64
    assert expected.std() > 8
    assert np.abs(Network(quantise_stack(layers, step)).run(images) - expected).mean() < 0.6


@pytest.fixture
def tiny(tmp_path, monkeypatch):
    """The recipe's file and the options that find its sources."""
    codes = [int.from_bytes(char.encode("gb2312"), "big") for char in HANZI]
    monkeypatch.setitem(characters.STANDARDS, "tiny", (codes, "gb2312"))
    for name in ("jieba/dict.txt", "rime-data/essay.txt"):
        (tmp_path / name).parent.mkdir()
        (tmp_path / name).write_text("".join(f"{char}天 5\n" for char in HANZI), "utf-8")
    (tmp_path / "tiny.toml").write_text(RECIPE, "utf-8")
    folders = "--fonts", tmp_path, "--fonts", font_path().parent
    return [*map(str, (*folders, "--work", tmp_path / "work", tmp_path / "tiny.toml"))]


def test_a_recipe_of_format_1_trains_resumes_and_gives_the_same_pack(tiny, tmp_path, monkeypatch):
    pytest.importorskip("torch")
    monkeypatch.setattr("edge_ocr_export.learning.line_scores.CALIBRATION_LINES", 5)
    monkeypatch.setattr("edge_ocr_export.learning.typefaces.LINES", 100)
    monkeypatch.setattr("edge_ocr_export.learning.reader.ROWS", 2)
    monkeypatch.setattr("edge_ocr_export.learning.finder.CROPS", 2)
    monkeypatch.setattr("edge_ocr_export.samples.glyph_samples.CALIBRATION_SAMPLES", 500)
    for output in ("first.eocr", "again.eocr"):
        assert cli.main(["train", *tiny, "-o", str(tmp_path / output)]) == 0
    assert (tmp_path / "first.eocr").read_bytes() == (tmp_path / "again.eocr").read_bytes()
    pack = load_pack(tmp_path / "first.eocr")
    assert pack.finder and pack.reader
    # Two steps teach the networks nothing, but the linear path is whole.
    (tmp_path / "linear.eocr").write_bytes(
        pack_bytes(dataclasses.replace(pack, finder=None, reader=None))
    )
    read = edge_ocr.read(render(["山水木金风云"], 50), pack=tmp_path / "linear.eocr")
    assert read.text == "山水木金风云"


@pytest.mark.parametrize(("sort", "kind"), [("lines", "page"), ("scenes", "receipt")])
def test_a_sheet_of_samples_depends_on_its_seed_alone(sort, kind, tiny, tmp_path, monkeypatch):
    for name, value in {"LINE_ROWS": 2, "SCENES_A_SIDE": 2, "VOICES": 1}.items():
        monkeypatch.setattr(f"edge_ocr_export.contact_sheets.{name}", value)

    def sheet(*more):
        assert cli.main(["samples", *tiny, sort, *more, "-o", str(tmp_path / "a.png")]) == 0
        return np.array(Image.open(tmp_path / "a.png"), int)

    first = sheet("--kind", kind)
    assert (first[..., 1] - first[..., [0, 2]].max(2) > 60).any()  # the truth is drawn in green
    assert np.array_equal(first, sheet("--kind", kind))
    assert not np.array_equal(first, sheet("--kind", kind, "--seed", "1"))


def test_a_wrong_kind_of_sample_is_named(capsys):
    assert cli.main(["samples", "zh-Hans", "lines", "--kind", "receipt", "-o", "a.png"]) == 2
    assert "the kinds of lines are page" in capsys.readouterr().err


def test_the_command_names_an_unknown_recipe(capsys):
    assert cli.main(["train", "nothing"]) == 2
    assert "the recipes are" in capsys.readouterr().err


def test_a_reader_that_carries_on_starts_as_the_shipped_one():
    pytest.importorskip("torch")
    from edge_ocr_export.learning.reader import SHAPE_FEATURES, Reader

    pack, known = load_pack(shipped_pack("zh-Hans")), "山川A7"
    ink = (255 - np.asarray(render([HANZI], 39, margin=0).crop((0, 4, 624, 52))))[None] >> 1
    shapes = np.random.default_rng(0).standard_normal((len(known) + 1, SHAPE_FEATURES), np.float32)
    model = Reader(shapes)
    model.start_from(pack, known + "㐀", ink[..., None])
    again = quantise_stack(model.stack.folded(ink[..., None]), 1 / LEVELS_PER_UNIT)
    before, after = (Network(layers).run(ink).astype(int) for layers in (pack.reader.layers, again))
    assert before.std() > 10 and np.abs(before - after)[..., :76].mean() < 1.5
    vectors = np.round(model.prototypes().detach().numpy() * 127 + 64).clip(0, 127)
    nearest = Matcher(pack.reader.dictionary).nearest(vectors.astype(np.uint8))[:-1, 0, 0]
    assert "".join(pack.characters[at] for at in pack.reader.dictionary.classes[nearest]) == known


def test_a_finder_that_carries_on_starts_as_the_shipped_one():
    pytest.importorskip("torch")
    from edge_ocr_export.learning.finder import Finder

    layers, stack = load_pack(shipped_pack("zh-Hans")).finder, Finder().stack
    cells = Pyramid(Picture(np.array(render(size=16, margin=10)))).contrasts(0, 0, 0, 320, 96)[None]
    stack.unfold(layers, cells, 1 / finder_outputs.LEVELS_PER_UNIT)
    again = quantise_stack(stack.folded(cells), 1 / finder_outputs.LEVELS_PER_UNIT)
    before, after = (Network(each).run(cells).astype(int) for each in (layers, again))
    assert before.std() > 10 and np.abs(before - after).mean() < 1.5


def test_only_a_prototype_that_is_far_from_its_prints_is_drawn_in():
    pytest.importorskip("torch")
    from edge_ocr_export.learning.prints import PRINT
    from edge_ocr_export.learning.prototypes import LEAST_COSINE, drawn_in, mean_prints

    made = np.array([([127] + [64] * 63, label) for label in (0, 1, 1, -1)], PRINT)
    prototypes = np.array([[0.9, 0.19**0.5, 0], [0, 0.6, 0.8], [0, 1, 0]])
    near, far, unseen = drawn_in(prototypes, mean_prints(made, 3)[:, :3])
    assert (near == prototypes[0]).all() and (unseen == prototypes[2]).all()
    assert np.allclose([far[0], far @ far, far[1] / far[2]], [LEAST_COSINE, 1, 0.75])


def test_refitting_gives_a_hanzi_back_its_prints_and_leaves_the_marks(monkeypatch):
    pytest.importorskip("torch")
    from edge_ocr_export.learning import prints, prototypes

    monkeypatch.setattr(prototypes, "BATCH", 16)
    shipped, random = load_pack(shipped_pack("zh-Hans")).reader.dictionary, np.random.default_rng(0)
    rows = shipped.prototypes()[1000:1040]
    before = shipped.holding(rows, np.arange(40), np.full(40, 2))
    centres = rows.astype(float)
    centres[1] = 0.6 * centres[0] + 0.5 * centres[1]  # nearer to its neighbour's prototype
    made = np.empty(8000, prints.PRINT)
    made["label"] = random.integers(0, 40, len(made))
    made["vector"] = (centres[made["label"]] + random.normal(64, 4, (len(made), 64))).clip(0, 127)
    free = np.arange(40) < 20
    after = prototypes.refitted(before, free, made, made)

    def wrong(dictionary):
        names = Matcher(dictionary).nearest(np.ascontiguousarray(made["vector"]))[:, 0, 0]
        return np.count_nonzero(names != made["label"])

    assert wrong(before) > 150 and wrong(after) < 10
    assert np.array_equal(after.prototypes()[~free], rows[~free])
    assert all(np.isin(a, b).all() for a, b in zip(after.prototypes().T, rows.T, strict=True))


def test_rounding_a_prototype_spares_the_direction_that_matters():
    pytest.importorskip("torch")
    from edge_ocr_export.learning.prototypes import rounded_to

    values, exact = np.array([[0] * 4, [10] * 4]), np.full((1, 4), 4.0)
    assert rounded_to(values, exact, np.eye(4)[None]).sum() == 0
    assert rounded_to(values, exact, np.eye(4)[None] + 50).sum() == 20


@pytest.mark.parametrize(
    ("cents", "words"),
    [
        (502_500, "伍仟零贰拾伍元整"),
        (32_504, "叁佰贰拾伍元零肆分"),
        (1_000_550, "壹万零伍元伍角"),
        (10_000_000_000, "壹亿元整"),
        (10_000_100_000, "壹亿零壹仟元整"),
    ],
)
def test_amounts_in_words(cents, words):
    assert in_words(cents) == words
