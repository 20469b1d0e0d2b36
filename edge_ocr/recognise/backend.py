"""What runs a pack's networks: our kernels, or with a subclass an exported graph."""

import ctypes
import threading

import numpy as np

from edge_ocr.arrays import Array, Ink, aligned_bytes
from edge_ocr.errors import PackError
from edge_ocr.native import address, kernel
from edge_ocr.pack.network import Network
from edge_ocr.pack.parts import Pack
from edge_ocr.pack.reader_outputs import FRAME_OUTPUTS
from edge_ocr.recognise.matcher import CANDIDATE_COLUMNS, Matcher
from edge_ocr.strip import FRAME_WIDTH, GLYPH_SIDE, STRIP_HEIGHT

MAX_GLYPHS = 64  # in one call
MAX_COLUMNS = 2304  # that the reader sees at a time, about 60 hanzi
MAX_CELLS = 256  # on a side of what the finder sees at a time
NEAR_LETTER = 6500  # the squared distance at a cosine of 0.8, beyond the reach of any hanzi

_read_windows = kernel("eocr_read_windows", "ptr ptr ptr i32* int int u8* u8* size")


class BoundBand(ctypes.Structure):
    _fields_ = (("ink", ctypes.c_void_p), ("width", ctypes.c_int32))

    @classmethod
    def of(cls, ink: Ink) -> object:
        if ink.dtype != np.uint8 or len(ink) != STRIP_HEIGHT or not ink.flags.c_contiguous:
            raise ValueError(f"a band is {STRIP_HEIGHT} contiguous rows of bytes")
        return ctypes.byref(cls(address(ink), ink.shape[1]))


class Backend:
    """Threads may share one; each gets its own scratch."""

    def __init__(self, pack: Pack, allowed: Array | None = None) -> None:
        """`allowed` has a flag for each class."""
        if not pack.finder or not pack.reader:
            raise PackError(f"pack {pack.name} has no finder or no reader")
        self._finder, self._reader = Network(pack.finder), Network(pack.reader.layers)
        self._networks = {name: Network(part.layers) for name, part in pack.classifiers.items()}
        parts = {**pack.classifiers, "reader": pack.reader}
        self.matchers = {name: Matcher(part.dictionary, allowed) for name, part in parts.items()}
        self._letters = self.matchers["reader"]
        if not pack.hanzi[pack.reader.dictionary.classes].all():
            self._letters = Matcher(pack.reader.dictionary.only(~pack.hanzi), allowed)
        self.scratch_size = max(
            self._finder.scratch_size(1, MAX_CELLS, MAX_CELLS),
            self._reader.scratch_size(1, STRIP_HEIGHT, MAX_COLUMNS) + STRIP_HEIGHT * MAX_COLUMNS,
            *(n.scratch_size(MAX_GLYPHS, GLYPH_SIDE, GLYPH_SIDE) for n in self._networks.values()),
            *(matcher.scratch_size for matcher in self.matchers.values()),
        )
        self._threads = threading.local()

    @property
    def scratch(self) -> Array:
        if not hasattr(self._threads, "scratch"):
            self._threads.scratch = aligned_bytes(self.scratch_size)
        return self._threads.scratch

    def spots(self, cells: Array) -> Array:
        """The finder's rows by columns by outputs, for cells whose sides are multiples of 8."""
        return self._finder.run(cells[None], self.scratch)[0]

    def frames(self, ink: Ink, windows: Array) -> Array:
        """The reader's frames by outputs for each window in turn. A window is a line, x0 and x1."""
        frames = np.empty(
            ((windows[:, 2] - windows[:, 1]).sum() // FRAME_WIDTH, FRAME_OUTPUTS), np.uint8
        )
        reader, scratch = self._reader, self.scratch
        arguments = (
            BoundBand.of(ink),
            windows,
            len(windows),
            MAX_COLUMNS,
            frames,
            scratch,
            len(scratch),
        )
        if _read_windows(reader.ops, reader.reference, *arguments):
            raise PackError("damaged pack: the reader does not fit a strip")
        return frames

    def name(self, vectors: Array, narrow: Array) -> Array:
        """The candidates for the reader's vectors. Most narrow glyphs need not meet the hanzi."""
        candidates = np.empty((len(vectors), CANDIDATE_COLUMNS), np.int32)
        nearest, named = self._letters.nearest(vectors[narrow], self.scratch), narrow.copy()
        candidates[narrow] = self._letters.weigh(nearest)
        named[narrow] = nearest[:, 1, 0] < NEAR_LETTER
        matcher = self.matchers["reader"]
        candidates[~named] = matcher.weigh(matcher.nearest(vectors[~named], self.scratch))
        return candidates

    def vectors(self, classifier: str, glyphs: Array) -> Array:
        """For normalised glyphs, under one of `pack.classifiers`."""
        return self._networks[classifier].run(glyphs, self.scratch).reshape(len(glyphs), -1)

    def classify(self, classifier: str, glyphs: Array) -> tuple[Array, Array]:
        """The glyphs' vectors, and what `Matcher.nearest` finds for them."""
        vectors = self.vectors(classifier, glyphs)
        return vectors, self.matchers[classifier].nearest(vectors, self.scratch)
