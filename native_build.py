"""Compile the C kernels into one shared library, for this machine or with a cross compiler."""

import argparse
import os
import shlex
import subprocess
import tempfile
from collections.abc import Sequence
from pathlib import Path

SOURCES = Path(__file__).resolve().parent / "edge_ocr" / "native"
LIBRARY_NAME = "libeocr.so"
COMMON_FLAGS = ["-std=c11", "-O3", "-fPIC", "-Wall", "-Wextra", "-Wshadow", "-Wvla"]

# A file named *_<set>.c is compiled with that set's flags, and only for its architecture.
INSTRUCTION_SETS = {
    "x86_64": {
        "avx2": ["-mavx2"],
        "vnni": ["-mavx2", "-mavx512f", "-mavx512bw", "-mavx512vl", "-mavx512vnni"],
    },
    "aarch64": {"neon": [], "dot": ["-march=armv8.2-a+dotprod"]},
}
ALL_SETS = {name for sets in INSTRUCTION_SETS.values() for name in sets}


def compile_library(output: Path, compiler: str, flags: Sequence[str] = ()) -> None:
    command = shlex.split(compiler)
    machine = subprocess.check_output([*command, "-dumpmachine"], text=True).split("-")[0]
    sets = INSTRUCTION_SETS.get(machine, {})
    output.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=output.parent) as folder:
        objects = []
        for source in sorted(SOURCES.glob("*.c")):
            suffix = source.stem.rpartition("_")[2]
            if suffix in ALL_SETS and suffix not in sets:
                continue
            objects.append(f"{folder}/{source.stem}.o")
            options = [*COMMON_FLAGS, *flags, *sets.get(suffix, [])]
            subprocess.run([*command, *options, "-c", source, "-o", objects[-1]], check=True)
        linked = Path(folder, output.name)
        subprocess.run([*command, *flags, "-shared", *objects, "-o", linked], check=True)
        linked.replace(output)  # a running process keeps the library that it loaded


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cc", default=os.environ.get("CC", "cc"))
    parser.add_argument("--flags", default="", help="more compiler flags, in one string")
    parser.add_argument("-o", "--output", type=Path, default=SOURCES / LIBRARY_NAME)
    args = parser.parse_args()
    compile_library(args.output, args.cc, shlex.split(args.flags))


if __name__ == "__main__":
    main()
