"""Control groups, and systems that lack Linux's calls."""

import subprocess
import sys

import pytest
from inputs import encode
from service import LINES, render

from edge_ocr.profiles import MIB
from edge_ocr.system.machine import memory_bytes

LIMIT, NO_LIMIT = str(256 * MIB), "9223372036854771712"
# The libraries are imported first, since they have their own ways to tell systems apart.
AS_ANOTHER_SYSTEM = """
import concurrent.futures.thread, ctypes, multiprocessing.connection, os, platform, signal, sys
import tempfile, numpy, PIL.Image

def lacking(real, refused, error):
    def call(first, *others, **options):
        if refused(first):
            raise error
        return real(first, *others, **options)
    return call

sys.platform = sys.argv.pop(1)
del os.sched_getaffinity
if sys.platform == "win32":
    del os.sysconf, os.uname, os.fork, os.register_at_fork, signal.SIGHUP
    sys.modules.update(fcntl=None, resource=None)
    ctypes.CDLL = lacking(ctypes.CDLL, lambda name: name is None, TypeError())
    os.open = lacking(os.open, os.path.isdir, PermissionError())

import edge_ocr
from edge_ocr.cli import main
print(edge_ocr.read("a.png").text.strip(), flush=True)
for words in ("info", "bench a.png --seconds 0", "watch . out --help"):
    try:
        print("status", main(words.split()))
    except SystemExit as exit:
        print("status", exit.code)
sys.exit(main())
"""


@pytest.mark.parametrize(
    ("groups", "limits"),
    [
        ("0::/", {"memory.max": LIMIT}),
        (
            "0::/a.slice/b.service",
            {"a.slice/memory.max": LIMIT, "a.slice/b.service/memory.max": "max"},
        ),
        ("5:cpu,cpuacct:/\n4:memory:/docker/12ab", {"memory/memory.limit_in_bytes": LIMIT}),
        (
            "4:memory:/kiosk\n0::/",
            {"memory/memory.limit_in_bytes": NO_LIMIT, "memory/kiosk/memory.limit_in_bytes": LIMIT},
        ),
    ],
)
def test_a_control_groups_limit_counts(groups, limits, tmp_path):
    assert memory_bytes(tmp_path) > 256 * MIB
    files = {f"sys/fs/cgroup/{name}": text for name, text in limits.items()}
    for name, text in (files | {"proc/self/cgroup": groups}).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(f"{text}\n")
    assert memory_bytes(tmp_path) == 256 * MIB


@pytest.mark.parametrize(("system", "watch_status"), [("darwin", "0"), ("win32", "2")])
def test_reading_needs_no_call_that_only_linux_has(system, watch_status, tmp_path):
    render(LINES[:1]).save(tmp_path / "a.png")
    long_stream = encode(render(LINES[1:2]), "BMP") + bytes(3 * MIB)
    words = ["read", "a.png", "-", "-o", "out/", "--threads", "2", "--skip-existing"]
    command = [sys.executable, "-c", AS_ANOTHER_SYSTEM, system, *words]
    done = subprocess.run(command, input=long_stream, cwd=tmp_path, capture_output=True)
    assert done.returncode == 0, done.stderr.decode()
    lines = done.stdout.decode().splitlines()
    assert lines[0] == LINES[0]
    assert [line[7:] for line in lines if line.startswith("status ")] == ["0", "0", watch_status]
    assert (tmp_path / "out/stdin.txt").read_text("utf-8").strip() == LINES[1]


@pytest.mark.skipif(sys.platform != "linux", reason="needs /proc")
def test_reading_goes_on_after_idle_code_is_unmapped(tmp_path):
    render().save(tmp_path / "a.png")
    script = """
import edge_ocr
from edge_ocr.system.machine import resident_bytes, unmap_idle_code
text, before = edge_ocr.read("a.png").text, resident_bytes()
unmap_idle_code()
assert resident_bytes() < before - (4 << 20)
assert edge_ocr.read("a.png").text == text != ""
"""
    subprocess.run([sys.executable, "-c", script], cwd=tmp_path, check=True)
