"""The `edge-ocr` command.

Each subcommand is a module with `add_arguments(parser)` and `run(args) -> int`, imported only
when it is called.
"""

import argparse
import gc
import importlib
import io
import os
import signal
import sys
import warnings
from collections.abc import Callable, Sequence

from edge_ocr import __version__
from edge_ocr.cli.console import describe, say
from edge_ocr.errors import EdgeOcrError, PackError, UsageError

COMMANDS = {
    "read": "read the text of images and PDFs",
    "info": "show the packs, the kernels and the profile in use",
    "bench": "measure speed and memory on this machine",
    "segment": "find skew, pitch and character boxes, with no recognition",
    "watch": "read each file that arrives in a folder",
    "serve": "serve a capture page and an HTTP API",
    "teach": "write a new pack with your own characters, typefaces or words",
}
FAILED, WRONG_CALL = 1, 2
INTERRUPTED, PIPE_CLOSED = 130, 141  # as a shell reports SIGINT and SIGPIPE
_HELP_COLUMNS = 80
_STOP_SIGNALS = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)]


class _Stopped(KeyboardInterrupt):
    """Unwinds as Ctrl-C does, so that no unfinished file stays. Its argument is the signal."""


def main(argv: Sequence[str] | None = None) -> int:
    return run_command(_parse, argv)


def run_command(
    parse: Callable[[list[str]], argparse.Namespace], argv: Sequence[str] | None
) -> int:
    """Call the parsed arguments' `run`, and turn its errors and signals into an exit status."""
    if argv is None:
        _set_up_process()
    try:
        args = parse(sys.argv[1:] if argv is None else list(argv))
        if argv is None:
            # The modules now loaded last until exit, so no collection need ever walk them.
            gc.freeze()
            gc.enable()
        status: int = args.run(args)
        if sys.stdout:
            sys.stdout.flush()
        return status
    except BrokenPipeError:
        _drop_output()
        return PIPE_CLOSED
    except _Stopped as stop:
        stopped_by = stop.args[0]
    except KeyboardInterrupt:
        return INTERRUPTED
    except (EdgeOcrError, OSError) as error:
        say(describe(error))
        if argv is None and isinstance(error, OSError):
            _drop_output()
        return WRONG_CALL if isinstance(error, UsageError | PackError) else FAILED
    gc.collect()  # temporary copies of inputs go with their documents
    signal.signal(stopped_by, signal.SIG_DFL)
    signal.raise_signal(stopped_by)  # the caller sees the death that it asked for
    return 128 + stopped_by


def _parse(argv: list[str]) -> argparse.Namespace:
    if argv and argv[0] in COMMANDS:
        if argv[0] == "watch" and not hasattr(os, "fork"):
            raise UsageError("watch needs Linux or macOS; here, repeat read --skip-existing")
        module = importlib.import_module(f"{__name__}.{argv[0]}")
        parser = argparse.ArgumentParser(
            f"edge-ocr {argv[0]}",
            description=COMMANDS[argv[0]],
            allow_abbrev=False,  # it would stop working when a later option shares its start
            # Asking for the terminal's width would import shutil and its archivers on every call.
            formatter_class=lambda prog: argparse.HelpFormatter(prog, width=_HELP_COLUMNS),
        )
        module.add_arguments(parser)
        parser.set_defaults(command=argv[0], run=module.run, words=argv[1:])
        parse = parser.parse_intermixed_args if argv[0] == "read" else parser.parse_args
        return parse(argv[1:])
    parser = argparse.ArgumentParser("edge-ocr", description="Offline OCR for printed Chinese.")
    parser.add_argument("--version", action="version", version=f"edge-ocr {__version__}")
    commands = parser.add_subparsers(metavar="COMMAND", required=True)
    for name, summary in COMMANDS.items():
        commands.add_parser(name, help=summary)
    parser.parse_args(argv)
    parser.error("the command comes first")


def _set_up_process() -> None:
    """Settings that a program may make for itself, and a library may not."""
    gc.disable()  # until the imports are done
    # We use no BLAS, whose idle threads cost start-up time and memory.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    warnings.filterwarnings("ignore", module=r"PIL\.")  # about metadata; real faults are errors
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8", errors="backslashreplace")
    _unwind_on_stop_signals()


def _unwind_on_stop_signals() -> None:
    process = os.getpid()
    handled = [each for each in _STOP_SIGNALS if signal.getsignal(each) != signal.SIG_IGN]  # nohup

    def stop(number: int, frame: object) -> None:
        if os.getpid() != process:  # a forked reader has nothing of its own to clean up
            signal.signal(number, signal.SIG_DFL)
            signal.raise_signal(number)
        for each in handled:  # a closing terminal sends a second one
            signal.signal(each, signal.SIG_IGN)
        raise _Stopped(number)

    for each in handled:
        signal.signal(each, stop)


def _drop_output() -> None:
    """Keep Python from reporting, as it exits, an output that has already failed."""
    try:
        if sys.stdout:
            sys.stdout.flush()
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
