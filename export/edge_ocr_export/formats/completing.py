"""Gives a pack every part that an export has, whichever format it was made in.

Format 1 lacks the finder and the reader. Format 2 lacks the second opinion and the line model,
which programs that were written against earlier exports still call.
"""

from dataclasses import replace
from pathlib import Path

import numpy as np

from edge_ocr.errors import PackError
from edge_ocr.pack import container, load_pack, shipped_pack
from edge_ocr.pack.combine import restricted, with_networks
from edge_ocr.pack.layers import Layer
from edge_ocr.pack.parts import Classifier, Pack
from edge_ocr.pack.reader_outputs import EMBEDDING
from edge_ocr.pack.validate import MAX_MARKS
from edge_ocr.strip import FRAME_WIDTH, GLYPH_SIDE, STRIP_HEIGHT

# The line model of release 0.1.0, in a pack's container. Its settings are `marks`, `layers`, and
# the `faces` and `texts` that it was trained on.
LINE_MODEL = Path(__file__).with_name("line_model.tables")
GLYPH_FRAMES = 7  # of the strip that a glyph is read in; odd, so that one is in the middle


def middle_frame(reader: Classifier) -> Classifier:
    """The reader as a classifier of normalised glyphs, whose hanzi have nearly a strip's size."""
    first, *between, last = reader.layers
    if first.kind != "convolution" or last.settings.get("kernel") != [1, 1]:
        raise PackError("the pack's reader must start with a convolution and end with a 1 by 1 one")
    margins = STRIP_HEIGHT - GLYPH_SIDE, GLYPH_FRAMES * FRAME_WIDTH - GLYPH_SIDE
    padding = [
        own + more // 2 for own, more in zip(first.settings["padding"], margins, strict=True)
    ]
    # No layer crops. The last one gets three taps that span the frames, the outer two of them 0.
    filters = np.pad(last.filters()[:EMBEDDING], ((0, 0), (0, 0), (1, 1), (0, 0)))
    rescale = np.ascontiguousarray(last.tables["rescale"][:, :EMBEDDING])
    layers = [
        replace(first, settings={**first.settings, "padding": padding}),
        *between,
        Layer.convolution(filters, rescale, (1, 1), (0, 0), GLYPH_FRAMES // 2),
        Layer("unit"),
    ]
    return Classifier(layers, reader.dictionary)


def frozen_line_model(marks: str) -> list[Layer]:
    """With these marks as its first outputs. One that it never learned is never proposed.

    The other marks stay as outputs, after these: they still tell ink from paper.
    """
    settings, tables = container.decode(memoryview(LINE_MODEL.read_bytes()))
    *layers, last = (
        Layer("convolution", own, {name: tables[f"{at}.{name}"] for name in ("weights", "rescale")})
        for at, own in enumerate(settings["layers"])
    )
    filters, rescale = last.filters(), last.tables["rescale"]
    places = np.array([settings["marks"].find(mark) for mark in marks], int)
    unknown = np.flatnonzero(places < 0)
    places[unknown] = np.setdiff1d(np.arange(MAX_MARKS), places)[::-1][: len(unknown)]
    order = np.append(places, np.setdiff1d(np.arange(len(filters)), places))
    filters, rescale = filters[order], np.ascontiguousarray(rescale[:, order])
    filters[unknown] = rescale[0, unknown] = 0
    geometry = (last.settings[name] for name in ("stride", "padding", "dilation"))
    return [*layers, Layer.convolution(filters, rescale, *geometry)]


def completed(pack: Pack) -> Pack:
    """It keeps its own classes, so a borrowed reader brings no signs with it."""
    if not (pack.finder and pack.reader):
        whole = with_networks(pack, load_pack(shipped_pack(pack.language)))
        reader = whole.reader and restricted(whole.reader, whole.characters, pack.characters)
        pack = replace(pack, finder=whole.finder, reader=reader)
    if not pack.second_opinion and pack.reader and len(pack.reader.dictionary.classes):
        pack = replace(pack, second_opinion=middle_frame(pack.reader))
    line_model = pack.line_model or frozen_line_model(pack.characters[: pack.marks])
    return replace(pack, line_model=line_model)
