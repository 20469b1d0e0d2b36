"""What the long-running subcommands share: a log on standard error, and a clean stop."""

import argparse
import contextlib
import logging
import signal
from collections.abc import Callable, Iterator

from edge_ocr.cli.console import say
from edge_ocr.cli.options import engine_from
from edge_ocr.engine import Engine
from edge_ocr.files import budget
from edge_ocr.profiles import MIB

_PROCESS_BYTES = budget.PROCESS_BYTES + 8 * MIB
"""With what the HTTP server or the hot folder's second process takes."""


def service_engine(args: argparse.Namespace) -> Engine:
    """An engine that plans its pages around the service, so that the two keep to the profile."""
    budget.PROCESS_BYTES = _PROCESS_BYTES
    return engine_from(args)


class _Console(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        say(record.getMessage())


@contextlib.contextmanager
def running_as_service() -> Iterator[None]:
    """Show the package's log, and leave the block quietly on SIGTERM or SIGINT."""
    log, console = logging.getLogger("edge_ocr"), _Console()
    log.addHandler(console)
    log.setLevel(logging.INFO)
    previous = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        with contextlib.suppress(KeyboardInterrupt):
            yield
    finally:
        signal.signal(signal.SIGTERM, previous)
        log.removeHandler(console)


def within(kind: type[int] | type[float], least: float, most: float) -> Callable[[str], float]:
    """An argparse type for a number in a range."""

    def number(text: str) -> float:
        if not least <= (value := kind(text)) <= most:
            raise argparse.ArgumentTypeError(f"must be from {least} to {most}")
        return value

    return number
