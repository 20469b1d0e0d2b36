"""Compile the C kernels into shared libraries, for this machine or with a cross compiler.

libeocr.so runs on every CPU of its architecture. Where that rules out the usual vector unit, the
same sources are built again as libeocr-avx2.so or libeocr-neon.so, and the binding picks one.
The sources may lie in any folder under edge_ocr/native, and name their headers from there.
"""

import argparse
import hashlib
import os
import re
import shlex
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).resolve().parent
SOURCES = ROOT / "edge_ocr" / "native"
CACHE = ROOT / "build" / "objects"
COMMON_FLAGS = ["-std=c11", "-O3", "-Wall", "-Wextra", "-Wshadow", "-Wvla"]

SYSTEMS = {"apple|darwin|macos": "macos", "mingw|windows": "windows"}  # by the compiler's target
# -Bsymbolic: calls stay inside each library, and skip the PLT. macOS and Windows do so unasked.
LINK_FLAGS = {
    "unix": ["-shared", "-Wl,-Bsymbolic"],
    "macos": ["-dynamiclib"],
    "windows": ["-shared", "-Wl,--export-all-symbols"],
}
GCC_ONLY_FLAGS = {"-fno-schedule-insns", "-mtune=cortex-a53"}


class Architecture(NamedTuple):
    sets: dict[str, str]  # the flags of each ops_<set>.c, beside ops_portable.c
    second_library: str = ""  # the set whose flags the second library has throughout
    baseline: str = ""
    link: str = ""


# GCC's first scheduling pass would hoist the products of ops_neon.c until its sums spill.
_IN_ORDER = "-mtune=cortex-a53 -fno-schedule-insns"
ARCHITECTURES = {
    "x86_64": Architecture(
        {
            "ssse3": "-mssse3",
            "avx2": "-mavx2",
            "vnni": "-mavx2 -mavx512f -mavx512bw -mavx512vl -mavx512vnni",
        },
        second_library="avx2",
    ),
    "aarch64": Architecture({"neon": _IN_ORDER, "dot": "-march=armv8.2-a+dotprod"}),
    "arm": Architecture(
        {"armv6": "", "neon": f"-march=armv7-a -mfpu=neon {_IN_ORDER}"},
        second_library="neon",
        baseline="-marm -march=armv6 -mfpu=vfp -mtune=arm1176jzf-s",
        # Debian's start files and static libgcc hold ARMv7 code, which a Pi Zero cannot run.
        link="-nostartfiles -shared-libgcc",
    ),
}


class Compiler:
    """Keeps what it makes under build/, by a hash of all that went in. Builds may run at once."""

    def __init__(self, command: str = "cc", flags: Sequence[str] = ()) -> None:
        self._command = shlex.split(command)
        self._version = subprocess.check_output([*self._command, "--version"])
        target = subprocess.check_output([*self._command, "-dumpmachine"], text=True).strip()
        self.machine = _machine_of(target)
        self.system = next((SYSTEMS[key] for key in SYSTEMS if re.search(key, target)), "unix")
        self.architecture = ARCHITECTURES.get(self.machine, Architecture({}))
        if (self.system, self.machine) == ("macos", "aarch64"):  # every Apple CPU has every set
            self.architecture = Architecture(dict.fromkeys(self.architecture.sets, ""))
        own_flags = [*shlex.split(os.environ.get("CFLAGS", "")), *flags]
        self._flags = [*COMMON_FLAGS, *self.architecture.baseline.split(), *own_flags]
        if self.system != "windows":
            self._flags.append("-fPIC")
        if self.machine == "arm" and not target.endswith("hf"):
            self._flags.append("-mfloat-abi=softfp")  # lets NEON into a soft-float system

    def _make(self, name: str, arguments: list[str], inputs: bytes = b"") -> Path:
        command = [*self._command, *self._flags, *arguments]
        key = hashlib.sha256(self._version + repr(command).encode() + inputs).hexdigest()
        made = CACHE / f"{key[:20]}-{name}"
        if not made.exists():
            CACHE.mkdir(parents=True, exist_ok=True)
            with tempfile.TemporaryDirectory(dir=CACHE) as folder:
                subprocess.run([*command, "-o", Path(folder, name)], check=True)
                Path(folder, name).replace(made)
        return made

    def compile(self, source: Path, instruction_set: str = "") -> Path:
        flags = self.architecture.sets.get(instruction_set, "").split()
        if b"clang" in self._version:
            flags = [flag for flag in flags if flag not in GCC_ONLY_FLAGS]
        arguments = [*flags, f"-I{SOURCES}", "-c", str(source)]
        return self._make(f"{source.stem}.o", arguments, _with_headers(source))

    def kernels(self, instruction_set: str = "") -> list[Path]:
        """Every kernel's object. An ops_<set>.c is always compiled for its own set."""
        jobs = []
        for source in sorted(SOURCES.rglob("*.c")):
            own = source.stem.removeprefix("ops_")
            if own == source.stem:
                jobs.append((source, instruction_set))
            elif own == "portable" or own in self.architecture.sets:
                jobs.append((source, own))
        with ThreadPoolExecutor(os.cpu_count()) as pool:
            return list(pool.map(lambda job: self.compile(*job), jobs))

    def link(self, name: str, objects: Sequence[Path], flags: Sequence[str] = ()) -> Path:
        return self._make(name, [*map(str, objects), *flags])


def _machine_of(target: str) -> str:
    name = target.split("-")[0]
    if name.startswith("arm"):
        return "aarch64" if name.startswith("arm64") else "arm"
    return "x86_64" if name == "amd64" else name


def _with_headers(source: Path) -> bytes:
    files = [source.resolve()]
    for file in files:  # grows as headers are found
        for name in re.findall('#include "(.+)"', file.read_text("utf-8")):
            beside = file.parent / name
            header = (beside if beside.exists() else SOURCES / name).resolve()
            if header not in files:
                files.append(header)
    return b"".join(file.read_bytes() for file in files)


def build_libraries(folder: Path, compiler: Compiler) -> list[Path]:
    folder.mkdir(parents=True, exist_ok=True)
    architecture = compiler.architecture
    suffix = ".dll" if compiler.system == "windows" else ".so"
    libraries = {"": folder / f"libeocr{suffix}"}
    if second := architecture.second_library:
        libraries[second] = folder / f"libeocr-{second}{suffix}"
    flags = [*LINK_FLAGS[compiler.system], *architecture.link.split()]
    for instruction_set, library in libraries.items():
        linked = compiler.link(library.name, compiler.kernels(instruction_set), flags)
        copy = library.with_name(f".{os.getpid()}-{library.name}")
        shutil.copy(linked, copy)
        copy.replace(library)  # a running process keeps the library that it loaded
    return list(libraries.values())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cc", default=os.environ.get("CC", "cc"))
    parser.add_argument("--flags", default="", help="more compiler flags, as --flags='-g -Werror'")
    parser.add_argument("-o", "--output", type=Path, default=SOURCES, help="a folder")
    args = parser.parse_args()
    try:
        build_libraries(args.output, Compiler(args.cc, shlex.split(args.flags)))
    except FileNotFoundError as error:
        sys.exit(f"cannot build the kernels: {error.filename} is missing")
    except subprocess.CalledProcessError:
        sys.exit("cannot build the kernels: the compiler failed")


if __name__ == "__main__":
    main()
