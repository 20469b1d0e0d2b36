"""The operations that a graph is made of, whatever its format."""

from collections.abc import Mapping
from typing import Literal, NamedTuple, Protocol

from edge_ocr.arrays import Array

Shape = tuple[int | None, ...]
"""None is a side that the caller chooses. An image is batch by rows by columns by channels."""
Unary = Literal["floor", "sqrt"]
Binary = Literal["add", "multiply", "divide", "minimum", "maximum"]


class Value(NamedTuple):
    """A tensor of a graph. It holds levels (8-bit, 0 to 127), reals (float32) or int32."""

    number: int
    shape: Shape


class Convolution(NamedTuple):
    """level = clamp(round((weights * levels + bias) * scale), 0, 127), for each output."""

    weights: Array  # int8: outputs by rows by columns by inputs
    bias: Array  # int32
    scale: Array  # float32
    stride: tuple[int, int]
    padding: tuple[int, int]
    dilation: int  # of the columns

    def output_shape(self, shape: Shape) -> Shape:
        outputs, rows, columns, _ = self.weights.shape
        reach = rows, (columns - 1) * self.dilation + 1
        return windows(padded(shape, self.padding), reach, self.stride, outputs)


def padded(shape: Shape, padding: tuple[int, int]) -> Shape:
    sides = (side and side + 2 * more for side, more in zip(shape[1:3], padding, strict=True))
    return shape[0], *sides, shape[3]


def windows(
    shape: Shape, reach: tuple[int, ...], stride: tuple[int, int], channels: int | None
) -> Shape:
    axes = zip(shape[1:3], reach, stride, strict=True)
    return shape[0], *(side and (side - size) // step + 1 for side, size, step in axes), channels


class Writer(Protocol):
    def image_input(self, name: str, rows: int, columns: int | None) -> Value:
        """The graph takes uint8 levels, batch by rows by columns; this is their image."""

    def convolve(self, levels: Value, convolution: Convolution) -> Value: ...

    def pool(self, reals: Value, window: Array, stride: int) -> Value:
        """Weigh each channel of an image by the same window."""

    def reals(self, levels: Value) -> Value: ...

    def levels(self, reals: Value) -> Value:
        """The reals are whole and within the levels' range."""

    def integers(self, reals: Value) -> Value: ...

    def unary(self, operation: Unary, reals: Value) -> Value: ...

    def binary(self, operation: Binary, first: Value | float, second: Value | float) -> Value:
        """On reals. The result has the shape of the first `Value`."""

    def vectors(self, image: Value) -> Value:
        """Batch by channels, from images of one pixel."""

    def sequence(self, image: Value) -> Value:
        """Batch by columns by channels of uint8, from images of one row of levels."""

    def total(self, vectors: Value) -> Value:
        """Batch by 1."""

    def dense(self, vectors: Value, weights: Array, bias: Array) -> Value:
        """The product of reals with each int8 row of `weights`, plus its float32 bias."""

    def largest(self, vectors: Value, count: int) -> tuple[Value, Value]:
        """Each vector's largest reals, falling, and their int32 places."""

    def look_up(self, table: Array, places: Value) -> Value:
        """`table` is int32."""

    def finish(self, name: str, outputs: Mapping[str, Value], metadata: Mapping[str, str]) -> bytes:
        """The graph's file."""
