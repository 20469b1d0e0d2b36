"""From a recipe to a pack."""

import dataclasses
import multiprocessing
import os
from pathlib import Path
from typing import Any

import numpy as np
import torch

from edge_ocr.errors import EdgeOcrError
from edge_ocr.pack.layers import ZERO_LEVEL, Layer
from edge_ocr.pack.parts import BOTH_GROUPS, COST_STEPS, Classifier, Dictionary, Pack
from edge_ocr.recognise.frames import FRAME_ZERO, LEVELS_PER_NAT
from edge_ocr_export.calibrate import calibrate_costs
from edge_ocr_export.characters import MARKS, is_hanzi, standard_hanzi
from edge_ocr_export.frequencies import character_frequencies
from edge_ocr_export.glyph_samples import NOT_TEXT, calibration_samples, glyph_shards
from edge_ocr_export.language_model import text_sources, train_language_model
from edge_ocr_export.line_model import train_line_model
from edge_ocr_export.line_scores import fit_confidence
from edge_ocr_export.linear import pack_classes, quantise_linear, train_linear
from edge_ocr_export.quantise import quantise_stack
from edge_ocr_export.second_opinion import DIMENSIONS, train_second_opinion
from edge_ocr_export.typefaces import train_typefaces
from edge_ocr_export.workspace import Workspace

UNIT_LENGTH = 127
TELLING_CHARACTERS = 100


def _second_opinion(workspace: Workspace, steps: int, characters: str) -> Classifier:
    layers, prototypes = train_second_opinion(workspace, steps)
    step = float(layers[-1].reach.max()) / (ZERO_LEVEL - 1)
    chosen = prototypes[[workspace.characters.index(char) for char in characters]]
    levels, count = np.round(chosen * UNIT_LENGTH).astype(np.int8), len(characters)
    # Its dimensions are all of the same use, so the first level takes them all.
    dictionary = Dictionary(
        **Dictionary.tables(levels, np.arange(count), np.full(count, BOTH_GROUPS), DIMENSIONS),
        costs=np.zeros(COST_STEPS, np.int16),
        levels=[DIMENSIONS] * 3,
        shortlists=[16, 16],
    )
    return Classifier([*quantise_stack(layers, step, ZERO_LEVEL), Layer("unit")], dictionary)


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
    families = {(f.family.family, f.family.origin, f.family.licence) for f in workspace.faces}
    return {
        "recipe": recipe,
        "faces": [" | ".join(family) for family in sorted(families)],
        "texts": text_sources(workspace.recipe.language),
    }


def train_pack(workspace: Workspace) -> Pack:
    """The second opinion takes as long as all the rest, so it trains in a process beside them."""
    recipe, characters = workspace.recipe, workspace.recipe.character_set()
    glyph_shards(workspace)
    steps = recipe.second_opinion.steps if recipe.second_opinion else 0
    torch.set_num_threads(max(1, len(os.sched_getaffinity(0)) // 2))
    beside = multiprocessing.get_context("fork").Process(
        target=train_second_opinion, args=(workspace, steps), daemon=True
    )
    if steps:
        beside.start()
    samples = calibration_samples(workspace)
    labels = pack_classes(workspace, characters)[samples["label"]]
    known = (labels != NOT_TEXT) | (samples["label"] == NOT_TEXT)
    glyphs, labels = samples["glyph"][known], labels[known]
    line_model = train_line_model(workspace, recipe.line_model.steps)
    linear = quantise_linear(train_linear(workspace, characters), recipe.linear)
    pack = Pack(
        recipe.name,
        recipe.language,
        characters,
        len(MARKS),
        quantise_stack(line_model, 1 / LEVELS_PER_NAT, FRAME_ZERO),
        calibrate_costs(linear, glyphs, labels),
        other_script=_other_script(workspace, characters),
        extras=train_typefaces(workspace),
        record=_record(workspace),
    )
    if recipe.language_model:
        model = train_language_model(workspace, characters, recipe.language_model.bigrams)
        pack = dataclasses.replace(pack, language_model=model)
    if steps:
        beside.join()
        if beside.exitcode:
            raise EdgeOcrError("the second opinion's training failed; run again to carry on")
        second_opinion = calibrate_costs(
            _second_opinion(workspace, steps, characters), glyphs, labels
        )
        pack = dataclasses.replace(pack, second_opinion=second_opinion)
    return dataclasses.replace(pack, confidence=fit_confidence(workspace, pack))
