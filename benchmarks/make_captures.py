"""Write sets for accuracy.py of the kinds that people hold up to a camera, and of phone screens.

    python benchmarks/make_captures.py build/made --text BOOK.txt --fonts SONG HEI KAI FANGSONG
    python benchmarks/accuracy.py build/made

Nothing here is used in training: neither the browser, nor these layouts, nor this camera. Give
faces that were held out too, and a Chinese text that the language model was not made from.
"""

import argparse
import json
import random
import re
from pathlib import Path

import cv2
import numpy as np
from documents import Author
from PIL import Image
from typesetter import Typesetter, chromium

from edge_ocr.arrays import Array

# The least and the most pixels of a photo to a pixel of the drawing, and the depth of its curl.
SHOTS = {
    "invoices": (0.5, 0.9, 0.008),
    "slips": (0.6, 1.2, 0.03),
    "statements": (0.6, 1.0, 0.012),
    "tickets": (0.35, 1.0, 0.004),
    "reports": (0.5, 0.9, 0.01),
    "books": (0.5, 1.0, 0.08),
}


class Camera:
    """Sees a sheet on a desk: curled, tilted, turned and unevenly lit. Points are x + y * 1j."""

    def __init__(self, chance: random.Random, size: tuple[int, int], kind: str) -> None:
        least, most, curl = SHOTS[kind]
        self._chance, self._size, self._zoom = chance, size, chance.uniform(least, most)
        self._turn = np.exp(1j * chance.uniform(-0.07, 0.07))
        self._lean = complex(chance.uniform(-0.1, 0.1), chance.uniform(-0.14, 0.14)) / max(size)
        self._curl, self._spine = curl * chance.uniform(0.4, 1), chance.choice((-1, 1))

    def _on_sheet(self, points: Array) -> Array:
        middle = complex(*self._size) / 2
        flat = (points / self._zoom - 1.15 * middle) * self._turn
        flat /= 1 + (flat * self._lean).real
        near_spine = np.exp(3 * (self._spine * flat.real / middle.real - 1).clip(max=0.2))
        bent = (
            self._curl
            * near_spine
            * (self._spine * middle.real + 2j * flat.imag + middle.imag * 1j)
        )
        return np.asarray(flat + bent + middle)

    def box(self, box: list[float]) -> list[int]:
        wanted = np.linspace(box[0], box[2], 5)[:, None] + 1j * np.array(box[1::2])
        points = wanted * self._zoom
        for _ in range(30):
            points += 0.6 * (wanted - self._on_sheet(points)) * self._zoom
        x, y = points.real, points.imag
        return [round(side) for side in (x.min(), y.min(), x.max(), y.max())]

    def shoot(self, image: Image.Image) -> Image.Image:
        chance = self._chance
        width, height = (round(1.15 * self._zoom * side) for side in self._size)
        y, x = np.ogrid[:height, :width]
        source = self._on_sheet(x + 1j * y).astype(np.complex64)
        across, down = (chance.uniform(0.4, 1.2) / self._zoom for _ in range(2))
        soft = cv2.GaussianBlur(np.asarray(image), (0, 0), sigmaX=across, sigmaY=down)
        desk = [chance.randint(50, 160) for _ in range(3)]
        seen = cv2.remap(soft, source.real, source.imag, cv2.INTER_LINEAR, borderValue=desk)
        edge = x / width + chance.uniform(-1, 1) * y / height - chance.random()
        light = 0.75 + chance.uniform(0.05, 0.22) * np.tanh(edge * chance.uniform(3, 30))
        grain = np.random.default_rng(chance.getrandbits(32)).normal(0, 3, (height, width, 1))
        lit = (seen * 0.85 + 30) * light[..., None] * (1, 0.97, chance.uniform(0.85, 1)) + grain
        return Image.fromarray(lit.clip(0, 255).astype(np.uint8))


def write_capture(
    path: Path, typesetter: Typesetter, prose: list[str], chance: random.Random
) -> None:
    kind, author = path.parent.name, Author(chance, prose)
    image, lines = typesetter.draw(getattr(author, kind)()), typesetter.lines()
    if kind in SHOTS:
        camera = Camera(chance, image.size, kind)
        image = camera.shoot(image)
        lines = [{**line, "box": camera.box(line["box"])} for line in lines]
    image.save(path.with_suffix(".jpg"), quality=chance.randint(65, 90))
    truth = {
        "lines": [{"text": n["text"].strip(), "box": n["box"]} for n in lines if not n["ignored"]],
        "ignore": [line["box"] for line in lines if line["ignored"]],
        "ordered": kind in ("books", "reports", "slips", "statements"),
        "rows": author.rows,
    }
    path.with_suffix(".truth.json").write_text(json.dumps(truth, ensure_ascii=False), "utf-8")


def paragraphs_of(text: str) -> list[str]:
    """Those that are nearly all Chinese."""
    paragraphs = (re.sub(r"\s", "", part) for part in re.split(r"\n\s*\n", text))
    return [p for p in paragraphs if len(re.findall("[一-龥，。]", p)) > max(50, 0.88 * len(p))]


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("folder", type=Path)
    parser.add_argument("--fonts", type=Path, nargs=4, required=True, metavar="FILE")
    parser.add_argument("--text", type=Path, required=True, metavar="FILE")
    parser.add_argument("--count", type=int, default=30, help="of each kind")
    parser.add_argument("--seed", type=int, default=1)
    args = parser.parse_args()
    if not (prose := paragraphs_of(args.text.read_text("utf-8"))):
        parser.error(f"{args.text} has no paragraphs of Chinese")
    with chromium(args.fonts) as typesetter:
        for kind in Author.KINDS:
            (folder := args.folder / kind).mkdir(parents=True, exist_ok=True)
            for number in range(args.count):
                chance = random.Random(f"{args.seed} {kind} {number}")
                write_capture(folder / f"{number:03}", typesetter, prose, chance)


if __name__ == "__main__":
    main()
