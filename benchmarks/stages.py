"""Our CPU time for each stage of reading a folder of pages.

A stage is a part of the package. Time goes to the innermost part on the stack, sampled on a timer,
so nothing is slowed and a kernel counts towards the part that called it.
"""

import io
import signal
import time
from collections import defaultdict
from pathlib import Path
from types import FrameType

from measure import parser_for, print_table

import edge_ocr
from edge_ocr.files.document import Document
from edge_ocr.system.folders import files_in
from edge_ocr.writers import FORMATS

STAGES = {
    "files": "decode",
    "find": "find lines and cut strips",
    "recognise": "recognise",
    "page": "vet lines and choose second looks",
    "arrange": "tables, order and the result",
    "writers": "write JSON",
}
OTHER = "other"
INTERVAL_SECONDS = 0.0005


def stage_of(frame: FrameType | None) -> str:
    while frame:
        package, _, rest = frame.f_globals.get("__name__", "").partition(".")
        part = rest.partition(".")[0]
        if package == "edge_ocr" and part in STAGES:
            return STAGES[part]
        frame = frame.f_back
    return OTHER


def print_stages(pages: list[Path], lang: str | None = None) -> None:
    engine = edge_ocr.Engine(lang, threads=1)
    engine.read(pages[0])
    seconds: dict[str, float] = defaultdict(float)
    last = time.process_time()

    def sample(_signal: int, frame: FrameType | None) -> None:
        nonlocal last
        before, last = last, time.process_time()
        seconds[stage_of(frame)] += last - before

    signal.signal(signal.SIGALRM, sample)
    signal.setitimer(signal.ITIMER_REAL, INTERVAL_SECONDS, INTERVAL_SECONDS)
    try:
        for path in pages:
            with Document(path, engine.profile) as document:
                FORMATS["json"].write(io.BytesIO(), engine.pages(document), document)
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
    total = sum(seconds.values())
    spent = [(stage, seconds[stage]) for stage in (*STAGES.values(), OTHER)] + [("all", total)]
    rows = [
        (stage, f"{1e3 * part / len(pages):.1f}", f"{part / total:.0%}") for stage, part in spent
    ]
    print_table(["Stage", "CPU ms a page", "Share"], rows)


def main() -> None:
    parser = parser_for(__doc__)
    parser.add_argument("folder", type=Path, help="images of one page each")
    parser.add_argument("--lang")
    args = parser.parse_args()
    if not (pages := files_in(args.folder)):
        parser.error(f"no images in {args.folder}")
    print_stages(pages[: 3 if args.quick else None], args.lang)


if __name__ == "__main__":
    main()
