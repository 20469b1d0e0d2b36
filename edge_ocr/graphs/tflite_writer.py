"""Writes a graph as TFLite, in built-in operators that TensorFlow Lite 2.14 has.

Levels are int8 tensors with a scale of 1, so a fused ReLU and saturation keep them in range.
"""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from edge_ocr import __version__
from edge_ocr.arrays import Array
from edge_ocr.graphs.flatbuffer import Table, serialise
from edge_ocr.graphs.writer import Binary, Convolution, Shape, Unary, Value, padded, windows

# From TFLite's schema.fbs: each operator's code, its version, and the type of its options.
_OPERATORS = {
    "add": (0, 1, 11),
    "conv_2d": (3, 3, 1),
    "depthwise_conv_2d": (4, 1, 2),
    "dequantize": (6, 2, 0),
    "floor": (8, 1, 0),
    "fully_connected": (9, 1, 8),
    "multiply": (18, 1, 21),
    "reshape": (22, 1, 0),
    "pad": (34, 2, 0),
    "gather": (36, 1, 23),
    "divide": (42, 1, 29),
    "squeeze": (43, 1, 30),
    "topk_v2": (48, 1, 0),
    "cast": (53, 1, 0),
    "maximum": (55, 1, 0),
    "minimum": (57, 1, 0),
    "expand_dims": (70, 1, 0),
    "sum": (74, 1, 27),
    "sqrt": (75, 1, 0),
    "quantize": (114, 2, 0),
}
_TYPES = {"float32": 0, "int32": 2, "uint8": 3, "int8": 9}
_SCHEMA_VERSION = 3
_VALID_PADDING, _RELU = np.int8(1), np.int8(1)
_NAME_SLOT = 3
_UNIT_SCALE = np.ones(1, np.float32)
# A free side needs some size until the caller sets one. The line model takes this many columns.
_FIRST_COLUMNS = 48


def _ints(*values: Any) -> Array:
    return np.array(values, np.int32)


# The tables of schema.fbs, with their fields in the slots that it gives them.


def _tensor_table(shape: Shape, dtype: str, buffer: int, scale: Array | None) -> dict[int, Any]:
    first = [side or (_FIRST_COLUMNS if axis else 1) for axis, side in enumerate(shape)]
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
        return Value(len(self._tensors) - 1, shape)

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

    def image_input(self, name: str, rows: int, columns: int | None) -> Value:
        given = self._tensor((None, rows, columns), "uint8")
        self._inputs[name] = given.number
        signed = self._apply("quantize", [given], given.shape, "int8")
        return self._apply("expand_dims", [signed, _ints(3)], (*given.shape, 1), "int8")

    def convolve(self, levels: Value, convolution: Convolution) -> Value:
        weights, bias, scale, stride, padding, dilation = convolution
        shape = convolution.output_shape(levels.shape)
        if any(padding):
            margins = _ints(*((side, side) for side in (0, *padding, 0)))
            levels = self._apply("pad", [levels, margins], padded(levels.shape, padding), "int8")
        operands = [levels, self._constant(weights, scale), self._constant(bias, scale)]
        options = _window_options(stride) | {3: _RELU, 4: np.int32(dilation)}
        return self._apply("conv_2d", operands, shape, "int8", options)

    def pool(self, reals: Value, window: Array, stride: int) -> Value:
        channels, strides = reals.shape[3] or 0, (stride, stride)
        weights = np.repeat(window[None, :, :, None], channels, 3)
        return self._apply(
            "depthwise_conv_2d",
            [reals, weights, np.zeros(channels, np.float32)],
            windows(reals.shape, window.shape, strides, channels),
            options=_window_options(strides) | {3: np.int32(1)},  # one output for each channel
        )

    def reals(self, levels: Value) -> Value:
        return self._apply("dequantize", [levels], levels.shape)

    def levels(self, reals: Value) -> Value:
        return self._apply("quantize", [reals], reals.shape, "int8")

    def integers(self, reals: Value) -> Value:
        return self._apply("cast", [reals], reals.shape, "int32")

    def unary(self, operation: Unary, reals: Value) -> Value:
        return self._apply(operation, [reals], reals.shape)

    def binary(self, operation: Binary, first: Value | float, second: Value | float) -> Value:
        shape = next(side.shape for side in (first, second) if isinstance(side, Value))
        pair = [s if isinstance(s, Value) else np.array([s], np.float32) for s in (first, second)]
        return self._apply(operation, pair, shape)

    def vectors(self, image: Value) -> Value:
        return self._apply("reshape", [image, _ints(-1, image.shape[3])], (None, image.shape[3]))

    def sequence(self, image: Value) -> Value:
        shape = None, *image.shape[2:]
        signed = self._apply("squeeze", [image], shape, "int8", {0: _ints(1)})
        return self._apply("quantize", [signed], shape, "uint8")

    def total(self, vectors: Value) -> Value:
        keep_axes = {0: np.bool_(True)}
        return self._apply("sum", [vectors, _ints(1)], (None, 1), options=keep_axes)

    def dense(self, vectors: Value, weights: Array, bias: Array) -> Value:
        # Given int8 weights directly, the operator would round its input to 8 bits as well.
        matrix = self.reals(self._constant(weights))
        return self._apply("fully_connected", [vectors, matrix, bias], (None, len(weights)))

    def largest(self, vectors: Value, count: int) -> tuple[Value, Value]:
        best = self._apply("topk_v2", [vectors, np.array(count, np.int32)], (None, count))
        places = self._tensor(best.shape, "int32")
        self._operators[-1][2] = _ints(best.number, places.number)
        return best, places

    def look_up(self, table: Array, places: Value) -> Value:
        return self._apply("gather", [table, places], places.shape, "int32")

    def finish(self, name: str, outputs: Mapping[str, Value], metadata: Mapping[str, str]) -> bytes:
        results = {title: value.number for title, value in outputs.items()}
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
