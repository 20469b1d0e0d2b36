"""Read a user's text file, however it was saved."""

import codecs
import itertools
import os
from pathlib import Path

from edge_ocr.errors import InputError

MAX_TEXT_BYTES = 64 << 20
_SOUND_BYTES_PER_STRAY = 6
_LEGACY = "GB18030 or Big5"
# A list of rare hanzi in one of them can pass for a few everyday ones in the other.
_DECISIVE_LEAD, _DECISIVE_SHARE = 4, 0.8
_SAMPLE_CHARACTERS = 4096
# The first levels of hanzi, and the punctuation.
_EVERYDAY_CODES = (
    ("gb2312", b"\xb0\xa1", b"\xd7\xf9"),
    ("cp950", b"\xa4\x40", b"\xc6\x7e"),
    ("utf-16-be", b"\x20\x10", b"\x20\x26"),
    ("utf-16-be", b"\x30\x00", b"\x30\x1f"),
    ("utf-16-be", b"\xff\x01", b"\xff\x5e"),
)
# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)


def read_text(path: str | os.PathLike[str], language: str = "zh-Hans") -> str:
    """The text of a file, with no byte-order mark and LF line ends.

    It may be in UTF-8, UTF-16, GB18030 or Big5. Where the last two fit alike, `language` decides.
    """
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
        text = _decoded(data, encoding) if encoding != _LEGACY else _legacy(data, language, path)
        if text is not None and "\0" not in text:
            text = text.lstrip("\ufeff").removesuffix("\x1a")  # DOS's end-of-file mark
            return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    raise InputError(f"{path}: not text in UTF-8, UTF-16, GB18030 or Big5; save it as UTF-8")


def _decoded(data: bytearray, encoding: str) -> str | None:
    try:
        return data.decode(encoding)
    except UnicodeDecodeError:
        return None


def _legacy(data: bytearray, language: str, path: object) -> str | None:
    """Most bytes are valid in both encodings, so the reading with more everyday hanzi is taken."""
    gb, big5 = _decoded(data, "gb18030"), _decoded(data, "cp950") or _decoded(data, "big5hkscs")
    if not (gb and big5):
        return gb or big5
    usual, other = (big5, gb) if language == "zh-Hant" else (gb, big5)
    everyday = sum(map(_is_everyday, _sample(other)))
    lead = everyday - sum(map(_is_everyday, _sample(usual)))
    if lead >= _DECISIVE_LEAD and everyday >= _DECISIVE_SHARE * len(_sample(other)):
        return other
    only_hanzi = all("\u3400" <= char <= "\u9fff" or _is_everyday(char) for char in _sample(usual))
    if lead <= 0 or everyday < len(_sample(other)) / 2 or (usual is gb and only_hanzi):
        return usual
    raise InputError(
        f"{path}: it could be GB18030 ({_sample(gb)[:6]}) or Big5 ({_sample(big5)[:6]});"
        " save it as UTF-8"
    )


def _sample(text: str) -> str:
    return "".join(itertools.islice(itertools.filterfalse(str.isascii, text), _SAMPLE_CHARACTERS))


def _is_everyday(char: str) -> bool:
    return any(
        first <= char.encode(name, "ignore") <= last for name, first, last in _EVERYDAY_CODES
    )


def _likely_encodings(data: bytearray) -> list[str]:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return [encoding]
    if 0 in data:
        orders = ["utf-16-le", "utf-16-be"]
        return sorted(orders, key=lambda order: -_common_share(data, order))
    # Two bytes of GB18030 can be valid UTF-8 too (专 is "ר"), but then as no Chinese user's text.
    if not data.isascii() and _common_share(data, "utf-8") < 0.5:
        big5 = _decoded(data, "cp950")
        if _decoded(data, "gb2312") or (big5 and all(map(_is_everyday, _sample(big5)))):
            return [_LEGACY]
    # UTF-8 with a few stray bytes could pass for GB18030, and would come out as nonsense.
    lenient = data.decode("utf-8", "replace")
    strays, extra_bytes = lenient.count("\ufffd"), len(data) - len(lenient)
    return ["utf-8"] if extra_bytes > _SOUND_BYTES_PER_STRAY * strays else ["utf-8", _LEGACY]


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
