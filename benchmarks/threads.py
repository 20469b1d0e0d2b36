"""The gain from --threads on many pages, for the whole process. Exits with 1 if outputs differ."""

import tempfile
from pathlib import Path

from measure import EDGE_OCR, fastest, parser_for, print_table
from samples import grey_page, saved

from edge_ocr.system.folders import files_in
from edge_ocr.system.machine import usable_cores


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
    rows = [
        (threads, f"{run.seconds:.2f}", f"{runs[1].seconds / run.seconds:.2f}")
        for threads, run in runs.items()
    ]
    print_table(["Threads", f"Seconds for {count} pages", "Gain"], rows)
    identical = len({run.output for run in runs.values()}) == 1
    print("the outputs are identical" if identical else "THE OUTPUTS DIFFER")
    return int(not identical)


if __name__ == "__main__":
    raise SystemExit(main())
