"""Read and score the sets of an evaluation folder, and check a folder of cases.

    python benchmarks/accuracy.py EVAL --cases CASES --floors benchmarks/floors.toml
    python benchmarks/accuracy.py EVAL --sets prose forms --worst 10 -- --profile pi-zero

Each set is a subfolder with NAME.truth.json beside each image. A case is an image with the text
that it must give in NAME.txt. What follows `--` is passed to `edge-ocr read`. With --floors, the
exit status is 1 if a figure falls below a TOML file's. docs/scoring.md describes all three files.
"""

import argparse
import re
import sys
import tempfile
import tomllib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from measure import EDGE_OCR, measure, print_table
from scoring import FIGURES, TRUTH_SUFFIX, score_folder

from edge_ocr.system.folders import files_in
from edge_ocr.system.machine import usable_cores

_RUN = re.compile(r"([_…])\1+")  # a blank or a leader, whose length says nothing


def options_for(set_name: str) -> list[str]:
    options = ["--layout", "line"] if set_name.startswith("lines-") else []
    traditional = "traditional" in set_name or set_name == "vertical"
    return [*options, "--lang", "zh-Hant"] if traditional else options


def read_folder(folder: Path, results: Path, options: list[str]) -> float:
    """Read every image into `results`, and return the CPU seconds."""
    for path in files_in(folder):
        for extension in ("json", "txt"):  # an old result must not stand in for a failed one
            (results / f"{path.stem}.{extension}").unlink(missing_ok=True)
    command = [*EDGE_OCR, "read", str(folder), "-o", f"{results}/", *options]
    run = measure(command, usable_cores(), may_fail=True)
    if run.status:
        print(f"{folder.name}: exit status {run.status}\n{run.messages[-1000:]}", file=sys.stderr)
    return run.cpu_seconds


def score_set(folder: Path, results: Path, options: list[str], worst: int) -> dict[str, Any]:
    seconds = read_folder(
        folder, results, ["--format", "json", *options_for(folder.name), *options]
    )
    score = score_folder(folder, results)
    misses = [
        f"{miss.image}: {miss.errors} wrong\n  truth {miss.truth}\n  read  {miss.read}"
        for miss in sorted(score.misses, reverse=True)[:worst]
    ]
    return {**score.figures(), "seconds": seconds, "misses": misses}


def check_cases(folder: Path, results: Path, options: list[str]) -> int:
    """Print the cases that do not read exactly, and return how many do."""
    read_folder(folder, results, options)
    cases = [path for path in files_in(folder) if path.with_suffix(".txt").exists()]
    exact = 0
    for case in cases:
        result = results / f"{case.stem}.txt"
        wanted = printed_lines(case.with_suffix(".txt"))
        if not result.exists():
            print(f"{case.name}: no result")
        elif (found := printed_lines(result)) == wanted:
            exact += 1
        else:
            pairs = zip([*wanted, "(no more)"], [*found, "(no more)"], strict=False)
            right, wrong = next(pair for pair in pairs if pair[0] != pair[1])
            print(f"{case.name}:\n  truth {right}\n  read  {wrong}")
    print(f"{exact} of {len(cases)} cases read exactly")
    return exact


def printed_lines(path: Path) -> list[str]:
    lines = path.read_text("utf-8-sig").splitlines()
    return [_RUN.sub(r"\1", line) for line in lines if line.strip()]


def below_floors(floors: dict[str, Any], scores: dict[str, Any]) -> Iterator[str]:
    """A floor that nothing was measured for is missed too."""
    for name, floor in floors.items():
        found = scores.get(name)
        if isinstance(floor, dict):
            yield from (f"{name} {miss}" for miss in below_floors(floor, found or {}))
        elif found is None or found < floor:
            yield f"{name}: {found}, below the floor of {floor}"


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("folder", type=Path, help="holds the sets")
    parser.add_argument("--sets", nargs="*", metavar="NAME", help="default: all")
    parser.add_argument("--cases", type=Path, metavar="FOLDER")
    parser.add_argument("--floors", type=Path, metavar="TOML")
    parser.add_argument("--worst", type=int, default=0, metavar="N", help="show each set's worst")
    parser.add_argument("--keep", type=Path, metavar="FOLDER", help="keep the results here")
    split = sys.argv.index("--") if "--" in sys.argv else len(sys.argv)
    args, options = parser.parse_args(sys.argv[1:split]), sys.argv[split + 1 :]
    known = sorted({truth.parent.name for truth in args.folder.glob(f"*/*{TRUTH_SUFFIX}")})
    names = known if args.sets is None else args.sets
    if not known or not set(names) <= set(known):
        parser.error(f"the sets in {args.folder} are: {', '.join(known) or 'none'}")
    floors = tomllib.loads(args.floors.read_text("utf-8")) if args.floors else {}
    skipped = {*known} - {*names} | (set() if args.cases else {"cases"})
    scores: dict[str, Any] = {}

    def rows(results: Path) -> Iterator[list[object]]:
        for name in names:
            scores[name] = score = score_set(
                args.folder / name, results / name, options, args.worst
            )
            figures = [
                "" if score[key] is None else f"{score[key]:.{places}f}"
                for key, places in FIGURES.items()
            ]
            yield [
                name,
                score["images"],
                f"{score['chars']:,}",
                *figures,
                f"{score['seconds']:.1f}",
            ]

    with tempfile.TemporaryDirectory() as scratch:
        results = args.keep or Path(scratch)
        print_table(["Set", "Images", "Characters", *FIGURES, "CPU seconds"], rows(results))
        for line in (line for name in names for line in scores[name]["misses"]):
            print(line)
        if args.cases:
            scores["cases"] = check_cases(args.cases, results / "cases", options)
    misses = list(below_floors({k: v for k, v in floors.items() if k not in skipped}, scores))
    for miss in misses:
        print(miss)
    return int(bool(misses))


if __name__ == "__main__":
    raise SystemExit(main())
