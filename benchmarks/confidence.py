"""How well confidence and notices find the errors, in results that accuracy.py kept.

    python benchmarks/accuracy.py EVAL --keep out
    python benchmarks/confidence.py EVAL out

A character that was read is wrong if aligning its line with the truth at that place leaves it
unmatched. Lines with no truth, and characters that were not read at all, are not counted.

A number of the truth is flagged if what was read most like it has a character under 0.8 confidence.
One of which nothing was read counts as wrong and not flagged.
"""

import argparse
import difflib
import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from measure import print_table
from scoring import NUMBER, Placed, Reading, Score, Truth, bare, edits, plain

from edge_ocr.result import DOUBTFUL_BELOW

DOUBTED_SHARE = 0.02
BADLY_READ, WELL_READ = 60, 95  # the accuracy of a page
_WORD = re.compile(r"[!-~]+")


def lines_of(result_file: Path) -> list[dict[str, Any]]:
    pages = json.loads(result_file.read_bytes())["pages"]
    return [line for page in pages for block in page["blocks"] for line in block["lines"]]


def judged(truth_file: Path, result_file: Path) -> Iterator[tuple[float, bool]]:
    """The confidence of each character, and whether it is wrong."""
    truth = Truth.load(truth_file)
    for line in lines_of(result_file):
        near = [each.text for each in truth.lines if each.meets(Placed(line["text"], line["box"]))]
        chars = [(c, char["confidence"]) for char in line["chars"] for c in bare(char["text"])]
        read, wanted = "".join(char for char, _ in chars), bare("".join(near))
        changes = difflib.SequenceMatcher(None, read, wanted, autojunk=False).get_opcodes()
        for kind, start, end, _, _ in changes if near else ():
            # Text past the ends of the truth's line is often unlabelled, not wrong.
            if kind != "delete" or (start > 0 and end < len(read)):
                yield from ((confidence, kind != "equal") for _, confidence in chars[start:end])


def numbers(truth_file: Path, result_file: Path) -> Iterator[tuple[bool, bool]]:
    """For each number of the truth, whether it is wrong, and whether it is flagged."""
    lines = lines_of(result_file)
    for wanted in Truth.load(truth_file).lines:
        words = []
        for line in lines:
            if wanted.meets(Placed(line["text"], line["box"])):
                chars = [(c, n["confidence"]) for n in line["chars"] for c in plain(n["text"])]
                text = "".join(char for char, _ in chars)
                spans = (m.span() for form in (NUMBER, _WORD) for m in form.finditer(text))
                words += [(text[a:b], min(value for _, value in chars[a:b])) for a, b in spans]
        for number in (n for n in NUMBER.findall(plain(wanted.text)) if len(n) > 1):
            distances = [edits(number, word) for word, _ in words]
            word, least = words[int(np.argmin(distances))] if words else ("", 1)
            yield word != number, least < DOUBTFUL_BELOW


def noticed(truth_file: Path, result_file: Path) -> tuple[float, bool]:
    """A page's accuracy, and whether it has a notice."""
    score, pages = Score(), json.loads(result_file.read_bytes())["pages"]
    score.add(Truth.load(truth_file), Reading.load(result_file))
    return score.figures()["accuracy"] or 0, any(page["notices"] for page in pages)


def warnings(name: str, files: list[tuple[Path, Path]]) -> list[str]:
    own = [number for pair in files for number in numbers(*pair)]
    pages = [noticed(*pair) for pair in files]
    groups = (
        [flagged for wrong, flagged in own if wrong],
        [flagged for wrong, flagged in own if not wrong],
        [notice for accuracy, notice in pages if accuracy < BADLY_READ],
        [notice for accuracy, notice in pages if accuracy > WELL_READ],
    )
    return [name, *(f"{sum(group)} of {len(group)}" for group in groups)]


def row(name: str, characters: list[tuple[float, bool]]) -> list[object]:
    confidences, wrong = np.array(sorted(characters, key=lambda character: character[0])).T
    found = wrong[: round(DOUBTED_SHARE * len(wrong))].sum() / max(1, wrong.sum())
    expected = (1 - confidences).sum()
    return [name, f"{len(wrong):,}", int(wrong.sum()), round(expected), f"{found:.0%}"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="holds the sets")
    parser.add_argument("results", type=Path)
    args = parser.parse_args()
    sets: dict[str, list[tuple[Path, Path]]] = {}
    for truth in sorted(args.folder.glob("*/*.truth.json")):
        result = args.results / truth.parent.name / truth.name.replace(".truth", "")
        if result.exists():
            sets.setdefault(truth.parent.name, []).append((truth, result))
    chars = {name: [c for pair in files for c in judged(*pair)] for name, files in sets.items()}
    chars["all"] = [character for characters in chars.values() for character in characters]
    heads = ["Set", "Characters", "Wrong", "Expected by confidence", "In the least confident 2%"]
    print_table(heads, (row(name, characters) for name, characters in chars.items()))
    heads = ["Set", "Wrong numbers flagged", "Right numbers flagged"]
    heads += [f"Notices under {BADLY_READ}% right", f"Notices over {WELL_READ}% right"]
    print_table(heads, (warnings(name, files) for name, files in sets.items()))


if __name__ == "__main__":
    main()
