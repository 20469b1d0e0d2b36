"""Count the ARM instructions that the whole process executes for one more page, under QEMU.

    python benchmarks/instructions.py [PAGE...] [--checkouts . ../older] [--tesseract]

Each checkout's kernels are cross-compiled as for its wheels. The first page is read once more
beforehand, so start-up is left out; the figure is the mean of the pages. It needs what
benchmarks/emulated.py needs. The counts are no times: instructions differ in cost.
"""

import argparse
import hashlib
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from emulated import BOARDS, ROOT, debian_root, emulated_python, emulator, make_runnable
from measure import print_table

from edge_ocr.profiles import NAMES

MARK = 1234567891  # count_instructions.c reports at a system call with this first argument
ONE_THREAD = {"OMP_THREAD_LIMIT": "1", "OPENBLAS_NUM_THREADS": "1", "PYTHONHASHSEED": "0"}

READ_PAGES = f"""
import os, sys, edge_ocr
engine = edge_ocr.Engine(threads=1, profile=sys.argv[1])
for page in sys.argv[2:]:
    if not engine.read(page).text:
        sys.exit(page + " gave no text")
    os.isatty({MARK})
"""


class Counter:
    def __init__(self, folder: Path) -> None:
        self._folder, plugin = folder, folder / "count.so"
        source = Path(__file__).with_name("count_instructions.c")
        subprocess.run(["cc", "-O2", "-shared", "-fPIC", source, "-o", plugin], check=True)
        self._plugin = "-plugin", str(plugin)

    def _counts(self, command: list[str]) -> list[int]:
        """At each mark, and at exit."""
        counts = self._folder / "counts"
        environment = {**os.environ, **ONE_THREAD, "INSTRUCTION_COUNTS": str(counts)}
        subprocess.run(command, env=environment, stdout=subprocess.DEVNULL, check=True)
        return [int(line) for line in counts.read_text().split()]

    def edge_ocr(self, checkout: Path, cpu: str, profile: str, pages: list[str]) -> int:
        python = emulated_python(cpu, built(checkout, BOARDS[cpu].architecture), *self._plugin)
        first, *_, last, _ = self._counts([*python, "-c", READ_PAGES, profile, pages[0], *pages])
        return last - first

    def tesseract(self, cpu: str, pages: list[str]) -> int:
        root = debian_root(BOARDS[cpu].architecture, "tesseract-ocr", "tesseract-ocr-chi-sim")
        data, listed = next(root.glob("usr/share/tesseract-ocr/*/tessdata")), self._folder / "pages"
        command = [*emulator(cpu, root), *self._plugin, str(root / "usr/bin/tesseract")]
        command += [str(listed), "stdout", "--tessdata-dir", str(data), "-l", "chi_sim"]
        totals = []
        for some in pages[:1], [pages[0], *pages]:
            listed.write_text("".join(f"{page}\n" for page in some))
            totals.append(self._counts(command)[-1])
        return totals[1] - totals[0]


def built(checkout: Path, architecture: str) -> Path:
    """A folder with the checkout's package and its ARM kernels. The checkout is left as it is."""
    name = hashlib.sha256(bytes(checkout.resolve())).hexdigest()[:12]
    site = ROOT / "build" / "instructions" / f"{name}-{architecture}"
    shutil.rmtree(site / "edge_ocr", ignore_errors=True)  # its compiled objects are kept
    ignored = shutil.ignore_patterns("*.so", "__pycache__")
    shutil.copytree(checkout / "edge_ocr", site / "edge_ocr", ignore=ignored)
    script = shutil.copy(checkout / "native_build.py", site)
    compiler = "aarch64-linux-gnu-gcc" if architecture == "arm64" else "arm-linux-gnueabihf-gcc"
    subprocess.run([sys.executable, script, "--cc", compiler], check=True)
    return make_runnable(site, architecture)


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("pages", nargs="*", default=[str(ROOT / "examples" / "page.png")])
    parser.add_argument("--checkouts", nargs="*", type=Path, default=[ROOT], metavar="FOLDER")
    parser.add_argument("--cpus", nargs="+", choices=BOARDS, default=["cortex-a53", "arm1176"])
    parser.add_argument("--profile", choices=NAMES, default="pi-zero")
    parser.add_argument("--tesseract", action="store_true", help="Debian's too, on 64-bit CPUs")
    args = parser.parse_args()

    def shown(total: int) -> str:
        return f"{total / len(args.pages) / 1e6:,.0f}"

    with tempfile.TemporaryDirectory() as folder:
        counter, rows = Counter(Path(folder)), []
        for checkout in args.checkouts:
            totals = (
                counter.edge_ocr(checkout, cpu, args.profile, args.pages) for cpu in args.cpus
            )
            rows.append([str(checkout), *map(shown, totals)])
        if args.tesseract:
            rows.append(["Tesseract"])
            for cpu in args.cpus:
                wanted = BOARDS[cpu].architecture == "arm64"
                rows[-1].append(shown(counter.tesseract(cpu, args.pages)) if wanted else "")
    print("Millions of instructions for one more page\n")
    print_table(["", *args.cpus], rows)


if __name__ == "__main__":
    main()
