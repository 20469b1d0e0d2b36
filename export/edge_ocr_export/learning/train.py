"""From a recipe to a pack."""

import dataclasses
import multiprocessing
import os
from pathlib import Path
from typing import Any

import numpy as np
import torch

from edge_ocr.arrays import Array
from edge_ocr.errors import EdgeOcrError
from edge_ocr.pack import finder_outputs, reader_outputs
from edge_ocr.pack.combine import restricted
from edge_ocr.pack.layers import ZERO_LEVEL, Layer
from edge_ocr.pack.parts import BOTH_GROUPS, COST_STEPS, Classifier, Dictionary, Pack
from edge_ocr.pack.reader_outputs import EMBEDDING, UNIT_LENGTH
from edge_ocr_export.characters import MARKS, is_hanzi, standard_hanzi
from edge_ocr_export.learning.calibrate import calibrate_costs
from edge_ocr_export.learning.finder import train_finder
from edge_ocr_export.learning.language_model import text_sources, train_language_model
from edge_ocr_export.learning.line_scores import calibrate_reader, fit_confidence
from edge_ocr_export.learning.linear import quantise_linear, train_linear
from edge_ocr_export.learning.prints import fresh_prints
from edge_ocr_export.learning.prototypes import drawn_in, mean_prints, refitted
from edge_ocr_export.learning.quantise import FloatLayer, quantise_stack, to_four_bits
from edge_ocr_export.learning.reader import train_reader
from edge_ocr_export.learning.typefaces import train_typefaces
from edge_ocr_export.recipe import Training
from edge_ocr_export.samples.frequencies import character_frequencies
from edge_ocr_export.samples.glyph_samples import calibration_samples, glyph_shards
from edge_ocr_export.samples.photographs import PHOTOGRAPHS
from edge_ocr_export.workspace import Workspace

TELLING_CHARACTERS = 100


def quantise_finder(layers: list[FloatLayer]) -> list[Layer]:
    return quantise_stack(layers, 1 / finder_outputs.LEVELS_PER_UNIT)


def quantise_reader(layers: list[FloatLayer], prototypes: Array) -> Classifier:
    """Its distances have no costs yet: calibration gives them."""
    steps = np.full(reader_outputs.FRAME_OUTPUTS, 1 / reader_outputs.LEVELS_PER_UNIT)
    steps[:EMBEDDING] = np.median(layers[-1].reach[:EMBEDDING]) / (ZERO_LEVEL - 1)
    levels, count = to_four_bits(prototypes * UNIT_LENGTH), len(prototypes)
    # Its dimensions are all of the same use, so the first level takes them all.
    dictionary = Dictionary(
        **Dictionary.tables(levels, np.arange(count), np.full(count, BOTH_GROUPS), EMBEDDING),
        costs=np.zeros(COST_STEPS, np.int16),
        levels=[EMBEDDING] * 3,
        shortlists=[16, 16],
    )
    return Classifier(quantise_stack(layers, steps), dictionary)


def finished_reader(workspace: Workspace, plan: Training) -> Classifier:
    layers, prototypes = train_reader(workspace, plan)
    reader = quantise_reader(layers, prototypes)
    usual, even = (fresh_prints(workspace, reader.layers, plan.steps, n) for n in (False, True))
    hanzi = np.array([is_hanzi(char) for char in workspace.characters])
    own, means = reader.dictionary, mean_prints(even, len(prototypes))
    levels = to_four_bits(drawn_in(prototypes, means) * UNIT_LENGTH)
    reader.dictionary = refitted(own.holding(levels, own.classes, own.groups), hanzi, usual, even)
    return calibrate_reader(workspace, reader)


def linear_path(workspace: Workspace) -> Classifier:
    """For all of the workspace's characters, so that the packs that share it can be united."""
    linear = quantise_linear(train_linear(workspace, workspace.characters), workspace.recipe.linear)
    dictionary, samples = linear.dictionary, calibration_samples(workspace)
    if workspace.recipe.linear.bits == 4:
        rounded = to_four_bits(dictionary.prototypes())
        linear.dictionary = dictionary.holding(rounded, dictionary.classes, dictionary.groups)
    return calibrate_costs(linear, samples["glyph"], samples["label"])


def _other_script(workspace: Workspace, characters: str) -> str:
    """The pack's characters that the other script uses most and this one's standard lacks."""
    other = "zh-Hant" if workspace.recipe.language == "zh-Hans" else "zh-Hans"
    own, others = (
        character_frequencies(workspace.sources, language, characters)
        for language in (workspace.recipe.language, other)
    )
    standard = set(standard_hanzi(workspace.recipe.characters.standard))
    ranked = (characters[at] for at in np.argsort(-others) if others[at] > 50 * own[at])
    return "".join(c for c in ranked if is_hanzi(c) and c not in standard)[:TELLING_CHARACTERS]


def _record(workspace: Workspace) -> dict[str, Any]:
    recipe = dataclasses.asdict(workspace.recipe)
    del recipe["faces"]
    recipe["characters"]["extra"] = [Path(name).name for name in recipe["characters"]["extra"]]
    used = (face.family for face in workspace.all_faces if not face.family.held_out)
    families = {(family.family, family.origin, family.licence) for family in used}
    return {
        "recipe": recipe,
        "faces": [" | ".join(family) for family in sorted(families)],
        "texts": text_sources(workspace.recipe.language),
        "photographs": [f"{origin} | {licence}" for origin, licence in PHOTOGRAPHS.items()],
    }


def assemble_pack(
    workspace: Workspace, linear: Classifier, finder: list[Layer] | None, reader: Classifier | None
) -> Pack:
    """The recipe's own pack, from parts for all of the workspace's characters."""
    recipe, characters = workspace.recipe, workspace.recipe.character_set()
    pack = Pack(
        recipe.name,
        recipe.language,
        characters,
        len(MARKS),
        restricted(linear, workspace.characters, characters),
        finder,
        reader and restricted(reader, workspace.characters, characters),
        other_script=_other_script(workspace, characters),
        extras=train_typefaces(workspace),
        record=_record(workspace),
    )
    if recipe.language_model:
        pack.language_model = train_language_model(
            workspace, characters, recipe.language_model.bigrams
        )
    if reader:
        pack.confidence = fit_confidence(workspace, pack)
    return pack


def train_pack(workspace: Workspace) -> Pack:
    """The reader takes longer than all the rest, so it trains in a process beside them."""
    recipe = workspace.recipe
    glyph_shards(workspace)
    torch.set_num_threads(max(1, len(os.sched_getaffinity(0)) // 2))
    beside = multiprocessing.get_context("fork").Process(
        target=train_reader, args=(workspace, recipe.reader)
    )
    if recipe.reader:
        beside.start()
    try:
        finder = None
        if recipe.finder:
            finder = quantise_finder(train_finder(workspace, recipe.finder))
        linear, reader = linear_path(workspace), None
        if recipe.reader:
            beside.join()
            if beside.exitcode:
                raise EdgeOcrError("the reader's training failed; run again to carry on")
            reader = finished_reader(workspace, recipe.reader)
    finally:
        if beside.is_alive():
            beside.terminate()
    return assemble_pack(workspace, linear, finder, reader)
