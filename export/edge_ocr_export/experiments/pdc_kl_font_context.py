"""Score PDC features by font, and compare three ways to use dictionaries on runs of fonts."""

import argparse
import dataclasses

import numpy as np

from edge_ocr.arrays import Array
from edge_ocr.errors import UsageError
from edge_ocr.fonts import TYPEFACES
from edge_ocr.pack.network import Network
from edge_ocr.pack.parts import Classifier, Dictionary
from edge_ocr.recognise.matcher import Matcher
from edge_ocr_export.commands.options import open_workspace
from edge_ocr_export.experiments import common
from edge_ocr_export.experiments.common import Scans, percent, print_head, print_row, scan
from edge_ocr_export.learning.calibrate import calibrate_costs
from edge_ocr_export.learning.linear import (
    Features,
    extract,
    fit_linear,
    front_end_of,
    quantise_linear,
)

RECENT = 8  # the paper's m, t1 and t2, for which it gives no values
FIRST_FROM, SECOND_UP_TO = 7, 1
LONG_RUNS, SHORT_RUNS = (20, 200), (4, 20)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    common.add_common_arguments(parser, "pdc-kl-font-context", characters=3755)
    purpose = "training scans of each character in each face (default: %(default)s)"
    parser.add_argument("--copies", type=common.count, default=8, metavar="N", help=purpose)


def font_context_rule(first_is_nearer: Array) -> Array:
    """Whether to take the first dictionary's answer, by the votes of the glyphs just before."""
    # Before there are enough of those, the missing ones count as half a vote.
    votes = np.concatenate([np.full(RECENT, 0.5), first_is_nearer[:-1]])
    count = np.convolve(votes, np.ones(RECENT), "valid")
    return (count >= FIRST_FROM) | ((count > SECOND_UP_TO) & first_is_nearer)


def in_runs(styles: Array, lengths: tuple[int, int], random: np.random.Generator) -> Array:
    """An order of the samples in which the style changes after a random number of them."""
    runs = []
    for style in np.unique(styles):
        members = np.flatnonzero(styles == style)
        ends = np.cumsum(random.integers(*lengths, len(members)))
        runs += np.split(members, ends[ends < len(members)])
    return np.concatenate([runs[at] for at in random.permutation(len(runs))])


def _group(dictionary: Dictionary, group: int) -> Dictionary:
    rows = dictionary.groups == group
    parts = dictionary.prototypes()[rows], dictionary.classes[rows], dictionary.groups[rows]
    weights = None if dictionary.weights is None else dictionary.weights[rows]
    tables = Dictionary.tables(*parts, dictionary.levels[0])
    return dataclasses.replace(dictionary, **tables, weights=weights)


def _best(dictionary: Dictionary, vectors: Array) -> tuple[Array, Array]:
    rows, distances = Matcher(dictionary).nearest(vectors)[:, :, 0].T
    return dictionary.classes[rows], distances


def _compare(title: str, one: Classifier, two: Classifier, test: Scans, seed: int) -> None:
    vectors, dictionary = Network(two.layers).run(test.glyphs), two.dictionary
    (first, near), (second, far) = (_best(_group(dictionary, group), vectors) for group in (0, 1))
    matcher = Matcher(dictionary)
    nearest = matcher.nearest(vectors)
    answers = {
        "One dictionary": _best(one.dictionary, Network(one.layers).run(test.glyphs))[0],
        "Two, least distance, no weights": _best(
            dataclasses.replace(dictionary, weights=None), vectors
        )[0],
        "Two, least distance": np.where(near <= far, first, second),
    }
    for lengths in (LONG_RUNS, SHORT_RUNS):
        order = in_runs(test.styles, lengths, np.random.default_rng(seed))
        back, runs = np.argsort(order), "runs of {} to {}".format(*lengths)
        chosen = font_context_rule((near <= far)[order])[back]
        answers[f"The paper's font context, {runs}"] = np.where(chosen, first, second)
        answers[f"The product's font context, {runs}"] = matcher.weigh(nearest[order], True)[
            back, 0
        ]
    styles = np.unique(test.styles)
    print_head(title, "Dictionaries", *(TYPEFACES[style] for style in styles), "Mean")
    for name, classes in answers.items():
        shares = np.array([(classes == test.labels)[test.styles == s].mean() for s in styles])
        print_row(name, *map(percent, shares), percent(shares))


def run(args: argparse.Namespace) -> int:
    workspace = open_workspace(args, args.recipe)
    settings, seed = workspace.recipe.linear, workspace.recipe.seed
    characters = common.commonest_hanzi(workspace, args.characters)
    faces, unseen_faces = common.typical_faces(workspace), common.unseen_faces(workspace)
    glyphs, labels, styles = scan(workspace, faces, [args.copies] * len(faces), characters, seed)
    groups = np.array([style not in settings.font_groups[0] for style in TYPEFACES], int)[styles]
    if len(set(groups.tolist())) < 2:
        raise UsageError("the experiment needs a face in each of two font groups")
    training = Features(extract(front_end_of(settings), glyphs), labels, groups)
    one, two = (
        quantise_linear(fit_linear(settings, training, np.full(len(characters), split)), settings)
        for split in (False, True)
    )
    calibration = scan(workspace, faces, [0.1] * len(faces), characters, seed + 3)
    two = calibrate_costs(two, calibration.glyphs, calibration.labels)
    print(f"{len(characters):,} hanzi, trained on {len(labels):,} scans of")
    print(", ".join(face.name for face in faces))
    for name, group, copies in (
        ("the same faces", faces, 1),
        ("unseen families", unseen_faces, 0.4),
    ):
        test = scan(workspace, group, [copies] * len(group), characters, seed + 1)
        _compare(f"Percent right of {len(test.labels):,} scans of {name}", one, two, test, seed)
    return 0
