"""Packs: one file with all that a language needs."""

import mmap
import os
from pathlib import Path

from edge_ocr.errors import PackError, UsageError
from edge_ocr.pack import container, schema
from edge_ocr.pack.parts import Pack
from edge_ocr.pack.validate import validate

__all__ = ["LANGUAGES", "Pack", "load_pack", "pack_bytes", "parse_pack", "shipped_pack"]

LANGUAGES = ("zh-Hans", "zh-Hant")


def shipped_pack(language: str) -> Path:
    if language not in LANGUAGES:
        raise UsageError(f"no pack for {language!r}; the languages are {', '.join(LANGUAGES)}")
    return Path(__file__).parent.with_name("packs") / f"{language}.eocr"


def parse_pack(data: bytes | mmap.mmap, name: object = "pack") -> Pack:
    """A validated pack whose tables, but for 4-bit ones, are views of `data`."""
    try:
        settings, tables = container.decode(memoryview(data))
    except ValueError as error:
        raise PackError(f"{name}: {error}") from None
    try:
        pack = schema.assemble(settings, tables, len(data))
        validate(pack)
    except ValueError as error:
        raise PackError(f"{name}: damaged pack: {error}") from None
    except (TypeError, KeyError, IndexError, AttributeError, OverflowError):
        raise PackError(f"{name}: damaged pack: a part is missing or of the wrong type") from None
    return pack


def load_pack(path: str | os.PathLike[str]) -> Pack:
    try:
        with Path(path).open("rb") as file:
            empty = os.fstat(file.fileno()).st_size == 0
            data = b"" if empty else mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)
    except OSError as error:
        raise PackError(f"{path}: cannot open the pack: {error.strerror}") from None
    pack = parse_pack(data, path)
    if isinstance(data, mmap.mmap) and hasattr(mmap, "MADV_DONTNEED"):
        data.madvise(mmap.MADV_DONTNEED)  # the checksum touched every page; those in use come back
    return pack


def pack_bytes(pack: Pack) -> bytes:
    """The pack's file. It is checked as a loaded one is."""
    data = container.encode(*schema.flatten(pack))
    parse_pack(data, pack.name)
    return data
