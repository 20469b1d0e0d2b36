"""Build the wheels that a package index accepts, into dist/, on a Linux PC.

Linux wheels are compiled by GCC, for which the kernels were tuned, and the others by Zig's clang,
from `pip install ziglang`. Most cannot be run here, so each is checked for what its name promises.
"""

import argparse
import os
import re
import shlex
import shutil
import subprocess
import sys
import tempfile
import zipfile
from importlib.util import find_spec
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).resolve().parent
OLDEST_GLIBC = (2, 17)
ZIG = "zig cc -s -target"


class Target(NamedTuple):
    compiler: str
    platform: str
    """The wheel's tag."""


_MANYLINUX = "manylinux_{}_{}".format(*OLDEST_GLIBC)
TARGETS = {
    "linux-x86-64": Target("x86_64-linux-gnu-gcc", f"{_MANYLINUX}_x86_64"),
    "linux-arm64": Target("aarch64-linux-gnu-gcc", f"{_MANYLINUX}_aarch64"),
    # There is no manylinux for ARMv6. PyPI takes these two plain tags, and no others.
    "linux-arm32": Target("arm-linux-gnueabihf-gcc", "linux_armv6l.linux_armv7l"),
    "macos-arm64": Target(f"{ZIG} aarch64-macos.11.0", "macosx_11_0_arm64"),
    "macos-x86-64": Target(f"{ZIG} x86_64-macos.11.0", "macosx_11_0_x86_64"),
    "windows-x86-64": Target(f"{ZIG} x86_64-windows-gnu", "win_amd64"),
}


def compiler_of(target: Target) -> str:
    """The compiler's command. pip hides our packages from a build, so Zig goes by its path."""
    program, *arguments = target.compiler.split()
    if program == "zig":
        if not (package := find_spec("ziglang")) or not package.origin:
            sys.exit(f"the wheel for {target.platform} needs Zig: pip install ziglang")
        program = str(Path(package.origin).with_name("zig"))
    elif not shutil.which(program):
        debian = "gcc-" + program.removesuffix("-gcc").replace("_", "-")
        sys.exit(f"the wheel for {target.platform} needs {program}: apt install {debian}")
    return shlex.join([program, *arguments])


def faults_of(wheel: Path) -> list[str]:
    """Kernels that the package binds and a library lacks, and needs of too new a glibc."""
    with zipfile.ZipFile(wheel) as archive:
        files = {name: archive.read(name) for name in archive.namelist()}
    libraries = {name: data for name, data in files.items() if name.endswith((".so", ".dll"))}
    code = b"".join(data for name, data in files.items() if name.endswith(".py"))
    bound = sorted(set(re.findall(rb'kernel\(\s*"(\w+)"', code)))
    faults = [] if libraries else ["it has no library"]
    for name, data in libraries.items():
        faults += [f"{name} lacks {each.decode()}" for each in bound if each + b"\0" not in data]
        for need in sorted(set(re.findall(rb"\0GLIBC_([\w.]+)(?=\0)", data))):
            numbers = tuple(map(int, re.findall(rb"\d+", need)))
            if "manylinux" in wheel.name and (not numbers or numbers[:2] > OLDEST_GLIBC):
                faults.append(f"{name} needs glibc {need.decode()}")
    return faults


def build(target: Target, folder: Path) -> Path:
    environment = {**os.environ, "CC": target.compiler, "EDGE_OCR_WHEEL_PLATFORM": target.platform}
    with tempfile.TemporaryDirectory() as scratch:
        command = [sys.executable, "-m", "pip", "wheel", "-q", "--no-deps", "-w", scratch, "."]
        if subprocess.run(command, cwd=ROOT, env=environment).returncode:
            sys.exit(f"the wheel for {target.platform} did not build")
        (wheel,) = Path(scratch).iterdir()
        if faults := faults_of(wheel):
            sys.exit(f"{wheel.name}: {'; '.join(faults)}")
        folder.mkdir(parents=True, exist_ok=True)
        return Path(shutil.move(wheel, folder / wheel.name))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("targets", nargs="*", metavar="TARGET", help=f"of {', '.join(TARGETS)}")
    parser.add_argument("-o", "--output", type=Path, default=ROOT / "dist", help="a folder")
    args = parser.parse_args()
    if unknown := [name for name in args.targets if name not in TARGETS]:
        parser.error(f"the targets are {', '.join(TARGETS)}, not {unknown[0]}")
    chosen = [TARGETS[name] for name in args.targets or TARGETS]
    targets = [target._replace(compiler=compiler_of(target)) for target in chosen]
    for target in targets:
        print(build(target, args.output), flush=True)


if __name__ == "__main__":
    main()
