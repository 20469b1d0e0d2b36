"""The gain from --threads: on many pages for the whole process, and on one page after start-up.

Exits with 1 if outputs differ.
"""

import tempfile
import time
from pathlib import Path

from measure import EDGE_OCR, fastest, parser_for, print_table
from samples import grey_page, saved

from edge_ocr import Engine
from edge_ocr.system.folders import files_in
from edge_ocr.system.machine import usable_cores


def seconds_a_page(pages: list[Path], threads: int, profile: str | None, repeats: int) -> float:
    """Each page is read by itself, and its fastest reading counts."""
    engine = Engine(threads=threads, profile=profile)

    def seconds(page: Path) -> float:
        started = time.perf_counter()
        engine.read(page)
        return time.perf_counter() - started

    return sum(min(seconds(page) for _ in range(1 + repeats)) for page in pages) / len(pages)


def main() -> int:
    parser = parser_for(__doc__)
    parser.add_argument("folder", nargs="?", type=Path, help="pages (default: the sample page)")
    parser.add_argument("--profile")
    args = parser.parse_args()
    count, repeats = (12, 1) if args.quick else (100, 3)
    with tempfile.TemporaryDirectory() as scratch:
        own = files_in(args.folder) if args.folder else [saved(grey_page(), Path(scratch, "a.png"))]
        command = [*EDGE_OCR, "read", *map(str, (own * count)[:count]), "--format", "json"]
        command += ["--profile", args.profile] if args.profile else []
        runs = {
            threads: fastest([*command, "--threads", str(threads)], repeats, cores=threads)
            for threads in (1, 2, 4)
            if threads <= max(2, usable_cores())
        }
        single = {n: seconds_a_page(own[:count], n, args.profile, repeats) for n in runs}
    rows = [
        (
            threads,
            f"{run.seconds:.2f}",
            f"{runs[1].seconds / run.seconds:.2f}",
            f"{1e3 * single[threads]:.0f}",
            f"{single[1] / single[threads]:.2f}",
        )
        for threads, run in runs.items()
    ]
    print_table(["Threads", f"Seconds for {count} pages", "Gain", "ms for one page", "Gain"], rows)
    identical = len({run.output for run in runs.values()}) == 1
    print("the outputs are identical" if identical else "THE OUTPUTS DIFFER")
    return int(not identical)


if __name__ == "__main__":
    raise SystemExit(main())
