"""What the language model, the font groups and the pitch path do to accuracy, each left out.

python benchmarks/parts.py EVAL prose lines-scanned faxes
"""

import argparse
import tempfile
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from accuracy import score_set
from measure import print_table

from edge_ocr.pack import Pack, load_pack, pack_bytes, shipped_pack

NEVER_SURE = 4000  # a margin that no glyph has


def variants(whole: Pack) -> dict[str, Pack]:
    def with_linear(**changes: Any) -> Pack:
        dictionary = replace(whole.linear.dictionary, **changes)
        return replace(whole, linear=replace(whole.linear, dictionary=dictionary))

    return {
        "As shipped": whole,
        "With no language model": replace(whole, language_model=None),
        "With no font groups": with_linear(group_penalty=0),
        "With every glyph sent to the reader": with_linear(sure_margin=NEVER_SURE),
    }


def rows(folder: Path, sets: list[str], scratch: Path) -> Iterator[list[object]]:
    path = scratch / "part.eocr"
    for name, pack in variants(load_pack(shipped_pack("zh-Hans"))).items():
        path.write_bytes(pack_bytes(pack))
        scores = (
            score_set(folder / each, scratch / each, ["--pack", str(path)], 0) for each in sets
        )
        yield [name, *(f"{score['accuracy']:.2f}" for score in scores)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="holds the sets")
    parser.add_argument("sets", nargs="+", help="sets in simplified Chinese")
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        print_table(["Accuracy", *args.sets], rows(args.folder, args.sets, Path(scratch)))


if __name__ == "__main__":
    main()
