"""The operations that a graph is made of, whatever its format."""

from collections.abc import Mapping, Sequence
from typing import Literal, NamedTuple, Protocol

from edge_ocr.arrays import Array

Shape = tuple[int | None, ...]
"""None is a side that the caller chooses. An image is batch by rows by columns by channels."""
Unary = Literal["floor", "sqrt"]
Binary = Literal["add", "subtract", "multiply", "divide", "minimum", "maximum"]
Reduction = Literal["sum", "greatest"]


class Value(NamedTuple):
    """A tensor of a graph. It holds levels (8-bit, 0 to 127), reals (float32) or int32."""

    number: int
    shape: Shape
    dtype: str = "float32"


Operand = Value | Array | float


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


def with_side(shape: Shape, axis: int, side: int | None) -> Shape:
    sides = list(shape)
    sides[axis] = side
    return tuple(sides)


class Writer(Protocol):
    """A format may keep an image's axes in its own order, so only the first group of operations
    takes images, beside those that work on each number by itself."""

    def image_input(self, name: str, shape: Shape) -> Value:
        """The graph takes uint8 levels, with no axis of channels if there is one channel."""

    def convolve(self, levels: Value, convolution: Convolution) -> Value: ...

    def scaled_sums(self, reals: Value, convolution: Convolution) -> Value:
        """The same in reals, neither rounded nor held to 127."""

    def pool(self, reals: Value, window: Array, stride: int) -> Value:
        """Weigh each channel of an image by the same window."""

    def enlarge(self, reals: Value) -> Value:
        """Each pixel of an image becomes 2 by 2."""

    def tensor(self, image: Value) -> Value:
        """With its axes in the order of its shape."""

    def image(self, tensor: Value) -> Value: ...

    # On each number by itself.

    def reals(self, value: Value) -> Value: ...

    def levels(self, reals: Value) -> Value:
        """The reals are whole and within the levels' range."""

    def integers(self, reals: Value) -> Value: ...

    def unary(self, operation: Unary, reals: Value) -> Value: ...

    def binary(self, operation: Binary, first: Operand, second: Operand) -> Value:
        """On reals. The result has the shape of the first `Value`."""

    def look_up(self, table: Array, places: Value) -> Value:
        """`table` and `places` are int32."""

    # On tensors.

    def reshape(self, tensor: Value, *sides: int) -> Value:
        """The sides after the batch."""

    def sequence(self, tensor: Value) -> Value:
        """Batch by columns by channels, from a tensor of one row."""

    def transpose(self, tensor: Value) -> Value:
        """Swap the two axes after the batch, of three."""

    def reduce(self, operation: Reduction, reals: Value, axis: int = -1) -> Value:
        """The axis stays, with a length of 1."""

    # Along a tensor's last axis.

    def part(self, reals: Value, start: int, end: int) -> Value: ...

    def pad(self, reals: Value, before: int, after: int) -> Value:
        """With zeros."""

    def join(self, parts: Sequence[Value]) -> Value: ...

    def take(self, reals: Value, places: Array) -> Value:
        """`places` is a row of int32."""

    def matrix(self, rows: Array) -> Value:
        """Reals for `dense`. They are stored as given: as int8, uint8 or float32."""

    def dense(self, reals: Value, matrix: Value, bias: Array | None = None) -> Value:
        """The product with each row of the matrix, plus that row's float32 bias."""

    def largest(self, reals: Value, count: int) -> tuple[Value, Value]:
        """The largest reals, falling, and their int32 places. Of equals, the earlier is first."""

    def finish(self, name: str, outputs: Mapping[str, Value], metadata: Mapping[str, str]) -> bytes:
        """The graph's file. Levels come out as uint8."""
