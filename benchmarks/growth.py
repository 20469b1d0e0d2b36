"""Does memory grow over 1,000 pages of mixed sizes? Exits with 1 at 2 MiB after the first 50.

Watches a running `edge-ocr read`, and compares its peak resident memory after page 50 and at the
last page.
"""

import random
import subprocess
import tempfile
from pathlib import Path

from measure import EDGE_OCR, compile_package, parser_for, print_table
from samples import colour_page, grey_page, saved

SETTLING_PAGES = 50
LIMIT_MIB = 2


def mixed_pages(folder: Path) -> list[Path]:
    chance = random.Random(0)
    grey, colour = grey_page(), colour_page()
    paths = []
    for index in range(24):
        suffix = ("png", "jpg", "tif")[index % 3]
        page = colour if index % 4 == 0 else grey
        if index > 1:
            page = page.crop((0, 0, chance.randint(600, 2480), chance.randint(200, 3508)))
        paths.append(saved(page, folder / f"{index}.{suffix}"))
    return paths


def peak_mib(process: int) -> float:
    status = Path(f"/proc/{process}/status").read_text()
    return int(status.split("VmHWM:")[1].split()[0]) / 1024


def main() -> int:
    parser = parser_for(__doc__)
    parser.add_argument("--profile", default="pi-zero")
    args = parser.parse_args()
    count = 120 if args.quick else 1000
    compile_package()
    peaks = {}
    with tempfile.TemporaryDirectory() as folder:
        pages = mixed_pages(Path(folder))
        # Pages past the count keep the process alive while the last figure is taken.
        order = pages + random.Random(1).choices(pages, k=count)
        command = [
            *EDGE_OCR,
            "read",
            *map(str, order),
            "--profile",
            args.profile,
            "--format",
            "json",
        ]
        with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as child:
            assert child.stdout
            starts = (line for line in child.stdout if line.startswith(b'{"source"'))
            for number, _ in enumerate(starts, 1):
                if number in (SETTLING_PAGES, count // 2, count):
                    peaks[number] = peak_mib(child.pid)
                if number == count:
                    child.terminate()
                    break
    if count not in peaks:
        raise SystemExit("edge-ocr stopped before the last page")
    print_table(["After page", "Peak MiB"], [(page, f"{mib:.2f}") for page, mib in peaks.items()])
    growth = peaks[count] - peaks[SETTLING_PAGES]
    print(f"growth: {growth:.2f} MiB (limit {LIMIT_MIB})")
    return int(growth >= LIMIT_MIB)


if __name__ == "__main__":
    raise SystemExit(main())
