"""The ONNX and TFLite graphs: their files, and reading through them."""

import dataclasses
import functools
import runpy
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from pages import LINES, font, render
from PIL import Image, ImageDraw

from edge_ocr.arrays import Picture
from edge_ocr.cli import main
from edge_ocr.errors import UsageError
from edge_ocr.find.pyramid import Pyramid
from edge_ocr.graphs.backend import MODELS, GraphBackend
from edge_ocr.graphs.models import classifier_graph, line_graph
from edge_ocr.pack import LANGUAGES, load_pack, shipped_pack
from edge_ocr.pack.network import Network
from edge_ocr.pack.reader_outputs import CENTRE, EMBEDDING
from edge_ocr.recognise.backend import MAX_COLUMNS, Backend
from edge_ocr.recognise.glyphs import normalise_image
from edge_ocr.recognise.matcher import Matcher
from edge_ocr.recognise.recogniser import Recogniser, Settings
from edge_ocr.teach.subset import cut_down
from edge_ocr_export.cli import main as export
from edge_ocr_export.formats.completing import completed, frozen_line_model

PACK = completed(load_pack(shipped_pack("zh-Hans")))
FORMAT_1 = Path(__file__).with_name("release") / "packs" / "taught.eocr"
GRAPHS = {"linear", "second-opinion", "line-model", "finder", "reader"}
HANZI = "山谷里的果园今年收成很好村民们早就把苹装上货车运往城市场藏"
both_formats = pytest.mark.parametrize("graph_format", ["onnx", "tflite"])


@pytest.fixture(scope="module")
def exported(tmp_path_factory):
    @functools.cache
    def files(graph_format, pack="zh-Hans"):
        folder = tmp_path_factory.mktemp(graph_format)
        assert export([graph_format, str(pack), "-o", str(folder)]) == 0
        return {path.stem.removeprefix(f"{Path(pack).stem}-"): path for path in folder.iterdir()}

    return files


def model_of(path):
    return MODELS[path.suffix[1:]](path.read_bytes())


def strip_of(text):
    strip = Image.new("L", ((int(font(39).getlength(text)) + 47) // 6 * 6, 48))
    ImageDraw.Draw(strip).text((21, 23), text, 255, font(39), "lm")
    return np.array(strip)


def glyphs_of(characters, serif=True):
    images = (render([char], serif=serif, margin=4) for char in characters)
    return np.array([normalise_image(255 - np.array(image)) for image in images])


def text_of(recogniser, strip):
    return "".join(glyph.text for glyph in recogniser.read(strip))


def nearest_by_kernels(classifier, glyphs):
    return Matcher(classifier.dictionary).nearest(Network(classifier.layers).run(glyphs))


def assert_near(levels, native, most=4):
    difference = np.abs(levels.astype(int) - native)
    assert levels.dtype == np.uint8 and levels.shape == native.shape
    assert difference.max() <= most and (difference > 4).mean() < 0.005 and difference.mean() < 0.5


@both_formats
@pytest.mark.parametrize("language", LANGUAGES)
def test_each_file_is_under_two_megabytes(exported, graph_format, language):
    files = exported(graph_format, language)
    assert set(files) == GRAPHS | ({"typeface"} if graph_format == "onnx" else set())
    assert all(path.stat().st_size < 2_000_000 for path in files.values())


@both_formats
@pytest.mark.parametrize("name", ["linear", "second_opinion"])
def test_classifiers_find_the_kernels_prototypes_at_any_batch_size(exported, graph_format, name):
    glyphs, classifier = glyphs_of(HANZI), PACK.classifiers[name]
    native = nearest_by_kernels(classifier, glyphs)
    model = model_of(exported(graph_format)[name.replace("_", "-")])
    for count in (1, len(HANZI), 3):
        found = model(glyphs[:count])
        assert {key: (value.dtype, value.shape) for key, value in found.items()} == dict.fromkeys(
            ("classes", "distances", "prototypes"), (np.int32, (count, 12))
        )
        assert (classifier.dictionary.classes[found["prototypes"]] == found["classes"]).all()
        assert (found["prototypes"][:, 0] == native[:count, 0, 0]).all()
        np.testing.assert_allclose(found["distances"], native[:count, 1], rtol=0.06, atol=200)
        assert (np.diff(found["distances"]) >= 0).all()


def test_the_second_opinion_names_glyphs_as_well_as_the_reader_does_in_a_strip():
    hanzi = [char for char in PACK.characters if "一" <= char <= "鿿"][::30]
    classes, wanted = PACK.reader.dictionary.classes, [*map(PACK.characters.index, hanzi)]
    alone = nearest_by_kernels(PACK.second_opinion, glyphs_of(hanzi, serif=False))
    frames = Network(PACK.reader.layers).run(np.array([strip_of(char) >> 1 for char in hanzi]))
    middles = frames[:, :, 6:7, :EMBEDDING] - 64.0
    vectors = middles * 127 / np.linalg.norm(middles, axis=-1, keepdims=True) + 64.5
    in_strips = Matcher(PACK.reader.dictionary).nearest(vectors.clip(0, 127).astype(np.uint8))
    own, readers = (np.mean(classes[found[:, 0, 0]] == wanted) for found in (alone, in_strips))
    assert own > max(readers - 0.08, 0.75)


@both_formats
@pytest.mark.parametrize("name", ["reader", "line-model"])
def test_strip_graphs_give_the_kernels_frames_at_any_width(exported, graph_format, name):
    levels = strip_of("运往 Harbin 的 2,480 箱苹果。") >> 1
    network = Network(PACK.reader.layers if name == "reader" else PACK.line_model)
    model = model_of(exported(graph_format)[name])
    for width in (levels.shape[1], 6 if name == "reader" else 13, 198):
        strips = np.stack([levels[:, :width], levels[:, -width:]])
        assert_near(model(strips)["frames"], network.run(strips)[:, 0])


@both_formats
def test_the_readers_graph_reads_a_line_by_itself(exported, graph_format):
    found = model_of(exported(graph_format)["reader"])(strip_of("今年收成很好")[None] >> 1)
    central = found["frames"][0, :, CENTRE] > 64
    runs = np.flatnonzero(np.diff(central, prepend=False, append=False)).reshape(-1, 2)
    classes = found["classes"][0, (runs.sum(1) - 1) // 2, 0]
    assert "".join(PACK.characters[at] for at in classes) == "今年收成很好"


@both_formats
def test_the_finder_gives_the_kernels_spots_at_any_size(exported, graph_format):
    pyramid = Pyramid(Picture(np.array(render(LINES, 16, margin=8)), ()))
    model = model_of(exported(graph_format)["finder"])
    for width, height in ((320, 96), (16, 16), (48, 80)):
        cells = np.stack([pyramid.contrasts(0, left, 0, width, height) for left in (0, 32)])
        assert_near(model(cells)["spots"], Network(PACK.finder).run(cells), most=7)


def marks_read(layers, marks, text):
    best = Network(layers).run(strip_of(text)[None] >> 1)[0, 0, :, :126].argmax(1)
    return "".join(dict.fromkeys(marks[at] for at in best if at < len(marks)))


def test_the_frozen_line_model_is_the_released_one_for_any_marks():
    released = load_pack(FORMAT_1)
    strip, marks = strip_of("2480。")[None] >> 1, released.characters[: released.marks]
    frames = (Network(one).run(strip) for one in (frozen_line_model(marks), released.line_model))
    np.testing.assert_array_equal(*frames)
    subset = completed(cut_down(PACK, "山8h4K2", print))
    assert marks_read(subset.line_model, subset.characters[: subset.marks], "K2h84") == "K2h84"
    unknown = frozen_line_model("€4K")
    assert marks_read(unknown, "€4K", "K4") == "K4"
    assert not Network(unknown).run(strip)[..., 0].any()


@both_formats
def test_a_pack_of_format_1_keeps_its_own_models_and_borrows_the_rest(exported, graph_format):
    pack, files = load_pack(FORMAT_1), exported(graph_format, FORMAT_1)
    assert set(files) >= GRAPHS
    assert files["line-model"].read_bytes() == line_graph(graph_format, pack)
    own = classifier_graph(graph_format, pack, "second_opinion")
    assert files["second-opinion"].read_bytes() == own
    for name in ("linear", "second-opinion"):
        classes = model_of(files[name])(glyphs_of("王嘦", serif=False))["classes"]
        assert [pack.characters[at] for at in classes[:, 0]] == ["王", "嘦"]
    classes = model_of(files["reader"])(strip_of("王")[None] >> 1)["classes"]
    assert pack.characters[classes[0, 6, 0]] == "王"


@both_formats
def test_a_ceiling_below_the_top_level_holds(graph_format):
    *layers, last = PACK.line_model
    rescale = last.tables["rescale"] // np.array([[1], [3], [1]], np.int32)
    layers.append(dataclasses.replace(last, tables={**last.tables, "rescale": rescale}))
    graph = line_graph(graph_format, dataclasses.replace(PACK, line_model=layers))
    strips = strip_of("2480")[None] >> 1
    assert_near(MODELS[graph_format](graph)(strips)["frames"], Network(layers).run(strips)[:, 0])


@both_formats
def test_the_backend_gives_the_kernels_levels_also_for_long_and_short_windows(graph_format):
    ink = strip_of(HANZI * 3)
    assert ink.shape[1] > MAX_COLUMNS + 200
    windows = np.array([[0, 12, 18], [0, 60, ink.shape[1]]], np.int32)
    backend, native = GraphBackend(graph_format, PACK), Backend(PACK)
    assert np.mean(backend.frames(ink, windows) == native.frames(ink, windows)) > 0.97
    assert backend.frames(ink, windows[:0]).shape == (0, 80)
    cells = Pyramid(Picture(np.array(render(LINES, 16, margin=8)), ())).contrasts(0, 0, 0, 320, 96)
    assert np.mean(backend.spots(cells) == native.spots(cells)) > 0.97
    glyphs = glyphs_of("山谷")
    assert_near(*(one.classify("linear", glyphs)[0] for one in (backend, native)))


@both_formats
def test_a_page_reads_through_the_backend(graph_format, tmp_path, capsys):
    render(LINES).save(tmp_path / "page.png")
    outputs = []
    for backend in ("native", graph_format):
        assert main(["read", str(tmp_path / "page.png"), "--backend", backend]) == 0
        outputs.append(capsys.readouterr().out)
    assert outputs[0] == outputs[1] and LINES[1] in outputs[1]


@both_formats
def test_threads_share_a_backend_that_allows_few_characters(graph_format):
    settings, strips = Settings(allow="山谷2"), [strip_of("山谷" * n + "2") for n in range(1, 9)]
    recogniser = Recogniser(
        load_pack(shipped_pack("zh-Hans")), settings, functools.partial(GraphBackend, graph_format)
    )
    with ThreadPoolExecutor(4) as pool:
        texts = list(pool.map(functools.partial(text_of, recogniser), strips))
    assert texts == ["山谷" * n + "2" for n in range(1, 9)]
    assert set(text_of(recogniser, strip_of("仙俗"))) <= set("山谷2")


@both_formats
def test_a_missing_extra_is_named(graph_format, monkeypatch):
    for module in ("onnxruntime", "tflite_runtime.interpreter", "ai_edge_litert.interpreter"):
        monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(UsageError, match=rf"install edge-ocr\[{graph_format}\]"):
        GraphBackend(graph_format, PACK)


def test_onnx_is_exported_without_skl2onnx_and_says_what_is_left_out(tmp_path, monkeypatch, capsys):
    monkeypatch.delitem(sys.modules, "edge_ocr_export.formats.estimators", raising=False)
    monkeypatch.setitem(sys.modules, "skl2onnx", None)
    assert export(["onnx", str(FORMAT_1), "-o", str(tmp_path)]) == 0
    assert {path.stem.removeprefix("taught-") for path in tmp_path.iterdir()} == GRAPHS
    assert "no typeface or K-L graphs; cannot import skl2onnx" in capsys.readouterr().err


def test_onnx_files_are_standard_with_int8_weights_and_metadata(exported):
    import onnx

    for name in GRAPHS:
        model = onnx.load(exported("onnx")[name])
        onnx.checker.check_model(model, full_check=True)
        assert {node.domain for node in model.graph.node} == {""}
        matrices = [t for t in model.graph.initializer if len(t.dims) > 1 and np.prod(t.dims) > 256]
        assert {tensor.data_type for tensor in matrices} == {onnx.TensorProto.INT8}
        metadata = {entry.key: entry.value for entry in model.metadata_props}
        count = PACK.marks if name == "line-model" else None
        assert metadata["characters"] == PACK.characters[:count]
        assert metadata["input"].startswith(model.graph.input[0].name)
        assert all(output.name in metadata["output"] for output in model.graph.output)


def test_tflite_files_follow_the_schema(exported):
    schema = pytest.importorskip("ai_edge_litert.schema_py_generated")
    for path in exported("tflite").values():
        data = np.fromfile(path, np.uint8)
        model = schema.ModelT.InitFromPackedBuf(data.data, 0)
        assert schema.BuiltinOperator.CUSTOM not in [c.builtinCode for c in model.operatorCodes]
        starts = [buffer.data.ctypes.data - data.ctypes.data for buffer in model.buffers[1:]]
        assert starts and not any(start % 16 for start in starts)
        metadata = {entry.name: model.buffers[entry.buffer].data for entry in model.metadata}
        assert PACK.characters.startswith(metadata[b"characters"].tobytes().decode())


@pytest.mark.parametrize("name", ["linear", "second-opinion"])
def test_the_onnx_example_recognises_a_character(exported, name, tmp_path, capsys):
    example = runpy.run_path(str(Path(__file__).parents[1] / "examples" / "onnx_glyph.py"))
    model = exported("onnx")[name]
    for char, size in (("藏", 200), ("园", 24)):
        render([char], size).save(tmp_path / "glyph.png")
        capsys.readouterr()
        example["main"](str(model), str(tmp_path / "glyph.png"))
        assert capsys.readouterr().out[0] == char
