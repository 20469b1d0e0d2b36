"""Draw a segmentation: the page with its boxes, beside its spectrum with the peaks ringed."""

import math

import numpy as np
from PIL import Image, ImageDraw

from edge_ocr.arrays import Grey
from edge_ocr.segment.flatten import flatten
from edge_ocr.segment.peaks import Spectrum
from edge_ocr.segment.segmentation import Segmentation

LINE_COLOUR, CHARACTER_COLOUR = (255, 120, 0), (0, 130, 255)
SPECTRUM_PIXELS = 1_000_000
HARMONICS_SHOWN = 2.4
DECADES_SHOWN = 3.5
PANEL_PIXELS = (320, 900)


def draw_segmentation(grey: Grey, found: Segmentation) -> Image.Image:
    """`grey` is the page that was segmented. It is overwritten."""
    height, width = grey.shape
    side = min(max(height, PANEL_PIXELS[0]), PANEL_PIXELS[1])
    picture = Image.new("RGB", (width + side, max(height, side)), "white")
    picture.paste(Image.fromarray(grey))
    draw = ImageDraw.Draw(picture)
    pen = max(1, round((found.character_pitch or 0) / 30))
    for line in found.lines:
        for corners in line.tolist():
            draw.line([tuple(point) for point in [*corners, corners[0]]], CHARACTER_COLOUR, pen)
    picture.paste(_spectrum_panel(grey, found, side), (width, 0))
    return picture


def _spectrum_panel(grey: Grey, found: Segmentation, side: int) -> Image.Image:
    spectrum = Spectrum(flatten(grey), SPECTRUM_PIXELS)
    finest = found.character_pitch or found.line_pitch or 1
    reach = min(HARMONICS_SHOWN / finest, 0.49 / spectrum.factor)
    frequencies = np.linspace(-reach, reach, side) * spectrum.factor
    rows, columns = (np.rint(frequencies * length).astype(int) for length in spectrum.shape)
    # A real image's spectrum is the same when turned by half, so only one half is stored.
    power = spectrum.power[rows[:, None] * np.where(columns < 0, -1, 1), np.abs(columns)]
    decades = np.log10(power + 1) - np.log10(power.max() + 1 if power.any() else 10**DECADES_SHOWN)
    panel = Image.fromarray((255 * np.clip(1 + decades / DECADES_SHOWN, 0, 1)).astype(np.uint8))
    panel = panel.convert("RGB")

    draw, ring = ImageDraw.Draw(panel), side / 45
    along = found.angle + 90 * found.vertical
    for name, pitch, angle, colour in (
        ("lines", found.line_pitch, along + 90, LINE_COLOUR),
        ("characters", found.character_pitch, along, CHARACTER_COLOUR),
    ):
        if pitch is None:
            continue
        for radius in (-side / 2 / reach / pitch, side / 2 / reach / pitch):
            x = side / 2 + radius * math.cos(math.radians(angle))
            y = side / 2 - radius * math.sin(math.radians(angle))
            draw.ellipse((x - ring, y - ring, x + ring, y + ring), outline=colour, width=2)
        draw.text((8, 8 if name == "lines" else 24), f"{name}: {pitch:.2f} px", colour)
    draw.text((8, 40), f"angle: {found.angle:.2f}", "white")
    return panel
