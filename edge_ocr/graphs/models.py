"""The graphs of a pack's classifiers and line model. docs/export.md describes their tensors."""

import json

import numpy as np

from edge_ocr.arrays import Array
from edge_ocr.errors import UsageError
from edge_ocr.graphs import new_writer
from edge_ocr.graphs.writer import Convolution, Value, Writer
from edge_ocr.pack.layers import RESCALE_BITS, ZERO_LEVEL, Layer
from edge_ocr.pack.parts import Dictionary, Pack
from edge_ocr.recognise import frames
from edge_ocr.recognise.glyphs import GLYPH_SIDE, MAX_LEVEL
from edge_ocr.recognise.matcher import NEAREST
from edge_ocr.strip import BAND_HEIGHT, STRIP_HEIGHT, STRIP_MARGIN

_BLUR = np.outer([1, 3, 3, 1], [1, 3, 3, 1]).astype(np.float32) / 8
_UNIT_LENGTH = 127

_GLYPH_INPUT = (
    f"glyphs: uint8, batch x {GLYPH_SIDE} x {GLYPH_SIDE}; 0 is paper and {MAX_LEVEL} the darkest"
    " ink. The ink's centroid is in the middle. With e = 4.6 standard deviations of the ink along"
    " an axis and m the larger e, that side spans (2e + m) / 3, and at least 0.72 of a hanzi."
)
_GLYPH_OUTPUT = (
    "For the nearest prototypes, nearest first. classes: indices into the code points of"
    " `characters`, which may repeat. distances: squared. prototypes: rows of the dictionary."
)
_LINE_INPUT = (
    f"strips: uint8, batch x {STRIP_HEIGHT} x columns; 0 is paper and {MAX_LEVEL} full ink. Hanzi"
    f" fill the middle {BAND_HEIGHT} rows, with {STRIP_MARGIN} columns of paper at each end."
)
_LINE_OUTPUT = (
    f"frames: uint8, batch x columns/{frames.FRAME_WIDTH} x {frames.FRAME_OUTPUTS}. A logit is"
    f" (level - {frames.FRAME_ZERO}) / {frames.LEVELS_PER_NAT}. The first are of `characters`;"
    f" {frames.GAP} is paper, {frames.SPACE} a space, {frames.NOT_TEXT} not text, and"
    f" {frames.DICTIONARY} a hanzi or symbol. {frames.START} is the log-odds that a character"
    f" starts in the frame, and {frames.NEAR_START} that one starts in it or next to it."
)


def _refusal(pack: Pack, part: str) -> UsageError:
    return UsageError(f"the pack {pack.name} has {part}, which only the native backend runs")


def _convolution(layer: Layer) -> Convolution:
    """Both formats round to the nearest level where our kernels round down; the bias makes up."""
    bias, _, multiplier = layer.tables["rescale"]
    scale = np.maximum(multiplier, 1) / 2**RESCALE_BITS
    settings = layer.settings
    return Convolution(
        layer.filters(),
        np.round(bias - 0.5 / scale).astype(np.int32),
        scale.astype(np.float32),
        tuple(settings["stride"]),
        tuple(settings["padding"]),
        settings["dilation"],
    )


def _saturates_at_the_top(layer: Layer) -> bool:
    _, ceiling, multiplier = layer.tables["rescale"].astype(np.int64)
    return bool(((ceiling * multiplier >> RESCALE_BITS == MAX_LEVEL) | (multiplier == 0)).all())


def _whole_root(graph: Writer, reals: Value, factor: int) -> Value:
    """The half keeps an approximate root of a square from falling below the whole number."""
    nudged = graph.binary("add", graph.binary("multiply", reals, factor), 0.5)
    return graph.unary("floor", graph.unary("sqrt", nudged))


def _image(graph: Writer, pack: Pack, layers: list[Layer], image: Value) -> Value:
    for layer in layers:
        if layer.kind == "convolution" and _saturates_at_the_top(layer):
            image = graph.convolve(image, _convolution(layer))
        elif layer.kind == "pool_root":
            pooled = graph.unary("floor", graph.pool(graph.reals(image), _BLUR, 2))
            image = graph.levels(_whole_root(graph, pooled, 16))
        else:
            raise _refusal(pack, f"a {layer.kind} layer")
    return image


def _energy(graph: Writer, vectors: Value) -> Value:
    return graph.total(graph.binary("multiply", vectors, vectors))


def _unit(graph: Writer, vectors: Value) -> Value:
    eighths = graph.binary("maximum", _whole_root(graph, _energy(graph, vectors), 64), 8)
    scaled = graph.binary("multiply", vectors, graph.binary("divide", 8 * _UNIT_LENGTH, eighths))
    rounded = graph.unary("floor", graph.binary("add", scaled, 0.5))
    floored = graph.binary("maximum", rounded, -ZERO_LEVEL)
    return graph.binary("minimum", floored, MAX_LEVEL - ZERO_LEVEL)


def _nearest(
    graph: Writer, vectors: Value, dictionary: Dictionary, rows: Array
) -> dict[str, Value]:
    """A full search, by |q - p|^2 = |q|^2 - (2 q.p - |p|^2). float32 holds each term exactly."""
    prototypes = dictionary.prototypes()[rows]
    norms = np.square(prototypes, dtype=np.float32).sum(1)
    nearness = graph.dense(graph.binary("multiply", vectors, 2), prototypes, -norms)
    best, places = graph.largest(nearness, min(NEAREST, len(rows)))
    distances = graph.binary("add", graph.binary("multiply", best, -1), _energy(graph, vectors))
    whole = len(rows) == len(dictionary.classes)
    return {
        "classes": graph.look_up(dictionary.classes[rows].astype(np.int32), places),
        "distances": graph.integers(distances),
        "prototypes": places if whole else graph.look_up(rows.astype(np.int32), places),
    }


def _metadata(pack: Pack, characters: str, inputs: str, outputs: str) -> dict[str, str]:
    return {
        "pack": pack.name,
        "language": pack.language,
        "characters": characters,
        "input": inputs,
        "output": outputs,
        "record": json.dumps(pack.record, ensure_ascii=False),
    }


def classifier_graph(
    graph_format: str, pack: Pack, name: str, allowed: Array | None = None
) -> bytes:
    """The file of one of `pack.classifiers`. `allowed` has a flag for each class."""
    graph, classifier = new_writer(graph_format), pack.classifiers[name]
    layers, dictionary = classifier.layers, classifier.dictionary
    if dictionary.weights is not None:
        raise _refusal(pack, "variance weights")
    has_unit = layers[-1].kind == "unit"
    glyphs = graph.image_input("glyphs", GLYPH_SIDE, GLYPH_SIDE)
    image = _image(graph, pack, layers[:-1] if has_unit else layers, glyphs)
    vectors = graph.binary("add", graph.vectors(graph.reals(image)), -ZERO_LEVEL)
    rows = np.arange(len(dictionary.classes))
    if allowed is not None:
        rows = rows[allowed[dictionary.classes] > 0]
    outputs = _nearest(graph, _unit(graph, vectors) if has_unit else vectors, dictionary, rows)
    return graph.finish(
        name, outputs, _metadata(pack, pack.characters, _GLYPH_INPUT, _GLYPH_OUTPUT)
    )


def line_graph(graph_format: str, pack: Pack) -> bytes:
    graph = new_writer(graph_format)
    image = _image(graph, pack, pack.line_model, graph.image_input("strips", STRIP_HEIGHT, None))
    metadata = _metadata(pack, pack.characters[: pack.marks], _LINE_INPUT, _LINE_OUTPUT)
    return graph.finish("line_model", {"frames": graph.sequence(image)}, metadata)


def all_graphs(graph_format: str, pack: Pack) -> dict[str, bytes]:
    graphs = {name: classifier_graph(graph_format, pack, name) for name in pack.classifiers}
    return graphs | {"line_model": line_graph(graph_format, pack)}
