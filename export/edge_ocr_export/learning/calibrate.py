"""Fits what distances mean as costs."""

import dataclasses

import numpy as np
from scipy import optimize, special

from edge_ocr.arrays import Array
from edge_ocr.pack.network import Network
from edge_ocr.pack.parts import COST_STEPS, NAT, Classifier
from edge_ocr.recognise.matcher import Matcher

MAX_COST = 4000
GROUP_PENALTY = NAT
SURE_MARGIN = 5 * NAT  # about one glyph in seven of clean print falls short of it


def nearest_prototypes(classifier: Classifier, glyphs: Array) -> Array:
    vectors = Network(classifier.layers).run(np.ascontiguousarray(glyphs))
    return Matcher(classifier.dictionary).nearest(vectors)


def calibrate_costs(classifier: Classifier, glyphs: Array, labels: Array) -> Classifier:
    return calibrate_distances(classifier, nearest_prototypes(classifier, glyphs), labels)


def calibrate_distances(classifier: Classifier, nearest: Array, labels: Array) -> Classifier:
    """Fit cost = steepness * log(distance + floor), and the distance that means "not text".

    The logarithm makes a lead count for more on a clean glyph than on a damaged one.
    """
    dictionary = classifier.dictionary
    typical = float(np.median(nearest[:, 1, 0]))
    distances = nearest[:, 1] / typical
    right = (dictionary.classes[nearest[:, 0]] == labels[:, None]) & (nearest[:, 0] >= 0)
    right = np.column_stack([right, ~right.any(1)])

    def nats(values: Array, steepness: float, floor: float) -> Array:
        return steepness * np.log1p(values / floor)

    def surprise(logs: Array) -> float:
        steepness, floor, reject = np.exp(logs)
        costs = nats(np.column_stack([distances, np.full(len(labels), reject)]), steepness, floor)
        return float((special.logsumexp(-costs, 1) - special.logsumexp(-costs, 1, right)).mean())

    bounds = np.log([(2, 120), (0.05, 8), (0.5, 8)])
    steepness, floor, reject = np.exp(
        optimize.minimize(surprise, np.log([15, 0.5, 2]), bounds=bounds).x
    )
    shift = max(0, int(np.ceil(np.log2(2 * reject * typical / COST_STEPS))))
    steps = (np.arange(COST_STEPS) + 0.5) * 2**shift / typical
    dictionary = dataclasses.replace(
        dictionary,
        costs=np.minimum(NAT * nats(steps, steepness, floor), MAX_COST).round().astype(np.int16),
        cost_shift=shift,
        reject_cost=min(round(NAT * float(nats(reject, steepness, floor))), MAX_COST),
        group_penalty=GROUP_PENALTY,
        sure_margin=SURE_MARGIN,
    )
    return Classifier(classifier.layers, dictionary)
