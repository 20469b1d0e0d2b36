"""Count the ARM instructions that each kernel executes while the wheels read a page under QEMU.

    make board-wheels && python benchmarks/instructions.py [PAGE] [--runs cortex-a53:neon ...]

It needs what benchmarks/emulated.py needs. The counts compare instruction sets; they are no times,
and leave out Python and what the kernels call in libc and libgcc.
"""

import argparse
import bisect
import json
import os
import re
import subprocess
import tempfile
from collections import Counter
from pathlib import Path

from emulated import ROOT, emulated_python
from measure import print_table

RUNS = (
    *("arm1176:portable", "arm1176:armv6", "cortex-a7:neon"),
    *("cortex-a53:portable", "cortex-a53:neon", "cortex-a76:neon-dot"),
)
SOURCES = ROOT / "edge_ocr" / "native"
PRODUCTS = ("convolve", "distances")
SMALLEST_SHARE = 0.002  # of any run's kernels, for a row of its own

READ_PAGE = """
import ctypes, json, sys, edge_ocr, edge_ocr.native
text = edge_ocr.Engine(threads=1).read(sys.argv[1]).text
library = edge_ocr.native._library()
json.dump([text, library._name, ctypes.cast(library.eocr_match, ctypes.c_void_p).value], sys.stdout)
"""


def functions_of(library: str) -> list[tuple[int, int, str, str]]:
    """The start, end, name and source file of each, by address."""
    definitions = {
        name: path.name
        for path in SOURCES.rglob("*.c")
        for name in re.findall(r"^\w.*\b(eocr_\w+)\(", path.read_text(), re.MULTILINE)
    }
    functions, file = set(), ""
    for line in subprocess.check_output(["readelf", "-sW", library], text=True).splitlines():
        match line.split():
            case [_, _, _, "FILE", _, _, _, name]:
                file = name
            case [_, start, size, "FUNC", _, _, section, name] if section != "UND":
                address, name = int(start, 16), name.split(".")[0]
                functions.add((address, address + int(size, 0), name, definitions.get(name, file)))
    return sorted(functions)


def row_of(function: str, file: str) -> str:
    """An instruction set's own loops go by name, and other kernels by file."""
    if not file.startswith("ops_"):
        return file
    loops = re.findall(r"\(\*(\w+)\)", next(SOURCES.rglob("ops.h")).read_text())
    function = function.removesuffix("_singly")
    # The two matrix products share their helpers, the only ones that are not inlined.
    return function if function in set(loops) - set(PRODUCTS) else " and ".join(PRODUCTS)


def count(run: str, page: Path, plugin: Path) -> tuple[str, Counter[str]]:
    cpu, kernels = run.split(":")
    blocks = plugin.with_name("blocks")
    environment = {**os.environ, "EDGE_OCR_KERNELS": kernels, "BLOCK_COUNTS": str(blocks)}
    command = [*emulated_python(cpu, "-plugin", str(plugin)), "-c", READ_PAGE, str(page)]
    text, library, anchor = json.loads(subprocess.check_output(command, env=environment))
    functions = functions_of(library)
    base = anchor - next(start for start, _, name, _ in functions if name == "eocr_match")
    rows = [row_of(name, file) for _, _, name, file in functions]
    counts: Counter[str] = Counter()
    for line in blocks.read_text().splitlines():
        address, instructions = map(int, line.split())
        at = bisect.bisect(functions, (address - base + 1,)) - 1
        if at >= 0 and address - base < functions[at][1]:
            counts[rows[at]] += instructions
    return text, counts


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("page", nargs="?", type=Path, default=ROOT / "examples" / "page.png")
    parser.add_argument("--runs", nargs="+", default=RUNS, metavar="CPU:KERNELS")
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        plugin, source = Path(folder, "count.so"), Path(__file__).with_name("count_blocks.c")
        subprocess.run(["cc", "-O2", "-shared", "-fPIC", source, "-o", plugin], check=True)
        texts, runs = zip(*(count(run, args.page, plugin) for run in args.runs), strict=True)
    if len(set(texts)) > 1:
        raise SystemExit("the runs gave different texts")
    table = {
        name: [run[name] for run in runs]
        for name, _ in sum(runs, Counter[str]()).most_common()
        if any(run[name] > SMALLEST_SHARE * run.total() for run in runs)
    }
    table["all kernels"] = [run.total() for run in runs]
    print(f"Millions of instructions for {len(''.join(texts[0].split()))} characters\n")
    rows = [[name, *(f"{value / 1e6:,.1f}" for value in values)] for name, values in table.items()]
    print_table(["kernel", *args.runs], rows)


if __name__ == "__main__":
    main()
