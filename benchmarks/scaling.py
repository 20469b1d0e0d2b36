"""CPU time for ten times the pages or pixels, without start-up. It should be about ten times."""

import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from measure import parser_for, print_table
from PIL import Image
from samples import grey_page, long_screenshot, saved

import edge_ocr


def cases(folder: Path, quick: bool) -> Iterator[tuple[str, list[Path]]]:
    paragraph = grey_page((2000, 600))
    books = [
        saved(
            paragraph,
            folder / f"{count}.tif",
            save_all=True,
            append_images=[paragraph] * (count - 1),
            compression="tiff_lzw",
        )
        for count in ((3, 30) if quick else (30, 300))
    ]
    yield "pages of one TIFF", books
    pages = [grey_page((2000, 1200)), grey_page((4000, 6000))]
    yield "pixels and text of a page", [saved(page, folder / f"{page.width}.png") for page in pages]
    heights = (1440, 14_400) if quick else (5760, 57_600)  # whole paragraphs
    shots = [saved(long_screenshot(rows), folder / f"rows-{rows}.png") for rows in heights]
    yield "rows of a screenshot", shots
    noise = [Image.effect_noise((side, side), 80) for side in (1000, 3162)]
    yield "pixels of noise", [saved(page, folder / f"noise-{page.width}.png") for page in noise]


def main() -> None:
    args = parser_for(__doc__).parse_args()
    engine = edge_ocr.Engine(profile="desktop", threads=1)

    def seconds(path: Path) -> float:
        started = time.process_time()
        for _ in engine.pages(path):
            pass
        return time.process_time() - started

    def row(name: str, paths: list[Path]) -> tuple[str, ...]:
        repeats = 2 if args.quick else 3
        # In turns, and each for as long, so that a change in the machine's speed falls on both.
        rounds = [
            (sum(seconds(paths[0]) for _ in range(10)) / 10, seconds(paths[1]))
            for _ in range(repeats)
        ]
        small, large = map(min, zip(*rounds, strict=True))
        return name, f"{small:.3f}", f"{large:.3f}", f"{large / small:.1f}"

    with tempfile.TemporaryDirectory() as folder:
        rows = (row(*case) for case in cases(Path(folder), args.quick))
        print_table(["Ten times the", "Seconds before", "Seconds after", "Ratio"], rows)


if __name__ == "__main__":
    main()
