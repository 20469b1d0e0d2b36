"""Climb the Gabor paper's ladder: k-means, LDA, MCE on the prototypes, and on the transform too."""

import argparse
import dataclasses

import numpy as np

from edge_ocr.arrays import Array
from edge_ocr.fonts import TYPEFACES
from edge_ocr.pack.network import Network
from edge_ocr.recognise.matcher import Matcher
from edge_ocr_export.commands.options import open_workspace
from edge_ocr_export.experiments import common
from edge_ocr_export.experiments.common import percent, print_head, print_row, scan
from edge_ocr_export.learning.linear import (
    Features,
    FloatLinear,
    extract,
    fit_linear,
    front_end_of,
    quantise_linear,
)
from edge_ocr_export.learning.mce import train_mce
from edge_ocr_export.samples.glyph_samples import face_weights

BODY_STYLES = [TYPEFACES.index(style) for style in ("Song", "FangSong", "Kai", "Hei")]
TEST_COPIES = 5
BATCH = 256


def add_arguments(parser: argparse.ArgumentParser) -> None:
    common.add_common_arguments(parser, "gabor-lda-mce", characters=3755)
    purpose = "training scans of each character (default: %(default)s)"
    parser.add_argument("--copies", type=common.count, default=120, metavar="N", help=purpose)


def classify(model: FloatLinear, features: Array) -> Array:
    vectors, halves = model.projection(features), (model.prototypes**2).sum(1) / 2
    parts = np.split(vectors, range(BATCH, len(vectors), BATCH))
    nearest = [(part @ model.prototypes.T - halves).argmax(1) for part in parts]
    return model.classes[np.concatenate(nearest)]


def run(args: argparse.Namespace) -> int:
    workspace = open_workspace(args, args.recipe)
    settings, seed = workspace.recipe.linear, workspace.recipe.seed
    characters = common.commonest_hanzi(workspace, args.characters)
    faces = [face for face in workspace.faces if face.style in TYPEFACES]
    unseen_faces = common.unseen_faces(workspace)
    shares = face_weights(faces, workspace.recipe.samples.style_shares)
    shares /= shares.sum()
    front_end = front_end_of(settings)
    glyphs, labels, _ = scan(workspace, faces, shares * args.copies, characters, seed)
    training = Features(extract(front_end, glyphs), labels, np.zeros_like(labels))
    del glyphs
    seen = scan(workspace, faces, shares * TEST_COPIES, characters, seed + 1)
    unseen = scan(workspace, unseen_faces, [0.5] * len(unseen_faces), characters, seed + 2)
    tests = [(extract(front_end, test.glyphs), test.labels) for test in (seen, unseen)]

    def report(name: str, answers: list[Array]) -> None:
        on_seen, on_unseen = answers[0] == seen.labels, answers[1] == unseen.labels
        body = on_seen[np.isin(seen.styles, BODY_STYLES)]
        print_row(name, percent(on_seen), percent(body), percent(on_unseen))

    def rung(name: str, model: FloatLinear) -> FloatLinear:
        report(name, [classify(model, features) for features, _ in tests])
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
        f"Percent right of {len(characters):,} hanzi; {len(labels):,} scans of {len(faces)} faces"
        f" to train, {len(seen.labels):,} more to test, {len(unseen.labels):,} of unseen families"
    )
    print_head(title, "Classifier", "Seen faces", "Seen body faces", "Unseen families")
    features, dimensions = training.values.shape[1], settings.levels[2]
    rung(f"k-means, {features} dimensions", clustered("none", features))
    rung(f"LDA, {features} dimensions", clustered("lda", features))
    reduced = rung(f"LDA, {dimensions} dimensions", clustered("lda", dimensions))
    trained = rung("MCE on the prototypes", refined(reduced, transform=False))
    rung("MCE on the prototypes and the transform", refined(reduced, transform=True))
    packed = quantise_linear(trained, settings)
    network, matcher = Network(packed.layers), Matcher(packed.dictionary)
    found = (matcher.nearest(network.run(test.glyphs))[:, 0, 0] for test in (seen, unseen))
    report("MCE on the prototypes, as packed in int8", [trained.classes[rows] for rows in found])
    return 0
