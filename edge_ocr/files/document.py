"""An input of any kind, as numbered pages."""

import contextlib
import importlib
import io
import itertools
import math
import os
import re
import stat
import weakref
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import IO, Any, BinaryIO, Self

import numpy as np
from PIL import Image

from edge_ocr.arrays import Array
from edge_ocr.errors import EdgeOcrError, InputError, LimitError
from edge_ocr.files import budget, formats
from edge_ocr.files.frame import CUT_OFF, Content, DamagedError, Frame, open_content
from edge_ocr.files.pdf import Pdf, open_page, page_count
from edge_ocr.files.scan import Scan, Strip
from edge_ocr.profiles import MIB, Profile, remedy

Source = str | os.PathLike[str] | bytes | bytearray | memoryview | IO[bytes] | Image.Image | Array

_MAX_BYTES_IN_MEMORY = 2 * MIB  # a longer stream goes to a temporary file
_MOST_PAGES_COUNTED = 100_000


class Document:
    """It holds no pixels and no decoder, so its pages can be read by several threads at once.

    `format` is PNG, JPEG, TIFF, BMP, WEBP, GIF, PNM, HEIC or PDF, or empty for pixels in memory.
    """

    def __init__(
        self, source: Source, profile: Profile, name: str | None = None, password: str | None = None
    ) -> None:
        self.name = name or _name_of(source)
        self.profile = profile
        self._password = password
        self.pdf: Pdf | None = None
        self.format, self.page_count = "", 1
        self._pixels: Image.Image | Array | None = None
        self._content: Content = b""
        self._delete_copy: Callable[[], object] | None = None
        if isinstance(source, Image.Image | np.ndarray):
            self._pixels = source
            return
        if not isinstance(source, str | os.PathLike | bytes | bytearray | memoryview) and (
            isinstance(source, io.TextIOBase) or not hasattr(source, "read")
        ):
            raise TypeError(
                "give a path, bytes, a file opened in binary mode, a PIL image or a numpy array,"
                f" not {type(source).__name__}"
            )
        try:
            with _reported(self.name):
                self._content = self._content_of(source)
                self._count_pages()
        except BaseException:
            self.close()
            raise

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def __getstate__(self) -> dict[str, Any]:
        """A copy in another process reads the temporary file, which stays this one's to delete."""
        return {**vars(self), "_delete_copy": None}

    def close(self) -> None:
        if self._delete_copy:
            self._delete_copy()

    def open(self) -> BinaryIO:
        """A new seekable stream of the original file, for the caller to close."""
        with _reported(self.name):
            return open_content(self._content)

    def data(self) -> bytes:
        with self.open() as stream:
            return stream.read()

    @property
    def orientation(self) -> int:
        """How the stored pixels of a JPEG are turned, as in EXIF; 1 for other formats."""
        if self.format != "JPEG":
            return 1
        with self.frame(1) as frame:
            return frame.orientation

    @contextlib.contextmanager
    def frame(self, number: int) -> Iterator[Frame]:
        """A page's header. Whatever the block raises is taken for a fault of the file."""
        with _reported(self.page_name(number)), contextlib.closing(self._frame(number)) as frame:
            yield frame

    @contextlib.contextmanager
    def scan(self, number: int, *, whole: bool = False) -> Iterator[tuple[Scan, Iterator[Strip]]]:
        """A page's plan, and its strips, which are decoded as they are asked for."""
        name = self.page_name(number)
        with contextlib.ExitStack() as stack:
            with _reported(name):
                frame = stack.enter_context(contextlib.closing(self._frame(number)))
                frame.easy_room = budget.easy_room(self.profile)
                scan = Scan(name, frame, self.profile, whole=whole)

            def strips() -> Any:
                with _reported(name):
                    yield from scan.strips()

            yield scan, stack.enter_context(contextlib.closing(strips()))

    @contextlib.contextmanager
    def picture(
        self, number: int, *, max_pixels: float = math.inf, copies: int = 0
    ) -> Iterator[Image.Image]:
        """A page as a viewer shows it, in mode 1, L or RGB; smaller if the budget demands it.

        It counts against the budget, and may be used, until the block ends. Do not change it.
        The budget also covers as many `copies` of it.
        """
        with self.scan(number) as (scan, _):
            reduction, memory = scan.plan_picture(max_pixels, copies)
            with budget.gate(self.profile).reserve(memory):
                with _reported(scan.name):
                    picture = scan.picture(reduction)
                try:
                    yield picture
                finally:
                    if picture is not self._pixels:
                        picture.close()

    def page_name(self, number: int) -> str:
        return f"{self.name}: page {number}" if self.page_count > 1 else self.name

    def _frame(self, number: int) -> Frame:
        if self._pixels is not None:
            from edge_ocr.files.pixels import ArrayFrame, ImageFrame

            pixels = self._pixels
            return ImageFrame(pixels) if isinstance(pixels, Image.Image) else ArrayFrame(pixels)
        if self.pdf:
            return open_page(self.pdf, number)
        stream = open_content(self._content)
        try:
            if self.format == "PNM":
                from edge_ocr.files.pnm import PnmFrame

                return PnmFrame(stream, self._offsets[number - 1])
            if self.format != "TIFF":
                return formats.open_frame(self.format, self._content, stream)
            from edge_ocr.files.tiff import TiffFrame

            return TiffFrame(self._content, stream, self._offsets[number - 1])
        except BaseException:
            stream.close()
            raise

    def _count_pages(self) -> None:
        with open_content(self._content) as stream:
            self.format = formats.identify(stream.read(formats.HEAD_BYTES))
        if self.format == "PDF":
            self.pdf = Pdf(self._content, self.profile, self._password)
            self.page_count = page_count(self.pdf)
        elif self.format in ("TIFF", "PNM"):
            module = importlib.import_module(f"edge_ocr.files.{self.format.lower()}")
            with open_content(self._content) as stream:
                offsets = module.page_offsets(stream)
                self._offsets = list(itertools.islice(offsets, self.profile.max_pages))
                # The rest are counted so that a refusal can say what limit would do.
                rest = sum(1 for _ in itertools.islice(offsets, _MOST_PAGES_COUNTED))
            self.page_count = len(self._offsets) + rest
        if not self.page_count:
            raise DamagedError("the file has no pages")
        if self.page_count > self.profile.max_pages:
            raise LimitError(
                f"{self.name}: more than the {self.profile.max_pages:,} pages that profile"
                f" {self.profile.name} allows; {remedy('max_pages', self.page_count)}"
            )

    def _content_of(self, source: Any) -> Content:
        if isinstance(source, bytes | bytearray | memoryview):
            self._check_length(memoryview(source).nbytes)
            return bytes(source)
        if isinstance(source, str | os.PathLike):
            path: Path | None = Path(source)
        else:
            path = _path_of_open_file(source)
        if path is None:
            return self._copy_of(source)
        status = path.stat()
        if not stat.S_ISREG(status.st_mode):
            with path.open("rb") as stream:
                return self._copy_of(stream)
        self._check_length(status.st_size)
        return path.absolute()

    def _copy_of(self, stream: IO[bytes]) -> Content:
        head = bytearray()
        while len(head) < _MAX_BYTES_IN_MEMORY and (piece := stream.read(1 << 16)):
            head += piece
        self._check_length(len(head))
        if len(head) < _MAX_BYTES_IN_MEMORY:
            return bytes(head)
        formats.identify(bytes(head[: formats.HEAD_BYTES]))  # before copying an endless stream
        import tempfile

        # Each page opens the copy anew, which Windows allows for no NamedTemporaryFile.
        descriptor, name = tempfile.mkstemp(prefix="edge-ocr-")
        self._delete_copy = weakref.finalize(self, _delete, Path(name))
        with os.fdopen(descriptor, "wb") as copy:
            copy.write(head)
            while piece := stream.read(1 << 16):
                if copy.tell() + len(piece) > self.profile.max_file_bytes:  # by how much is unknown
                    raise self._too_long("use a larger --profile, or a file with more max_file_mib")
                copy.write(piece)
        return Path(name)

    def _check_length(self, length: int) -> None:
        if length > self.profile.max_file_bytes:
            raise self._too_long(remedy("max_file_mib", math.ceil(length / MIB)))

    def _too_long(self, advice: str) -> LimitError:
        return LimitError(
            f"{self.name}: larger than the {self.profile.max_file_mib:,} MiB that profile"
            f" {self.profile.name} allows; {advice}"
        )


def _delete(path: Path) -> None:
    with contextlib.suppress(OSError):
        path.unlink()


def _name_of(source: object) -> str:
    if isinstance(source, str | os.PathLike):
        return os.fsdecode(source)
    name = getattr(source, "name", None) or getattr(source, "filename", None)
    return name if isinstance(name, str) else "input"


def _path_of_open_file(stream: object) -> Path | None:
    """A path by which Linux reopens a plain file, even one with no name; it saves a copy."""
    if not isinstance(stream, io.BufferedReader | io.BufferedRandom | io.FileIO):
        return None
    try:
        path = Path(f"/proc/self/fd/{stream.fileno()}")
        stream.flush()
        usable = stream.tell() == 0 and path.is_file() and os.access(path, os.R_OK)
    except (OSError, AttributeError):
        return None
    return path if usable else None


@contextlib.contextmanager
def _reported(name: str) -> Iterator[None]:
    """Turn whatever a decoder raises into one line that names the input."""
    try:
        yield
    except EdgeOcrError:
        raise
    except DamagedError as error:
        raise InputError(f"{name}: {error}") from None
    except Image.DecompressionBombError:
        raise LimitError(f"{name}: too many pixels for this format; save it as PNG") from None
    except MemoryError:
        raise LimitError(f"{name}: out of memory; use a smaller --profile") from None
    except Exception as error:  # Pillow's decoders raise a dozen kinds on damaged data
        detail = " ".join(str(error).split()) or type(error).__name__
        if isinstance(error, OSError) and error.strerror:
            cause = error.strerror
        elif "truncated" in detail.lower():
            cause = CUT_OFF
        elif re.search("cannot handle|unsupported|unknown pixel mode|not available", detail, re.I):
            cause = f"this kind of image cannot be decoded ({detail}); save it as PNG"
        else:
            cause = f"the file is damaged or cut off ({detail})"
        raise InputError(f"{name}: {cause}") from error
