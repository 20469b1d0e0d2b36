"""Writes a graph as ONNX, in operators of the default domain. Its images have channels first."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from onnx import TensorProto, helper, numpy_helper

from edge_ocr import __version__
from edge_ocr.arrays import Array
from edge_ocr.graphs.writer import Binary, Convolution, Shape, Unary, Value, windows
from edge_ocr.recognise.glyphs import MAX_LEVEL

# The oldest that has all we need, so that old runtimes load the files too.
OPSET, IR_VERSION = 13, 7

_OPERATORS = {
    "floor": "Floor",
    "sqrt": "Sqrt",
    "add": "Add",
    "multiply": "Mul",
    "divide": "Div",
    "minimum": "Min",
    "maximum": "Max",
}

Operand = Value | Array | np.generic


def _name(number: int) -> str:
    return f"t{number}"


def _declared(name: str, element: int, shape: Shape) -> Any:
    sides = ["batch", *(side or f"{name}_length" for side in shape[1:])]
    return helper.make_tensor_value_info(name, element, sides)


class OnnxWriter:
    def __init__(self) -> None:
        self._count = 0
        self._nodes: list[Any] = []
        self._constants: list[Any] = []
        self._inputs: list[Any] = []
        self._uint8: set[Value] = set()  # outputs that are not int32

    def _new(self, shape: Shape) -> Value:
        self._count += 1
        return Value(self._count, shape)

    def _operand(self, operand: Operand) -> str:
        if isinstance(operand, Value):
            return _name(operand.number)
        name = _name(self._new(operand.shape).number)
        self._constants.append(numpy_helper.from_array(np.asarray(operand), name))
        return name

    def _node(self, operator: str, shape: Shape, *operands: Operand, **attributes: Any) -> Value:
        inputs, result = [self._operand(operand) for operand in operands], self._new(shape)
        self._nodes.append(helper.make_node(operator, inputs, [_name(result.number)], **attributes))
        return result

    def image_input(self, name: str, rows: int, columns: int | None) -> Value:
        given = self._new((None, rows, columns))
        self._inputs.append(_declared(name, TensorProto.UINT8, given.shape))
        self._nodes.append(helper.make_node("Identity", [name], [_name(given.number)]))
        return self._node("Unsqueeze", (*given.shape, 1), given, np.array([1], np.int64))

    def convolve(self, levels: Value, convolution: Convolution) -> Value:
        shape, plain = convolution.output_shape(levels.shape), (np.float32(1), np.uint8(0))
        weights = convolution.weights.transpose(0, 3, 1, 2)
        quantised = weights, convolution.scale, np.zeros(len(weights), np.int8)
        sums = self._node(
            "QLinearConv",
            shape,
            *(levels, *plain, *quantised, *plain, convolution.bias),
            kernel_shape=weights.shape[2:],
            strides=convolution.stride,
            pads=convolution.padding * 2,
            dilations=(1, convolution.dilation),
        )
        return self._node("Clip", shape, sums, np.uint8(0), np.uint8(MAX_LEVEL))

    def pool(self, reals: Value, window: Array, stride: int) -> Value:
        channels, strides = reals.shape[3] or 0, (stride, stride)
        shape = windows(reals.shape, window.shape, strides, channels)
        weights = np.tile(window, (channels, 1, 1, 1))
        return self._node("Conv", shape, reals, weights, group=channels, strides=strides)

    def reals(self, levels: Value) -> Value:
        return self._node("Cast", levels.shape, levels, to=TensorProto.FLOAT)

    def levels(self, reals: Value) -> Value:
        return self._node("Cast", reals.shape, reals, to=TensorProto.UINT8)

    def integers(self, reals: Value) -> Value:
        return self._node("Cast", reals.shape, reals, to=TensorProto.INT32)

    def unary(self, operation: Unary, reals: Value) -> Value:
        return self._node(_OPERATORS[operation], reals.shape, reals)

    def binary(self, operation: Binary, first: Value | float, second: Value | float) -> Value:
        shape = next(side.shape for side in (first, second) if isinstance(side, Value))
        pair = (side if isinstance(side, Value) else np.float32(side) for side in (first, second))
        return self._node(_OPERATORS[operation], shape, *pair)

    def vectors(self, image: Value) -> Value:
        return self._node("Flatten", (None, image.shape[3]), image)

    def sequence(self, image: Value) -> Value:
        last = self._node("Transpose", image.shape, image, perm=(0, 2, 3, 1))
        result = self._node("Squeeze", (None, *image.shape[2:]), last, np.array([1], np.int64))
        self._uint8.add(result)
        return result

    def total(self, vectors: Value) -> Value:
        return self._node("ReduceSum", (None, 1), vectors, np.array([1], np.int64))

    def dense(self, vectors: Value, weights: Array, bias: Array) -> Value:
        matrix = self._node("Cast", weights.shape, weights, to=TensorProto.FLOAT)
        return self._node("Gemm", (None, len(weights)), vectors, matrix, bias, transB=1)

    def largest(self, vectors: Value, count: int) -> tuple[Value, Value]:
        best = self._node("TopK", (None, count), vectors, np.array([count], np.int64))
        places = self._new(best.shape)
        self._nodes[-1].output.append(_name(places.number))
        return best, self.integers(places)

    def look_up(self, table: Array, places: Value) -> Value:
        return self._node("Gather", places.shape, table, places)

    def finish(self, name: str, outputs: Mapping[str, Value], metadata: Mapping[str, str]) -> bytes:
        declared = []
        for title, value in outputs.items():
            self._nodes.append(helper.make_node("Identity", [_name(value.number)], [title]))
            element = TensorProto.UINT8 if value in self._uint8 else TensorProto.INT32
            declared.append(_declared(title, element, value.shape))
        model = helper.make_model(
            helper.make_graph(self._nodes, name, self._inputs, declared, self._constants),
            ir_version=IR_VERSION,
            opset_imports=[helper.make_opsetid("", OPSET)],
            producer_name="edge-ocr",
            producer_version=__version__,
        )
        helper.set_model_props(model, dict(metadata))
        return bytes(model.SerializeToString())
