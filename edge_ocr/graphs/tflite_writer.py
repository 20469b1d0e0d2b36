"""Writes a graph as TFLite, in built-in operators that TensorFlow Lite 2.14 has.

Levels are int8 tensors with a scale of 1, so a fused ReLU and saturation keep them in range.
"""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from edge_ocr import __version__
from edge_ocr.arrays import Array
from edge_ocr.graphs.flatbuffer import Table, serialise
from edge_ocr.graphs.writer import (
    Binary,
    Convolution,
    Operand,
    Reduction,
    Shape,
    Unary,
    Value,
    padded,
    windows,
    with_side,
)

# From TFLite's schema.fbs: each operator's code, its version, and the type of its options.
_OPERATORS = {
    "add": (0, 1, 11),
    "concatenation": (2, 1, 10),
    "conv_2d": (3, 3, 1),
    "depthwise_conv_2d": (4, 1, 2),
    "depth_to_space": (5, 1, 94),
    "dequantize": (6, 2, 0),
    "floor": (8, 1, 0),
    "fully_connected": (9, 5, 8),
    "multiply": (18, 1, 21),
    "reshape": (22, 1, 0),
    "pad": (34, 2, 0),
    "gather": (36, 1, 23),
    "transpose": (39, 1, 0),
    "subtract": (41, 1, 28),
    "divide": (42, 1, 29),
    "squeeze": (43, 1, 30),
    "topk_v2": (48, 1, 0),
    "cast": (53, 1, 0),
    "maximum": (55, 1, 0),
    "minimum": (57, 1, 0),
    "slice": (65, 1, 0),
    "expand_dims": (70, 1, 0),
    "sum": (74, 1, 27),
    "sqrt": (75, 1, 0),
    "greatest": (82, 1, 27),
    "quantize": (114, 2, 0),
}
_TYPES = {"float32": 0, "int32": 2, "uint8": 3, "int8": 9}
_SCHEMA_VERSION = 3
_VALID_PADDING, _RELU = np.int8(1), np.int8(1)
_NAME_SLOT = 3
_UNIT_SCALE = np.ones(1, np.float32)
# A free side needs some size until the caller sets one. Every network takes this one.
_FIRST_SIDE = 48


def _ints(*values: Any) -> Array:
    return np.array(values, np.int32)


# The tables of schema.fbs, with their fields in the slots that it gives them.


def _tensor_table(shape: Shape, dtype: str, buffer: int, scale: Array | None) -> dict[int, Any]:
    first = [side or (_FIRST_SIDE if axis else 1) for axis, side in enumerate(shape)]
    table: dict[int, Any] = {0: _ints(*first), 1: np.int8(_TYPES[dtype]), 2: np.uint32(buffer)}
    if scale is not None:
        table[4] = {2: scale, 3: np.zeros(len(scale), np.int64)}
    if None in shape:
        table[7] = _ints(*(side or -1 for side in shape))
    return table


def _code_table(operator: str) -> Table:
    code, version, _ = _OPERATORS[operator]
    return {0: np.int8(code), 2: np.int32(version), 3: np.int32(code)}


def _window_options(stride: tuple[int, int]) -> dict[int, Any]:
    return {0: _VALID_PADDING, 1: np.int32(stride[1]), 2: np.int32(stride[0])}


def _last_axis(shape: Shape) -> Table:
    """As the options of both concatenation and gather are."""
    return {0: np.int32(len(shape) - 1)}


def _named_numbers(numbers: Mapping[str, int]) -> list[Table]:
    """As both TensorMap and Metadata are."""
    return [{0: name, 1: np.uint32(number)} for name, number in numbers.items()]


class TfliteWriter:
    def __init__(self) -> None:
        self._tensors: list[dict[int, Any]] = []
        self._buffers: list[Table] = [{}]  # the first is for tensors that are computed
        self._codes: list[str] = []
        self._operators: list[dict[int, Any]] = []
        self._inputs: dict[str, int] = {}

    def _buffer(self, data: bytes) -> int:
        self._buffers.append({0: data})
        return len(self._buffers) - 1

    def _tensor(
        self, shape: Shape, dtype: str, buffer: int = 0, scale: Array | None = None
    ) -> Value:
        if scale is None and dtype.endswith("int8"):
            scale = _UNIT_SCALE
        table = _tensor_table(shape, dtype, buffer, scale)
        self._tensors.append(table | {_NAME_SLOT: f"t{len(self._tensors)}"})
        return Value(len(self._tensors) - 1, shape, dtype)

    def _constant(self, array: Array, scale: Array | None = None) -> Value:
        data = array.astype(array.dtype.newbyteorder("<")).tobytes()
        return self._tensor(array.shape, array.dtype.name, self._buffer(data), scale)

    def _apply(
        self,
        operator: str,
        operands: Sequence[Value | Array],
        shape: Shape,
        dtype: str = "float32",
        options: Table | None = None,
    ) -> Value:
        inputs = [item if isinstance(item, Value) else self._constant(item) for item in operands]
        result = self._tensor(shape, dtype)
        if operator not in self._codes:
            self._codes.append(operator)
        table: dict[int, Any] = {
            0: np.uint32(self._codes.index(operator)),
            1: _ints(*(value.number for value in inputs)),
            2: _ints(result.number),
        }
        if options_type := _OPERATORS[operator][2]:
            table |= {3: np.uint8(options_type), 4: options or {}}
        self._operators.append(table)
        return result

    def image_input(self, name: str, shape: Shape) -> Value:
        plain = shape[3] == 1
        given = self._tensor(shape[:3] if plain else shape, "uint8")
        self._inputs[name] = given.number
        signed = self._apply("quantize", [given], given.shape, "int8")
        return self._apply("expand_dims", [signed, _ints(3)], shape, "int8") if plain else signed

    def _conv_2d(self, image: Value, convolution: Convolution, *tables: Value | Array) -> Value:
        shape, padding = convolution.output_shape(image.shape), convolution.padding
        if any(padding):
            margins = _ints(*((side, side) for side in (0, *padding, 0)))
            image = self._apply("pad", [image, margins], padded(image.shape, padding), image.dtype)
        options = _window_options(convolution.stride) | {
            3: _RELU,
            4: np.int32(convolution.dilation),
        }
        return self._apply("conv_2d", [image, *tables], shape, image.dtype, options)

    def convolve(self, levels: Value, convolution: Convolution) -> Value:
        tables = (self._constant(table, convolution.scale) for table in convolution[:2])
        return self._conv_2d(levels, convolution, *tables)

    def scaled_sums(self, reals: Value, convolution: Convolution) -> Value:
        weights, bias = self.matrix(convolution.weights), convolution.bias.astype(np.float32)
        sums = self._conv_2d(reals, convolution, weights, bias)
        return self.binary("multiply", sums, convolution.scale)

    def pool(self, reals: Value, window: Array, stride: int) -> Value:
        channels, strides = reals.shape[3] or 0, (stride, stride)
        weights = np.repeat(window[None, :, :, None], channels, 3)
        return self._apply(
            "depthwise_conv_2d",
            [reals, weights, np.zeros(channels, np.float32)],
            windows(reals.shape, window.shape, strides, channels),
            options=_window_options(strides) | {3: np.int32(1)},  # one output for each channel
        )

    def enlarge(self, reals: Value) -> Value:
        # Unlike resizing, this needs no size, which the caller may change.
        batch, rows, columns, channels = reals.shape
        shape = batch, rows and 2 * rows, columns and 2 * columns, channels
        fourfold = self.join([reals] * 4)
        return self._apply("depth_to_space", [fourfold], shape, options={0: np.int32(2)})

    def tensor(self, image: Value) -> Value:
        return image

    def image(self, tensor: Value) -> Value:
        return tensor

    def reals(self, value: Value) -> Value:
        return self._apply("cast" if value.dtype == "int32" else "dequantize", [value], value.shape)

    def levels(self, reals: Value) -> Value:
        return self._apply("quantize", [reals], reals.shape, "int8")

    def integers(self, reals: Value) -> Value:
        return self._apply("cast", [reals], reals.shape, "int32")

    def unary(self, operation: Unary, reals: Value) -> Value:
        return self._apply(operation, [reals], reals.shape)

    def binary(self, operation: Binary, first: Operand, second: Operand) -> Value:
        shape = next(side.shape for side in (first, second) if isinstance(side, Value))
        pair = [
            side if isinstance(side, Value) else np.array(side, np.float32, ndmin=1)
            for side in (first, second)
        ]
        return self._apply(operation, pair, shape)

    def look_up(self, table: Array, places: Value) -> Value:
        return self._apply("gather", [table, places], places.shape, "int32")

    def reshape(self, tensor: Value, *sides: int) -> Value:
        return self._apply("reshape", [tensor, _ints(-1, *sides)], (None, *sides), tensor.dtype)

    def sequence(self, tensor: Value) -> Value:
        shape = None, *tensor.shape[2:]
        return self._apply("squeeze", [tensor], shape, tensor.dtype, {0: _ints(1)})

    def transpose(self, tensor: Value) -> Value:
        shape = None, *tensor.shape[:0:-1]
        return self._apply("transpose", [tensor, _ints(0, 2, 1)], shape, tensor.dtype)

    def reduce(self, operation: Reduction, reals: Value, axis: int = -1) -> Value:
        shape, keep_axes = with_side(reals.shape, axis, 1), {0: np.bool_(True)}
        return self._apply(operation, [reals, _ints(axis % len(shape))], shape, options=keep_axes)

    def part(self, reals: Value, start: int, end: int) -> Value:
        others = len(reals.shape) - 1
        starts, sizes = _ints(*[0] * others, start), _ints(*[-1] * others, end - start)
        return self._apply("slice", [reals, starts, sizes], with_side(reals.shape, -1, end - start))

    def pad(self, reals: Value, before: int, after: int) -> Value:
        shape = with_side(reals.shape, -1, before + (reals.shape[-1] or 0) + after)
        margins = _ints(*[(0, 0)] * (len(shape) - 1), (before, after))
        return self._apply("pad", [reals, margins], shape)

    def join(self, parts: Sequence[Value]) -> Value:
        shape = with_side(parts[0].shape, -1, sum(part.shape[-1] or 0 for part in parts))
        return self._apply("concatenation", parts, shape, options=_last_axis(shape))

    def take(self, reals: Value, places: Array) -> Value:
        shape = with_side(reals.shape, -1, len(places))
        return self._apply("gather", [reals, places], shape, options=_last_axis(shape))

    def matrix(self, rows: Array) -> Value:
        # Given int8 weights directly, `dense` would round its input to 8 bits as well.
        stored = self._constant(rows)
        return stored if rows.dtype == np.float32 else self.reals(stored)

    def dense(self, reals: Value, matrix: Value, bias: Array | None = None) -> Value:
        outputs, keep_axes = matrix.shape[0] or 0, {2: np.bool_(True)}
        operands = [reals, matrix, np.zeros(outputs, np.float32) if bias is None else bias]
        shape = with_side(reals.shape, -1, outputs)
        return self._apply("fully_connected", operands, shape, options=keep_axes)

    def largest(self, reals: Value, count: int) -> tuple[Value, Value]:
        shape = with_side(reals.shape, -1, count)
        best = self._apply("topk_v2", [reals, np.array(count, np.int32)], shape)
        places = self._tensor(shape, "int32")
        self._operators[-1][2] = _ints(best.number, places.number)
        return best, places

    def _output(self, value: Value) -> Value:
        signed = value.dtype == "int8"
        return self._apply("quantize", [value], value.shape, "uint8") if signed else value

    def finish(self, name: str, outputs: Mapping[str, Value], metadata: Mapping[str, str]) -> bytes:
        results = {title: self._output(value).number for title, value in outputs.items()}
        for title, number in (self._inputs | results).items():
            self._tensors[number][_NAME_SLOT] = title
        entries = {key: self._buffer(text.encode()) for key, text in metadata.items()}
        ends = _ints(*self._inputs.values()), _ints(*results.values())
        subgraph = {0: self._tensors, 1: ends[0], 2: ends[1], 3: self._operators, 4: name}
        signature = {
            0: _named_numbers(self._inputs),
            1: _named_numbers(results),
            2: "serving_default",
        }
        model = {
            0: np.uint32(_SCHEMA_VERSION),
            1: [_code_table(operator) for operator in self._codes],
            2: [subgraph],
            3: f"edge-ocr {__version__}",
            4: self._buffers,
            6: _named_numbers(entries),
            7: [signature],
        }
        return serialise(model, b"TFL3")
