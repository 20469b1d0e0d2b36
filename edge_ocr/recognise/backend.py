"""What runs a pack's models for the recogniser: our kernels, or an exported graph."""

from typing import Protocol

from edge_ocr.arrays import Array
from edge_ocr.errors import UsageError
from edge_ocr.pack import Pack
from edge_ocr.recognise.glyphs import GLYPH_SIDE
from edge_ocr.recognise.matcher import Matcher
from edge_ocr.recognise.network import Network
from edge_ocr.recognise.strip import STRIP_HEIGHT

MAX_GLYPHS = 64  # in one call
MAX_COLUMNS = 1152  # in one call


class Backend(Protocol):
    scratch_size: int

    def frames(self, levels: Array, scratch: Array) -> Array:
        """The line model's frames by outputs, for STRIP_HEIGHT rows of levels 0 to 127."""

    def nearest(self, classifier: str, glyphs: Array, scratch: Array) -> Array:
        """As `Matcher.nearest`, for the glyphs' vectors under one of `pack.classifiers`."""


class NativeBackend:
    def __init__(self, pack: Pack, matchers: dict[str, Matcher]) -> None:
        self._line_model = Network(pack.line_model)
        self._networks = {name: Network(part.layers) for name, part in pack.classifiers.items()}
        self._matchers = matchers
        self.scratch_size = max(
            self._line_model.scratch_size(1, STRIP_HEIGHT, MAX_COLUMNS),
            *(n.scratch_size(MAX_GLYPHS, GLYPH_SIDE, GLYPH_SIDE) for n in self._networks.values()),
            *(matcher.scratch_size for matcher in matchers.values()),
        )

    def frames(self, levels: Array, scratch: Array) -> Array:
        return self._line_model.run(levels[None], scratch)[0, 0]

    def nearest(self, classifier: str, glyphs: Array, scratch: Array) -> Array:
        vectors = self._networks[classifier].run(glyphs, scratch)
        return self._matchers[classifier].nearest(vectors, scratch)


def open_backend(
    name: str, pack: Pack, matchers: dict[str, Matcher], allowed: Array | None
) -> Backend:
    if name == "native":
        return NativeBackend(pack, matchers)
    if name in ("onnx", "tflite"):
        from edge_ocr.graphs.backend import GraphBackend

        return GraphBackend(name, pack, allowed)
    raise UsageError(f"no backend named {name!r}")
