"""Reads through ONNX Runtime or TFLite, with graphs that are made in memory from the pack."""

import threading
from collections.abc import Callable

import numpy as np

from edge_ocr.arrays import Array, Ink
from edge_ocr.graphs import needing_extra
from edge_ocr.graphs.models import classifier_graph, finder_graph, reader_graph
from edge_ocr.pack.parts import Pack
from edge_ocr.pack.reader_outputs import CONTEXT_FRAMES, FRAME_OUTPUTS
from edge_ocr.recognise.backend import MAX_COLUMNS, Backend
from edge_ocr.recognise.matcher import FAR, NEAREST
from edge_ocr.strip import FRAME_WIDTH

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


class GraphBackend(Backend):
    """The reader's frames are gathered into characters, and so matched, by the kernels."""

    def __init__(self, name: str, pack: Pack, allowed: Array | None = None) -> None:
        super().__init__(pack, allowed)
        load = MODELS[name]
        self._finder_model = load(finder_graph(name, pack, for_backend=True))
        self._reader_model = load(reader_graph(name, pack, for_backend=True))
        self._classifier_models = {
            part: load(classifier_graph(name, pack, part, allowed, for_backend=True))
            for part in pack.classifiers
        }

    def spots(self, cells: Array) -> Array:
        return self._finder_model(cells[None])["spots"][0]

    def frames(self, ink: Ink, windows: Array) -> Array:
        context = CONTEXT_FRAMES * FRAME_WIDTH
        step, parts = MAX_COLUMNS - 2 * context, [np.empty((0, FRAME_OUTPUTS), np.uint8)]
        for _, x0, x1 in windows.tolist():
            for start in range(x0, x1, step):
                left, right = max(start - context, x0), min(start + step + context, x1)
                frames = self._reader_model(ink[None, :, left:right] >> 1)["frames"][0]
                parts.append(frames[(start - left) // FRAME_WIDTH :][: step // FRAME_WIDTH])
        return np.concatenate(parts)

    def classify(self, classifier: str, glyphs: Array) -> tuple[Array, Array]:
        nearest = np.empty((len(glyphs), 2, NEAREST), np.int32)
        nearest[:] = [[-1], [FAR]]  # a small dictionary has fewer
        found = self._classifier_models[classifier](glyphs)
        if "prototypes" in found:
            count = found["prototypes"].shape[1]
            nearest[:, 0, :count], nearest[:, 1, :count] = found["prototypes"], found["distances"]
        return found["vectors"], nearest
