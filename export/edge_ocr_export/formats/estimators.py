"""The parts that are scikit-learn estimators, written by skl2onnx: K-L and the typeface scores.

A pack keeps no estimators, so each is made again from the pack's tables. Its file is then run
and held against those tables before it is handed over.
"""

import json
from typing import Any

import numpy as np
import onnx
from skl2onnx import convert_sklearn
from skl2onnx.common.data_types import FloatTensorType
from sklearn.decomposition import PCA
from sklearn.linear_model import LogisticRegression, Ridge

from edge_ocr.arrays import Array
from edge_ocr.errors import PackError
from edge_ocr.fonts import TABLES, TYPEFACES, WEIGHT, checked_tables
from edge_ocr.fonts.features import FEATURES, SIDE, detector_network, line_features
from edge_ocr.graphs import descriptions, new_writer
from edge_ocr.graphs.backend import onnx_model
from edge_ocr.graphs.layers import flat, run_layers
from edge_ocr.graphs.models import GLYPH_SHAPE, metadata
from edge_ocr.graphs.onnx_writer import IR_VERSION, OPSET
from edge_ocr.pack.layers import RESCALE_BITS, ZERO_LEVEL, Layer
from edge_ocr.pack.network import Network
from edge_ocr.pack.parts import Pack
from edge_ocr.recognise.glyphs import MAX_LEVEL
from edge_ocr.strip import GLYPH_SIDE

PROBES = 32
MAX_LEVEL_ERROR = 0.52  # the tables round to whole levels, and float32 adds a little
MAX_SCORE_ERROR = 0.02

_KL_OUTPUT = (
    "features: float32, batch x features, the front end's levels. vectors: float32, batch x"
    " dimensions, their K-L transform. Rounded, and cut to -64 to 63, it is the vector that is"
    " matched against the prototypes."
)
_TYPEFACE_INPUT = (
    f"features: float32, batch x {FEATURES}; edge_ocr.fonts.features.line_features of each line."
)
_TYPEFACE_OUTPUT = (
    "typeface: int64, an index into `typefaces`. probabilities: float32, one for each of them."
    " style: float32, the logarithm of the strokes' weight, and the log-odds of italics. A line is"
    " bold if the first is over its typeface's entry in `bold_from`."
)


def _probes(side: int) -> Array:
    """Squares of random strokes, as levels."""
    random = np.random.default_rng(0)
    squares = np.zeros((PROBES, side, side), np.uint8)
    for square in squares:
        for stroke, (at, start) in enumerate(random.integers(4, side - 8, (8, 2)).tolist()):
            (square.T if stroke % 2 else square)[at : at + 3, start // 2 : start + 8] = MAX_LEVEL
    return squares


def _converted(estimator: Any, features: int, outputs: list[str], **options: Any) -> Any:
    """With these names for its outputs, and its inner names kept apart from any other model's."""
    given = [("features", FloatTensorType([None, features]))]
    model = convert_sklearn(estimator, outputs[0], given, target_opset=OPSET, options=options)
    names = dict(zip((output.name for output in model.graph.output), outputs, strict=True))
    graph = model.graph
    for output in graph.output:
        output.name = names[output.name]
    for node in graph.node:
        node.name = f"{outputs[0]}_{node.name}"
        for ends in (node.input, node.output):
            ends[:] = [names.get(name, name) for name in ends]
    return model


def _file(name: str, first: Any, second: Any, about: dict[str, str]) -> bytes:
    """One model of two. The second takes the first one's input or one of its outputs."""
    a, b = first.graph, second.graph
    constants = [*a.initializer, *b.initializer]
    graph = onnx.helper.make_graph(
        [*a.node, *b.node], name, a.input, [*a.output, *b.output], constants
    )
    versions = {one.domain: one.version for one in (*first.opset_import, *second.opset_import)}
    model = onnx.helper.make_model(
        graph,
        ir_version=IR_VERSION,
        opset_imports=[
            onnx.helper.make_opsetid(*pair) for pair in (versions | {"": OPSET}).items()
        ],
        producer_name=second.producer_name,
        producer_version=second.producer_version,
    )
    onnx.helper.set_model_props(model, about)
    return bytes(model.SerializeToString())


def _require_near(pack: Pack, part: str, found: Array, wanted: Array, limit: float) -> None:
    if not (error := float(np.abs(found - wanted).max())) <= limit:
        raise PackError(f"pack {pack.name}: the graph of {part} is {error:.3g} off its tables")


def kl_estimator(projection: Layer) -> PCA:
    """Its transform is the layer's output before rounding, less ZERO_LEVEL."""
    bias, _, multiplier = projection.tables["rescale"]
    scale = multiplier / 2**RESCALE_BITS
    estimator = PCA(len(bias))
    estimator.components_ = projection.filters().reshape(len(bias), -1) * scale[:, None]
    offsets = bias * scale - ZERO_LEVEL - 0.5
    estimator.mean_ = np.linalg.lstsq(estimator.components_, -offsets, rcond=None)[0]
    estimator.n_components_, estimator.n_features_in_ = estimator.components_.shape
    return estimator


def kl_graph(pack: Pack) -> bytes:
    *front_end, projection = pack.linear.layers
    writer, estimator = new_writer("onnx"), kl_estimator(projection)
    image = run_layers(writer, front_end, writer.image_input("glyphs", GLYPH_SHAPE))
    features = onnx.load_from_string(writer.finish("front", {"features": flat(writer, image)}, {}))
    transform = _converted(estimator, estimator.n_features_in_, ["vectors"])
    about = metadata(pack, descriptions.GLYPHS, _KL_OUTPUT)
    graph = _file("kl_transform", features, transform, about)
    # Both sides start from the graph's features, since a front end may round in another way.
    found, sides = onnx_model(graph)(_probes(GLYPH_SIDE)), projection.filters().shape[1:]
    wanted = Network([projection]).run(found["features"].astype(np.uint8).reshape(-1, *sides))
    levels = (found["vectors"] + ZERO_LEVEL).clip(0, MAX_LEVEL)
    _require_near(pack, "the K-L transform", levels, wanted[:, 0, 0], MAX_LEVEL_ERROR)
    return graph


def _linear(estimator: Any, rows: Array) -> Any:
    estimator.coef_, estimator.intercept_ = rows[:, :-1], rows[:, -1]
    estimator.n_features_in_ = FEATURES
    return estimator


def typeface_graph(pack: Pack) -> bytes:
    detectors, scores, bold_from = (checked_tables(pack)[name] for name in TABLES)
    classifier, regressor = _linear(LogisticRegression(), scores[:WEIGHT]), Ridge()
    classifier.classes_ = np.arange(len(TYPEFACES))
    typeface = _converted(classifier, FEATURES, ["typeface", "probabilities"], zipmap=False)
    style = _converted(_linear(regressor, scores[WEIGHT:]), FEATURES, ["style"])
    about = metadata(pack, _TYPEFACE_INPUT, _TYPEFACE_OUTPUT)
    about |= {"typefaces": json.dumps(TYPEFACES), "bold_from": json.dumps(bold_from.tolist())}
    graph = _file("typeface", typeface, style, about)

    network, lines = detector_network(detectors), np.split(2 * _probes(SIDE), 8)
    features = np.array([line_features(squares, network) for squares in lines])
    found, wanted = onnx_model(graph)(features.astype(np.float32)), features @ scores[:, :-1].T
    logits, styles = np.hsplit(wanted + scores[:, -1], [WEIGHT])
    odds = np.exp(logits - logits.max(1, keepdims=True))
    both = np.hstack([found["probabilities"], found["style"]])
    exact = np.hstack([odds / odds.sum(1, keepdims=True), styles])
    _require_near(pack, "the typeface scores", both, exact, MAX_SCORE_ERROR)
    return graph


def _projects_by_kl(pack: Pack) -> bool:
    try:
        named = pack.record["recipe"]["linear"]["projection"]
    except (KeyError, TypeError):
        return False
    return bool(named == "kl") and pack.linear.layers[-1].kind == "convolution"


def estimator_graphs(pack: Pack) -> dict[str, bytes]:
    """Those that the pack has the parts for."""
    graphs = {"kl_transform": kl_graph(pack)} if _projects_by_kl(pack) else {}
    return graphs | ({"typeface": typeface_graph(pack)} if TABLES.keys() & pack.extras else {})
