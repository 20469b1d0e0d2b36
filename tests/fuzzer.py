"""Builds and runs the fuzzer in tests/native. For a long run under the sanitizers:

python tests/fuzzer.py [--arm] FIRST_SEED ROUNDS [AREA]

With --arm it runs as 32-bit ARM code under QEMU, where size_t is narrower.
"""

import os
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
sys.path.append(str(ROOT))
import native_build  # noqa: E402

SOURCES = sorted((ROOT / "tests" / "native").glob("*.c"))
SANITIZERS = ["-O1", "-g", "-fsanitize=address,undefined", "-fno-sanitize-recover=all"]


def build(command="cc", flags=(), wide=False):
    """With `wide`, from the kernels of the library for the vector unit."""
    compiler = native_build.Compiler(command, flags)
    kernels = compiler.kernels(compiler.architecture.second_library if wide else "")
    objects = [*map(compiler.compile, SOURCES), *kernels]
    return compiler.link("fuzz", objects, [] if command == "cc" or flags else ["-static"])


def run(command, rounds):
    """The instruction sets that the CPU runs, and the digest of each area."""
    done = subprocess.run([*command, "1", str(rounds)], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    sets, *digests = done.stdout.splitlines()
    return sets.split(), dict(line.split() for line in digests)


if __name__ == "__main__":
    if sys.argv[1:2] == ["--arm"]:
        os.environ["ASAN_OPTIONS"] = "detect_leaks=0"  # it needs ptrace, which QEMU lacks
        program = build("arm-linux-gnueabihf-gcc", SANITIZERS)
        emulator = ["qemu-arm", "-cpu", "cortex-a7", "-L", "/usr/arm-linux-gnueabihf"]
        sys.exit(subprocess.call([*emulator, program, *sys.argv[2:]]))
    sys.exit(subprocess.call([build(flags=SANITIZERS), *sys.argv[1:]]))
