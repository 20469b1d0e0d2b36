"""Values that a till or a printer has put on a form, a little above or below their labels."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from edge_ocr.arrange.boxes import meeting
from edge_ocr.arrange.items import Item
from edge_ocr.arrange.order import MIN_PROSE_SIZES
from edge_ocr.arrange.rivals import ROW_SIZES
from edge_ocr.arrange.runs import Run

CLEARLY_NEARER = 0.75  # of the distance to the next label; half way, it may be one wrapped label's
_WORDS = re.compile(r"[A-Za-z ]{3}")


class _Side(NamedTuple):
    """A label or a value. The middle of a label lies between its hanzi and their translation."""

    item: Item
    middle: float


def in_fields(items: list[Item], runs: list[Run]) -> tuple[list[Item], list[Item]]:
    """The items with each value in its label's row, less the notes that run down beside those."""
    labels = _labels_of_values({item: runs[item.number].text for item in items if not item.solid})
    moved = {
        value: value._replace(y0=label.y0, y1=label.y1)
        for value, label in labels.items()
        if abs(label.middle - value.middle) > label.size / 4
    }
    notes = [
        item
        for item in items
        if item.solid
        and item.x1 - item.x0 < 2 * item.size
        and sum(item.y0 < label.middle < item.y1 for label in set(labels.values())) > 1
    ]
    rest = [item for item in items if item not in notes]
    return _unless_in_the_way(rest, moved) if moved else rest, notes


def _labels_of_values(texts: dict[Item, str]) -> dict[Item, Item]:
    """For the values that are clearly nearer to one label than to the others."""
    values = [_Side(item, item.middle) for item, text in texts.items() if _is_value(text)]
    labels = _labels(texts) if values else []
    reaches = [
        (v.x0 - ROW_SIZES * v.size, y - 2 * v.size, v.x0 + v.size / 2, y + 2 * v.size)
        for v, y in values
    ]
    partners: dict[_Side, list[_Side]] = {}
    for value, label in _pairs(reaches, [(label.x1, y) * 2 for label, y in labels]):
        partners.setdefault(values[value], []).append(labels[label])
        partners.setdefault(labels[label], []).append(values[value])
    found = {}
    for own in filter(partners.__contains__, values):
        nearest = min(partners[own], key=lambda side: abs(side.middle - own.middle))
        near = abs(nearest.middle - own.middle) < max(nearest.item.size, own.item.size)
        if near and _leads(nearest, own, partners[own]) and _leads(own, nearest, partners[nearest]):
            found[own.item] = nearest.item
    return found


def _is_value(text: str) -> bool:
    return 2 * sum(map(str.isdecimal, text)) >= len(text)


def _pairs(windows: Sequence[Sequence[float]], boxes: Sequence[Sequence[float]]) -> list[list[int]]:
    found = meeting(np.reshape(windows, (-1, 4)), np.reshape(boxes, (-1, 4)))
    return sorted(np.transpose(found).tolist())


def _labels(texts: dict[Item, str]) -> list[_Side]:
    short = [item for item in texts if item.x1 - item.x0 < MIN_PROSE_SIZES * item.size]
    hanzi = [item for item in short if max(texts[item]) >= "\u3400"]
    latin = [item for item, text in texts.items() if _WORDS.match(text)]
    under = [(i.x0 - i.size, i.y1, i.x0 + i.size, i.y1 + 1.25 * i.size) for i in hanzi]
    labels = [_Side(item, item.middle) for item in hanzi]
    for at, below in _pairs(under, [(item.x0, item.middle) * 2 for item in latin]):
        labels[at] = _Side(hanzi[at], (hanzi[at].middle + latin[below].middle) / 2)
    return labels


def _leads(side: _Side, partner: _Side, rivals: list[_Side]) -> bool:
    """Whether it is clearly nearer to the partner's row than the rivals above and below it."""
    return all(
        abs(side.middle - partner.middle) < CLEARLY_NEARER * abs(rival.middle - partner.middle)
        for rival in rivals
        if rival != side and rival.item.x0 < side.item.x1 and rival.item.x1 > side.item.x0
    )


def _unless_in_the_way(items: list[Item], moved: dict[Item, Item]) -> list[Item]:
    """The items with those moved that then lie on no other."""
    placed = [moved.get(item, item) for item in items]
    boxes = np.array([item[:4] for item in placed])
    inner = boxes + np.outer([item.size / 2 for item in placed], (1, 0, -1, 0))
    pairs = np.array(meeting(inner, boxes))
    for at in pairs[:, pairs[0] != pairs[1]].ravel().tolist():
        placed[at] = items[at]
    return placed
