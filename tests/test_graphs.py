"""The ONNX and TFLite graphs: their files, and reading through them."""

import dataclasses
import functools
import runpy
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from edge_ocr.reading import line_strip
from pages import LINES, render

from edge_ocr.cli import main
from edge_ocr.errors import UsageError
from edge_ocr.graphs.backend import MODELS
from edge_ocr.pack import LANGUAGES, load_pack, shipped_pack
from edge_ocr.pack.layers import Layer
from edge_ocr.pack.network import Network
from edge_ocr.pack.parts import Classifier
from edge_ocr.recognise.glyphs import normalise_image
from edge_ocr.recognise.recogniser import Recogniser, Settings
from edge_ocr_export.cli import main as export

PACK = load_pack(shipped_pack("zh-Hans"))
HANZI = "山谷里的果园今年收成很好村民们早就把苹装上货车运往城市场藏"
both_formats = pytest.mark.parametrize("graph_format", ["onnx", "tflite"])


@pytest.fixture(scope="module")
def exported(tmp_path_factory):
    @functools.cache
    def files(graph_format, language="zh-Hans"):
        folder = tmp_path_factory.mktemp(graph_format)
        assert export([graph_format, language, "-o", str(folder)]) == 0
        return {path.stem.removeprefix(f"{language}-"): path for path in folder.iterdir()}

    return files


def strip_of(text):
    return line_strip(np.array(render([text])))


def text_of(recogniser, strip):
    return "".join(glyph.text for glyph in recogniser.read(strip))


@both_formats
@pytest.mark.parametrize("language", LANGUAGES)
def test_each_file_is_under_two_megabytes(exported, graph_format, language):
    files = exported(graph_format, language)
    assert set(files) == {"linear", "second-opinion", "line-model"}
    assert all(path.stat().st_size < 2_000_000 for path in files.values())


@both_formats
@pytest.mark.parametrize("name", ["linear", "second_opinion"])
def test_classifiers_find_the_kernels_prototypes_at_any_batch_size(exported, graph_format, name):
    glyphs = np.array([normalise_image(255 - np.array(render([c], serif=True))) for c in HANZI])
    classifier = PACK.classifiers[name]
    vectors = Network(classifier.layers).run(glyphs).reshape(len(glyphs), -1).astype(int) - 64
    model = MODELS[graph_format](exported(graph_format)[name.replace("_", "-")].read_bytes())
    for count in (1, len(HANZI), 3):
        found = model(glyphs[:count])
        assert "".join(PACK.characters[at] for at in found["classes"][:, 0]) == HANZI[:count]
        assert (classifier.dictionary.classes[found["prototypes"]] == found["classes"]).all()
        prototypes = classifier.dictionary.prototypes()[found["prototypes"]]
        exact = ((prototypes - vectors[:count, None]) ** 2).sum(2)
        np.testing.assert_allclose(found["distances"], exact, rtol=0.06)
        assert (np.diff(found["distances"]) >= 0).all()


@both_formats
def test_the_line_model_gives_the_kernels_frames_at_any_width(exported, graph_format):
    levels = strip_of("运往 Harbin 的 2,480 箱苹果。") >> 1
    model = MODELS[graph_format](exported(graph_format)["line-model"].read_bytes())
    for width in (levels.shape[1], 13, 200):
        strips = np.stack([levels[:, :width], levels[:, -width:]])
        native = Network(PACK.line_model).run(strips)[:, 0].astype(int)
        difference = np.abs(model(strips)["frames"] - native)
        assert difference.max() <= 4 and difference.mean() < 0.5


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
    recogniser = Recogniser(PACK, settings, graph_format)
    with ThreadPoolExecutor(4) as pool:
        texts = list(pool.map(functools.partial(text_of, recogniser), strips))
    assert texts == ["山谷" * n + "2" for n in range(1, 9)]
    assert set(text_of(recogniser, strip_of("仙俗"))) <= set("山谷2")


@both_formats
def test_a_missing_extra_is_named(graph_format, monkeypatch):
    for module in ("onnxruntime", "tflite_runtime.interpreter", "ai_edge_litert.interpreter"):
        monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(UsageError, match=rf"install edge-ocr\[{graph_format}\]"):
        Recogniser(PACK, backend=graph_format)


@both_formats
def test_parts_with_no_graph_are_refused(graph_format):
    layers, dictionary = PACK.linear.layers, PACK.linear.dictionary
    weighted = dataclasses.replace(dictionary, weights=dictionary.prototypes().view(np.uint8))
    parts = {
        "threshold layer": Classifier([Layer("threshold"), *layers], dictionary),
        "variance weights": Classifier(layers, weighted),
    }
    for cause, linear in parts.items():
        with pytest.raises(UsageError, match=f"{cause}, which only the native backend"):
            Recogniser(dataclasses.replace(PACK, linear=linear), backend=graph_format)


def test_onnx_files_are_standard_with_int8_weights_and_metadata(exported):
    import onnx

    for name, path in exported("onnx").items():
        model = onnx.load(path)
        onnx.checker.check_model(model, full_check=True)
        assert {node.domain for node in model.graph.node} == {""}
        matrices = [t for t in model.graph.initializer if len(t.dims) > 1 and np.prod(t.dims) > 256]
        assert {tensor.data_type for tensor in matrices} == {onnx.TensorProto.INT8}
        metadata = {entry.key: entry.value for entry in model.metadata_props}
        count = PACK.marks if name == "line-model" else None
        assert metadata["characters"] == PACK.characters[:count] and "paper" in metadata["input"]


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
