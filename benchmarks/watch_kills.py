"""Kill the hot folder 50 times at random moments while 200 files arrive.

Chance seldom hits the instants around a commit, so three more files get a kill aimed at those.
After each kill the results are taken away, as a consumer would, so that one that is published
twice is seen. Exits with 1 unless each file has exactly one result in each format, with the bytes
that an undisturbed run gives, and the inputs are unchanged.
"""

import os
import random
import signal
import subprocess
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path

from measure import EDGE_OCR, parser_for, print_table
from PIL import Image, ImageOps
from samples import saved

from edge_ocr.cli.bench import SAMPLE
from edge_ocr.watch.outbox import STATE_FOLDER

FILES_PER_KILL = 4
START_UP_KILL_SHARE = 0.2
OPTIONS = ("--format=pdf", "--format=json", "--settle=0", "--profile=pi-zero")
RENAMES_PER_FILE = 3  # its record, and a result in each format
DYING_AT_A_RENAME = """
import itertools, os, signal, sys
from edge_ocr.cli import main
left = itertools.count(int(sys.argv.pop(1)), -1)
sys.addaudithook(lambda event, _: event != "os.rename" or next(left) or os.kill(0, signal.SIGKILL))
main()
"""


def make_scans(folder: Path, count: int) -> list[Path]:
    """Each has a margin of its own, so that no two have the same result."""
    with Image.open(SAMPLE) as paragraph:
        pages = [ImageOps.expand(paragraph.convert("L"), (n, 0), 255) for n in range(count)]
    kinds = ("png", "jpg", "tif", "pgm")
    return [saved(page, folder / f"out{n}.{kinds[n % len(kinds)]}") for n, page in enumerate(pages)]


def take_results(folder: Path) -> Counter[tuple[str, bytes]]:
    taken: Counter[tuple[str, bytes]] = Counter()
    for path in filter(Path.is_file, folder.iterdir()):
        taken[path.name, path.read_bytes()] += 1
        path.unlink()
    return taken


def deliver(scans: list[Path], folder: Path) -> None:
    for scan in scans:  # As scanimage --batch does.
        (partial := folder / f"{scan.name}.part").write_bytes(scan.read_bytes())
        partial.replace(folder / scan.name)


def killed_at_rename(source: Path, target: Path, number: int) -> bool:
    command = [sys.executable, "-B", "-c", DYING_AT_A_RENAME, str(number), "watch"]
    command += [str(source), str(target), "--once", *OPTIONS]
    done = subprocess.run(command, capture_output=True, timeout=900, start_new_session=True)
    return done.returncode == -signal.SIGKILL


def timed_run(source: Path, target: Path) -> float:
    started = time.monotonic()
    command = [*EDGE_OCR, "watch", str(source), str(target), "--once", *OPTIONS]
    subprocess.run(command, check=True, capture_output=True, timeout=900)
    return time.monotonic() - started


def main() -> int:
    kills = 5 if parser_for(__doc__).parse_args().quick else 50
    chance = random.Random(0)
    with tempfile.TemporaryDirectory() as name:
        scanner, source, calm, target = (Path(name, part) for part in ("scan", "in", "calm", "out"))
        for folder in (scanner, source, target):
            folder.mkdir()
        scans = make_scans(scanner, RENAMES_PER_FILE + kills * FILES_PER_KILL)
        start_up = timed_run(source, calm)
        per_file = (timed_run(scanner, calm) - start_up) / len(scans)
        expected, taken = take_results(calm), take_results(target)
        moments: Counter[str] = Counter()

        for number in range(RENAMES_PER_FILE):
            deliver([scans[number]], source)
            moments["about to rename"] += killed_at_rename(source, target, number)
            taken += take_results(target)
            timed_run(source, target)
            taken += take_results(target)
        for first in range(RENAMES_PER_FILE, len(scans), FILES_PER_KILL):
            deliver(scans[first : first + FILES_PER_KILL], source)
            command = [*EDGE_OCR, "watch", str(source), str(target), *OPTIONS]
            with subprocess.Popen(command, stderr=subprocess.PIPE, start_new_session=True) as watch:
                assert watch.stderr
                if starting := chance.random() < START_UP_KILL_SHARE:
                    time.sleep(chance.uniform(0, start_up))
                else:
                    watch.stderr.readline()
                    time.sleep(chance.uniform(0, 2 * FILES_PER_KILL * per_file))
                chance.choice([os.kill, os.killpg])(watch.pid, signal.SIGKILL)
            busy = any((target / STATE_FOLDER).glob("staging/*"))
            moments["starting" if starting else "at work on a file" if busy else "idle"] += 1
            taken += take_results(target)

        timed_run(source, target)
        taken += take_results(target)
        faults = {
            "results missing": (expected - taken).total(),
            "results doubled or damaged": (taken - expected).total(),
            "aimed kills that missed": RENAMES_PER_FILE - moments["about to rename"],
            "inputs changed": sum((source / s.name).read_bytes() != s.read_bytes() for s in scans),
            "temporary files left": len(list((target / STATE_FOLDER).glob("staging/*"))),
        }
    figures = {
        "files": len(scans),
        **{f"kills while {moment}": count for moment, count in moments.items()},
        "whole results": (taken & expected).total(),
    }
    print_table(["What", "Count"], (figures | faults).items())
    return int(any(faults.values()) or expected.total() != 2 * len(scans))


if __name__ == "__main__":
    raise SystemExit(main())
