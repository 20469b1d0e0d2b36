"""Score PDC features by font, and compare three ways to use dictionaries on runs of fonts."""

import argparse
import dataclasses
import functools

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
from edge_ocr_export.experiments.flatbed import LASER, PRESS
from edge_ocr_export.learning.calibrate import calibrate_costs
from edge_ocr_export.learning.linear import (
    Features,
    extract,
    fit_linear,
    front_end_of,
    quantise_linear,
)
from edge_ocr_export.samples.faces import Face
from edge_ocr_export.samples.frequencies import character_frequencies
from edge_ocr_export.workspace import Workspace

RECENT = 8  # the paper's m, t1 and t2, for which it gives no values
FIRST_FROM, SECOND_UP_TO = 7, 1
SIDE, HANZI, OTHER_CHARACTERS = 64, 3755, 113
COPIES = 385 / 4, 176 / 4  # of each face, in the first dictionary and in the second
TEST_COPIES = 2
LONG_RUNS, SHORT_RUNS = (20, 200), (4, 20)
DOCUMENTS, TITLE, BODY = 40, 10, 320  # in each body face; the paper's have about 330 characters


def add_arguments(parser: argparse.ArgumentParser) -> None:
    common.add_common_arguments(parser, "pdc-kl-font-context")
    common.add_scan_arguments(parser, "training scans of each character in each face")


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


def _documents(
    workspace: Workspace, bodies: list[Face], hanzi: str, scanner: common.Scanner
) -> Scans:
    """Articles in a row: a title in any style, then text in one of `bodies`, whose style it has."""
    random, titles = np.random.default_rng(workspace.recipe.seed), common.typical_faces(workspace)
    odds = character_frequencies(workspace.sources, workspace.recipe.language, hanzi) + 1e-9
    drawn = {f.name: common.cells_of(workspace, f, hanzi, scanner.zoom) for f in titles + bodies}
    parts = []
    for at in random.permutation(DOCUMENTS * len(bodies)):
        body = bodies[at % len(bodies)]
        for face, length in ((titles[random.integers(len(titles))], TITLE), (body, BODY)):
            cells, labels = drawn[face.name]
            text = random.choice(len(labels), length, p=odds[labels] / odds[labels].sum())
            styles = np.full(length, TYPEFACES.index(body.style))
            parts.append((common.scan_rows(scanner, cells, text), labels[text], styles))
    return Scans(*map(np.concatenate, zip(*parts, strict=True)))


def _compare(
    title: str, one: Classifier, two: Classifier, test: Scans, orders: dict[str, Array]
) -> None:
    """`orders` are those in which the samples are read, for the rules that look at neighbours."""
    vectors, dictionary = Network(two.layers).run(test.values), two.dictionary
    (first, near), (second, far) = (_best(_group(dictionary, group), vectors) for group in (0, 1))
    matcher = Matcher(dictionary)
    nearest = matcher.nearest(vectors)
    answers = {
        "One dictionary": _best(one.dictionary, Network(one.layers).run(test.values))[0],
        "Two, least distance, no weights": _best(
            dataclasses.replace(dictionary, weights=None), vectors
        )[0],
        "Two, least distance": np.where(near <= far, first, second),
    }
    for name, order in orders.items():
        back = np.argsort(order)
        chosen = font_context_rule((near <= far)[order])[back]
        answers[f"The paper's font context{name}"] = np.where(chosen, first, second)
        answers[f"The product's font context{name}"] = matcher.weigh(nearest[order], True)[back, 0]
    styles = np.unique(test.styles)
    heading = f"Percent right of {len(test.labels):,} {title}"
    print_head(heading, "Dictionaries", *(TYPEFACES[style] for style in styles), "Mean")
    for name, classes in answers.items():
        shares = np.array([(classes == test.labels)[test.styles == s].mean() for s in styles])
        print_row(name, *map(percent, shares), percent(shares))


def run(args: argparse.Namespace) -> int:
    workspace = open_workspace(args, args.recipe)
    settings, seed = workspace.recipe.linear, workspace.recipe.seed
    hanzi = common.commonest_hanzi(workspace, args.characters or HANZI)
    characters = hanzi + ("" if args.characters else common.other_characters(OTHER_CHARACTERS))
    faces, unseen_faces = common.typical_faces(workspace), common.unseen_faces(workspace)
    groups = np.array([style not in settings.font_groups[0] for style in TYPEFACES], int)
    own = [groups[TYPEFACES.index(face.style)] for face in faces]
    if len(set(own)) < 2:
        raise UsageError("the experiment needs a face in each of two font groups")
    laser, press = (common.scanner_of(args, grade, SIDE, seed) for grade in (LASER, PRESS))
    copies = [args.copies or COPIES[group] for group in own]
    describe = functools.partial(extract, front_end_of(settings))
    values, labels, styles = scan(workspace, faces, copies, characters, laser, describe)
    training = Features(values, labels, groups[styles])
    one, two = (
        quantise_linear(fit_linear(settings, training, np.full(len(characters), split)), settings)
        for split in (False, True)
    )
    calibration = scan(workspace, faces, [0.5] * len(faces), hanzi, laser)
    two = calibrate_costs(two, calibration.values, calibration.labels)
    print(f"{len(characters):,} classes, trained on {len(labels):,} scans of")
    print(", ".join(face.name for face in faces))
    for name, group in (("the same faces", faces), ("unseen families", unseen_faces)):
        test = scan(workspace, group, [TEST_COPIES] * len(group), hanzi, laser)
        orders = {
            ", runs of {} to {}".format(*runs): in_runs(
                test.styles, runs, np.random.default_rng(seed)
            )
            for runs in (LONG_RUNS, SHORT_RUNS)
        }
        _compare(f"scans of {name}", one, two, test, orders)
        if bodies := [face for face in group if face.style in common.BODY_STYLES]:
            test = _documents(workspace, bodies, hanzi, press)
            _compare(
                f"hanzi of articles in {name}", one, two, test, {"": np.arange(len(test.labels))}
            )
    return 0
