"""Writes a graph as ONNX, in operators of the default domain. Its images have channels first."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from onnx import helper, numpy_helper

from edge_ocr import __version__
from edge_ocr.arrays import Array
from edge_ocr.graphs.writer import (
    Binary,
    Convolution,
    Operand,
    Reduction,
    Shape,
    Unary,
    Value,
    windows,
    with_side,
)
from edge_ocr.recognise.glyphs import MAX_LEVEL

# The oldest that has all we need, so that old runtimes load the files too.
OPSET, IR_VERSION = 13, 7

_OPERATORS = {
    "floor": "Floor",
    "sqrt": "Sqrt",
    "add": "Add",
    "subtract": "Sub",
    "multiply": "Mul",
    "divide": "Div",
    "minimum": "Min",
    "maximum": "Max",
}

_Input = Value | Array | np.generic


def _name(number: int) -> str:
    return f"t{number}"


def _longs(*values: int) -> Array:
    return np.array(values, np.int64)


def _element(dtype: str) -> int:
    return helper.np_dtype_to_tensor_dtype(np.dtype(dtype))


def _window(convolution: Convolution) -> dict[str, Any]:
    return {
        "kernel_shape": convolution.weights.shape[1:3],
        "strides": convolution.stride,
        "pads": convolution.padding * 2,
        "dilations": (1, convolution.dilation),
    }


def _declared(name: str, value: Value) -> Any:
    free = ("rows", "columns") if len(value.shape) == 4 else ("length", "length")
    sides = [side or f"{name}_{free[at]}" for at, side in enumerate(value.shape[1:])]
    return helper.make_tensor_value_info(name, _element(value.dtype), ["batch", *sides])


class OnnxWriter:
    def __init__(self) -> None:
        self._count = 0
        self._nodes: list[Any] = []
        self._constants: list[Any] = []
        self._inputs: list[Any] = []

    def _new(self, shape: Shape, dtype: str) -> Value:
        self._count += 1
        return Value(self._count, shape, dtype)

    def _input(self, given: _Input) -> Value:
        if isinstance(given, Value):
            return given
        constant = self._new(given.shape, given.dtype.name)
        self._constants.append(numpy_helper.from_array(np.asarray(given), _name(constant.number)))
        return constant

    def _node(
        self, operator: str, shape: Shape, *given: _Input, dtype: str = "", **attributes: Any
    ) -> Value:
        """The result has the type of the first input, unless another is named."""
        inputs = [self._input(item) for item in given]
        result = self._new(shape, dtype or inputs[0].dtype)
        names = [_name(value.number) for value in inputs]
        self._nodes.append(helper.make_node(operator, names, [_name(result.number)], **attributes))
        return result

    def _cast(self, given: Value | Array, dtype: str) -> Value:
        return self._node("Cast", given.shape, given, dtype=dtype, to=_element(dtype))

    def image_input(self, name: str, shape: Shape) -> Value:
        plain = shape[3] == 1
        given = self._new(shape[:3] if plain else shape, "uint8")
        self._inputs.append(_declared(name, given))
        self._nodes.append(helper.make_node("Identity", [name], [_name(given.number)]))
        return self._node("Unsqueeze", shape, given, _longs(1)) if plain else self.image(given)

    def convolve(self, levels: Value, convolution: Convolution) -> Value:
        shape, plain = convolution.output_shape(levels.shape), (np.float32(1), np.uint8(0))
        weights = convolution.weights.transpose(0, 3, 1, 2)
        quantised = weights, convolution.scale, np.zeros(len(weights), np.int8)
        sums = self._node(
            "QLinearConv",
            shape,
            *(levels, *plain, *quantised, *plain, convolution.bias),
            **_window(convolution),
        )
        return self._node("Clip", shape, sums, np.uint8(0), np.uint8(MAX_LEVEL))

    def scaled_sums(self, reals: Value, convolution: Convolution) -> Value:
        weights = self._cast(convolution.weights.transpose(0, 3, 1, 2), "float32")
        shape, bias = convolution.output_shape(reals.shape), convolution.bias.astype(np.float32)
        sums = self._node("Conv", shape, reals, weights, bias, **_window(convolution))
        # Without a step between them, runtimes fold the scale into the weights and round there.
        return self.binary(
            "multiply", self._node("Relu", shape, sums), convolution.scale[:, None, None]
        )

    def pool(self, reals: Value, window: Array, stride: int) -> Value:
        channels, strides = reals.shape[3] or 0, (stride, stride)
        shape = windows(reals.shape, window.shape, strides, channels)
        weights = np.tile(window, (channels, 1, 1, 1))
        return self._node("Conv", shape, reals, weights, group=channels, strides=strides)

    def enlarge(self, reals: Value) -> Value:
        batch, rows, columns, channels = reals.shape
        shape = batch, rows and 2 * rows, columns and 2 * columns, channels
        fourfold = self._node("Concat", shape, *[reals] * 4, axis=1)
        return self._node("DepthToSpace", shape, fourfold, blocksize=2)

    def tensor(self, image: Value) -> Value:
        return self._node("Transpose", image.shape, image, perm=(0, 2, 3, 1))

    def image(self, tensor: Value) -> Value:
        return self._node("Transpose", tensor.shape, tensor, perm=(0, 3, 1, 2))

    def reals(self, value: Value) -> Value:
        return self._cast(value, "float32")

    def levels(self, reals: Value) -> Value:
        return self._cast(reals, "uint8")

    def integers(self, reals: Value) -> Value:
        return self._cast(reals, "int32")

    def unary(self, operation: Unary, reals: Value) -> Value:
        return self._node(_OPERATORS[operation], reals.shape, reals)

    def binary(self, operation: Binary, first: Operand, second: Operand) -> Value:
        shape = next(side.shape for side in (first, second) if isinstance(side, Value))
        pair = (s if isinstance(s, Value) else np.asarray(s, np.float32) for s in (first, second))
        return self._node(_OPERATORS[operation], shape, *pair)

    def look_up(self, table: Array, places: Value) -> Value:
        return self._node("Gather", places.shape, table, places)

    def reshape(self, tensor: Value, *sides: int) -> Value:
        return self._node("Reshape", (None, *sides), tensor, _longs(-1, *sides))

    def sequence(self, tensor: Value) -> Value:
        return self._node("Squeeze", (None, *tensor.shape[2:]), tensor, _longs(1))

    def transpose(self, tensor: Value) -> Value:
        return self._node("Transpose", (None, *tensor.shape[:0:-1]), tensor, perm=(0, 2, 1))

    def reduce(self, operation: Reduction, reals: Value, axis: int = -1) -> Value:
        shape = with_side(reals.shape, axis, 1)
        if operation == "sum":
            return self._node("ReduceSum", shape, reals, _longs(axis))
        return self._node("ReduceMax", shape, reals, axes=[axis])

    def part(self, reals: Value, start: int, end: int) -> Value:
        shape = with_side(reals.shape, -1, end - start)
        return self._node("Slice", shape, reals, _longs(start), _longs(end), _longs(-1))

    def pad(self, reals: Value, before: int, after: int) -> Value:
        shape = with_side(reals.shape, -1, before + (reals.shape[-1] or 0) + after)
        others = [0] * (len(shape) - 1)
        return self._node("Pad", shape, reals, _longs(*others, before, *others, after))

    def join(self, parts: Sequence[Value]) -> Value:
        shape = with_side(parts[0].shape, -1, sum(part.shape[-1] or 0 for part in parts))
        return self._node("Concat", shape, *parts, axis=-1)

    def take(self, reals: Value, places: Array) -> Value:
        return self._node("Gather", with_side(reals.shape, -1, len(places)), reals, places, axis=-1)

    def matrix(self, rows: Array) -> Value:
        return self._cast(rows.T, "float32")

    def dense(self, reals: Value, matrix: Value, bias: Array | None = None) -> Value:
        products = self._node("MatMul", with_side(reals.shape, -1, matrix.shape[1]), reals, matrix)
        return products if bias is None else self.binary("add", products, bias)

    def largest(self, reals: Value, count: int) -> tuple[Value, Value]:
        best = self._node("TopK", with_side(reals.shape, -1, count), reals, _longs(count))
        places = self._new(best.shape, "int64")
        self._nodes[-1].output.append(_name(places.number))
        return best, self.integers(places)

    def finish(self, name: str, outputs: Mapping[str, Value], metadata: Mapping[str, str]) -> bytes:
        for title, value in outputs.items():
            self._nodes.append(helper.make_node("Identity", [_name(value.number)], [title]))
        declared = [_declared(title, value) for title, value in outputs.items()]
        model = helper.make_model(
            helper.make_graph(self._nodes, name, self._inputs, declared, self._constants),
            ir_version=IR_VERSION,
            opset_imports=[helper.make_opsetid("", OPSET)],
            producer_name="edge-ocr",
            producer_version=__version__,
        )
        helper.set_model_props(model, dict(metadata))
        return bytes(model.SerializeToString())
