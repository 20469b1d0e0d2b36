"""Run a command as a process of its own, and take its time and peak memory."""

import argparse
import compileall
import functools
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

import edge_ocr

EDGE_OCR = (sys.executable, "-m", "edge_ocr")

# A child's peak memory starts from its parent's, so a bare interpreter starts the command.
_LAUNCHER = """
import os, sys, time
report, cores, *command = sys.argv[1:]
os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[-int(cores):])
started = time.perf_counter()
_, status, usage = os.wait4(os.posix_spawnp(command[0], command, os.environ), 0)
seconds = time.perf_counter() - started
with open(report, "w") as stream:
    print(seconds, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024, file=stream)
sys.exit(os.waitstatus_to_exitcode(status))
"""


class Run(NamedTuple):
    seconds: float
    cpu_seconds: float
    peak_mib: float
    output: bytes
    messages: str
    status: int


@functools.cache
def compile_package() -> None:
    """As an installer does. Compiling at start-up would count against time and memory."""
    compileall.compile_dir(Path(edge_ocr.__file__).parent, quiet=1)


def measure(command: Sequence[str | Path], cores: int = 1, *, may_fail: bool = False) -> Run:
    compile_package()
    environment = os.environ | {"OMP_THREAD_LIMIT": str(cores)}
    with tempfile.NamedTemporaryFile("r") as report:
        launcher = [sys.executable, "-S", "-c", _LAUNCHER, report.name, str(cores)]
        done = subprocess.run([*launcher, *command], capture_output=True, env=environment)
        figures = [float(figure) for figure in report.read().split()]
    messages = done.stderr.decode(errors="replace").strip()
    if not figures or (done.returncode and not may_fail):
        raise SystemExit(f"{command[0]} failed:\n{messages}")
    return Run(figures[0], figures[1], figures[2], done.stdout, messages, done.returncode)


def fastest(command: Sequence[str | Path], repeats: int, cores: int = 1) -> Run:
    """Other work on the machine only ever adds time, so the least is the truest."""
    return min((measure(command, cores) for _ in range(repeats)), key=lambda run: run.seconds)


def parser_for(description: str | None) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        description=description, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--quick", action="store_true", help="fewer pages and repeats")
    return parser


def print_table(heads: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Print Markdown, each row as soon as it is measured."""
    print(f"| {' | '.join(heads)} |\n|{'---|' * len(heads)}")
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)
    print()
