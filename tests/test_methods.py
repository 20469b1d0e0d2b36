import dataclasses

import numpy as np
import pytest
from pages import font_path, render

pytest.importorskip("cv2")
pytest.importorskip("sklearn")

import edge_ocr
from edge_ocr.errors import PackError
from edge_ocr.pack import load_pack, pack_bytes, shipped_pack
from edge_ocr.pack.layers import Layer
from edge_ocr.pack.network import Network
from edge_ocr.pack.parts import COST_STEPS, WEIGHT_ONE, Dictionary
from edge_ocr.recognise.matcher import Matcher
from edge_ocr_export import characters, cli, report
from edge_ocr_export.experiments.common import HarshScanner, scan
from edge_ocr_export.experiments.pdc_kl_font_context import font_context_rule
from edge_ocr_export.learning import front_ends
from edge_ocr_export.learning.calibrate import calibrate_costs
from edge_ocr_export.learning.linear import (
    Features,
    extract,
    fit_linear,
    front_end_of,
    quantise_linear,
    variance_weights,
)
from edge_ocr_export.recipe import load_recipe
from edge_ocr_export.workspace import Workspace

HANZI = "山川日月水火木金土人口手天地风云"
RECIPE = """
base = "{base}"
faces = [
  {{ family = "Sans", style = "Hei", files = ["{sans}"], origin = "", licence = "" }},
  {{ family = "Serif", style = "Kai", files = ["{serif}"], origin = "", licence = "" }},
  {{ family = "", style = "Hei", files = ["{sans}#0"], origin = "", licence = "", held_out=true }},
]
characters = {{ standard = "tiny", extra = [] }}
samples = {{ count = 100, shared_with = [] }}
"""


@pytest.fixture
def options(tmp_path, monkeypatch):
    """The options of a workspace with sixteen hanzi in two faces, for a recipe's settings."""
    codes = [int.from_bytes(char.encode("gb2312"), "big") for char in HANZI]
    monkeypatch.setitem(characters.STANDARDS, "tiny", (codes, "gb2312"))
    (tmp_path / "jieba").mkdir()
    (tmp_path / "jieba/dict.txt").write_text("".join(f"{char} 5\n" for char in HANZI), "utf-8")

    def write(base):
        recipe = RECIPE.format(base=base, sans=font_path().name, serif=font_path(True).name)
        (tmp_path / "tiny.toml").write_text(recipe, "utf-8")
        folders = "--fonts", tmp_path, "--fonts", font_path().parent
        return [*map(str, ("--recipe", tmp_path / "tiny.toml", "--work", tmp_path, *folders))]

    return write


def test_gabor_magnitudes_follow_the_complex_filters():
    glyph = np.random.default_rng(0).integers(0, 50, (40, 40), np.uint8)
    glyph[10:14] = glyph[:, 22:26] = 127
    filters = front_ends.gabor_filters(24, 8, 4)
    windows = np.lib.stride_tricks.sliding_window_view(np.pad(glyph >= 32, 7), (24, 24))[::5, ::5]
    expected = (
        127 * abs(np.einsum("yxij,kij->yxk", windows, filters)) / filters[0].real.clip(0).sum()
    )
    assert expected.size == 196 and expected.max() > 30
    assert np.abs(Network(front_ends.gabor_magnitude()).run(glyph[None])[0] - expected).max() < 2.5


def test_pdc_follows_its_definition():
    solid = np.kron(np.random.default_rng(0).random((8, 16)) < 0.4, np.ones((8, 4), bool))
    axes = [(0, 1), (1, 0), (1, 1), (1, -1)]

    def inked(y, x):
        return 0 <= y < 64 and 0 <= x < 64 and solid[y, x]

    def run(y, x, dy, dx):
        return next(n for n in range(65) if not inked(y + n * dy, x + n * dx))

    expected = np.zeros((8, 8, 2, 4))
    for at, (dy, dx) in enumerate(axes + [(-dy, -dx) for dy, dx in axes]):
        edges = [(y, x) for y, x in np.argwhere(solid).tolist() if not inked(y - dy, x - dx)]
        met = {}
        for y, x in sorted(edges, key=lambda point: point[0] * dy + point[1] * dx):
            line, size = [(y, 8), (x, 8), (63 + x - y, 16), (126 - x - y, 16)][at % 4]
            met[line] = met.get(line, -1) + 1
            if met[line] < 2:
                runs = np.array([run(y, x, a, b) + run(y, x, -a, -b) - 1 for a, b in axes])
                expected[at, line // size, met[line]] += 127 * runs / np.linalg.norm(runs) / size
    features = Network(front_ends.pdc()).run(127 * solid[None].astype(np.uint8))
    assert np.abs(features.reshape(expected.shape) - expected).max() < 1.5


def test_layers_that_do_not_fit_are_refused():
    assert Network([Layer("pdc")]).output_shape(65, 65) is None
    assert Network([Layer("pdc")]).output_shape(40, 41) is None
    assert Network([Layer("pdc")] * 2).output_shape(40, 40) is None
    assert Network([Layer("magnitude")]).output_shape(40, 40) is None


def test_weighted_matching_agrees_with_a_full_search():
    random = np.random.default_rng(0)
    prototypes = random.integers(-30, 30, (301, 32)).astype(np.int8)
    weights = random.integers(4, 256, prototypes.shape).astype(np.uint8)
    tables = Dictionary.tables(prototypes, np.arange(301), np.zeros(301), 16)
    costs = np.zeros(COST_STEPS, np.int16)
    dictionary = Dictionary(
        **tables, costs=costs, levels=[16, 24, 32], shortlists=[120, 24], weights=weights
    )
    vectors = (64 + prototypes[:40] + random.integers(-9, 9, (40, 32))).astype(np.uint8)
    distances = ((vectors[:, None] - 64.0 - prototypes) ** 2 * weights).sum(2) // WEIGHT_ONE
    nearest = Matcher(dictionary).nearest(vectors)
    assert np.array_equal(nearest[:, :, 0].T, [distances.argmin(1), distances.min(1)])
    odd = (np.arange(301) % 2).astype(np.uint8)
    assert (Matcher(dictionary, odd).nearest(vectors)[:, 0] % 2).all()


def test_a_steady_dimension_weighs_more():
    labels = np.arange(4000) % 2
    vectors = np.random.default_rng(0).normal(size=(4000, 2)) * np.array([[1, 3], [6, 2]])[labels]
    weights = variance_weights(vectors, labels, np.zeros((2, 2)), np.arange(2))
    assert weights == pytest.approx(np.array([[3, 1 / 3], [1 / 3, 3]]), rel=0.15)


def test_the_papers_rule_overrules_a_stray_and_follows_a_change():
    nearer = np.array([1] * 10 + [0] + [1] * 10 + [0] * 10, bool)
    assert font_context_rule(nearer).tolist() == [True] * 23 + [False] * 8


@pytest.mark.parametrize("name", ["gabor-lda-mce", "pdc-kl-font-context"])
def test_a_papers_classifier_reads_a_page_from_a_pack(name, options, tmp_path):
    workspace = Workspace(load_recipe(options(name)[1]), tmp_path, [font_path().parent])
    settings, pack = workspace.recipe.linear, load_pack(shipped_pack("zh-Hans"))
    glyphs, labels, styles = scan(workspace, workspace.faces, [40, 40], HANZI, HarshScanner(0))
    labels = np.array([pack.characters.index(char) for char in HANZI])[labels]
    features = Features(extract(front_end_of(settings), glyphs), labels, styles % 2)
    model = fit_linear(settings, features, np.ones(len(pack.characters), bool))
    linear = calibrate_costs(quantise_linear(model, settings), glyphs, labels)
    pack = dataclasses.replace(pack, linear=linear, finder=None, reader=None)
    (tmp_path / "paper.eocr").write_bytes(pack_bytes(pack))
    assert (
        edge_ocr.read(render(["山水天地风云金木"], 48), pack=tmp_path / "paper.eocr").text
        == "山水天地风云金木"
    )
    short = dataclasses.replace(linear.dictionary, weights=np.ones((1, 4), np.uint8))
    with pytest.raises(PackError, match="weights"):
        pack_bytes(dataclasses.replace(pack, linear=dataclasses.replace(linear, dictionary=short)))


@pytest.mark.parametrize("name", ["gabor-lda-mce", "pdc-kl-font-context"])
def test_a_papers_recipe_trains_its_own_classifier_alone(name):
    recipe = load_recipe(name)
    assert not (recipe.finder or recipe.reader or recipe.samples.shared_with)
    assert recipe.linear.bits == 8


def test_a_papers_pack_is_trained_and_reported_on(options, tmp_path, monkeypatch, capsys):
    pytest.importorskip("torch")
    monkeypatch.setattr(report, "LINES", 6)
    monkeypatch.setattr("edge_ocr_export.learning.typefaces.LINES", 100)
    monkeypatch.setattr("edge_ocr_export.samples.glyph_samples.CALIBRATION_SAMPLES", 500)
    _, recipe, *places = options("pdc-kl-font-context")
    text = (tmp_path / "tiny.toml").read_text("utf-8").replace("count = 100", "count = 4000")
    (tmp_path / "tiny.toml").write_text(text + "language_model = false\n", "utf-8")
    (tmp_path / "rime-data").mkdir()
    (tmp_path / "rime-data/essay.txt").write_text("山川 5\n", "utf-8")
    pack = str(tmp_path / "paper.eocr")
    assert cli.main(["train", recipe, *places, "-o", pack]) == 0
    trained = capsys.readouterr().out
    assert cli.main(["report", pack, "--recipe", recipe, *places]) == 0
    reported = capsys.readouterr().out
    assert trained.endswith(reported)
    rows = {line[:26].strip(): line.split() for line in reported.splitlines()}
    assert min(map(float, rows[f"{font_path().name}#0"][1:])) > 85
    assert float(rows["Chinese words, clean"][3]) > 70
    for row in ("as SimSun, clean", "proportional, clean", "as SimSun, damaged"):
        assert float(rows[row][-1]) > 50


@pytest.mark.parametrize(
    ("name", "more", "row", "column"),
    [
        ("gabor-lda-mce", ["--copies", "40"], "MCE on the prototypes and the transform", 2),
        ("pdc-kl-font-context", ["--copies", "12"], "Two, least distance", 2),
        ("pdc-kl-font-context", ["--harsh", "--copies", "8"], "Two, least distance", 2),
        (
            "emd-font-recognition",
            ["--blocks", "4", "--lines", "8", "--length", "400"],
            "Seen | typeface",
            -2,
        ),
        (
            "stroke-window",
            ["--reference", font_path().name, "--face", font_path(True).name],
            font_path(True).name,
            3,
        ),
    ],
)
def test_an_experiment_runs_from_the_command_line(name, more, row, column, options, capsys):
    base = name if "--copies" in more else "zh-Hans"
    assert cli.main(["experiment", name, *options(base), *more]) == 0
    line = next(n for n in capsys.readouterr().out.splitlines() if n.startswith(f"| {row} |"))
    assert float(line.split("|")[column]) > 85
