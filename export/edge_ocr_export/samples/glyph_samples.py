"""Labelled glyphs for training: warped, set between neighbours, degraded, cut and normalised."""

import collections
from collections.abc import Sequence
from typing import NamedTuple

import cv2
import numpy as np
from tqdm import tqdm

from edge_ocr.arrays import Array
from edge_ocr.recognise.glyphs import GLYPH_SIDE, normalise
from edge_ocr.strip import STRIP_HEIGHT
from edge_ocr_export.characters import is_hanzi
from edge_ocr_export.samples.degrade import Degrader
from edge_ocr_export.samples.faces import CELL_SIDE, Face
from edge_ocr_export.samples.frequencies import commonness
from edge_ocr_export.workspace import Workspace, cached, load, make_all

NOT_TEXT = -1
NOT_TEXT_SHARE = 0.06
LATIN_SHARE = 0.5  # of the samples of characters that Latin faces have
SHARD = 100_000
CALIBRATION_SAMPLES = 40_000
WARPS = 1500
CANVAS = 80  # columns: a cell, and some of each neighbour
BRUSH_STYLES = ("LiShu", "WeiBei", "XingKai")
SMALLEST_BRUSH = 16  # pixels; display faces are not set smaller

SAMPLE = np.dtype([("glyph", "u1", (GLYPH_SIDE,) * 2), ("label", "<i4"), ("face", "<i4")])
"""`label` points into the workspace's characters, or is NOT_TEXT; `face` into its faces."""


class Warp(NamedTuple):
    maps: tuple[Array, Array]
    stretch: float
    slant: float


def make_warp(random: np.random.Generator, strength: float) -> Warp:
    """Strokes move as they do between faces: whole rows and columns, and a little by themselves."""

    def field(rows: int, columns: int, deviation: float) -> Array:
        knots = random.normal(0, deviation * strength, (rows, columns)).astype(np.float32)
        return cv2.resize(knots, (CANVAS, CELL_SIDE), interpolation=cv2.INTER_CUBIC)

    y, x = np.mgrid[:CELL_SIDE, :CANVAS].astype(np.float32)
    y, x = y - CELL_SIDE / 2 + random.normal(0, 1), x - CANVAS / 2
    scale = random.uniform(0.78, 1.1)
    stretch = scale * np.exp(np.clip(random.normal(0, 0.1), -0.35, 0.25))
    slant = random.uniform(0.12, 0.34) if random.random() < 0.05 else random.normal(0, 0.025)
    source_x = (x + slant * y) / stretch + field(1, 6, 1.1) + field(5, 6, 0.8) + CANVAS / 2
    rise = random.normal(0, 0.03 * strength)
    source_y = (y + rise * x) / scale + field(5, 1, 1.1) + field(5, 6, 0.8) + CELL_SIDE / 2
    maps = cv2.convertMaps(source_x.astype(np.float32), source_y.astype(np.float32), cv2.CV_16SC2)
    return Warp(maps, float(stretch), abs(slant))


class GlyphMaker:
    def __init__(self, seed: int, smallest: float = 0, warps: int = WARPS) -> None:
        self.degrade = Degrader(seed)
        self.smallest = smallest
        self.random = self.degrade.random
        generator = np.random.default_rng(seed)
        # Sorted by strength, so that brush styles can draw from the stronger end.
        self._warps = [make_warp(generator, s) for s in np.linspace(0.1, 1.7, warps)]

    def _cut(self, ink: Array, x0: float, x1: float, smallest: float = 0) -> Array:
        scale = STRIP_HEIGHT / CELL_SIDE
        strip = self.degrade(ink, max(smallest, self.smallest))
        return normalise(strip, np.array([x0 * scale + 0.5, x1 * scale + 0.5]))[0]

    def glyph(self, cell: Array, neighbour: Array, brush: bool = False) -> Array:
        left, _, width, _ = cv2.boundingRect(cell)
        ink: Array = np.zeros((CELL_SIDE, CANVAS), np.uint8)
        start = (CANVAS - width) // 2
        ink[:, start : start + width] = cell[:, left : left + width]
        if self.random.random() < 0.4:
            other_left, _, other_width, _ = cv2.boundingRect(neighbour)
            room = start - self.random.randint(0, 6)
            if (shown := min(room, other_width)) > 0:
                other_right = other_left + other_width
                ink[:, room - shown : room] = neighbour[:, other_right - shown : other_right]
                ink[:, CANVAS - room :][:, :shown] |= neighbour[:, other_left:][:, :shown]
        low, high = (0.2, 1.0) if brush else (0.0, 0.75)
        warp = self._warps[int(self.random.uniform(low, high) * (len(self._warps) - 1))]
        ink = cv2.remap(ink, *warp.maps, cv2.INTER_LINEAR)
        self.degrade.clutter(ink, np.tile(neighbour[:, 12:52], 2))
        reach = width * warp.stretch / 2 + 1.5 + 10 * warp.slant
        x0, x1 = (CANVAS / 2 + side * reach + self.random.gauss(0, 1.3) for side in (-1, 1))
        return self._cut(ink, x0, max(x1, x0 + 4), SMALLEST_BRUSH if brush else 0)

    def not_text(self, first: Array, second: Array) -> Array:
        """A mis-cut piece of two hanzi, a hanzi on its side or head, or no text at all."""
        kind, uniform = self.random.random(), self.random.uniform
        if kind < 0.12:
            return self._cut(self.degrade.texture((CELL_SIDE, CANVAS)), 8, uniform(40, 72))
        if kind < 0.27:
            return self.glyph(np.rot90(first, self.random.randint(1, 3)).copy(), second)
        pair = np.hstack([first[:, 6:58], second[:, 6:58]])
        if kind < 0.6:
            return self._cut(pair, uniform(14, 38), uniform(66, 92))
        x0, x1 = (0, uniform(14, 33)) if kind < 0.82 else (0, uniform(68, 84))
        return self._cut(pair, *((x0, x1) if self.random.random() < 0.5 else (104 - x1, 104)))


def face_weights(faces: Sequence[Face], style_shares: dict[str, float]) -> Array:
    """Styles get their shares. Within one, a family of n faces counts for the root of n."""
    sizes = collections.Counter((face.style, face.family.family) for face in faces)
    weights = np.array([sizes[face.style, face.family.family] ** -0.5 for face in faces])
    styles = np.array([face.style for face in faces])
    for style in set(styles):
        weights[styles == style] *= style_shares.get(style, 0) / weights[styles == style].sum()
    return weights


class _Plan(NamedTuple):
    cells: list[Array]
    character_odds: Array
    face_odds: Array  # by character, cumulative over the faces
    hanzi: list[Array]  # by face


def _plan(workspace: Workspace) -> _Plan:
    faces = workspace.faces
    cells = [workspace.cells(face) for face in tqdm(faces, "rendering", unit="face", disable=None)]
    has = np.zeros((len(workspace.characters), len(faces)), bool)
    for at, face_cells in enumerate(cells):
        has[: len(face_cells), at] = face_cells.any((1, 2))
    odds = has * face_weights(faces, workspace.recipe.samples.style_shares)
    latin = has & np.array([face.style == "Latin" for face in faces])
    odds += LATIN_SHARE * latin / np.maximum(latin.sum(1, keepdims=True), 1)
    drawn = odds.any(1)
    odds[drawn] /= odds[drawn].sum(1, keepdims=True)
    # Common characters are drawn up to five times as often as rare ones.
    weights = np.clip((commonness(workspace) / 4e-6) ** 0.33, 1, 5) * drawn
    hanzi = np.array([is_hanzi(char) for char in workspace.characters])
    by_face = [
        np.flatnonzero(column & hanzi if (column & hanzi).any() else column) for column in has.T
    ]
    return _Plan(cells, weights / weights.sum(), odds.cumsum(1), by_face)


def _draw_shard(workspace: Workspace, plan: _Plan, number: int, count: int) -> Array:
    seed = workspace.recipe.seed * 100_003 + number % 100_003
    random, maker = np.random.default_rng(seed), GlyphMaker(seed, warps=min(WARPS, count))
    samples = np.empty(count, SAMPLE)
    labels = random.choice(len(plan.character_odds), count, p=plan.character_odds)
    faces = (plan.face_odds[labels] < random.random((count, 1)) * (1 - 1e-9)).sum(1)
    spoil = random.random(count) < NOT_TEXT_SHARE
    for at, (label, face) in enumerate(zip(labels.tolist(), faces.tolist(), strict=True)):
        cell = plan.cells[face][label]
        neighbour = plan.cells[face][maker.random.choice(plan.hanzi[face])]
        if spoil[at] and is_hanzi(workspace.characters[label]):
            samples[at] = maker.not_text(cell, neighbour), NOT_TEXT, face
        else:
            brush = workspace.faces[face].style in BRUSH_STYLES
            samples[at] = maker.glyph(cell, neighbour, brush), label, face
    return samples


def glyph_shards(workspace: Workspace, count: int | None = None) -> list[Array]:
    """The first `count` of the recipe's samples, or all, as memory-mapped arrays of SAMPLE."""
    total = workspace.recipe.samples.count
    size = min(SHARD, total)
    numbers = range(-(-min(count or total, total) // size))
    paths = [workspace.path("glyphs", workspace.identity, size, number) for number in numbers]
    if not all(path.exists() for path in paths):
        plan = _plan(workspace)
        make_all(paths, lambda number: _draw_shard(workspace, plan, number, size), "drawing glyphs")
    return [load(path) for path in paths]


def calibration_samples(workspace: Workspace) -> Array:
    """Samples of the training faces that nothing is trained on."""
    count = min(CALIBRATION_SAMPLES, workspace.recipe.samples.count)
    path = workspace.path("calibration", workspace.identity, count)
    return cached(path, lambda: _draw_shard(workspace, _plan(workspace), -1, count))
