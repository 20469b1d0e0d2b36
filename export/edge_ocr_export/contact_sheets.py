"""Sheets of training samples in RGB, with their truth drawn in, for a person to look over."""

import cv2
import numpy as np

from edge_ocr.arrays import Array
from edge_ocr.strip import STRIP_HEIGHT
from edge_ocr_export.samples.line_samples import LineMaker, SampleLine, Workshop
from edge_ocr_export.samples.scenes import Scene, SceneMaker
from edge_ocr_export.samples.typeset import ICON
from edge_ocr_export.workspace import Workspace

LINE_ROWS, LINE_COLUMNS, LINE_EMS = 24, 1500, 10
SCENES_A_SIDE, VOICES = 4, 40
GUTTER = 6
GREEN, RED, BLUE = (0, 170, 0), (230, 0, 0), (0, 90, 255)


def _framed(picture: Array) -> Array:
    return np.pad(picture, ((0, GUTTER), (0, GUTTER), (0, 0)), constant_values=215)


def _marked_line(line: SampleLine) -> Array:
    """A bar under each character: red after a word space, and blue under what is no text."""
    picture = _framed(cv2.cvtColor(255 - line.strip, cv2.COLOR_GRAY2RGB))
    for glyph in line.placed:
        colour = BLUE if glyph.char == ICON else RED if glyph.spaced else GREEN
        x0 = max(round(glyph.x0), 0)
        picture[STRIP_HEIGHT + 1 : STRIP_HEIGHT + 4, x0 : max(round(glyph.x1), x0 + 1)] = colour
    return picture


def sheet_of_lines(workspace: Workspace, kind: str | None, seed: int) -> Array:
    maker, rows = LineMaker(workspace, workspace.faces, seed), []
    for _ in range(LINE_ROWS):
        row: list[Array] = []
        while sum(line.shape[1] for line in row) < LINE_COLUMNS:
            row.append(_marked_line(maker.any_line(LINE_EMS, kind)))
        rows.append(np.hstack(row)[:, :LINE_COLUMNS])
    return np.vstack(rows)


def _marked_scene(scene: Scene) -> Array:
    """A frame round each line, red if it is paler than its ground, and a blue line on each rule."""
    marked = np.array(scene.picture, order="C")

    def draw(points: list[complex], colour: tuple[int, int, int]) -> None:
        corners = np.rint([(point.real, point.imag) for point in points]).astype(np.int32)
        cv2.polylines(marked, [corners], True, colour, 1, cv2.LINE_AA)

    for start, end, em, light, certain in scene.lines:
        if certain and start != end:
            down = 0.5j * em * (end - start) / abs(end - start)
            draw([start - down, end - down, end + down, start + down], RED if light else GREEN)
    for start, end, certain in scene.rules:
        if certain:
            draw([start, end], BLUE)
    return _framed(cv2.addWeighted(marked, 0.6, scene.picture, 0.4, 0))


def sheet_of_scenes(workspace: Workspace, kind: str | None, seed: int) -> Array:
    maker, side = SceneMaker(Workshop(workspace, workspace.faces, seed), VOICES), SCENES_A_SIDE
    rows = [[_marked_scene(maker.scene(kind)) for _ in range(side)] for _ in range(side)]
    return np.vstack([np.hstack(row) for row in rows])
