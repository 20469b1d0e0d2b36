"""What teaching gains on degraded lines in faces that were not trained on, and what it costs.

It needs the `export` extra, and folders that hold the fonts named in docs/teaching.md.
"""

import argparse
import itertools
import random
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
import wordfreq
from accuracy import score_set
from measure import EDGE_OCR, measure, parser_for, print_table
from PIL import Image, ImageDraw

from edge_ocr import Engine
from edge_ocr.pack import load_pack, shipped_pack
from edge_ocr.teach.font import Font
from edge_ocr.teach.labelled import Labelled, plain
from edge_ocr_export.confusions import Score
from edge_ocr_export.samples.degrade import Degrader
from edge_ocr_export.sources import Sources

BASE = shipped_pack("zh-Hans")
TEACHING_FACES = ("NotoSerifCJK-Regular.ttc#2", "NotoSansCJK-Regular.ttc#2")
THIRD_FACES = ("FandolKai-Regular.otf", "FandolFang-Regular.otf")
DISPLAY_FACES = (
    "zcool-kuaile-chinese-simplified-400-normal.woff",
    "zcool-qingke-huangyou-chinese-simplified-400-normal.woff",
    "KingnamMaiyuan.ttf",
)
NEW_CHARACTERS = 50
LABELLED_LINES = 50
SMALLEST = 16  # pixels


def made_up_lines(seed: int) -> Iterator[str]:
    """Words by their frequency, with stops, brackets and some figures and English."""
    chance, known = random.Random(seed), set(load_pack(BASE).characters)
    frequencies = wordfreq.get_frequency_dict("zh")
    words = [word for word in frequencies if min(word) >= "一" and known.issuperset(word)]
    odds = list(itertools.accumulate(frequencies[word] ** 0.9 for word in words))
    english = wordfreq.top_n_list("en", 2000)
    while True:
        text = ""
        while len(text) < 20:
            word = chance.choices(words, cum_weights=odds)[0]
            if chance.random() < 0.04:
                word = chance.choice([str(chance.randrange(3000)), chance.choice(english)])
            if chance.random() < 0.04:
                word = word.join(chance.choice(["“”", "（）", "《》"]))
            text += word + (
                chance.choice("，，，，。。。、：；？！") if chance.random() < 0.2 else ""
            )
        yield text


def write_lines(folder: Path, font: Font, texts: Sequence[str], seed: int) -> list[Labelled]:
    """Degraded by the training side's code, which teaching does not use."""
    folder.mkdir()
    face, degrade, lines = (
        font.face.font_variant(size=round(font.face.size * 4 / 3)),
        Degrader(seed),
        [],
    )
    drawn = font.cells("".join(set("".join(texts))))
    for number, wanted in enumerate(texts):
        text = "".join(char for char in wanted if char in drawn)
        ink = Image.new("L", (round(face.getlength(text)) + 48, 64))
        ImageDraw.Draw(ink).text((24, font.baseline * 4 / 3), text, 255, face, "ls")
        lines.append(Labelled(folder / f"{number}.png", text))
        Image.fromarray(255 - degrade(np.array(ink), SMALLEST)).save(lines[-1].image)
        (folder / f"{number}.gt.txt").write_text(text, "utf-8")
    return lines


def scored(pack: Path, lines: list[Labelled]) -> Score:
    engine, score = Engine(pack=pack, profile="desktop", layout="line"), Score()
    for line in lines:
        score.add(line, engine.read(line.image).pages)
    return score


def prose_accuracy(pack: Path, evaluation: Path | None) -> str:
    if not evaluation:
        return "-"
    with tempfile.TemporaryDirectory() as results:
        score = score_set(evaluation / "prose", Path(results), ["--pack", str(pack)], worst=0)
    return f"{score['accuracy']:.2f}"


def font_named(name: str, sources: Sources) -> Font:
    file, mark, index = name.partition("#")
    return Font(f"{sources.find(file) or file}{mark}{index}")


def measure_characters(args: argparse.Namespace, sources: Sources, scratch: Path) -> None:
    fonts = [font_named(name, sources) for name in (*TEACHING_FACES, *THIRD_FACES)]
    chance, known = random.Random(0), set(load_pack(BASE).characters)
    outside = [char for char in map(chr, range(0x4E00, 0x9FA6)) if char not in known]
    chance.shuffle(outside)
    usable = (char for char in outside if all(font.cell(char) is not None for font in fonts))
    new, pack = "".join(itertools.islice(usable, NEW_CHARACTERS)), scratch / "characters.eocr"
    options = [f"--font={font.name}" for font in fonts[: len(TEACHING_FACES)]]
    run = measure([*EDGE_OCR, "teach", "characters", new, *options, "-o", pack])
    chars = new * (1 if args.quick else 4)
    texts = [t[:3] + char + t[3:6] for char, t in zip(chars, made_up_lines(1), strict=False)]
    rows = []
    for name, font in zip(THIRD_FACES, fonts[len(TEACHING_FACES) :], strict=True):
        score = scored(pack, write_lines(scratch / name, font, texts, 1))
        wrong = sum(len(at) for (truth, _), at in score.places.items() if truth in set(new))
        rows.append((name, f"{100 * (1 - wrong / len(chars)):.1f}"))
    print(f"Added {new} in {run.cpu_seconds:.1f} CPU seconds")
    print(f"That pack on prose: {prose_accuracy(pack, args.eval)}")
    print_table(["Third face", "New characters right, %"], rows)


def measure_typeface(
    args: argparse.Namespace, font: Font, scratch: Path
) -> Iterator[tuple[object, ...]]:
    name, texts = Path(font.name).stem, made_up_lines(2)
    folder = scratch / name
    write_lines(folder, font, list(itertools.islice(texts, LABELLED_LINES)), 2)
    count = 40 if args.quick else 200
    tests = write_lines(scratch / f"{name}-test", font, list(itertools.islice(texts, count)), 3)
    before = scored(BASE, tests).errors
    yield name, "nothing", before, f"of {sum(len(plain(t.text)) for t in tests):,}", "", "", "", ""
    for option, source in (("--font", font.name), ("--lines", folder)):
        pack = scratch / f"{name}{option}.eocr"
        run = measure([*EDGE_OCR, "teach", "typeface", option, source, "-o", pack])
        after = scored(pack, tests).errors
        costs = f"{run.cpu_seconds:.1f}", round(run.peak_mib), f"{pack.stat().st_size / 1e6:.2f}"
        removed = f"{1 - after / max(1, before):.0%}"
        yield "", option, after, removed, *costs, prose_accuracy(pack, args.eval)


def main() -> int:
    parser = parser_for(__doc__)
    parser.add_argument("--fonts", type=Path, action="append", required=True, metavar="DIR")
    parser.add_argument("--eval", type=Path, metavar="DIR", help="holds the set prose/")
    parser.add_argument("--display", nargs="*", default=DISPLAY_FACES, metavar="FONT")
    args = parser.parse_args()
    sources = Sources(args.fonts)
    print(f"The shipped pack on prose: {prose_accuracy(BASE, args.eval)}")
    with tempfile.TemporaryDirectory() as folder:
        measure_characters(args, sources, Path(folder))
        fonts = [font_named(name, sources) for name in args.display]
        heads = [
            "Face",
            "Taught from",
            "Errors",
            "Removed",
            "CPU s",
            "Peak MiB",
            "Pack MB",
            "prose",
        ]
        print_table(
            heads, (r for font in fonts for r in measure_typeface(args, font, Path(folder)))
        )
    return 0


if __name__ == "__main__":
    raise SystemExit(main())
