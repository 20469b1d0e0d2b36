"""Measure `edge-ocr segment` on generated pages of the kinds that the DFT paper tried."""

import argparse
import math
import random
import time
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw, ImageFilter, ImageFont

from edge_ocr.arrays import Array
from edge_ocr.segment.segmentation import Segmentation, segment
from edge_ocr_export.characters import standard_hanzi
from edge_ocr_export.sources import Sources, fetch

FACES = [f"Fandol{style}-Regular.otf" for style in ("Song", "Hei", "Kai", "Fang")]
FACES_ORIGIN = "deb:texlive-lang-chinese"
KINDS = ("regular", "irregular", "noisy", "rotated")
PAGE_SIZE = (1000, 1300)
MARGIN = 60
OVERSAMPLING = 2
"""Pages are drawn larger and reduced, so that characters do not sit on whole pixels."""
TOLERANCE_EM = 0.15
"""A character is found if each corner of some box is this near to its own, along both axes."""
PUNCTUATION = "，，。、；"
HALF_WIDTH = ("2024", "3.5%", "OCR", "17", "A4", "(b)", "5")


@dataclass
class Sample:
    """A page and its truth. The pitches are those of its first block."""

    image: Image.Image
    vertical: bool
    line_pitch: float = 0.0
    character_pitch: float = 0.0
    angle: float = 0.0
    hanzi: list[tuple[float, ...]] = field(default_factory=list)
    """x0, y0, x1, y1 and the em, before the page is turned."""
    others: list[tuple[float, ...]] = field(default_factory=list)


@dataclass
class Tally:
    hanzi: int = 0
    found: int = 0
    boxes: int = 0
    stray: int = 0
    right_direction: int = 0
    pixels: int = 0
    seconds: float = 0.0
    line_errors: list[float] = field(default_factory=list)
    character_errors: list[float] = field(default_factory=list)
    angle_errors: list[float] = field(default_factory=list)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--fonts", type=Path, action="append", default=[], metavar="DIR", help="also look here")
    add("--face", action="append", metavar="NAME", help="a font file (default: four Fandol faces)")
    add("--pages", type=int, default=20, metavar="N", help="of each kind (default: 20)")
    add("--seed", type=int, default=0)
    add("--work", type=Path, default=Path("build/training"), metavar="DIR", help="keeps downloads")
    add("--fetch", action="store_true", help="download the default faces into --work")


def run(args: argparse.Namespace) -> int:
    if args.fetch:
        fetch([FACES_ORIGIN], args.work / "sources")
    sources = Sources([*args.fonts, args.work / "sources"])
    faces = [sources.require(name, FACES_ORIGIN) for name in args.face or FACES]
    print(
        "| Pages | Hanzi | Found | Stray boxes | Direction right | Angle error "
        "| Line pitch error | Character pitch error | ns a pixel |\n" + "|---" * 9 + "|"
    )
    for kind in KINDS:
        tally = Tally()
        for number in range(max(1, args.pages)):
            chance = random.Random(f"{args.seed} {kind} {number}")
            measure(make_sample(kind, faces[number % len(faces)], chance), tally)
        # The blocks of the other kinds each have their own pitch.
        one_pitch = kind in ("regular", "rotated")
        errors = (tally.line_errors, tally.character_errors)
        pitches = " | ".join(f"{np.mean(values):.3f} px" if one_pitch else "" for values in errors)
        print(
            f"| {kind} | {tally.hanzi:,} | {tally.found / tally.hanzi:.1%} "
            f"| {tally.stray / max(tally.boxes, 1):.1%} "
            f"| {tally.right_direction} of {len(tally.angle_errors)} "
            f"| {np.mean(tally.angle_errors):.2f}° | {pitches} "
            f"| {tally.seconds / tally.pixels * 1e9:.0f} |"
        )
    return 0


def make_sample(kind: str, face: Path, chance: random.Random) -> Sample:
    width, height = PAGE_SIZE
    canvas = Image.new("L", (width * OVERSAMPLING, height * OVERSAMPLING), 255)
    sample = Sample(canvas, vertical=chance.random() < 0.25)
    size = chance.uniform(20, 36)
    if kind in ("regular", "rotated"):
        _set_block(sample, face, size, (MARGIN, MARGIN, width - MARGIN, height - MARGIN), chance)
    else:
        split_x, gutter = width * chance.uniform(0.4, 0.6), 1.2 * size
        for left, right in ((MARGIN, split_x - gutter), (split_x + gutter, width - MARGIN)):
            split_y = height * chance.uniform(0.3, 0.7)
            for top, bottom in ((MARGIN, split_y - gutter), (split_y + gutter, height - MARGIN)):
                box = (left + chance.uniform(0, size), top + chance.uniform(0, size), right, bottom)
                if kind == "noisy" and left > MARGIN and top == MARGIN:
                    _paste_picture(canvas, box, chance)
                else:
                    _set_block(sample, face, size * chance.uniform(0.8, 1.25), box, chance, True)
    sample.image = canvas.reduce(OVERSAMPLING)
    if kind == "noisy":
        sample.image = _soiled(sample.image, chance)
    if kind == "rotated":
        sample.angle = chance.uniform(-40, 40)
        sample.image = sample.image.rotate(
            sample.angle, Image.Resampling.BICUBIC, True, fillcolor=255
        )
    return sample


def _set_block(
    sample: Sample,
    face: Path,
    size: float,
    box: tuple[float, float, float, float],
    chance: random.Random,
    mixed: bool = False,
) -> None:
    """Fill a box with paragraphs. `mixed` lines have half-width words, which break the grid."""
    font = ImageFont.truetype(str(face), round(size * OVERSAMPLING))
    pitch, leading = size * chance.uniform(1, 1.15), size * chance.uniform(1.3, 2)
    if not sample.line_pitch:
        sample.line_pitch, sample.character_pitch = leading, pitch
    left, top, right, bottom = box
    length, depth = (right - left, bottom - top)[:: -1 if sample.vertical else 1]
    hanzi, draw = standard_hanzi("gb2312-level-1"), ImageDraw.Draw(sample.image)
    for line in range(int((depth - size) // leading) + 1):
        along, end = 0.0, length * (chance.uniform(0.2, 1) if chance.random() < 0.15 else 1)
        while along + pitch <= end:
            text, advance, truth = chance.choice(hanzi), pitch, sample.hanzi
            if (roll := chance.random()) < 0.08:
                text, truth = chance.choice(PUNCTUATION), sample.others
            elif roll < 0.12 and mixed and not sample.vertical and along + 3 * pitch < end:
                text, truth = chance.choice(HALF_WIDTH), sample.others
                advance = font.getlength(text) / OVERSAMPLING + pitch - size
            x, y = (left + along, top + line * leading)
            if sample.vertical:
                x, y = right - size - line * leading, top + along
            mask, (dx, dy) = font.getmask2(text, "L", anchor="ls")
            x, y = round(x * OVERSAMPLING), round((y + 0.85 * size) * OVERSAMPLING)
            draw.text((x, y), text, 0, font, anchor="ls")
            ink = np.add(mask.getbbox(), [x + dx, y + dy] * 2) / OVERSAMPLING
            truth.append((*ink, size))
            along += advance


def _blotches(size: tuple[int, int], grain: int, chance: random.Random) -> Array:
    """Smooth noise from 0 to 1."""
    coarse = (size[0] // grain + 2, size[1] // grain + 2)
    noise = Image.frombytes("L", coarse, chance.randbytes(math.prod(coarse)))
    return np.asarray(noise.resize(size, Image.Resampling.BICUBIC)) / 255


def _paste_picture(canvas: Image.Image, box: tuple[float, ...], chance: random.Random) -> None:
    left, top, right, bottom = (round(edge * OVERSAMPLING) for edge in box)
    size = (right - left, bottom - top)
    levels = 140 * _blotches(size, 120, chance) + 100 * _blotches(size, 14, chance)
    canvas.paste(Image.fromarray(levels.astype(np.uint8)), (left, top))


def _soiled(page: Image.Image, chance: random.Random) -> Image.Image:
    """Specks, blur, a stained ground and white noise."""
    draw = ImageDraw.Draw(page)
    for _ in range(400):
        x, y = chance.randrange(page.width), chance.randrange(page.height)
        draw.ellipse((x, y, x + chance.randint(1, 2), y + chance.randint(1, 2)), 60)
    blurred = np.asarray(page.filter(ImageFilter.GaussianBlur(0.6)))
    grain = np.random.default_rng(chance.getrandbits(32)).normal(0, 10, blurred.shape)
    levels = (30 + 0.8 * blurred) * (0.75 + 0.25 * _blotches(page.size, 150, chance)) + grain
    return Image.fromarray(levels.clip(0, 255).astype(np.uint8))


def measure(sample: Sample, tally: Tally) -> None:
    grey = np.array(sample.image)
    started = time.process_time()
    found = segment(grey)
    tally.seconds += time.process_time() - started
    tally.pixels += grey.size
    tally.right_direction += found.vertical == sample.vertical
    tally.angle_errors.append(abs(found.angle - sample.angle))
    tally.line_errors.append(abs((found.line_pitch or 0) - sample.line_pitch))
    tally.character_errors.append(abs((found.character_pitch or 0) - sample.character_pitch))

    corners = _on_unturned_page(found, sample)
    boxes = np.concatenate([corners.min(axis=1), corners.max(axis=1)], axis=1)
    tally.hanzi += len(sample.hanzi)
    for *box, em in sample.hanzi:
        tally.found += bool((np.abs(boxes - box).max(axis=1) <= TOLERANCE_EM * em).any())
    printed = np.array(sample.hanzi + sample.others)
    centres = corners.mean(axis=1)[:, None]
    on_print = ((centres >= printed[:, :2]) & (centres <= printed[:, 2:4])).all(axis=2).any(axis=1)
    tally.boxes += len(boxes)
    tally.stray += int(np.count_nonzero(~on_print))


def _on_unturned_page(found: Segmentation, sample: Sample) -> Array:
    corners = np.concatenate([np.empty((0, 4, 2)), *found.lines])
    cos, sin = math.cos(math.radians(sample.angle)), math.sin(math.radians(sample.angle))
    centred = corners - np.array(sample.image.size) / 2
    return centred @ np.array([[cos, sin], [-sin, cos]]) + np.array(PAGE_SIZE) / 2
