"""Score `--fonts` on evaluation sets whose truth gives each line a `style`.

python benchmarks/typefaces.py EVAL/prose EVAL/faxes
python benchmarks/typefaces.py EVAL/lines-yuan --shortest 1
"""

import argparse
import collections
import json
from collections.abc import Iterator
from pathlib import Path

import edge_ocr
from edge_ocr.result import Box


def overlap(a: Box, b: Box) -> int:
    return max(0, min(a[2], b[2]) - max(a[0], b[0])) * max(0, min(a[3], b[3]) - max(a[1], b[1]))


def answers(engine: edge_ocr.Engine, folder: Path, shortest: int) -> Iterator[tuple[str, object]]:
    """Each truth line's style, and the typeface of the line that was read most nearly there."""
    layout = "line" if folder.name.startswith("lines-") else "auto"
    for image in sorted(path for path in folder.iterdir() if path.suffix != ".json"):
        lines = engine.read(image, layout=layout).pages[0].lines
        for truth in json.loads(image.with_suffix(".truth.json").read_bytes())["lines"]:
            if truth.get("style") and len(truth["text"]) >= shortest:
                areas = [overlap(line.box, truth["box"]) for line in lines]
                font = lines[areas.index(max(areas))].font if any(areas) else None
                yield truth["style"], font and font.typeface


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sets", nargs="+", type=Path, metavar="FOLDER")
    parser.add_argument("--shortest", type=int, default=12, help="characters (default: 12)")
    args = parser.parse_args()
    engine = edge_ocr.Engine(fonts=True, threads=1)
    for folder in args.sets:
        pairs = list(answers(engine, folder, args.shortest))
        wrong = collections.Counter(f"{style} as {got}" for style, got in pairs if style != got)
        print(f"{folder.name}: {len(pairs) - wrong.total()} of {len(pairs)} right", dict(wrong))


if __name__ == "__main__":
    main()
