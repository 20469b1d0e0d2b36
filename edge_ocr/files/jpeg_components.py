"""A progressive colour JPEG, decoded one component at a time to save memory.

libjpeg holds two bytes for every sample of every component until the last scan. The scans of
detail each belong to one component already. Only the blocks' means are interleaved, so they are
decoded here and written out again, which makes each component a grey JPEG of its own.
"""

import array
import functools
import io
import itertools
import math
import re
import struct
from typing import BinaryIO, NamedTuple

import numpy as np
from PIL import Image
from PIL.JpegImagePlugin import JpegImageFile

from edge_ocr.arrays import Array
from edge_ocr.files.frame import BAND_PIXELS, DamagedError, Size, reduced
from edge_ocr.files.jpeg_scans import START_OF_SCAN, Segment, Without, find_segments
from edge_ocr.system.machine import call_glibc

_PROGRESSIVE_FRAME, _CODES, _QUANTISERS, _RESTART_INTERVAL = 0xC2, 0xC4, 0xDB, 0xDD
_DAMAGED = "the JPEG's pixels are damaged or cut off"
_MAX_BYTES_PER_MEAN = 10  # 27 bits, each byte stuffed, and a restart marker
_CLASSES = 12  # of differences, by their count of bits
_FOUR_BIT_CODES = bytes([0, 0, 0, 0, _CLASSES, *[0] * 12, *range(_CLASSES)])
_CHUNK_BLOCKS = 1 << 14


class _Component(NamedTuple):
    size: Size
    sampling: Size
    quantiser: int


class Components:
    """Stands in for Pillow's decoder, on a file whose components are luma and chroma."""

    def __init__(self, stream: BinaryIO, segments: list[Segment], frame: bytes) -> None:
        self._stream, self._segments = stream, segments
        height, width = struct.unpack_from(">HH", frame, 1)
        self._size = width, height
        listed = [(frame[at], *divmod(frame[at + 1], 16), frame[at + 2]) for at in (6, 9, 12)]
        most = [max(each[axis] for each in listed) for axis in (1, 2)]
        self._units = math.ceil(width / (8 * most[0])), math.ceil(height / (8 * most[1]))
        self._parts = {
            key: _Component(
                (math.ceil(width * across / most[0]), math.ceil(height * down / most[1])),
                (across, down),
                quantiser,
            )
            for key, across, down, quantiser in listed
        }

    @classmethod
    def of(cls, stream: BinaryIO) -> "Components | None":
        """None for a file of a rarer make, which is left to libjpeg."""
        segments = find_segments(stream)
        markers = [segment.marker for segment in segments]
        if _PROGRESSIVE_FRAME not in markers or START_OF_SCAN not in markers:
            return None
        if _QUANTISERS in markers[markers.index(START_OF_SCAN) :]:
            return None
        whole = cls(stream, segments, segments[markers.index(_PROGRESSIVE_FRAME)].header)
        sizes = [part.size for part in whole._parts.values()]
        return whole if len(sizes) == 3 and sizes[0] == whole._size else None

    def load(self, mode: str, scale: int) -> Image.Image:
        """The picture in mode L, YCbCr or RGB, with its colour at half size or less."""
        luma_key, *chroma_keys = self._parts
        luma = self._plane(luma_key, scale)
        if mode == "L":
            return luma
        chroma = []
        for key in chroma_keys:
            steps = [round(self._size[at] / self._parts[key].size[at]) for at in (0, 1)]
            own = max(1, max(2, scale) // max(steps))
            chroma.append((self._plane(key, own), [scale / (own * step) for step in steps]))
        picture, rows = Image.new(mode, luma.size), max(1, BAND_PIXELS // luma.width)
        for top in range(0, luma.height, rows):
            bottom = min(top + rows, luma.height)
            bands = [luma.crop((0, top, luma.width, bottom))]
            for plane, (across, down) in chroma:
                corner = min(luma.width * across, plane.width), min(bottom * down, plane.height)
                box = (0, min(top * down, corner[1]), *corner)
                bands.append(plane.resize(bands[0].size, Image.Resampling.BILINEAR, box))
            picture.paste(Image.merge("YCbCr", bands).convert(mode), (0, top))
        return picture

    def _plane(self, key: int, scale: int) -> Image.Image:
        (width, height), _, quantiser = self._parts[key]
        head = [
            b"\xff\xd8",
            *(_segment(_QUANTISERS, s.header) for s in self._segments if s.marker == _QUANTISERS),
            _segment(
                _PROGRESSIVE_FRAME, struct.pack(">BHH4B", 8, height, width, 1, key, 0x11, quantiser)
            ),
            _segment(_CODES, _FOUR_BIT_CODES),
            _segment(START_OF_SCAN, bytes([1, key, 0, 0, 0, 0])),
            self._scans_of_means[key],
        ]
        dropped = [Segment(0, 0, self._segments[0].start, b"")] + [
            each
            for each in self._segments
            if each.marker not in (_CODES, _RESTART_INTERVAL)
            and not (each.marker == START_OF_SCAN and each.header[-3] and each.header[1] == key)
        ]
        image = JpegImageFile(io.BufferedReader(Without(self._stream, dropped, b"".join(head))))
        image.draft("L", (max(1, width // scale), max(1, height // scale)))
        call_glibc("malloc_trim", 0)  # what the means and the preview have freed
        image.load()
        return image

    @functools.cached_property
    def _scans_of_means(self) -> dict[int, bytes]:
        # Interleaved scans have whole units, and so blocks past a component's edge.
        means = {
            key: np.zeros((self._units[1] * down, self._units[0] * across), np.int32)
            for key, (_, (across, down), _) in self._parts.items()
        }
        codes: dict[int, bytes] = {}
        interval = 0
        for segment in self._segments:
            header = segment.header
            if segment.marker == _RESTART_INTERVAL:
                interval = int.from_bytes(header)
            elif segment.marker == START_OF_SCAN and not header[-3]:
                self._add_scan(segment, codes, interval, means)
            while segment.marker == _CODES and header:
                end = 17 + sum(header[1:17])
                codes[header[0]], header = header[1:end], header[end:]
        return {key: _encoded(self._within(key, means[key]).ravel()) for key in means}

    def _within(self, key: int, means: Array) -> Array:
        across, down = reduced(self._parts[key].size, 8)
        return means[:down, :across]

    def _add_scan(
        self, scan: Segment, codes: dict[int, bytes], interval: int, means: dict[int, Array]
    ) -> None:
        keys, selectors = scan.header[1:-3:2], scan.header[2:-3:2]
        # For each component, its blocks by rows and columns of units, then within the unit.
        if len(keys) == 1:
            targets = [self._within(keys[0], means[keys[0]])[:, :, None, None]]
        else:
            targets = [
                means[key].reshape(self._units[1], down, self._units[0], across).swapaxes(1, 2)
                for key in keys
                for across, down in [self._parts[key].sampling]
            ]
        units, counts = math.prod(targets[0].shape[:2]), [each[0, 0].size for each in targets]
        interval = interval or units
        self._stream.seek(first := scan.start + 4 + len(scan.header))
        data = self._stream.read(min(scan.end - first, _MAX_BYTES_PER_MEAN * units * sum(counts)))
        bits, (known, shift) = _Bits(data), divmod(scan.header[-1], 16)
        if known:
            values = bits.singles(units, sum(counts), interval)
        else:
            tables = [_lookup(codes[selector >> 4]) for selector in selectors]
            slots = [
                table for table, count in zip(tables, counts, strict=True) for _ in range(count)
            ]
            values = bits.differences(units, slots, interval)
        for target, own in zip(targets, np.hsplit(values, np.cumsum(counts)[:-1]), strict=True):
            own = own.ravel() if known else _running_sums(own.ravel(), interval * own.shape[1])
            target += (own << shift).reshape(target.shape)


class _Lookup(NamedTuple):
    """By the next 16 bits: the length of a code with its value, and of the value alone."""

    lengths: bytes
    value_bits: Array


def _lookup(table: bytes) -> _Lookup:
    lengths = np.repeat(np.arange(1, 17), list(table[:16]))
    classes = np.frombuffer(table[16:], np.uint8)
    spans = 1 << (16 - lengths)
    if spans.sum() > 1 << 16 or classes.max() > 15:
        raise DamagedError(_DAMAGED)
    total, own = (
        np.repeat(each.astype(np.uint8), spans).tobytes().ljust(1 << 16, b"\0")
        for each in (lengths + classes, classes)
    )
    return _Lookup(total, np.frombuffer(own, np.uint8))


class _Bits:
    """A scan's data, in which each restart interval begins on a byte."""

    def __init__(self, data: bytes) -> None:
        runs = [run.replace(b"\xff\0", b"\xff") for run in re.split(rb"\xff+[\xd0-\xd7]", data)]
        self._starts = [0, *itertools.accumulate(8 * len(run) for run in runs)]
        padded = np.frombuffer(b"".join(runs) + bytes(3), np.uint8).astype(np.int32)
        self._windows = padded[:-2] << 16 | padded[1:-1] << 8 | padded[2:]

    def _sixteen(self, places: Array) -> Array:
        return self._windows[places >> 3] >> (8 - (places & 7)) & 0xFFFF

    def singles(self, units: int, blocks: int, interval: int) -> Array:
        """One more bit of each mean, as units by blocks."""
        run, within = np.divmod(np.arange(units * blocks, dtype=np.int32), interval * blocks)
        places = np.array(self._starts, np.int32)[run] + within
        return (self._sixteen(places) >> 15).reshape(units, blocks)

    def differences(self, units: int, slots: list[_Lookup], interval: int) -> Array:
        """Each mean less the one before it in its component, as units by blocks."""
        found, windows = array.array("i"), self._windows.data
        lengths = [slot.lengths for slot in slots]
        for run, first in enumerate(range(0, units, interval)):
            place, blocks = self._starts[run], min(interval, units - first) * len(slots)
            for table in itertools.islice(itertools.cycle(lengths), blocks):
                found.append(place)
                place += table[windows[place >> 3] >> (8 - (place & 7)) & 0xFFFF]
            if place > self._starts[run + 1] or place == found[-1]:  # past its end, or no code
                raise DamagedError(_DAMAGED)
        values = np.frombuffer(found, np.int32).reshape(units, len(slots))
        for column, slot in zip(values.T, slots, strict=True):
            code = self._sixteen(column)
            count = slot.value_bits[code].astype(np.int32)
            end = column + np.frombuffer(slot.lengths, np.uint8)[code]
            value = self._sixteen(end - count) >> (16 - count)
            column[:] = np.where(2 * value < 1 << count, value + 1 - (1 << count), value)
        return values


def _running_sums(differences: Array, run: int) -> Array:
    padded = np.pad(differences, (0, -len(differences) % min(run, len(differences))))
    runs = padded.reshape(-1, min(run, len(differences)))
    return runs.cumsum(axis=1, dtype=np.int32).ravel()[: len(differences)]


def _encoded(means: Array) -> bytes:
    """A scan's data, with the codes of _FOUR_BIT_CODES."""
    differences, pieces = np.diff(means, prepend=0), []
    for at in range(0, len(differences), _CHUNK_BLOCKS):
        values = differences[at : at + _CHUNK_BLOCKS].clip(-2047, 2047)
        counts = np.frexp(values)[1]
        words = counts << counts | np.where(values < 0, values + (1 << counts) - 1, values)
        bits = np.unpackbits(words.astype(">u2").view(np.uint8)).reshape(-1, 16)
        pieces.append(bits[np.arange(16) >= 12 - counts[:, None]])
    return np.packbits(np.concatenate(pieces)).tobytes().replace(b"\xff", b"\xff\0")


def _segment(marker: int, header: bytes) -> bytes:
    return struct.pack(">BBH", 0xFF, marker, len(header) + 2) + header
