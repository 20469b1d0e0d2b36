"""The graphs of packs like the papers', and those that skl2onnx writes."""

import dataclasses
import functools
import json

import numpy as np
import pytest
from pages import render

from edge_ocr.errors import PackError
from edge_ocr.fonts import FontClassifier
from edge_ocr.fonts.features import cut_squares, detector_network, line_features
from edge_ocr.graphs import new_writer
from edge_ocr.graphs.backend import MODELS, GraphBackend
from edge_ocr.graphs.layers import run_layers
from edge_ocr.pack import load_pack, pack_bytes, shipped_pack
from edge_ocr.pack.layers import ZERO_LEVEL, Layer
from edge_ocr.pack.network import Network
from edge_ocr.pack.parts import Classifier, Dictionary
from edge_ocr.recognise.allow import allowed_classes
from edge_ocr.recognise.backend import Backend
from edge_ocr.recognise.glyphs import normalise_image
from edge_ocr.teach.subset import cut_down
from edge_ocr_export.cli import main as export
from edge_ocr_export.learning.front_ends import FRONT_ENDS
from edge_ocr_export.learning.quantise import FloatLayer, Geometry, quantise_layer

PACK = load_pack(shipped_pack("zh-Hans"))
HANZI = "".join(char for char in PACK.characters if "一" <= char <= "鿿")[:300]
# The front end, the projection, the levels, and whether there are variance weights.
PAPERS = {
    "gabor": ("gabor-magnitude", "lda", [24, 48, 48], False),
    "pdc": ("pdc", "kl", [24, 48, 128], True),
}
both_formats = pytest.mark.parametrize("graph_format", ["onnx", "tflite"])


@functools.cache
def clean_glyphs():
    images = (render([c], 32, serif, margin=4) for serif in (False, True) for c in HANZI)
    return np.array([normalise_image(255 - np.array(image)) for image in images])


def hard_glyphs(count):
    """Two characters over each other, with noise, so that many matches are close."""
    random, clean = np.random.default_rng(1), clean_glyphs()
    first, second = clean[random.integers(len(clean), size=(2, count))]
    shares = random.uniform(0.5, 1, (count, 1, 1))
    mixed = first * shares + second * (1 - shares) + random.normal(0, 10, first.shape)
    return mixed.clip(0, 127).astype(np.uint8)


@functools.cache
def paper_pack(paper):
    """The paper's layers, with the main components as the projection and a prototype a glyph."""
    front_end, projection, levels, weighted = PAPERS[paper]
    pack, layers = cut_down(PACK, HANZI, print), FRONT_ENDS[front_end]()
    images = Network(layers).run(clean_glyphs())
    features, shape = images.reshape(len(images), -1), images.shape[1:]
    mean = features.mean(0)
    axes = np.linalg.svd(features - mean, full_matrices=False)[2][: levels[2]]
    layer = FloatLayer(Geometry(len(axes), shape[:2]), axes.reshape(-1, *shape), -axes @ mean, mean)
    step = np.abs((features - mean) @ axes.T).max() / 60
    layers.append(quantise_layer(layer, 1, step, ZERO_LEVEL, mean.reshape(shape)))
    prototypes = Network(layers).run(clean_glyphs())[:, 0, 0].astype(np.int8) - ZERO_LEVEL
    classes, groups = np.divmod(np.arange(len(prototypes)), len(HANZI))[::-1]
    weights = np.random.default_rng(0).integers(8, 160, prototypes.shape, np.uint8)
    dictionary = dataclasses.replace(
        pack.linear.dictionary,
        **Dictionary.tables(prototypes, classes, groups, levels[0]),
        levels=levels,
        shortlists=[20, 14],  # short enough to change many answers in a small dictionary
        weights=weights if weighted else None,
    )
    record = {"recipe": {"linear": {"projection": projection}}}
    linear = Classifier(layers, dictionary)
    return dataclasses.replace(pack, linear=linear, finder=PACK.finder, record=record)


@pytest.fixture(scope="module")
def exported(tmp_path_factory):
    @functools.cache
    def files(graph_format, paper):
        path = tmp_path_factory.mktemp(graph_format) / "paper.eocr"
        path.write_bytes(pack_bytes(paper_pack(paper)))
        assert export([graph_format, str(path), "-o", str(path.parent)]) == 0
        made = path.parent.glob(f"*.{graph_format}")
        return {file.stem.removeprefix("paper-"): file.read_bytes() for file in made}

    return files


@both_formats
@pytest.mark.parametrize(
    ("kind", "shape"),
    [
        ("threshold", (5, 7, 1)),
        ("magnitude", (3, 5, 16)),
        ("pdc", (40, 40, 1)),
        ("pdc", (64, 64, 1)),
    ],
)
def test_the_papers_layers_give_the_kernels_bytes(graph_format, kind, shape):
    random = np.random.default_rng(0)
    images = random.integers(0, 128, (12, *shape), np.uint8)
    images >>= (np.arange(12, dtype=np.uint8) % 3)[:, None, None, None]
    images[0], images[1] = 0, 127
    layers, graph = [Layer(kind)], new_writer(graph_format)
    native = layers
    if shape[2] > 1:  # a network's first layer says how many channels it takes
        copying = np.repeat(np.array([[0], [127], [1 << 22]], np.int32), shape[2], 1)
        identity = np.eye(shape[2], dtype=np.int8)[:, None, None]
        native = [Layer.convolution(identity, copying, (1, 1), (0, 0), 1), *layers]
    image = run_layers(graph, layers, graph.image_input("images", (None, *shape)))
    model = MODELS[graph_format](graph.finish(kind, {"levels": graph.tensor(image)}, {}))
    found = model(images if shape[2] > 1 else images[..., 0])["levels"]
    np.testing.assert_array_equal(found, Network(native).run(images))


@both_formats
@pytest.mark.parametrize("paper", PAPERS)
def test_the_graphs_agree_with_the_kernels_on_999_glyphs_in_1000(exported, graph_format, paper):
    model = MODELS[graph_format](exported(graph_format, paper)["linear"])
    backend, same = Backend(paper_pack(paper)), []
    for glyphs in np.array_split(hard_glyphs(1000), 40):
        found, native = model(glyphs), backend.classify("linear", glyphs)[1]
        same += [found["prototypes"] == native[:, 0]]
    assert np.concatenate(same)[:, 0].mean() >= 0.999
    assert np.concatenate(same).mean() > 0.98  # which needs the same shortlists too


@both_formats
@pytest.mark.parametrize("paper", PAPERS)
def test_the_backend_runs_the_papers_packs_with_few_characters(graph_format, paper):
    pack = paper_pack(paper)
    allowed, glyphs = allowed_classes(pack, HANZI[:3]), clean_glyphs()[:5]
    native = Backend(pack, allowed).classify("linear", glyphs)[1]
    found = GraphBackend(graph_format, pack, allowed).classify("linear", glyphs)[1]
    np.testing.assert_array_equal(found[:, 0], native[:, 0])


def opened(graph):
    import onnx

    model = onnx.load_from_string(graph)
    onnx.checker.check_model(model, full_check=True)
    assert model.producer_name == "skl2onnx"
    return MODELS["onnx"](graph), {entry.key: entry.value for entry in model.metadata_props}


def test_the_kl_transform_of_skl2onnx_rounds_to_the_int8_vectors(exported):
    assert "kl-transform" not in exported("onnx", "gabor")
    model, _ = opened(exported("onnx", "pdc")["kl-transform"])
    glyphs = hard_glyphs(50)
    levels = Network(paper_pack("pdc").linear.layers).run(glyphs)[:, 0, 0]
    assert np.abs((model(glyphs)["vectors"] + ZERO_LEVEL).clip(0, 127) - levels).max() < 0.51


def test_a_kl_transform_that_strays_from_its_tables_is_not_written(monkeypatch):
    from edge_ocr_export.formats import estimators

    monkeypatch.setattr(estimators, "RESCALE_BITS", 21)
    with pytest.raises(PackError, match=r"the K-L transform is .* off its tables"):
        estimators.kl_graph(paper_pack("pdc"))


@pytest.mark.parametrize("serif", [False, True])
def test_the_typeface_graph_of_skl2onnx_labels_lines_as_the_tables_do(exported, serif):
    model, about = opened(exported("onnx", "gabor")["typeface"])
    strip = 255 - np.array(render(["山谷里的果园今年"], 39, serif, margin=0))[5:53]
    squares = cut_squares(strip, 39 * (np.arange(8)[:, None] + [0, 1]))
    features = line_features(squares, detector_network(PACK.extras["fonts.detectors"]))
    found = model(features[None].astype(np.float32))
    (best,), ((weight, italic),) = found["typeface"], found["style"]
    typefaces, bold_from = (json.loads(about[key]) for key in ("typefaces", "bold_from"))
    font = FontClassifier(PACK.extras)(squares)
    assert typefaces[best] == font.typeface == ("Song" if serif else "Hei")
    assert (weight > bold_from[best], italic > 0) == (font.bold, font.italic)
