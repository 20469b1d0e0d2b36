"""Read a user's text file, however it was saved."""

import codecs
import os
from pathlib import Path

from edge_ocr.errors import InputError

MAX_TEXT_BYTES = 64 << 20
_SOUND_BYTES_PER_STRAY = 6
# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)


def read_text(path: str | os.PathLike[str]) -> str:
    """The text of a file in UTF-8, UTF-16 or GB18030, with no byte-order mark and LF line ends."""
    data = bytearray()
    try:
        with Path(path).open("rb") as stream:
            while len(data) <= MAX_TEXT_BYTES and (piece := stream.read(1 << 16)):
                data += piece
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    if len(data) > MAX_TEXT_BYTES:
        raise InputError(f"{path}: a text file may have at most {MAX_TEXT_BYTES >> 20} MiB")
    for encoding in _likely_encodings(data):
        try:
            text = data.decode(encoding)
        except UnicodeDecodeError:
            continue
        if "\0" not in text:
            text = text.lstrip("\ufeff").removesuffix("\x1a")  # DOS's end-of-file mark
            return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    raise InputError(f"{path}: not text in UTF-8, UTF-16 or GB18030; save it as UTF-8")


def _likely_encodings(data: bytearray) -> list[str]:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return [encoding]
    if 0 in data:
        orders = ["utf-16-le", "utf-16-be"]
        return sorted(orders, key=lambda order: -_common_share(data, order))
    # Two bytes of GB18030 can be valid UTF-8 too (专 is "ר"), but then as no Chinese user's text.
    if not data.isascii() and _common_share(data, "utf-8") < 0.5:
        try:
            data.decode("gb2312")
        except UnicodeDecodeError:
            pass
        else:
            return ["gb18030"]
    # UTF-8 with a few stray bytes could pass for GB18030, and would come out as nonsense.
    lenient = data.decode("utf-8", "replace")
    strays, extra_bytes = lenient.count("\ufffd"), len(data) - len(lenient)
    return ["utf-8"] if extra_bytes > _SOUND_BYTES_PER_STRAY * strays else ["utf-8", "gb18030"]


def _common_share(data: bytearray, encoding: str) -> float:
    """The share of characters that are Latin-1, Greek, symbols or East Asian."""
    text = data[:4096].decode(encoding, "replace")
    common = sum(
        char <= "\xff"
        or "\u0391" <= char <= "\u03c9"
        or "\u2001" <= char <= "\u33ff"
        or "\u3400" <= char <= "\u9fff"
        or "\uff00" <= char <= "\uffef"
        or char > "\uffff"
        for char in text
    )
    # ASCII in the wrong byte order looks like hanzi, so true ASCII counts a little more.
    return (common + sum(map(str.isascii, text)) / 10) / max(1, len(text))
