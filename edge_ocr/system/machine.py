"""What this machine has. Each answer has a fallback for systems other than Linux."""

import contextlib
import ctypes
import functools
import os
import re
import sys
import threading
from collections.abc import Iterator
from pathlib import Path, PurePosixPath

_ASSUMED_MEMORY_BYTES = 4 << 30  # a system that does not tell, such as Windows, is on no board
_LIBRARY_SPAN = re.compile(rb"([0-9a-f]+)-([0-9a-f]+) r-[-x][ps] .* /.*\.(so[.0-9]*|eocr)$")
_MADV_DONTNEED = 4


def architecture() -> str:
    if hasattr(os, "uname"):
        return os.uname().machine
    return os.environ.get("PROCESSOR_ARCHITECTURE", "unknown")


def board_model() -> str:
    return _system_file(Path("/proc/device-tree/model"))


def usable_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def memory_bytes(root: Path = Path("/")) -> int:
    """The memory fitted, or the limit of this process's container or service if that is less."""
    try:
        fitted = max(0, os.sysconf("SC_PHYS_PAGES")) * os.sysconf("SC_PAGE_SIZE")
    except (AttributeError, ValueError, OSError):
        fitted = 0
    return min([fitted or _ASSUMED_MEMORY_BYTES, *_cgroup_limits(root)])


def _cgroup_limits(root: Path) -> Iterator[int]:
    """Those of our control group and of each above it, in versions 1 and 2."""
    groups: dict[str, str] = {}
    for line in _system_file(root / "proc/self/cgroup").splitlines():
        controllers, _, group = line.partition(":")[2].partition(":")
        groups |= dict.fromkeys(controllers.split(","), group)
    for controller, name in (("", "memory.max"), ("memory", "memory.limit_in_bytes")):
        own = PurePosixPath(groups.get(controller, "").lstrip("/"))
        # A container sees its own group at the top, whatever path the host has for it.
        for folder in (own, *own.parents):
            limit = _system_file(root / "sys/fs/cgroup" / controller / folder / name)
            if limit.isdigit():
                yield int(limit)


def resident_bytes() -> int:
    """Of this process now, or 0 where the system does not tell."""
    return _status_bytes("VmRSS:")


def _status_bytes(key: str) -> int:
    lines = _system_file(Path("/proc/self/status")).splitlines()
    return next((int(line.split()[1]) << 10 for line in lines if line.startswith(key)), 0)


def peak_memory_bytes() -> int | None:
    """Of this process so far, where the system tells."""
    if peak := _status_bytes("VmHWM:"):  # which leaves out the program that started this one
        return peak
    try:
        import resource
    except ImportError:
        return None
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak if sys.platform == "darwin" else peak << 10


def unmap_idle_code() -> None:
    """Let go of the libraries' and packs' unchanged pages. Those that are used again come back.

    They stay in the system's cache, so this costs no reading, and the system can drop them sooner.
    """
    if threading.active_count() > 1:  # another thread could unload a library meanwhile
        return
    spans, span = [], None
    own = {line.split()[0].encode() for line in _system_file(Path("/proc/self/maps")).splitlines()}
    with contextlib.suppress(OSError), Path("/proc/self/smaps").open("rb") as lines:
        for line in lines:
            if not line[:1].isupper():
                if (span := _LIBRARY_SPAN.match(line)) and line.split()[0] not in own:
                    return  # under QEMU, smaps has the emulator's addresses and not the program's
            elif span and line.startswith(b"Anonymous:") and line.split()[1] != b"0":
                span = None  # the loader or a debugger has written to it
            elif span and line.startswith(b"Swap:") and line.split()[1] == b"0":
                spans.append((int(span[1], 16), int(span[2], 16)))
    for start, end in spans:
        call_glibc("madvise", ctypes.c_void_p(start), ctypes.c_size_t(end - start), _MADV_DONTNEED)


def call_glibc(name: str, *arguments: object) -> None:
    """Call a function that other C libraries lack, if it is there."""
    if sys.platform == "linux" and (function := getattr(_c_library(), name, None)):
        function(*arguments)


@functools.cache
def _c_library() -> ctypes.CDLL:
    return ctypes.CDLL(None)


def _system_file(path: Path) -> str:
    try:
        return path.read_bytes().decode("ascii", "replace").strip("\0\n")
    except OSError:
        return ""
