"""Climb the Gabor paper's ladder: k-means, LDA, MCE on the prototypes, and on the transform too."""

import argparse
import dataclasses
import functools

import numpy as np

from edge_ocr.arrays import Array
from edge_ocr.fonts import TYPEFACES
from edge_ocr.pack.network import Network
from edge_ocr.recognise.glyphs import GLYPH_SIDE
from edge_ocr.recognise.matcher import Matcher
from edge_ocr_export.characters import RADICALS, is_hanzi, standard_hanzi
from edge_ocr_export.commands.options import open_workspace
from edge_ocr_export.experiments import common
from edge_ocr_export.experiments.common import BODY_STYLES, percent, print_head, print_row, scan
from edge_ocr_export.experiments.flatbed import PRESS
from edge_ocr_export.learning.linear import (
    Features,
    FloatLinear,
    extract,
    fit_linear,
    front_end_of,
    quantise_linear,
)
from edge_ocr_export.learning.mce import train_mce
from edge_ocr_export.samples.faces import Face
from edge_ocr_export.samples.glyph_samples import face_weights
from edge_ocr_export.workspace import Workspace

GBK_HANZI, OTHER_CHARACTERS = 12, 202
COPIES, TESTED_SHARE = 349, 0.2  # to train on for each class; and the test's share of all samples
# Half of the samples stand for running text, and half for printed lists of every style.
STYLE_SHARES = {style: 1 / 16 + (style in BODY_STYLES) / 8 for style in TYPEFACES}
BATCH = 256


def add_arguments(parser: argparse.ArgumentParser) -> None:
    common.add_common_arguments(parser, "gabor-lda-mce")
    common.add_scan_arguments(parser, "training scans of each character")


def papers_classes(workspace: Workspace) -> str:
    """The paper leaves out 56 radicals that are no words, and does not list them."""
    standard, known = set(standard_hanzi("gb2312")), common.commonest_hanzi(workspace, 1 << 16)
    beyond = [char for char in known if char not in standard][:GBK_HANZI]
    hanzi = [char for char in known if char in standard and char not in RADICALS]
    return "".join(hanzi + beyond) + common.other_characters(OTHER_CHARACTERS)


def _shares(workspace: Workspace, faces: list[Face], characters: str) -> Array:
    """Faces by characters: where each character's samples come from, among those that have it."""
    shares = np.zeros((len(faces), len(characters)))
    for row, face, weight in zip(shares, faces, face_weights(faces, STYLE_SHARES), strict=True):
        row[common.cells_of(workspace, face, characters)[1]] = weight
    return shares / np.maximum(shares.sum(0), 1e-9)


def classify(model: FloatLinear, features: Array) -> Array:
    vectors, halves = model.projection(features), (model.prototypes**2).sum(1) / 2
    parts = np.split(vectors, range(BATCH, len(vectors), BATCH))
    nearest = [(part @ model.prototypes.T - halves).argmax(1) for part in parts]
    return model.classes[np.concatenate(nearest)]


def run(args: argparse.Namespace) -> int:
    workspace = open_workspace(args, args.recipe)
    settings, seed = workspace.recipe.linear, workspace.recipe.seed
    characters = papers_classes(workspace)
    if args.characters:
        characters = common.commonest_hanzi(workspace, args.characters)
    faces = [face for face in workspace.faces if face.style in TYPEFACES]
    unseen_faces, front_end = common.unseen_faces(workspace), front_end_of(settings)
    tools = common.scanner_of(args, PRESS, GLYPH_SIDE, seed), functools.partial(extract, front_end)
    copies = _shares(workspace, faces, characters) * (args.copies or COPIES) / (1 - TESTED_SHARE)
    scans = scan(workspace, faces, copies, characters, *tools)
    tested = round(TESTED_SHARE * len(scans.labels))
    seen, labels = common.Scans(*(column[:tested] for column in scans)), scans.labels[tested:]
    training = Features(scans.values[tested:], labels, np.zeros_like(labels))
    unseen = scan(workspace, unseen_faces, [1] * len(unseen_faces), characters, *tools)
    hanzi = np.array(list(map(is_hanzi, characters)))[seen.labels]
    body = np.isin(seen.styles, list(map(TYPEFACES.index, BODY_STYLES)))

    def report(name: str, answers: list[Array]) -> None:
        right = answers[0] == seen.labels
        parts = right, right[hanzi], right[hanzi & body], answers[1] == unseen.labels
        print_row(name, *map(percent, parts))

    def rung(name: str, model: FloatLinear) -> FloatLinear:
        report(name, [classify(model, test.values) for test in (seen, unseen)])
        return model

    def clustered(projection: str, dimensions: int) -> FloatLinear:
        changed = dataclasses.replace(
            settings, projection=projection, levels=[dimensions] * 3, mce_epochs=0
        )
        return fit_linear(changed, training, np.zeros(len(characters), bool))

    def refined(model: FloatLinear, transform: bool) -> FloatLinear:
        start = model.projection, model.prototypes, model.classes
        projection, prototypes = train_mce(
            training.values, labels, *start, settings.mce_epochs, transform
        )
        return model._replace(projection=projection, prototypes=prototypes)

    title = (
        f"Percent right of {len(characters):,} classes; {len(labels):,} scans of {len(faces)} faces"
        f" to train, {len(seen.labels):,} more to test, {len(unseen.labels):,} of unseen families"
    )
    columns = "Seen faces", "Their hanzi", "Hanzi of body faces", "Unseen families"
    print_head(title, "Classifier", *columns)
    features, dimensions = training.values.shape[1], settings.levels[2]
    rung(f"k-means, {features} dimensions", clustered("none", features))
    rung(f"LDA, {features} dimensions", clustered("lda", features))
    reduced = rung(f"LDA, {dimensions} dimensions", clustered("lda", dimensions))
    trained = rung("MCE on the prototypes", refined(reduced, transform=False))
    rung("MCE on the prototypes and the transform", refined(reduced, transform=True))
    packed = quantise_linear(trained, settings)
    network, matcher = Network(packed.layers[-1:]), Matcher(packed.dictionary)
    shape = Network(front_end).output_shape(GLYPH_SIDE, GLYPH_SIDE) or ()
    vectors = (network.run(test.values.reshape(-1, *shape)) for test in (seen, unseen))
    found = (matcher.nearest(part)[:, 0, 0] for part in vectors)
    report("MCE on the prototypes, as packed in int8", [trained.classes[rows] for rows in found])
    return 0
