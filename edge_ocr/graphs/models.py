"""The graphs of a pack's parts, each as the bytes of its file. docs/export.md has their tensors.

With `for_backend`, a graph rounds as the kernels do, and has the outputs that a `Backend` gives.
"""

import json
from typing import TypeVar

from edge_ocr.arrays import Array
from edge_ocr.errors import PackError
from edge_ocr.graphs import descriptions, new_writer
from edge_ocr.graphs.layers import flat, run_layers, unit
from edge_ocr.graphs.matching import nearest
from edge_ocr.pack.finder_outputs import CELL_CHANNELS
from edge_ocr.pack.layers import ZERO_LEVEL
from edge_ocr.pack.parts import Pack
from edge_ocr.pack.reader_outputs import EMBEDDING
from edge_ocr.strip import GLYPH_SIDE, STRIP_HEIGHT

GLYPH_SHAPE = None, GLYPH_SIDE, GLYPH_SIDE, 1
_STRIP_SHAPE = None, STRIP_HEIGHT, None, 1
_Part = TypeVar("_Part")


def _required(pack: Pack, part: _Part | None, name: str) -> _Part:
    if part is None:
        raise PackError(f"pack {pack.name} has no {name}")
    return part


def metadata(pack: Pack, inputs: str, outputs: str) -> dict[str, str]:
    return {
        "pack": pack.name,
        "language": pack.language,
        "characters": pack.characters,
        "input": inputs,
        "output": outputs,
        "record": json.dumps(pack.record, ensure_ascii=False),
    }


def classifier_graph(
    graph_format: str,
    pack: Pack,
    name: str,
    allowed: Array | None = None,
    for_backend: bool = False,
) -> bytes:
    """For one of `pack.classifiers`. `allowed` has a flag for each class."""
    graph, classifier = new_writer(graph_format), pack.classifiers[name]
    glyphs = graph.image_input("glyphs", GLYPH_SHAPE)
    levels = flat(graph, run_layers(graph, classifier.layers, glyphs, for_backend))
    vectors = graph.binary("subtract", levels, ZERO_LEVEL)
    outputs = nearest(graph, vectors, classifier.dictionary, allowed)
    if for_backend:
        outputs["vectors"] = graph.levels(levels)
    return graph.finish(name, outputs, metadata(pack, descriptions.GLYPHS, descriptions.MATCHES))


def finder_graph(graph_format: str, pack: Pack, for_backend: bool = False) -> bytes:
    graph, layers = new_writer(graph_format), _required(pack, pack.finder, "finder")
    cells = graph.image_input("cells", (None, None, None, CELL_CHANNELS))
    outputs = {"spots": graph.tensor(run_layers(graph, layers, cells, for_backend))}
    return graph.finish("finder", outputs, metadata(pack, descriptions.CELLS, descriptions.SPOTS))


def reader_graph(graph_format: str, pack: Pack, for_backend: bool = False) -> bytes:
    graph, reader = new_writer(graph_format), _required(pack, pack.reader, "reader")
    image = run_layers(graph, reader.layers, graph.image_input("strips", _STRIP_SHAPE), for_backend)
    outputs = {"frames": graph.sequence(graph.tensor(image))}
    if not for_backend:
        embeddings = graph.part(graph.reals(outputs["frames"]), 0, EMBEDDING)
        vectors = unit(graph, graph.binary("subtract", embeddings, ZERO_LEVEL))
        outputs |= nearest(graph, vectors, reader.dictionary)
    texts = descriptions.READER_STRIPS, descriptions.READER_FRAMES
    return graph.finish("reader", outputs, metadata(pack, *texts))


def line_graph(graph_format: str, pack: Pack) -> bytes:
    graph, layers = new_writer(graph_format), _required(pack, pack.line_model, "line model")
    image = run_layers(graph, layers, graph.image_input("strips", _STRIP_SHAPE))
    about = metadata(pack, descriptions.STRIPS, descriptions.LINE_MODEL_FRAMES)
    about["characters"] = pack.characters[: pack.marks]
    return graph.finish("line_model", {"frames": graph.sequence(graph.tensor(image))}, about)


def all_graphs(graph_format: str, pack: Pack) -> dict[str, bytes]:
    graphs = {name: classifier_graph(graph_format, pack, name) for name in pack.classifiers}
    others = {"finder": finder_graph, "reader": reader_graph, "line_model": line_graph}
    return graphs | {name: make(graph_format, pack) for name, make in others.items()}
