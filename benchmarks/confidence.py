"""How well confidence finds the errors, in results that accuracy.py kept.

    python benchmarks/accuracy.py EVAL --keep out
    python benchmarks/confidence.py EVAL out

A character that was read is wrong if aligning its line with the truth at that place leaves it
unmatched. Lines with no truth, and characters that were not read at all, are not counted.
"""

import argparse
import difflib
import json
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from measure import print_table
from scoring import Placed, Truth, bare

DOUBTED_SHARE = 0.02


def judged(truth_file: Path, result_file: Path) -> Iterator[tuple[float, bool]]:
    """The confidence of each character, and whether it is wrong."""
    truth, pages = Truth.load(truth_file), json.loads(result_file.read_bytes())["pages"]
    for line in (line for page in pages for block in page["blocks"] for line in block["lines"]):
        near = [each.text for each in truth.lines if each.meets(Placed(line["text"], line["box"]))]
        chars = [(c, char["confidence"]) for char in line["chars"] for c in bare(char["text"])]
        read, wanted = "".join(char for char, _ in chars), bare("".join(near))
        edits = difflib.SequenceMatcher(None, read, wanted, autojunk=False).get_opcodes()
        for kind, start, end, _, _ in edits if near else ():
            # Text past the ends of the truth's line is often unlabelled, not wrong.
            if kind != "delete" or (start > 0 and end < len(read)):
                yield from ((confidence, kind != "equal") for _, confidence in chars[start:end])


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
    sets: dict[str, list[tuple[float, bool]]] = {}
    for truth in sorted(args.folder.glob("*/*.truth.json")):
        result = args.results / truth.parent.name / truth.name.replace(".truth", "")
        if result.exists():
            sets.setdefault(truth.parent.name, []).extend(judged(truth, result))
    sets["all"] = [character for characters in sets.values() for character in characters]
    heads = ["Set", "Characters", "Wrong", "Expected by confidence", "In the least confident 2%"]
    print_table(heads, (row(name, characters) for name, characters in sets.items()))


if __name__ == "__main__":
    main()
