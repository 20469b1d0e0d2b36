"""Fits the hanzi's prototypes to fresh prints once the reader is trained, and rounds them.

A rare hanzi is seen a few dozen times in a run, and is pushed away at every other step. Its
prototype ends so far off that a common look-alike takes even its clean prints. With the network
fixed, a print costs so little that each can have hundreds. Marks were seen often, and stay.
"""

import numpy as np
import torch
from sklearn.preprocessing import normalize
from torch.nn import functional
from tqdm import tqdm

from edge_ocr.arrays import Array
from edge_ocr.pack.layers import ZERO_LEVEL
from edge_ocr.pack.parts import Dictionary
from edge_ocr.pack.reader_outputs import EMBEDDING, UNIT_LENGTH
from edge_ocr.recognise.matcher import Matcher
from edge_ocr_export.learning.reader import MARGIN, NATS_PER_COSINE, REJECT_COSINE
from edge_ocr_export.samples.glyph_samples import NOT_TEXT

# Between a prototype and the mean of its prints. One pass would not bring it in from further off.
LEAST_COSINE = 0.64
BATCH = 4096  # prints of each of the two sorts
RATE = 6e-4  # at twice this, noise costs the common hanzi more than the rare ones gain
EVEN_SHARE = 0.04  # of the loss; with more, rare hanzi take common ones in unfamiliar faces
NOT_TEXT_WEIGHT = 0.2
WEIGHED_PRINTS = 800_000  # of each sort, which show how a prototype is best rounded
RIDGE = 0.3


def _unit_vectors(prints: Array) -> Array:
    return np.asarray((prints["vector"] - np.float32(ZERO_LEVEL)) / UNIT_LENGTH)


def mean_prints(prints: Array, classes: int) -> Array:
    """For each class, the direction of its prints, or 0 if it has none."""
    text, totals = prints[prints["label"] != NOT_TEXT], np.zeros((classes, EMBEDDING))
    np.add.at(totals, text["label"], _unit_vectors(text))
    return np.asarray(normalize(totals))


def drawn_in(prototypes: Array, means: Array) -> Array:
    """Each unit prototype that is too far from its mean, turned towards it until it is not."""
    cosines = (prototypes * means).sum(1, keepdims=True)
    across = normalize(prototypes - cosines * means)
    turned = LEAST_COSINE * means + np.sqrt(1 - LEAST_COSINE**2) * across
    return np.where((cosines < LEAST_COSINE) & means.any(1, keepdims=True), turned, prototypes)


def _nearest(dictionary: Dictionary, prototypes: Array, prints: Array) -> Array:
    levels = (prototypes * UNIT_LENGTH).round().clip(-127, 127).astype(np.int8)
    matcher = Matcher(dictionary.holding(levels, dictionary.classes, dictionary.groups))
    return matcher.nearest(np.ascontiguousarray(prints["vector"]))


def _surprise(prototypes: torch.Tensor, prints: Array, rivals: Array) -> torch.Tensor:
    """Of each print's label, among its nearest rivals and "not text", by the runtime's distance."""
    labels = prints["label"].astype(np.int64)
    text, classes = labels != NOT_TEXT, np.column_stack([labels, rivals])
    handicaps = np.where((classes < 0) | (classes == labels[:, None]), np.inf, 0)
    handicaps[text, 0] = MARGIN
    chosen = torch.from_numpy(classes.clip(0))
    vectors = torch.from_numpy(_unit_vectors(prints))[:, None]
    cosines = (functional.embedding(chosen, prototypes) * vectors).sum(2)
    cosines -= (prototypes.square().sum(1)[chosen] - 1) / 2 + torch.from_numpy(handicaps).float()
    logits = functional.pad(cosines, (0, 1), value=REJECT_COSINE) * NATS_PER_COSINE
    wanted = torch.from_numpy(np.where(text, 0, classes.shape[1]))
    return functional.cross_entropy(logits, wanted, reduction="none")


def _fitted(dictionary: Dictionary, free: Array, usual: Array, even: Array) -> Array:
    """One pass over the prints. A prototype's length is free, and stands for how common it is."""
    prototypes = torch.tensor(dictionary.prototypes() / np.float32(UNIT_LENGTH), requires_grad=True)
    optimiser, moving = torch.optim.Adam([prototypes], RATE, (0.9, 0.99), 1e-5), torch.tensor(free)
    steps, random = -(-len(usual) // BATCH), np.random.default_rng(0)
    parts = (np.array_split(random.permutation(len(sort)), steps) for sort in (usual, even))
    for step, (some, others) in enumerate(tqdm(zip(*parts, strict=True), "prototypes", steps)):
        prints = np.concatenate([usual[some], even[others]])
        weights = np.repeat([1 - EVEN_SHARE, EVEN_SHARE], [len(some), len(others)]) / BATCH
        weights[prints["label"] == NOT_TEXT] *= NOT_TEXT_WEIGHT
        rivals = _nearest(dictionary, prototypes.detach().numpy(), prints)[:, 0]
        known = torch.where(moving[:, None], prototypes, prototypes.detach())
        loss = _surprise(known, prints, rivals) @ torch.from_numpy(weights).float()
        optimiser.zero_grad()
        loss.backward()  # type: ignore[no-untyped-call]
        optimiser.param_groups[0]["lr"] = RATE * (1 - step / steps)
        optimiser.step()
    return prototypes.detach().numpy()


def _sensitivities(dictionary: Dictionary, prototypes: Array, prints: Array) -> Array:
    """For each prototype, a matrix of how much a shift in it changes the doubtful prints' names."""
    classes, distances = _nearest(dictionary, prototypes, prints)[..., :4].swapaxes(0, 1)
    chances = np.exp((distances[:, :1] - distances) * (NATS_PER_COSINE / 2 / UNIT_LENGTH**2))
    chances /= chances.sum(1, keepdims=True)
    doubts = chances * (1 - chances)
    rows, places = np.nonzero(doubts > 0.01)
    owners, roots = classes[rows, places], np.sqrt(doubts[rows, places])
    ends, identity = np.bincount(owners, minlength=len(prototypes)).cumsum(), np.eye(EMBEDDING)
    matrices = []
    for prototype, own in zip(prototypes, np.split(np.argsort(owners), ends[:-1]), strict=True):
        offsets = (_unit_vectors(prints[rows[own]]) - prototype) * roots[own, None]
        matrix = offsets.T @ offsets + 0.02 * identity
        matrices.append(matrix / matrix.diagonal().mean() + RIDGE * identity)
    return np.array(matrices)


def rounded_to(values: Array, exact: Array, sensitivities: Array) -> Array:
    """Each dimension takes one from its column of `values`, and the later ones make up for it."""
    spread, left = np.linalg.cholesky(np.linalg.inv(sensitivities)), exact.astype(np.float64)
    for at, levels in enumerate(map(np.unique, values.T)):
        level = levels[np.abs(left[:, at, None] - levels).argmin(1)]
        errors = (left[:, at] - level) / spread[:, at, at]
        left[:, at + 1 :] -= spread[:, at + 1 :, at] * errors[:, None]
        left[:, at] = level
    return left.astype(np.int8)


def refitted(dictionary: Dictionary, free: Array, usual: Array, even: Array) -> Dictionary:
    """It has one 4-bit prototype for each class in turn, and `free` flags those to fit."""
    exact = _fitted(dictionary, free, usual, even)
    prints = np.concatenate([usual[:WEIGHED_PRINTS], even[:WEIGHED_PRINTS]])
    sensitivities = _sensitivities(dictionary, exact, prints)
    levels = rounded_to(dictionary.prototypes(), exact * UNIT_LENGTH, sensitivities)
    return dictionary.holding(levels, dictionary.classes, dictionary.groups)
