"""A page's picture as a PDF image, without decoding it where PDF can take the file's own data."""

import io
import struct
import zlib
from collections.abc import Iterator
from typing import Any, BinaryIO, cast

from PIL import Image, features

from edge_ocr.files.document import Document
from edge_ocr.files.frame import BAND_PIXELS, PillowFrame, Size
from edge_ocr.writers.pdf.file import Dictionary, Matrix, PdfFile, Ref

JPEG_QUALITY = 90
"""For inputs that are lossy already, and would grow tenfold if kept exactly."""
_LOSSY_FORMATS = ("JPEG", "WEBP", "HEIC", "HEIF")
_CHUNK_BYTES = 1 << 16
_COLOUR_SPACES = {
    "1": "/DeviceGray",
    "L": "/DeviceGray",
    "RGB": "/DeviceRGB",
    "CMYK": "/DeviceCMYK",
}
_PNG_PREDICTORS = 15
# By EXIF orientation: what turns the stored image upright, within the unit square.
_TURNS: dict[int, Matrix] = {
    1: (1, 0, 0, 1, 0, 0),
    2: (-1, 0, 0, 1, 1, 0),
    3: (-1, 0, 0, -1, 1, 1),
    4: (1, 0, 0, -1, 0, 1),
    5: (0, -1, -1, 0, 1, 1),
    6: (0, -1, 1, 0, 0, 1),
    7: (0, 1, 1, 0, 0, 0),
    8: (0, 1, -1, 0, 1, 0),
}


def write_image(file: PdfFile, document: Document, number: int) -> tuple[Ref, Matrix]:
    """The image, and the matrix that turns it upright."""
    if embed := {"JPEG": _embed_jpeg, "PNG": _embed_png}.get(document.format):
        with document.open() as stream:
            if embedded := embed(file, stream):
                return embedded[0], _TURNS[embedded[1]]
    jpeg = _jpeg_options(document, number)
    with document.picture(number) as picture:
        return _encode(file, picture, jpeg), _TURNS[1]


def _jpeg_options(document: Document, number: int) -> dict[str, Any] | None:
    """How to save a page that is lossy already as JPEG. None for a page to keep exactly."""
    if document.format == "TIFF":
        with document.frame(number) as frame, document.open() as stream:
            return _tiff_jpeg_options(cast(PillowFrame, frame).image, stream)
    if document.format == "WEBP":
        with document.open() as stream:
            stream.seek(12)
            while (chunk := stream.read(8)) and chunk[:4] not in (b"VP8 ", b"VP8L"):
                stream.seek((int.from_bytes(chunk[4:], "little") + 1) // 2 * 2, io.SEEK_CUR)
            if chunk.startswith(b"VP8L"):
                return None
    return {"quality": JPEG_QUALITY} if document.format in _LOSSY_FORMATS else None


def _tiff_jpeg_options(image: Any, stream: BinaryIO) -> dict[str, Any] | None:
    """With the file's own tables, the blocks come out nearly as they went in, and as small."""
    from PIL import JpegImagePlugin as jpeg
    from PIL import TiffImagePlugin as tiff

    if image.info.get("compression") not in ("jpeg", "tiff_jpeg"):
        return None
    tags = image.tag_v2
    stream.seek((tags.get(tiff.STRIPOFFSETS) or tags.get(tiff.TILEOFFSETS) or (0,))[0])
    head = tags.get(tiff.JPEGTABLES, b"\xff\xd8\xff\xd9")[:-2] + stream.read(_CHUNK_BYTES)[2:]
    try:
        strip = jpeg.JpegImageFile(io.BytesIO(head))
    except (OSError, SyntaxError):
        return {"quality": JPEG_QUALITY}
    return {"qtables": strip.quantization, "subsampling": max(0, jpeg.get_sampling(strip))}


def _encode(file: PdfFile, picture: Image.Image, jpeg: dict[str, Any] | None) -> Ref:
    if picture.mode == "1" and features.check_codec("libtiff"):
        return _encode_fax(file, picture)
    if jpeg:
        encoded = io.BytesIO()
        picture.save(encoded, "JPEG", **jpeg)
        entries = _entries(picture.size, picture.mode, Filter="/DCTDecode")
        return file.add_stream(entries, [encoded.getbuffer()])
    entries = _entries(picture.size, picture.mode, Filter="/FlateDecode")
    return file.add_stream(entries, _deflated_rows(picture))


def _entries(size: Size, mode: str, **more: object) -> Dictionary:
    return {
        "Type": "/XObject",
        "Subtype": "/Image",
        "Width": size[0],
        "Height": size[1],
        "ColorSpace": _COLOUR_SPACES.get(mode),
        "BitsPerComponent": 1 if mode == "1" else 8,
        **more,
    }


def _embed_jpeg(file: PdfFile, stream: BinaryIO) -> tuple[Ref, int] | None:
    """Viewers decode only JPEG's commonest kinds, and not its arithmetic coding."""
    from edge_ocr.files.jpeg import JpegFrame
    from edge_ocr.files.pdf.jpeg import size_field

    if not size_field(stream):
        return None
    stream.seek(0)
    frame = JpegFrame(stream)
    entries = _entries(frame.size, frame.mode, Filter="/DCTDecode")
    if frame.mode == "CMYK":  # Stored inverted, by Adobe's convention.
        entries["Decode"] = [1, 0] * 4
    stream.seek(0)
    return file.add_stream(entries, iter(lambda: stream.read(_CHUNK_BYTES), b"")), frame.orientation


def _embed_png(file: PdfFile, stream: BinaryIO) -> tuple[Ref, int] | None:
    """PDF knows PNG's compression, but not its interlacing or transparency."""
    from edge_ocr.files.png import PngFrame

    frame = PngFrame(stream)
    plain = frame.depth <= 8 and not frame.interlaced and b"tRNS" not in frame.chunks
    if not plain or frame.mode not in ("L", "P", "RGB"):  # One bit is smaller as a fax.
        return None
    layout = {"Colors": frame.samples, "BitsPerComponent": frame.depth, "Columns": frame.size[0]}
    entries = _entries(
        frame.size,
        frame.mode,
        BitsPerComponent=frame.depth,
        Filter="/FlateDecode",
        DecodeParms={"Predictor": _PNG_PREDICTORS, **layout},
    )
    if frame.mode == "P":
        palette = frame.chunks[b"PLTE"][:768].ljust(3 << frame.depth, b"\0")[: 3 << frame.depth]
        entries["ColorSpace"] = ["/Indexed", "/DeviceRGB", 2**frame.depth - 1, f"<{palette.hex()}>"]
    return file.add_stream(entries, _png_data(stream)), frame.orientation


def _png_data(stream: BinaryIO) -> Iterator[bytes]:
    """The contents of the IDAT chunks, from the first one's start."""
    while (head := stream.read(8))[4:] == b"IDAT":
        (left,) = struct.unpack(">I", head[:4])
        while piece := stream.read(min(left, _CHUNK_BYTES)):
            left -= len(piece)
            yield piece
        stream.seek(4, io.SEEK_CUR)


def _encode_fax(file: PdfFile, picture: Image.Image) -> Ref:
    """CCITT group 4, which Pillow writes only inside a TIFF."""
    from PIL.TiffImagePlugin import STRIPBYTECOUNTS, STRIPOFFSETS, TiffImageFile

    tiff = io.BytesIO()
    # The same pixels without the tags of a TIFF source, such as its bit order, which Pillow keeps.
    plain = picture._new(picture.im)
    plain.save(tiff, "TIFF", compression="group4", strip_size=picture.width * picture.height)
    tiff.seek(0)
    tags = TiffImageFile(tiff).tag_v2
    (start,), (length,) = tags[STRIPOFFSETS], tags[STRIPBYTECOUNTS]
    layout = {"K": -1, "Columns": picture.width, "Rows": picture.height, "BlackIs1": "true"}
    entries = _entries(picture.size, "1", Filter="/CCITTFaxDecode", DecodeParms=layout)
    return file.add_stream(entries, [tiff.getbuffer()[start : start + length]])


def _deflated_rows(picture: Image.Image) -> Iterator[bytes]:
    deflater = zlib.compressobj()
    step = max(1, BAND_PIXELS // picture.width)
    for top in range(0, picture.height, step):
        band = picture.crop((0, top, picture.width, min(top + step, picture.height)))
        yield deflater.compress(band.tobytes())
    yield deflater.flush()
