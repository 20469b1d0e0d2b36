"""Runs a pack's layers on the C kernels."""

import ctypes
import functools

import numpy as np

from edge_ocr.arrays import Array
from edge_ocr.native import kernel
from edge_ocr.native.dispatch import ops_table
from edge_ocr.pack.layers import TILE_ROWS, Layer

# In the order of native/network/network.h.
LAYER_KINDS = ("convolution", "pool_root", "unit", "threshold", "magnitude", "pdc", "keep", "merge")

_plan = kernel("eocr_network_plan", "ptr ptr", "size", brief=True)
_run = kernel("eocr_network_run", "ptr ptr ptr u8* u8* u8* size")
_stretch = kernel("eocr_layer_stretch", "ptr", brief=True)
_Shape = ctypes.c_int32 * 4


class _Layer(ctypes.Structure):
    _fields_ = (
        ("kind", ctypes.c_int32),
        ("sizes", ctypes.c_int32 * 9),
        ("weights", ctypes.c_void_p),
        ("rescale", ctypes.c_void_p),
        ("stretch", ctypes.c_int32),
    )


class _Network(ctypes.Structure):
    _fields_ = (("layers", ctypes.POINTER(_Layer)), ("count", ctypes.c_int32))


def _bind(layer: Layer) -> _Layer:
    bound = _Layer(LAYER_KINDS.index(layer.kind))
    if layer.kind == "convolution":
        settings, weights = layer.settings, layer.tables["weights"]
        pairs = [*settings["kernel"], *settings["stride"], *settings["padding"]]
        bound.sizes[:] = [
            settings["inputs"],
            len(weights) * TILE_ROWS,
            *pairs,
            settings["dilation"],
        ]
        bound.weights, bound.rescale = weights.ctypes.data, layer.tables["rescale"].ctypes.data
    return bound


class Network:
    def __init__(self, layers: list[Layer], instruction_set: str | None = None) -> None:
        self.layers = layers  # the kernels read their tables, which must stay alive
        self.ops = ops_table(instruction_set)
        self._bound = (_Layer * len(layers))(*map(_bind, layers))
        self._channels = layers[0].settings.get("inputs", 1)
        self._network = ctypes.byref(_Network(self._bound, len(layers)))
        self._planned = functools.lru_cache(128)(self._plan)

    @functools.cached_property
    def stretches(self) -> list[int]:
        """For each layer, how many quads the kernels may sum in 16 bits. It reads every weight."""
        return [_stretch(ctypes.byref(layer)) if layer.weights else 0 for layer in self._bound]

    @functools.cached_property
    def reference(self) -> object:
        """The `eocr_network` to run."""
        for layer, stretch in zip(self._bound, self.stretches, strict=True):
            layer.stretch = stretch
        return self._network

    def _plan(self, images: int, rows: int, columns: int) -> tuple[int, tuple[int, ...]]:
        shape = _Shape(images, rows, columns, self._channels)
        return _plan(self._network, shape), tuple(shape)

    def scratch_size(self, images: int, rows: int, columns: int) -> int:
        return self._planned(images, rows, columns)[0]

    def output_shape(self, rows: int, columns: int) -> tuple[int, ...] | None:
        """Rows, columns and channels, or None if the layers do not fit such an image."""
        size, shape = self._planned(1, rows, columns)
        return shape[1:] if size else None

    def run(self, images: Array, scratch: Array | None = None) -> Array:
        """From images by rows by columns, and channels if they have several, to the same."""
        size, shape = self._planned(*images.shape[:3])
        if scratch is None:
            scratch = np.empty(size, np.uint8)
        output = np.empty(shape, np.uint8)
        given = _Shape(*(*images.shape, 1)[:4])
        if _run(self.ops, self.reference, given, images, output, scratch, len(scratch)):
            raise ValueError(f"the layers or the scratch do not fit images of {images.shape}")
        return output
