"""Room in the budget for the libraries that write Word, Excel and a PDF's own pages.

Python cannot unload a library, and together these would take half of a small board's room for
pages, for as long as the server runs. So there they are used in a process that ends with the
request. A larger profile just sets their memory aside.
"""

import contextlib
import gc
from collections.abc import Callable
from typing import BinaryIO

from edge_ocr.engine import Engine
from edge_ocr.files import budget
from edge_ocr.profiles import MIB
from edge_ocr.system.apart import call_apart
from edge_ocr.system.machine import call_glibc

_LIBRARY_BYTES = 32 * MIB
_LEAST_ROOMY_MIB = 256
_FORK_BYTES = 12 * MIB  # the pages of the server that a forked process touches, and so copies


class Libraries:
    def __init__(self, engine: Engine) -> None:
        self._threads = engine.threads
        self._readers = budget.Gate(engine.threads)
        self.forks = engine.profile.memory_mib < _LEAST_ROOMY_MIB
        if not self.forks:
            budget.PROCESS_BYTES += _LIBRARY_BYTES

    def unused(self) -> contextlib.AbstractContextManager[None]:
        """Hold this around all other work on an upload."""
        return self._readers.reserve(1)

    def write(self, reply: BinaryIO, work: Callable[[], list[str]]) -> list[str]:
        """Run `work`, which uses them to fill `reply`, and return its notices."""
        if not self.forks:
            with self.unused():
                return work()

        def flushed(_: object) -> list[str]:
            usual = budget.PROCESS_BYTES
            budget.PROCESS_BYTES += _FORK_BYTES
            gc.freeze()  # or a collection would touch every object
            try:
                notices = work()
            finally:
                budget.PROCESS_BYTES = usual
                gc.unfreeze()
            reply.flush()
            return notices

        reply.fileno()  # A spooled file moves to the disk, where both processes reach it.
        # With every other reader kept out, no thread holds a lock that the work will need.
        with self._readers.reserve(self._threads):
            call_glibc("malloc_trim", 0)
            return call_apart(flushed, len, fork=True, others_idle=True)
