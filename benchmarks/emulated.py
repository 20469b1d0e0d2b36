"""Read pages with the ARM wheels on emulated CPUs, and compare the results with this machine's.

    make board-wheels && python benchmarks/emulated.py [--cpus arm1176 cortex-a7] [PAGE...]

It needs Debian 12 and qemu-user. Debian's Python, numpy and Pillow for each architecture are
unpacked under .cache/debian, not installed. Emulation says nothing of a board's speed.
"""

import argparse
import compileall
import json
import shutil
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path
from typing import NamedTuple

from edge_ocr import __version__

ROOT = Path(__file__).resolve().parent.parent
CACHE = ROOT / ".cache" / "debian"
ELF32_FLOAT_ABI, SOFT_FLOAT = 37, 2  # the second byte of the header's flags


class Board(NamedTuple):
    architecture: str  # Debian's armhf needs ARMv7, so ARMv6 is tried on armel
    kernels: str  # that must be chosen


BOARDS = {
    "arm1176": Board("armel", "armv6"),
    "cortex-a7": Board("armhf", "neon"),
    "cortex-a53": Board("arm64", "neon"),
    "cortex-a72": Board("arm64", "neon"),
    "cortex-a76": Board("arm64", "neon-dot"),
}

READ_PAGES = """
import json, sys, edge_ocr, edge_ocr.native
results = [edge_ocr.read(page) for page in sys.argv[1:]]
json.dump([edge_ocr.native.instruction_set(), [result.text for result in results]], sys.stdout)
"""


def debian_root(architecture: str, *packages: str) -> Path:
    """A folder with these packages and all that they need; by default, with numpy and Pillow."""
    root = CACHE / "-".join([architecture, *packages[:1]])
    if root.exists():
        return root
    CACHE.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=CACHE) as name:
        folder = Path(name)
        folder.chmod(0o755)  # apt downloads as a user of its own
        for part in ("lists/partial", "archives/partial"):
            (folder / part).mkdir(parents=True)
        (folder / "status").touch()
        options = {
            "APT::Architecture": architecture,
            "APT::Architectures": architecture,
            "Dir::State": folder,
            "Dir::State::status": folder / "status",
            "Dir::Cache": folder,
        }
        apt = ["apt-get", "-qq", *(f"-o{key}={value}" for key, value in options.items())]
        subprocess.run([*apt, "update"], check=True)
        install = ["install", "--download-only", "--no-install-recommends"]
        subprocess.run(
            [*apt, *install, *(packages or ("python3-numpy", "python3-pil"))], check=True
        )
        for package in folder.glob("archives/*.deb"):
            subprocess.run(["dpkg", "-x", package, folder / "root"], check=True)
        (folder / "root").rename(root)
    return root


def unpack_wheel(architecture: str) -> Path:
    platform = "aarch64" if architecture == "arm64" else "armv7l"
    wheel = next((ROOT / "dist").glob(f"edge_ocr-{__version__}-*{platform}.whl"), None)
    if not wheel:
        sys.exit(f"dist/ has no wheel for {platform}: run `make board-wheels`")
    site = ROOT / "build" / "emulated" / architecture
    shutil.rmtree(site, ignore_errors=True)
    with zipfile.ZipFile(wheel) as archive:
        archive.extractall(site)
    return make_runnable(site, architecture)


def make_runnable(site: Path, architecture: str) -> Path:
    compileall.compile_dir(site / "edge_ocr", quiet=1)  # as pip would
    if architecture == "armel":
        # No kernel takes a float, so the wheel's code suits a soft-float system once relabelled.
        with (site / "edge_ocr" / "native" / "libeocr.so").open("r+b") as library:
            library.seek(ELF32_FLOAT_ABI)
            library.write(bytes([SOFT_FLOAT]))
    return site


def emulator(cpu: str, root: Path) -> list[str]:
    """The start of a command that runs a program of `root` on that CPU."""
    folders = [*root.glob("usr/lib/*/blas"), *root.glob("usr/lib/*/lapack")]
    program = "qemu-aarch64" if BOARDS[cpu].architecture == "arm64" else "qemu-arm"
    libraries = f"LD_LIBRARY_PATH={':'.join(map(str, folders))}"
    return [program, "-cpu", cpu, "-L", str(root), "-E", libraries]


def emulated_python(cpu: str, site: Path, *qemu_options: str) -> list[str]:
    """The command for a Python on that CPU, with `site` on its path and not the checkout."""
    root = debian_root(BOARDS[cpu].architecture)
    return [
        *emulator(cpu, root),
        *("-E", f"PYTHONPATH={site}", "-U", "PYTHONDONTWRITEBYTECODE", *qemu_options),
        *(str(root / "usr/bin/python3"), "-P", "-s"),
    ]


def read_pages(python: list[str], pages: list[str]) -> tuple[str, list[str]]:
    """The kernels that were chosen, and each page's text."""
    return json.loads(subprocess.check_output([*python, "-c", READ_PAGES, *pages]))


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("pages", nargs="*", default=[str(ROOT / "examples" / "page.png")])
    parser.add_argument("--cpus", nargs="+", choices=BOARDS, default=list(BOARDS))
    args = parser.parse_args()
    kernels, expected = read_pages([sys.executable], args.pages)
    if not all(expected):
        sys.exit("a page without text would prove nothing")
    print(f"{'here':<12}{kernels:<13}{sum(map(len, expected))} characters")
    failed = False
    for cpu in args.cpus:
        python = emulated_python(cpu, unpack_wheel(BOARDS[cpu].architecture))
        kernels, texts = read_pages(python, args.pages)
        pairs = zip(args.pages, texts, expected, strict=True)
        faults = [f"{page} differs" for page, text, wanted in pairs if text != wanted]
        if kernels != BOARDS[cpu].kernels:
            faults.append(f"the kernels should be {BOARDS[cpu].kernels}")
        print(f"{cpu:<12}{kernels:<13}{'; '.join(faults) or 'the same text'}", flush=True)
        failed |= bool(faults)
    sys.exit(failed)


if __name__ == "__main__":
    main()
