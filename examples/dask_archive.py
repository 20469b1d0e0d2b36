"""Read an archive of scans on a Dask cluster, into a text file for each.

    pip install edge-ocr dask distributed
    python examples/dask_archive.py scans/ texts/ [--scheduler tcp://HOST:8786]

With no scheduler it starts a worker on each core of this machine. Workers need edge-ocr installed,
but no shared disk: each file travels to its worker as bytes. A second run reads only what is left.
"""

import argparse
import itertools
import sys
from pathlib import Path

from distributed import Client, as_completed

import edge_ocr

SUFFIXES = {".png", ".jpg", ".jpeg", ".tif", ".tiff", ".bmp", ".webp", ".pdf"}
FILES_PER_THREAD = 2  # under way at once, so that the archive never has to fit in memory


def read_file(engine: edge_ocr.Engine, content: bytes) -> edge_ocr.Result | edge_ocr.InputError:
    try:
        return engine.read(content)
    except edge_ocr.InputError as error:
        return error


def read_archive(client: Client, engine: edge_ocr.Engine, archive: Path, texts: Path) -> int:
    """Return how many files could not be read."""

    def target(scan: Path) -> Path:
        return texts / f"{scan.relative_to(archive)}.txt"

    scans = (path for path in sorted(archive.rglob("*")) if path.suffix.lower() in SUFFIXES)
    waiting = (scan for scan in scans if scan.is_file() and not target(scan).exists())
    # An engine pickles as its options, and each worker loads the pack from its own disk.
    shared = client.submit(lambda: engine)
    running, sources, failures = as_completed(), {}, 0

    def start(count: int) -> None:
        for scan in itertools.islice(waiting, count):
            future = client.submit(read_file, shared, scan.read_bytes(), pure=False)
            sources[future] = scan
            running.add(future)

    start(FILES_PER_THREAD * max(1, sum(client.nthreads().values())))
    for future in running:
        scan, result = sources.pop(future), future.result()
        if isinstance(result, edge_ocr.InputError):
            print(f"{scan}: {result}", file=sys.stderr)
            failures += 1
        else:
            for page in result.pages:
                for notice in page.notices:
                    print(f"{scan}, page {page.number}: {notice.message}", file=sys.stderr)
            partial = target(scan).with_suffix(".part")
            partial.parent.mkdir(parents=True, exist_ok=True)
            partial.write_text(f"{result.text}\n", encoding="utf-8")
            partial.replace(target(scan))
        start(1)
    return failures


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("archive", type=Path)
    parser.add_argument("texts", type=Path)
    parser.add_argument("--scheduler", metavar="ADDRESS", help="default: a cluster on this machine")
    parser.add_argument("--lang", default="zh-Hans")
    args = parser.parse_args()
    if not args.archive.is_dir():
        parser.error(f"{args.archive} is not a folder")
    engine = edge_ocr.Engine(args.lang, threads=1)  # Dask does the spreading
    local = {"threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with Client(args.scheduler) if args.scheduler else Client(**local) as client:
        return int(read_archive(client, engine, args.archive, args.texts) > 0)


if __name__ == "__main__":
    raise SystemExit(main())
