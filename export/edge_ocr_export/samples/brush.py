"""Stand-ins for the styles that lack free faces: a brush drawn along each stroke's median."""

import json
import zlib
from pathlib import Path

import cv2
import numpy as np

from edge_ocr.arrays import Array, Ink

SOURCE_EM = 1024
SOURCE_CENTRE = np.array([512.0, 388.0])
OVERSAMPLING = 3
SUBPIXEL_BITS = 3
POINTS = 14
ALONG = np.linspace(0, 1, POINTS)
KAI_RISE = 0.11  # the medians come from a Kai face, whose level strokes rise by this much


def _resample(median: Array) -> tuple[Array, float]:
    travelled = np.concatenate([[0], np.cumsum(np.hypot(*np.diff(median, axis=0).T))])
    points = [np.interp(ALONG * travelled[-1], travelled, median[:, axis]) for axis in (0, 1)]
    return np.stack(points, 1), float(travelled[-1])


def _lishu(strokes: list[tuple[Array, float]], random: np.random.Generator) -> list[Array]:
    """Level and flat, with one wide stroke that swells into a tail."""
    reach = [points[-1, 0] - points[0, 0] for points, _ in strokes]
    drawn = []
    for at, (points, _) in enumerate(strokes):
        points = points + np.outer(points[:, 0], [0, KAI_RISE])
        step = np.gradient(points, axis=0)
        level = np.abs(step[:, 0]) / (np.hypot(*step.T) + 1e-9)
        radius = 0.026 + 0.012 * level
        if at == np.argmax(reach) and reach[at] > 0.35 and level[-3] > 0.6:
            radius = radius * np.interp(ALONG, [0, 0.15, 0.5, 0.85, 1], [1.3, 1.1, 0.9, 1.8, 0.6])
            points[:, 1] += np.interp(ALONG, [0, 0.4, 0.85, 1], [0.02, -0.01, 0.02, -0.01])
        elif reach[at] < -0.12:
            points[:, 0] -= 0.05 * ALONG**3
            radius = radius * (0.85 + 0.5 * ALONG)
        # Clerical characters fill their box: push the middle out towards the edges.
        points = 0.5 * np.tanh(points * 1.7) / np.tanh(0.85)
        drawn.append(np.column_stack([points * [1.05, random.uniform(0.78, 0.8)], radius * 0.9]))
    return drawn


def _weibei(strokes: list[tuple[Array, float]], random: np.random.Generator) -> list[Array]:
    """Heavy wedges with cut heads, and a broad foot on the stroke that falls to the right."""
    drawn = []
    for points, length in strokes:
        dx, dy = points[-1] - points[0]
        if length < 0.22:
            profile = [0.5, 1.1, 1.5, 0.9] if dx > 0 and dy > 0 else [1.5, 1.3, 0.8, 0.4]
        elif dx > 0.15 and dy > 0.15:
            profile = [0.6, 0.9, 1.8, 0.5]
        else:
            profile = [1.4, 1.15, 0.9, 0.35] if dx < -0.1 else [1.4, 1.0, 0.95, 1.2]
        radius = np.interp(ALONG, [0, 0.25, 0.82, 1], profile) * random.uniform(0.03, 0.038)
        drawn.append(np.column_stack([points * [1.05, 0.97], radius]))
    return drawn


def _xingkai(strokes: list[tuple[Array, float]], random: np.random.Generator) -> list[Array]:
    """Rounded, rising strokes, with the brush often left on the paper between them."""
    drawn: list[Array] = []
    for points, length in strokes:
        points = points - np.outer(points[:, 0], [0, 0.1]) + random.normal(0, 0.011, 2)
        points = points.mean(0) + (points - points.mean(0)) * random.uniform(0.82, 1.05)
        points[1:-1] = (points[:-2] + points[1:-1] + points[2:]) / 3
        pressure = np.interp(ALONG, [0, 0.2, 0.55, 0.85, 1], random.uniform(0.55, 1.4, 5))
        stroke = np.column_stack([points, pressure * (0.04 if length < 0.2 else 0.033)])
        if drawn and random.random() < 1.15 - 2.2 * np.hypot(*(drawn[-1][-1, :2] - points[0])):
            link = np.linspace(drawn[-1][-1], stroke[0], 4)
            link[1:3, 2] = random.uniform(0.008, 0.022)
            stroke = np.concatenate([link, stroke])
        drawn.append(stroke)
    return drawn


STYLES = {"LiShu": _lishu, "WeiBei": _weibei, "XingKai": _xingkai}


def draw(stroke_file: Path, style: str, side: int, em: int) -> Ink:
    medians = json.loads(stroke_file.read_bytes())["medians"]
    strokes = [_resample((np.array(m) - SOURCE_CENTRE) * [1, -1] / SOURCE_EM) for m in medians]
    random = np.random.default_rng(zlib.crc32(stroke_file.stem.encode()))
    scale = em * OVERSAMPLING
    weight = min(1.25, (9 / len(strokes)) ** 0.4)  # crowded characters need a finer brush
    canvas = np.zeros((side * OVERSAMPLING,) * 2, np.uint8)
    for stroke in STYLES[style](strokes, random):
        points = (stroke[:, :2] * scale + len(canvas) / 2) * 2**SUBPIXEL_BITS
        widths = np.maximum(1, (stroke[:-1, 2] + stroke[1:, 2]) * scale * weight).round()
        ends = points.round().astype(int).tolist()
        for start, end, width in zip(ends, ends[1:], widths.tolist(), strict=False):
            cv2.line(canvas, start, end, (255,), int(width), cv2.LINE_8, SUBPIXEL_BITS)
    return np.asarray(cv2.resize(canvas, (side, side), interpolation=cv2.INTER_AREA), np.uint8)
