"""A PDF's picture as a frame, by handing its data to the decoder of the format that it is in.

pypdf can decode pictures too, but in Python and as a whole, which a small board cannot afford.
"""

import io
import struct
import zlib
from collections.abc import Iterator
from typing import Any

from PIL import Image, ImageChops
from pypdf import filters

from edge_ocr.files.frame import BAND_PIXELS, DamagedError, Frame, PillowFrame, Raster
from edge_ocr.files.pdf.jpeg import embedded_jpeg
from edge_ocr.files.pdf.objects import entry, listed, resolved, stored_data
from edge_ocr.files.png import PngFrame

_SAMPLES = {"/DeviceGray": 1, "/CalGray": 1, "/DeviceRGB": 3, "/CalRGB": 3, "/DeviceCMYK": 4}
_PNG_COLOUR_TYPES = {1: 0, 3: 2}
_PNG_PALETTE = 3
_FIRST_PNG_PREDICTOR = 10
_WRAPPINGS: dict[str, Any] = {
    "/ASCII85Decode": filters.ASCII85Decode,
    "/ASCIIHexDecode": filters.ASCIIHexDecode,
    "/FlateDecode": filters.FlateDecode,
    "/LZWDecode": filters.LZWDecode,
    "/RunLengthDecode": filters.RunLengthDecode,
}


def needs_pdfium(what: str) -> DamagedError:
    return DamagedError(
        f"the page has {what}, and without pypdfium2 only scans of one plain picture a page are"
        " read; install pypdfium2, or give the pages as images: pdftoppm -r 300 -png IN.pdf page"
    )


def open_picture(image: Any, max_pixels: int) -> Frame:
    size = int(entry(image, "/Width")), int(entry(image, "/Height"))
    if size[0] * size[1] > max_pixels:
        raise Image.DecompressionBombError
    if any(entry(image, key) is not None for key in ("/SMask", "/Mask", "/OC")):
        raise needs_pdfium("a picture with a mask")
    names = [resolved(name) for name in listed(entry(image, "/Filter"))]
    settings = [resolved(each) for each in listed(entry(image, "/DecodeParms"))]
    settings += [None] * len(names)
    data, last, last_settings = stored_data(image), None, None
    for place, name in enumerate(names):
        if name in _WRAPPINGS and (name != "/FlateDecode" or place < len(names) - 1):
            data = _WRAPPINGS[name].decode(data, settings[place])
        else:
            last, last_settings = name, settings[place]
    inverted = entry(image, "/Decode", default=[0])[0] != 0
    frame: Frame
    if last == "/DCTDecode":
        frame = embedded_jpeg(data, size[1])
        inverted ^= frame.mode == "CMYK"  # which Pillow takes to be stored inverted
    elif last == "/CCITTFaxDecode":
        frame = _fax(data, size, last_settings)
    elif last == "/JPXDecode":
        frame = _Jpeg2000(data)
    elif last in (None, "/FlateDecode"):
        frame = _png(image, data if last else zlib.compress(data, 1), size, last_settings)
    else:
        raise needs_pdfium(f"a picture in {str(last)[1:].removesuffix('Decode')}")
    if inverted and frame.mode not in ("1", "L", "RGB", "CMYK"):
        raise needs_pdfium("a picture with remapped colours")
    frame = _Inverted(frame) if inverted else frame
    frame.lasting_bytes = len(data)
    return frame


def _fax(data: bytes, size: tuple[int, int], settings: Any) -> Frame:
    from PIL import TiffImagePlugin as tiff

    def is_set(key: str) -> bool:
        return bool(getattr(entry(settings, key), "value", False))

    k, aligned = entry(settings, "/K", default=0), is_set("/EncodedByteAlign")
    if k < 0 and aligned:
        raise needs_pdfium("a group 4 fax with padded rows")
    has_line_ends = data[:1] == b"\0"
    tags = {
        tiff.IMAGEWIDTH: entry(settings, "/Columns", default=1728),
        tiff.IMAGELENGTH: size[1],
        tiff.COMPRESSION: 4 if k < 0 else 2 if aligned and not has_line_ends else 3,
        tiff.PHOTOMETRIC_INTERPRETATION: int(is_set("/BlackIs1")),
        tiff.STRIPOFFSETS: 8,
        tiff.ROWSPERSTRIP: size[1],
        tiff.STRIPBYTECOUNTS: len(data),
        292: int(k > 0),  # T4Options: rows may be coded against the row above
    }
    directory = b"".join(struct.pack("<HHII", tag, 4, 1, value) for tag, value in tags.items())
    header = struct.pack("<4sI", b"II*\0", 8 + len(data))
    file = b"".join((header, data, struct.pack("<H", len(tags)), directory, bytes(4)))
    return PillowFrame(tiff.TiffImageFile(io.BytesIO(file)))


def _png(image: Any, deflated: bytes, size: tuple[int, int], settings: Any) -> Frame:
    """Deflated rows are a PNG's pixels, once each row begins with the number of its filter."""
    space = listed(entry(image, "/ColorSpace", default="/DeviceGray"))
    depth, palette = int(entry(image, "/BitsPerComponent", default=1)), b""
    indexed = resolved(space[0]) == "/Indexed"
    samples = _samples(listed(space[1]) if indexed else space)
    predictor = entry(settings, "/Predictor", default=1)
    if samples not in _PNG_COLOUR_TYPES or 1 < predictor < _FIRST_PNG_PREDICTOR:
        raise needs_pdfium("a picture in an unusual colour space or coding")
    colour_type = _PNG_COLOUR_TYPES[samples]
    if indexed:
        table = resolved(space[3])
        palette = table.get_data() if hasattr(table, "get_data") else table.original_bytes
        palette = bytes(level for level in palette for _ in range(3 // samples))[:768]
        colour_type, samples = _PNG_PALETTE, 1
    file = io.BytesIO()

    def chunk(kind: bytes, data: bytes) -> None:
        checksum = zlib.crc32(data, zlib.crc32(kind))
        file.writelines((len(data).to_bytes(4), kind, data, checksum.to_bytes(4)))

    file.write(b"\x89PNG\r\n\x1a\n")
    chunk(b"IHDR", struct.pack(">IIBB3x", *size, depth, colour_type))
    if palette:
        chunk(b"PLTE", palette)
    row_bytes = -(-size[0] * samples * depth // 8)
    for piece in [deflated] if predictor > 1 else _with_filters(deflated, row_bytes, size[1]):
        chunk(b"IDAT", piece)
    chunk(b"IEND", b"")
    return PngFrame(file)


def _samples(space: list[Any]) -> int:
    name = resolved(space[0])
    return entry(space[1], "/N") if name == "/ICCBased" else _SAMPLES.get(name, 0)


def _with_filters(deflated: bytes, row_bytes: int, height: int) -> Iterator[bytes]:
    inflater, deflater, source = zlib.decompressobj(), zlib.compressobj(1), io.BytesIO(deflated)
    pending = bytearray()
    while height and (piece := inflater.unconsumed_tail or source.read(BAND_PIXELS)):
        pending += inflater.decompress(piece, BAND_PIXELS)
        count = min(height, len(pending) // row_bytes)
        rows = (pending[row * row_bytes : (row + 1) * row_bytes] for row in range(count))
        if packed := deflater.compress(b"".join(b"\0" + row for row in rows)):
            yield packed
        del pending[: count * row_bytes]
        height -= count
    yield deflater.flush()


class _Jpeg2000(PillowFrame):
    def __init__(self, data: bytes) -> None:
        from PIL.Jpeg2KImagePlugin import Jpeg2KImageFile

        super().__init__(Jpeg2KImageFile(io.BytesIO(data)))

    def passing_bytes(self, reduction: int) -> int:
        """The library works in 32-bit samples."""
        return 5 * self.size[0] * self.size[1] * Image.getmodebands(self.mode)


class AlteredFrame(Frame):
    """A picture whose rows are changed on their way."""

    def __init__(self, picture: Frame) -> None:
        self.picture, self.size, self.mode = picture, picture.size, picture.mode

    def held_bytes(self, reduction: int, in_colour: bool) -> int:
        return self.picture.held_bytes(reduction, in_colour)

    def passing_bytes(self, reduction: int) -> int:
        return self.picture.passing_bytes(reduction)

    def close(self) -> None:
        self.picture.close()


class _Inverted(AlteredFrame):
    def decode(self, reduction: int, in_colour: bool) -> Raster:
        return _InvertedRaster(self.picture.decode(reduction, in_colour))


class _InvertedRaster(Raster):
    def __init__(self, stored: Raster) -> None:
        self.stored = stored
        self.size, self.mode, self.reduction = stored.size, stored.mode, stored.reduction

    def rows(self, top: int, bottom: int) -> Image.Image:
        return ImageChops.invert(self.stored.rows(top, bottom))

    def close(self) -> None:
        self.stored.close()
