"""Recognise one character with onnxruntime, numpy and Pillow alone.

    edge-ocr-export onnx zh-Hans -o build/onnx
    python examples/onnx_glyph.py build/onnx/zh-Hans-linear.onnx character.png

The image holds one character, dark on light. The nearest characters are printed with their
squared distances. The second opinion's file works in the same way.
"""

import sys

import numpy as np
import onnxruntime
from PIL import Image, ImageOps

SIDE, MAX_LEVEL = 40, 127
PAPER = 40  # fainter ink must not move the moments


def normalise(image: Image.Image) -> np.ndarray:
    """Centre the ink on its centroid, and scale it by its spread along each axis."""
    white = Image.new("RGBA", image.size, "white")
    grey = Image.alpha_composite(white, image.convert("RGBA")).convert("L")
    ink = ImageOps.invert(ImageOps.autocontrast(grey))
    mass = np.maximum(np.asarray(ink, float) - PAPER, 0)
    if mass.min() == mass.max():
        sys.exit("the image is blank")
    centre, extent = np.empty(2), np.empty(2)
    for axis in (0, 1):
        profile = mass.sum(axis)
        places = np.arange(len(profile)) + 0.5
        centre[axis] = np.average(places, weights=profile)
        extent[axis] = 4.6 * np.average((places - centre[axis]) ** 2, weights=profile) ** 0.5
    half = (2 * extent + extent.max()) / 6 + 0.01
    border = int(half.max()) + 1
    box = (*(centre - half + border), *(centre + half + border))
    square = ImageOps.expand(ink, border).resize((SIDE, SIDE), Image.Resampling.BILINEAR, box)
    glyph = np.asarray(square, float)
    return (glyph * MAX_LEVEL / glyph.max()).astype(np.uint8)


def main(model: str, picture: str) -> None:
    session = onnxruntime.InferenceSession(model)
    characters = session.get_modelmeta().custom_metadata_map["characters"]
    glyphs = normalise(Image.open(picture))[None]
    classes, distances = session.run(["classes", "distances"], {"glyphs": glyphs})
    nearest: dict[str, int] = {}
    for index, distance in zip(classes[0], distances[0], strict=True):
        nearest.setdefault(characters[index], distance)  # a character may have several prototypes
    for character, distance in list(nearest.items())[:5]:
        print(character, distance)


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    main(*sys.argv[1:])
