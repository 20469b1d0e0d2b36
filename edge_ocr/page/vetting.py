"""Decides which of the lines that were found and read are text."""

import numpy as np

from edge_ocr.arrays import Array
from edge_ocr.find.courses import Courses
from edge_ocr.strip import Pose, Reading

# The log-odds that a line is text and mostly right: a constant, and a weight for each of these.
FEATURES = ("confidence", "finder's score", "log of characters", "pictured", "share read")
WEIGHTS = (-7.0, 6.0, 0.7, 0.9, -3.0, 1.0)


def features_of(courses: Courses, readings: list[Reading]) -> Array:
    confidence, counts, pictured, inked = np.array(
        [
            (r.confidence, len(r.glyphs), r.pictured, sum(g.x1 - g.x0 for g in r.glyphs))
            for r in readings
        ]
    ).T
    share = np.minimum(inked / (courses.widths() - 40).clip(min=12), 0.7) / 0.7
    return np.stack(
        [confidence, np.minimum(courses.score, 4), np.log(counts.clip(1, 12)), pictured, share], 1
    )


def are_text(courses: Courses, readings: list[Reading]) -> Array:
    if not readings:
        return np.zeros(0, bool)
    odds = WEIGHTS[0] + (features_of(courses, readings) * WEIGHTS[1:]).sum(1)
    return np.asarray((odds > 0) & [bool(r.glyphs) and r.pose < Pose.UPSIDE_DOWN for r in readings])
