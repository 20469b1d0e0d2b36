"""Names for results that memory cards, Windows disks and network shares accept."""

import os
import re

_FORBIDDEN = re.compile(r'[\x00-\x1f"*:<>?\\|]|[. ]$')
_DEVICE = re.compile(r"(?i)^(con|prn|aux|nul|com\d|lpt\d)(?=\.|$)")
_MAX_BYTES = 120  # encrypting file systems take 143, with the number and the extension


def portable(name: str) -> str:
    """An input's path with each part made safe, and its extension kept."""
    stem, dot, extension = name.rpartition(".")
    return "/".join(map(_portable_part, stem.split("/"))) + dot + extension


def shortened(name: str, most_bytes: int) -> str:
    while len(os.fsencode(name)) > most_bytes:
        name = name[:-1]
    return name


def _portable_part(part: str) -> str:
    data = os.fsencode(part)
    for encoding in ("utf-8", "gb18030"):  # a scanner's FTP client often sends GBK
        try:
            data = data.decode(encoding).encode()
            break
        except UnicodeDecodeError:
            continue
    else:
        data = re.sub(rb"[\x80-\xff]", lambda byte: b"%%%02X" % ord(byte[0]), data)
    text = data[:_MAX_BYTES].decode(errors="ignore")
    return os.fsdecode(_DEVICE.sub(r"\1_", _FORBIDDEN.sub("_", text)).encode())
