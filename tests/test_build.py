"""What the build asks of a compiler, as seen by a stand-in that notes its calls."""

import runpy
import shlex
import zipfile

import pytest
from fuzzer import ROOT, native_build

STAND_IN = """case $3 in
--version) echo clang ;;
-dumpmachine) echo $1 ;;
*) echo "$@" >>"$2"; for last; do :; done; : >"$last" ;;
esac"""


@pytest.fixture
def build(tmp_path, monkeypatch):
    """Builds a small tree of sources for a target, and gives the libraries and the new calls."""
    sources = {
        "ops/ops.h": "",
        "ops/ops_dot.c": '#include "ops/ops.h"',
        "ops/ops_neon.c": '#include "ops.h"',
        "ops/ops_avx2.c": "",
        "find/lines.c": "",
    }
    for name, text in sources.items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(text)
    (tmp_path / "cc").write_text(STAND_IN)
    monkeypatch.setattr(native_build, "SOURCES", tmp_path)
    monkeypatch.setattr(native_build, "CACHE", tmp_path / "cache")

    def run(target):
        (log := tmp_path / "log").write_text("")
        compiler = native_build.Compiler(shlex.join(["sh", str(tmp_path / "cc"), target, str(log)]))
        libraries = native_build.build_libraries(tmp_path / "out", compiler)
        return [library.name for library in libraries], log.read_text()

    return run


def test_apple_silicon_gets_the_arm_kernels_and_no_flag_of_gnu_tools(build):
    libraries, calls = build("arm64-apple-darwin23.1.0")
    assert libraries == ["libeocr.so"]
    assert "ops_neon.c" in calls and "ops_dot.c" in calls and "ops_avx2.c" not in calls
    assert "Bsymbolic" not in calls and "schedule-insns" not in calls


def test_windows_gets_dlls(build):
    assert build("x86_64-w64-mingw32")[0] == ["libeocr.dll", "libeocr-avx2.dll"]


def test_sources_in_folders_are_built_and_a_changed_header_rebuilds_its_users(build, tmp_path):
    assert "find/lines.c" in build("aarch64-linux-gnu")[1]
    (tmp_path / "ops" / "ops.h").write_text("int changed;")
    calls = build("aarch64-linux-gnu")[1]
    assert "ops_dot.c" in calls and "ops_neon.c" in calls and "lines.c" not in calls


def test_a_wheel_is_faulted_for_a_missing_kernel_and_for_a_newer_glibc(tmp_path):
    wheel = tmp_path / "a-1-py3-none-manylinux_2_17_x86_64.whl"
    with zipfile.ZipFile(wheel, "w") as archive:
        archive.writestr("a.py", 'kernel("eocr_cut", "int"); kernel("eocr_match", "int")')
        archive.writestr("old.so", "\0eocr_cut\0eocr_match\0GLIBC_2.2.5\0GLIBC_2.17\0")
        archive.writestr("new.so", "\0eocr_cut\0GLIBC_2.34\0")
    faults_of = runpy.run_path(str(ROOT / "build_wheels.py"))["faults_of"]
    assert faults_of(wheel) == ["new.so lacks eocr_match", "new.so needs glibc 2.34"]
