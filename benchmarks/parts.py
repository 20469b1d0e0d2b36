"""What font context, the second opinion and the language model each add, switched on in turn.

python benchmarks/parts.py EVAL prose lines-scanned faxes
"""

import argparse
import tempfile
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from accuracy import score_set
from measure import print_table

from edge_ocr.pack import Pack, load_pack, pack_bytes, shipped_pack


def ladder(whole: Pack) -> dict[str, Pack]:
    no_language = replace(whole, language_model=None)
    linear = replace(no_language, second_opinion=None)
    dictionary = replace(whole.linear.dictionary, group_penalty=0)
    return {
        "linear path": replace(linear, linear=replace(whole.linear, dictionary=dictionary)),
        "+ font context": linear,
        "+ second opinion": no_language,
        "+ language model": whole,
    }


def rows(folder: Path, sets: list[str], scratch: Path) -> Iterator[list[object]]:
    path = scratch / "part.eocr"
    for name, pack in ladder(load_pack(shipped_pack("zh-Hans"))).items():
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
