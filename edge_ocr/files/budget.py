"""The memory budget: what a page will take, and a gate that keeps threads within it together."""

import contextlib
import gc
import os
import sys
import threading
from collections import deque
from collections.abc import Iterator

from edge_ocr.profiles import MIB, Profile
from edge_ocr.system.machine import call_glibc, resident_bytes, unmap_idle_code

PROCESS_BYTES = 42 * MIB
"""Python, numpy, Pillow, this package and its packs, after pages of several kinds."""
READING_BYTES = 4 * MIB
READING_BYTES_PER_PIXEL = 2
"""Reading takes the grey page, one more array of its size, and READING_BYTES."""

_OTHER_DECODERS_BYTES = 13 * MIB  # libraries such as PDFium stay loaded after their pages
_library_bytes = 0
_TIGHT_BUDGET_MIB = 1024  # above this, keeping freed pages for reuse is worth their memory
_PLAN_ERROR_BYTES = 6 * MIB  # a plan leaves out a decoder's tables and its bands
_TRIM_ABOVE_BYTES = 8 * MIB  # a smaller page never sets the peak
_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD, _M_ARENA_MAX = -1, -3, -8


def reading_bytes(pixels: int) -> int:
    return READING_BYTES + READING_BYTES_PER_PIXEL * pixels


def room(profile: Profile) -> int:
    """The bytes that the profile leaves for pages."""
    return profile.memory_mib * MIB - PROCESS_BYTES


def easy_room(profile: Profile) -> int:
    """What is left for a page even late in a batch of many formats."""
    return room(profile) - _OTHER_DECODERS_BYTES


def set_aside(size: int) -> None:
    """Leave pages less, for libraries that stay loaded. `size` includes those set aside before."""
    global PROCESS_BYTES, _library_bytes
    PROCESS_BYTES += max(0, size - _library_bytes)
    _library_bytes = max(size, _library_bytes)


def return_freed_memory(profile: Profile) -> None:
    """On a tight budget, have glibc give large blocks back to the system as they are freed.

    Left alone, it keeps up to 64 MiB of them for each thread, on top of what the next page takes.
    """
    if profile.memory_mib <= _TIGHT_BUDGET_MIB:
        call_glibc("mallopt", _M_MMAP_THRESHOLD, MIB)
        call_glibc("mallopt", _M_TRIM_THRESHOLD, 2 * MIB)
        call_glibc("mallopt", _M_ARENA_MAX, profile.threads)  # a server has many idle threads


def keep_freed_memory(profile: Profile) -> None:
    """On a large budget, have glibc keep one page's blocks for the next, which spares their faults.

    This is for a command, which has the process to itself.
    """
    if profile.memory_mib > _TIGHT_BUDGET_MIB:
        call_glibc("mallopt", _M_MMAP_THRESHOLD, 32 * MIB)
        call_glibc("mallopt", _M_TRIM_THRESHOLD, 128 * MIB)


def _release_leftovers() -> None:
    """Give back the small blocks that earlier pages freed.

    One object in Python's caches or free lists keeps a whole arena of a long page's result.
    """
    (getattr(sys, "_clear_internal_caches", None) or sys._clear_type_cache)()
    gc.collect()
    call_glibc("malloc_trim", 0)


class Gate:
    """Lets pages in, first come first served, while their memory together fits."""

    def __init__(self, capacity: int) -> None:
        self._capacity = self._free = capacity
        self._changed = threading.Condition()
        self._waiting: deque[object] = deque()

    @contextlib.contextmanager
    def reserve(self, size: int) -> Iterator[None]:
        size = min(size, self._capacity)
        ticket = object()
        with self._changed:
            self._waiting.append(ticket)
            try:
                self._changed.wait_for(lambda: self._waiting[0] is ticket and size <= self._free)
            finally:
                self._waiting.remove(ticket)
                self._changed.notify_all()
            self._free -= size
        try:
            if (
                self._capacity <= _TIGHT_BUDGET_MIB * MIB - PROCESS_BYTES
                and size > _TRIM_ABOVE_BYTES
            ):
                _release_leftovers()
                if resident_bytes() + size + _PLAN_ERROR_BYTES > self._capacity + PROCESS_BYTES:
                    unmap_idle_code()
            yield
        finally:
            with self._changed:
                self._free += size
                self._changed.notify_all()


# A budget is for the whole process, so engines with the same budget share a gate.
_gates: dict[int, Gate] = {}
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_gates.clear)


def gate(profile: Profile) -> Gate:
    return _gates.setdefault(profile.memory_mib, Gate(room(profile)))
