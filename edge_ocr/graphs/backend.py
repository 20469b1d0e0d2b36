"""Reads through the graphs that `edge-ocr-export onnx` and `tflite` write, made in memory."""

import threading
from collections.abc import Callable

import numpy as np

from edge_ocr.arrays import Array
from edge_ocr.graphs import needing_extra
from edge_ocr.graphs.models import classifier_graph, line_graph
from edge_ocr.pack.parts import Pack
from edge_ocr.recognise.matcher import FAR, NEAREST

Model = Callable[[Array], dict[str, Array]]
"""From a graph's input to its outputs by name. Any thread may call it; it starts none."""


def onnx_model(graph: bytes) -> Model:
    with needing_extra("onnx"):
        import onnxruntime

    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = options.inter_op_num_threads = 1
    options.enable_mem_pattern = False  # it keeps a plan for each size of input
    session = onnxruntime.InferenceSession(graph, options, ["CPUExecutionProvider"])
    given, names = session.get_inputs()[0].name, [output.name for output in session.get_outputs()]
    return lambda images: dict(zip(names, session.run(names, {given: images}), strict=True))


def tflite_model(graph: bytes) -> Model:
    with needing_extra("tflite"):
        try:
            from tflite_runtime.interpreter import Interpreter
        except ImportError:
            from ai_edge_litert.interpreter import Interpreter

    threads = threading.local()  # an interpreter holds its tensors, so each thread needs one

    def run(images: Array) -> dict[str, Array]:
        if not hasattr(threads, "runner"):
            threads.runner = Interpreter(model_content=graph, num_threads=1).get_signature_runner()
            (threads.given,) = threads.runner.get_input_details()
        return threads.runner(**{threads.given: images})

    return run


MODELS = {"onnx": onnx_model, "tflite": tflite_model}


class GraphBackend:
    scratch_size = 0  # the runtimes keep their own

    def __init__(self, graph_format: str, pack: Pack, allowed: Array | None) -> None:
        load = MODELS[graph_format]
        self._line_model = load(line_graph(graph_format, pack))
        self._classifiers = {
            name: load(classifier_graph(graph_format, pack, name, allowed))
            for name in pack.classifiers
        }

    def frames(self, levels: Array, scratch: Array) -> Array:
        return self._line_model(levels[None])["frames"][0]

    def nearest(self, classifier: str, glyphs: Array, scratch: Array) -> Array:
        found = self._classifiers[classifier](glyphs)
        nearest = np.empty((len(glyphs), 2, NEAREST), np.int32)
        nearest[:] = [[-1], [FAR]]  # a small dictionary has fewer
        count = found["prototypes"].shape[1]
        nearest[:, 0, :count], nearest[:, 1, :count] = found["prototypes"], found["distances"]
        return nearest
