"""Checks that a pack's tables agree, so that no kernel can be led outside them."""

import math
import re
from typing import Any

from edge_ocr.arrays import Array
from edge_ocr.pack.finder_outputs import CELL_CHANNELS, SPOT_OUTPUTS
from edge_ocr.pack.layers import RESCALE_BITS, TILE_COLUMNS, TILE_ROWS, Layer, run_shape
from edge_ocr.pack.network import LAYER_KINDS, Network
from edge_ocr.pack.parts import BOTH_GROUPS, COST_STEPS, Dictionary, LanguageModel, Pack
from edge_ocr.pack.reader_outputs import EMBEDDING, FRAME_OUTPUTS
from edge_ocr.strip import FRAME_WIDTH, GLYPH_SIDE, STRIP_HEIGHT

MAX_CLASSES = 65_535
MAX_DIMENSIONS = 512
MAX_COST = 4096
MAX_LAYERS = 32
MAX_MARKS = 122  # of the line model of format 1


def _require(holds: Any, cause: str) -> None:
    if not holds:
        raise ValueError(cause)


def _require_table(table: Array, dtype: str, shape: tuple[int, ...], name: str) -> None:
    _require(table.dtype == dtype and table.shape == shape, f"{name} has the wrong type or shape")


def _require_integers(values: list[Any], low: int, high: int, name: str) -> None:
    _require(all(type(n) is int and low <= n <= high for n in values), f"{name} is out of range")


def _check_convolution(layer: Layer, name: str) -> None:
    settings = layer.settings
    sizes = [settings["inputs"], settings["dilation"]]
    for key in ("kernel", "stride", "padding"):
        _require(len(settings[key]) == 2, f"{name}'s {key} is not a pair")
        sizes += settings[key]
    _require_integers(sizes, 0, 4096, f"a size of {name}")
    runs, length = run_shape(settings["kernel"], settings["inputs"], settings["dilation"])
    weights, rescale = layer.tables["weights"], layer.tables["rescale"]
    shape = len(weights), runs * -(-length // TILE_COLUMNS), TILE_ROWS, TILE_COLUMNS
    _require_table(weights, "int8", shape, f"{name}'s weights")
    _require_table(rescale, "int32", (3, len(weights) * TILE_ROWS), f"{name}'s rescale")
    bias, ceiling, multiplier = rescale.astype("int64")
    in_range = (abs(bias) < 2**30) & (ceiling >= 0) & (multiplier >= 0)
    _require((in_range & (ceiling * multiplier >> RESCALE_BITS < 128)).all(), f"{name} overflows")


def _check_layers(layers: list[Layer], name: str, channels: int = 1) -> Network:
    _require(0 < len(layers) <= MAX_LAYERS, f"{name} has too many layers or none")
    for at, layer in enumerate(layers):
        _require(layer.kind in LAYER_KINDS, f"{name} has a layer that needs a newer edge-ocr")
        if layer.kind == "convolution":
            _check_convolution(layer, f"{name}.{at}")
    _require(layers[0].settings.get("inputs", 1) == channels, f"{name} takes the wrong input")
    return Network(layers)


def _check_dictionary(dictionary: Dictionary, classes: int, name: str) -> None:
    first, second, third = levels = dictionary.levels
    _require_integers(levels, 4, MAX_DIMENSIONS, f"a level of {name}")
    _require(first <= second <= third and first % TILE_COLUMNS == 0, f"{name}'s levels are wrong")
    _require(len(dictionary.shortlists) == 2, f"{name} must have two shortlists")
    _require_integers(dictionary.shortlists, 1, 256, f"a shortlist of {name}")
    _require_integers([dictionary.cost_shift], 0, 24, f"{name}'s cost shift")
    costs = [dictionary.reject_cost, dictionary.group_penalty, dictionary.sure_margin]
    _require_integers(costs, 0, MAX_COST, f"a cost of {name}")
    count = len(dictionary.classes)
    tiles = -(-count // TILE_ROWS), first // TILE_COLUMNS, TILE_ROWS, TILE_COLUMNS
    _require_table(dictionary.coarse, "int8", tiles, f"{name}'s coarse table")
    _require_table(dictionary.fine, "int8", (count, third - first), f"{name}'s fine table")
    if dictionary.weights is not None:
        _require_table(dictionary.weights, "uint8", (count, third), f"{name}'s weights")
    _require_table(dictionary.classes, "uint16", (count,), f"{name}'s classes")
    _require_table(dictionary.groups, "uint8", (count,), f"{name}'s groups")
    _require_table(dictionary.costs, "int16", (COST_STEPS,), f"{name}'s costs")
    _require(count and dictionary.classes.max() < classes, f"{name} names a missing character")
    _require(dictionary.groups.max() <= BOTH_GROUPS, f"{name} names a missing font group")
    _require(0 <= dictionary.costs.min() <= dictionary.costs.max() <= MAX_COST, f"{name}'s costs")


def _check_language_model(model: LanguageModel, classes: int) -> None:
    count = len(model.successors)
    _require_table(model.unigrams, "int8", (classes,), "the unigrams")
    _require_table(model.backoffs, "int8", (classes,), "the back-offs")
    _require_table(model.rows, "uint32", (classes + 1,), "the bigrams' index")
    _require_table(model.successors, "uint16", (count,), "the bigrams' characters")
    _require_table(model.bigrams, "int8", (count,), "the bigrams' costs")
    _require(model.rows.max() <= count, "the bigrams' index points past them")
    _require_integers([model.weight], 0, 64, "the language model's weight")


def _check_strip_network(layers: list[Layer], name: str, step: int, outputs: int) -> None:
    network = _check_layers(layers, name)
    for frames in (1, 8, 301):
        shape = network.output_shape(STRIP_HEIGHT, frames * step)
        _require(
            shape == (1, frames, outputs) or (frames == 1 and step == 3),
            f"{name} does not fit a strip",
        )


def validate(pack: Pack) -> None:
    """Raises ValueError with the cause, or another built-in error if a part has the wrong type."""
    classes = len(pack.characters)
    texts = pack.name, pack.language, pack.other_script
    _require(all(type(text) is str for text in texts) and type(pack.record) is dict, "bad names")
    unprintable = re.search(r"[\s\x00-\x1f\x7f-\x9f]", pack.characters)
    _require(0 < classes <= MAX_CLASSES and not unprintable, "bad character set")
    _require_integers([pack.marks], 0, min(classes, MAX_MARKS), "the number of marks")
    weights = 6 if pack.reader else len(pack.confidence)  # only a reader's are used
    _require(
        len(pack.confidence) == weights and all(map(math.isfinite, pack.confidence)),
        "bad confidence",
    )
    if pack.finder is not None:
        finder = _check_layers(pack.finder, "finder", CELL_CHANNELS)
        for rows, columns in ((8, 24), (256, 248)):
            shape = rows // 2, columns // 2, SPOT_OUTPUTS
            _require(
                finder.output_shape(rows, columns) == shape, "the finder does not fit a picture"
            )
    if pack.reader:
        _check_dictionary(pack.reader.dictionary, classes, "reader")
        _require(
            pack.reader.dictionary.levels[2] == EMBEDDING, "the reader's prototypes do not fit it"
        )
        _check_strip_network(pack.reader.layers, "reader", FRAME_WIDTH, FRAME_OUTPUTS)
    if pack.line_model is not None:
        _check_strip_network(pack.line_model, "line_model", 3, 128)
    for name, classifier in pack.classifiers.items():
        _check_dictionary(classifier.dictionary, classes, name)
        output = _check_layers(classifier.layers, name).output_shape(GLYPH_SIDE, GLYPH_SIDE)
        _require(output == (1, 1, classifier.dictionary.levels[2]), f"{name} does not fit a glyph")
    if pack.language_model:
        _check_language_model(pack.language_model, classes)
