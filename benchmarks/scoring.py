"""Compare what was read with a page's truth. docs/scoring.md defines the truth and the figures."""

import json
import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

TRUTH_SUFFIX = ".truth.json"
FIGURES = {"accuracy": 2, "in_order": 2, "numbers": 1, "rows": 1}  # with their decimal places
SAME_PLACE = 0.3  # of the most that two boxes of their sizes could share

# People who label pages do not keep these apart.
_LOOK_ALIKES = {'"': "“”", "'": "‘’", "-": "—–―−", "·": "•・∙‧", "~": "〜∼"}
_PLAIN_MARKS = {ord(mark): plain for plain, marks in _LOOK_ALIKES.items() for mark in marks}
NUMBER = re.compile(r"\d+(?:[-.,:/]\d+)*", re.ASCII)


class Placed(NamedTuple):
    text: str
    box: Sequence[float] | None
    """None for a line of the truth that may stand anywhere on its page."""

    def meets(self, other: "Placed") -> bool:
        if self.box is None or other.box is None:
            return True
        (a0, b0, a1, b1), (c0, d0, c1, d1) = self.box, other.box
        return _shared(a0, a1, c0, c1) * _shared(b0, b1, d0, d1) > SAME_PLACE

    def lies_in(self, region: Sequence[float]) -> bool:
        return self.box is not None and all(
            region[axis] <= (self.box[axis] + self.box[axis + 2]) / 2 <= region[axis + 2]
            for axis in (0, 1)
        )


class Truth(NamedTuple):
    lines: list[Placed]
    ignore: list[list[float]]
    complete: bool
    ordered: bool
    rows: list[list[str]]

    @classmethod
    def load(cls, path: Path) -> "Truth":
        try:
            data = json.loads(path.read_bytes())
            lines = [Placed(line["text"], line.get("box")) for line in data["lines"]]
            flags = data.get("complete", True), data.get("ordered", True)
            truth = cls(lines, data.get("ignore", []), *flags, data.get("rows", []))
            for box in [line.box for line in lines if line.box is not None] + truth.ignore:
                if len(box) != 4 or not (box[0] <= box[2] and box[1] <= box[3]):
                    raise ValueError(f"a box is [x0, y0, x1, y1], not {box}")
            texts = [line.text for line in lines] + [cell for row in truth.rows for cell in row]
            if not all(isinstance(text, str) for text in texts):
                raise ValueError("each text and each cell must be a string")
        except KeyError as key:
            raise SystemExit(f"{path}: the key {key} is missing") from None
        except (ValueError, TypeError, AttributeError) as error:
            raise SystemExit(f"{path}: not a truth file: {error}") from None
        return truth


class Reading(NamedTuple):
    lines: list[Placed]
    rows: list[list[str]]
    """The lines of the `text` format, split at their tabs."""

    @classmethod
    def load(cls, path: Path) -> "Reading":
        """From the `json` format. An image with no result counts as an empty page."""
        pages = json.loads(path.read_bytes())["pages"] if path.exists() else []
        reading = cls([], [])
        for block in (block for page in pages for block in page["blocks"]):
            reading.lines.extend(Placed(line["text"], line["box"]) for line in block["lines"])
            if table := block.get("table"):
                rows: dict[int, list[str]] = {}
                for cell in sorted(table["cells"], key=lambda cell: cell["column"]):
                    rows.setdefault(cell["row"], []).extend(cell["text"].split("\t"))
                reading.rows.extend(rows.values())
            else:
                reading.rows.extend(line["text"].split("\t") for line in block["lines"])
        return reading


class Miss(NamedTuple):
    errors: int
    truth: str
    read: str
    image: str


@dataclass
class Score:
    """Each figure is a count of what was right, over a count of what there was."""

    images: int = 0
    right: Counter[str] = field(default_factory=Counter)
    total: Counter[str] = field(default_factory=Counter)
    all_ordered: bool = True
    misses: list[Miss] = field(default_factory=list)

    def add(self, truth: Truth, reading: Reading, image: str = "") -> None:
        self.images += 1
        counted = [
            line
            for line in reading.lines
            if not any(map(line.lies_in, truth.ignore))
            or any(line.meets(each) for each in truth.lines if each.box is not None)
        ]
        wanted, read = (bare("".join(t for t, _ in lines)) for lines in (truth.lines, counted))
        errors = sum(self._add_line(line, counted, image) for line in truth.lines)
        surplus = max(0, len(read) - len(wanted)) if truth.complete else 0
        self._count("accuracy", len(wanted) - errors - surplus, len(wanted))
        self.all_ordered &= truth.ordered
        if self.all_ordered:
            self._count("in_order", len(wanted) - edits(wanted, read), len(wanted))
        matched = _filled_cells(truth.rows) & _filled_cells(reading.rows)
        self._count("rows", matched.total(), len(truth.rows))

    def figures(self) -> dict[str, Any]:
        """In percent. A figure is None if the truth has nothing that it could measure."""
        figures: dict[str, Any] = {"images": self.images, "chars": self.total["accuracy"]}
        for name, places in FIGURES.items():
            total = self.total[name] if name != "in_order" or self.all_ordered else 0
            figures[name] = round(100 * self.right[name] / total, places) if total else None
        return figures

    def _add_line(self, line: Placed, found: list[Placed], image: str) -> int:
        near = plain(" ".join(other.text for other in found if other.meets(line)))
        for number in NUMBER.findall(plain(line.text)):
            if len(number) > 1:
                whole = re.search(rf"(?<!\d){re.escape(number)}(?!\d)", near, re.ASCII)
                self._count("numbers", bool(whole), 1)
        if errors := edits(bare(line.text), bare(near), within=True):
            self.misses.append(Miss(errors, bare(line.text), bare(near), image))
        return errors

    def _count(self, figure: str, right: int, total: int) -> None:
        self.right[figure] += max(0, right)
        self.total[figure] += total


def score_folder(truths: Path, results: Path) -> Score:
    score = Score()
    for path in sorted(truths.glob(f"*{TRUTH_SUFFIX}")):
        image = path.name.removesuffix(TRUTH_SUFFIX)
        score.add(Truth.load(path), Reading.load(results / f"{image}.json"), image)
    return score


def plain(text: str) -> str:
    return unicodedata.normalize("NFKC", text).translate(_PLAIN_MARKS)


def bare(text: str) -> str:
    return re.sub(r"\s", "", plain(text))


def edits(truth: str, text: str, *, within: bool = False) -> int:
    """Levenshtein's distance to `text`, or, `within` it, to whichever stretch is nearest."""
    codes = np.fromiter(map(ord, text), np.int32, len(text))
    ramp = np.arange(len(text) + 1, dtype=np.int32)
    row = np.zeros_like(ramp) if within else ramp
    for char in truth:
        step = row + 1
        np.minimum(step[1:], row[:-1] + (codes != ord(char)), out=step[1:])
        row = np.minimum.accumulate(step - ramp) + ramp  # runs of insertions
    return int(row.min() if within else row[-1])


def _shared(a0: float, a1: float, b0: float, b1: float) -> float:
    """How much of the shorter stretch lies in the other."""
    return max(0, min(a1, b1) - max(a0, b0)) / max(1, min(a1 - a0, b1 - b0))


def _filled_cells(rows: list[list[str]]) -> Counter[tuple[str, ...]]:
    return Counter(tuple(text for cell in row if (text := bare(cell))) for row in rows)
