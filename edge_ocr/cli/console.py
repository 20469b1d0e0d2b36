"""Messages and the progress bar, both on standard error."""

import contextlib
import os
import sys
import time

_ERASE_LINE = "\r\x1b[K"
_BAR_CELLS = 24
_REDRAW_SECONDS = 0.1


def say(message: str) -> None:
    """Print one line. Control characters, as a file's name may hold, are shown as escapes."""
    line = "".join(
        char if char.isprintable() or char == "\u3000" else ascii(char)[1:-1] for char in message
    )
    _write(f"{_ERASE_LINE if _on_terminal() else ''}edge-ocr: {line}\n")


def describe(error: Exception) -> str:
    if isinstance(error, OSError) and error.strerror:
        return f"{error.filename}: {error.strerror}" if error.filename else error.strerror
    return str(error)


class Progress:
    """A bar for a call of many pages, drawn only on a terminal."""

    def __init__(self, files: int) -> None:
        self._files = files
        self._pages = 0
        self._started = time.monotonic()
        self._drawn: float | None = None
        self._enabled = _on_terminal()

    def page_done(self, files_done: float) -> None:
        """Count a page. `files_done` includes the share of the current file."""
        self._pages += 1
        now = time.monotonic()
        share = files_done / self._files
        too_soon = self._drawn is not None and now - self._drawn < _REDRAW_SECONDS
        if not self._enabled or too_soon or share >= 1:
            return
        self._drawn = now
        minutes, seconds = divmod(round((now - self._started) * (1 - share) / share), 60)
        bar = ("#" * int(share * _BAR_CELLS)).ljust(_BAR_CELLS, "-")
        _write(
            f"{_ERASE_LINE}[{bar}] {share:4.0%}  page {self._pages}  {minutes}:{seconds:02} left"
        )

    def clear(self) -> None:
        if self._drawn is not None:
            _write(_ERASE_LINE)
            self._drawn = None


def _on_terminal() -> bool:
    return sys.stderr is not None and sys.stderr.isatty() and os.environ.get("TERM") != "dumb"


def _write(text: str) -> None:
    # Losing a message is no reason to lose the results.
    with contextlib.suppress(OSError):
        if sys.stderr is not None:
            sys.stderr.write(text)
            sys.stderr.flush()
