"""The layers of a pack's networks, as plain data."""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from edge_ocr.arrays import Array, aligned_bytes

RESCALE_BITS = 22
ZERO_LEVEL = 64
"""The level that stands for 0 in a vector that is matched against prototypes."""
TILE_ROWS = 16
TILE_COLUMNS = 4


def tile(matrix: Array) -> Array:
    """Rearrange int8 rows by columns into the kernels' tiles of 16 by 4, padded with 0."""
    rows, columns = matrix.shape
    padded = np.zeros((rows + -rows % TILE_ROWS, columns + -columns % TILE_COLUMNS), np.int8)
    padded[:rows, :columns] = matrix
    # Moving four bytes as one word is several times faster.
    words = padded.view(np.int32).reshape(len(padded) // TILE_ROWS, TILE_ROWS, -1)
    tiles = blank_tiles(*padded.shape)
    tiles.view(np.int32)[..., 0] = words.transpose(0, 2, 1)
    return tiles


def blank_tiles(rows: int, columns: int) -> Array:
    """Room for such a matrix in tiles. Only the padding rows are set."""
    shape = -(-rows // TILE_ROWS), columns // TILE_COLUMNS, TILE_ROWS, TILE_COLUMNS
    tiles = aligned_bytes(math.prod(shape)).view(np.int8).reshape(shape)
    tiles[-1:] = 0
    return tiles


def untile(tiles: Array) -> Array:
    words = np.ascontiguousarray(tiles).view(np.int32)[..., 0].transpose(0, 2, 1)
    return np.ascontiguousarray(words).reshape(len(tiles) * TILE_ROWS, -1).view(np.int8)


def run_shape(kernel: tuple[int, int], inputs: int, dilation: int) -> tuple[int, int]:
    """A filter as runs of neighbouring input bytes: how many, and how long each is."""
    rows, columns = kernel
    return (columns, inputs) if dilation > 1 else (rows, columns * inputs)


@dataclass(repr=False, eq=False)
class Layer:
    """One step from levels to levels, both 0 to 127. docs/pack-format.md defines the kinds."""

    kind: str
    settings: dict[str, Any] = field(default_factory=dict)
    tables: dict[str, Array] = field(default_factory=dict)

    @classmethod
    def convolution(
        cls,
        weights: Array,
        rescale: Array,
        stride: tuple[int, int],
        padding: tuple[int, int],
        dilation: int,
    ) -> "Layer":
        """`weights` is outputs by kernel rows by kernel columns by inputs."""
        outputs, rows, columns, inputs = weights.shape
        runs = weights.reshape(outputs, *run_shape((rows, columns), inputs, dilation))
        runs = np.pad(runs, ((0, 0), (0, 0), (0, -runs.shape[2] % TILE_COLUMNS)))
        settings = {
            "inputs": inputs,
            "kernel": [rows, columns],
            "stride": list(stride),
            "padding": list(padding),
            "dilation": dilation,
        }
        tables = {"weights": tile(runs.reshape(outputs, -1)), "rescale": rescale}
        return cls("convolution", settings, tables)

    def filters(self) -> Array:
        """A convolution's weights in the order that `convolution` took them."""
        kernel, inputs = self.settings["kernel"], self.settings["inputs"]
        count, length = run_shape(kernel, inputs, self.settings["dilation"])
        matrix = untile(self.tables["weights"])
        return matrix.reshape(len(matrix), count, -1)[..., :length].reshape(-1, *kernel, inputs)
