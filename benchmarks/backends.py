"""The native, ONNX and TFLite backends side by side, on one core.

Exits with 1 if a graph's text agrees with the kernels' on under 99.8% of the characters.
"""

import tempfile
from pathlib import Path

from measure import EDGE_OCR, measure, parser_for, print_table
from samples import grey_page, saved, short_line

from edge_ocr.engine import BACKENDS
from edge_ocr.system.folders import files_in
from edge_ocr.teach.labelled import align

LEAST_AGREEMENT = 99.8


def agreement(native: list[str], other: list[str]) -> float:
    """Percent of the native pages' characters, by edit distance."""
    edits = sum(
        at is None or place is None or wanted[at] != text[place]
        for wanted, text in zip(native, other, strict=True)
        for at, place in align(wanted, text)
    )
    return 100 * (1 - edits / sum(map(len, native)))


def main() -> int:
    parser = parser_for(__doc__)
    parser.add_argument("folder", nargs="?", type=Path, help="pages (default: the sample page)")
    args = parser.parse_args()
    rows, texts = [], {}
    with tempfile.TemporaryDirectory() as scratch:
        line = saved(short_line(), Path(scratch, "line.png"))
        pages = (
            files_in(args.folder) if args.folder else [saved(grey_page(), Path(scratch, "a.png"))]
        )
        for backend in BACKENDS:
            command = [*EDGE_OCR, "read", "--backend", backend, "--threads", "1"]
            output, repeats = Path(scratch, backend), range(1 if args.quick else 2)
            start = min(measure([*command, line]).cpu_seconds for _ in repeats)
            runs = [measure([*command, *pages, "-o", f"{output}/"]) for _ in repeats]
            texts[backend] = ["".join(f.read_text().split()) for f in sorted(output.iterdir())]
            page_ms = 1000 * (min(run.cpu_seconds for run in runs) - start) / len(pages)
            agreed = agreement(texts["native"], texts[backend])
            rows.append(
                (backend, f"{start:.2f}", round(page_ms), round(runs[0].peak_mib), round(agreed, 2))
            )
    print_table(["Backend", "Start-up, CPU s", "CPU ms a page", "Peak MiB", "Agreement, %"], rows)
    return int(min(row[-1] for row in rows) < LEAST_AGREEMENT)


if __name__ == "__main__":
    raise SystemExit(main())
