"""The cheapest reading of one line's guesses that matches a pattern.

A pattern settles what the ink leaves open, and no more: it cannot drop a character that is plainly
there, nor give a glyph a name that is far from its best. It takes the language model's place.
"""

import functools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from edge_ocr.arrays import Array
from edge_ocr.errors import UsageError
from edge_ocr.pack.parts import NAT, Pack
from edge_ocr.recognise.confidence import confidences_of, evidence_of, glyphs_of
from edge_ocr.recognise.guesses import CLASS, COST, MARGIN, ODDS, SPACED, X0, X1
from edge_ocr.recognise.pattern import Pattern, parse_pattern
from edge_ocr.recognise.search import GAP_MARGIN, NO_CLASS, RIVAL, RIVAL_MARGIN
from edge_ocr.recognise.spelling import WIDENED, widen
from edge_ocr.strip import BAND_HEIGHT, BAND_TOP, STRIP_EM, Glyph

MAX_DEPARTURE = 10 * NAT  # from a glyph's best name; look-alikes such as 0 and O lie within it
PLAIN_ODDS = 3 * NAT  # a guess with these odds is a character
MAX_SPACE_COST = 3 * NAT  # of a space where there is none, or of none where there is one
FIELD_GAP_EM = 0.8  # a wider gap counts as a space
REACH = 12  # guesses that one step may pass over
_NEVER = 1 << 14


class _Step(NamedTuple):
    """From one guess to the next on a path. -1 is the line's start, and their count its end."""

    left: int
    right: int
    space_odds: float


def check_pattern(text: str, pack: Pack) -> None:
    """Raises UsageError if the pattern is wrong, or asks for what the pack cannot read."""
    readable = " " + pack.characters + widen(pack.characters)
    for atom in parse_pattern(text).atoms:
        if not atom.search(readable):
            raise UsageError(f"--pattern: the pack {pack.name} does not have {atom.pattern!r}")


def _clash(a: list[int], b: list[int]) -> bool:
    """Whether two guesses are about the same ink."""
    return 2 * (min(a[X1], b[X1]) - max(a[X0], b[X0])) > min(a[X1] - a[X0], b[X1] - b[X0])


def _steps(guesses: list[list[int]]) -> Iterator[_Step]:
    """In the order of their left guesses. A plain guess is passed only for one in its place."""
    for left in range(-1, count := len(guesses)):
        own, passed = guesses[left] if left >= 0 else None, list[list[int]]()
        for right in range(left + 1, min(left + 2 + REACH, count + 1)):
            if right == count:
                yield from [_Step(left, right, -np.inf)] if own and not passed else []
                continue
            other = guesses[right]
            if own and _clash(own, other):
                continue
            if all(_clash(plain, other) for plain in passed):
                apart = own and other[X0] - own[X1] > FIELD_GAP_EM * STRIP_EM
                odds = np.clip(_NEVER if apart else other[SPACED], -MAX_SPACE_COST, MAX_SPACE_COST)
                yield _Step(left, right, odds if own else -np.inf)
            passed += [other] if other[ODDS] >= PLAIN_ODDS else []


class _Lattice:
    """The least costs by guess and state: `entering` up to that guess, and `after` on from it."""

    def __init__(self, pattern: Pattern, characters: str, guesses: Array) -> None:
        @functools.cache
        def barred(class_index: int) -> Array:
            return np.where(pattern.states_for(characters[class_index]), 0, np.inf)

        count, self._guesses = len(guesses), guesses
        self._barred, self._steps = barred, list(_steps(guesses.tolist()))
        self._follows = np.where(pattern.follows, 0, np.inf)
        self._spaces = np.where(pattern.states_for(" "), 0, np.inf)
        self._finals = np.where(pattern.finals, 0, np.inf)
        # The last row of `after` is that of the line's start.
        self.entering, self.after = np.full((2, count + 1, len(pattern.finals)), np.inf)
        self._own = np.zeros_like(self.after)
        for at in range(count):
            self._own[at] = self.naming(at).min(0)
        self._forward(count)
        self._backward(count)

    def naming(self, at: int) -> Array:
        """What each candidate of a guess costs in each state."""
        guess = self._guesses[at]
        departures = guess[COST:MARGIN] - guess[COST]
        usable = (departures <= MAX_DEPARTURE) & (guess[COST:MARGIN] < _NEVER)
        costs = np.where(usable, departures - guess[ODDS], np.inf)
        return costs[:, None] + [self._barred(c) for c in guess[CLASS:COST].tolist()]

    def _moves(self, costs: Array, follows: Array) -> tuple[Array, Array]:
        """The costs one character on: with no space between, and with one."""
        direct = (costs[:, None] + follows).min(0)
        return direct, ((direct + self._spaces)[:, None] + follows).min(0)

    def _forward(self, count: int) -> None:
        @functools.lru_cache(1)
        def moves(left: int) -> tuple[Array, Array]:
            start = np.where(np.arange(len(self._finals)), np.inf, 0)
            costs = self.entering[left] + self._own[left] if left >= 0 else start
            return self._moves(costs, self._follows)

        for step in self._steps:
            if step.right < count:
                costs = np.minimum(*_with_space_costs(moves(step.left), step))
                self.entering[step.right] = np.minimum(self.entering[step.right], costs)

    def _backward(self, count: int) -> None:
        @functools.lru_cache(2 * REACH)
        def moves(right: int) -> tuple[Array, Array]:
            return self._moves(self._own[right] + self.after[right], self._follows.T)

        for step in reversed(self._steps):
            ends = step.right == count
            costs = (
                self._finals if ends else np.minimum(*_with_space_costs(moves(step.right), step))
            )
            self.after[step.left] = np.minimum(self.after[step.left], costs)

    def path(self) -> Iterator[tuple[int, int, bool]]:
        """Each guess of the cheapest path, with its state and whether a space comes before it."""
        at, state = -1, 0
        for step in self._steps:
            if step.left != at or step.right == len(self._guesses):
                continue
            direct = self._follows[state]
            spaced = ((direct + self._spaces)[:, None] + self._follows).min(0)
            costs = np.array(_with_space_costs((direct, spaced), step))
            costs += self._own[step.right] + self.after[step.right]
            if costs.min() == self.after[at, state] < np.inf:
                space, state = divmod(int(costs.argmin()), len(direct))
                yield (at := step.right), state, bool(space)

    def margins(self, at: int) -> Array:
        """How much dearer than the cheapest path the cheapest with each of a guess's names is."""
        return (self.entering[at] + self.naming(at) + self.after[at]).min(1) - self.after[-1, 0]


def _with_space_costs(moves: tuple[Array, Array], step: _Step) -> tuple[Array, Array]:
    return moves[0] + max(step.space_odds, 0), moves[1] + max(-step.space_odds, 0)


def _choice(lattice: _Lattice, guesses: Array, at: int, state: int, near: range) -> list[int]:
    """A row as the search makes them. `near` are the guesses between its neighbours on the path."""
    own, reading = guesses[at].tolist(), int(lattice.naming(at)[:, state].argmin())
    chosen, cost, gap_margin = own[CLASS + reading], own[COST + reading], _NEVER
    rivals = {NO_CLASS: MAX_DEPARTURE - (cost - own[COST])}  # the line may not match after all
    for other in near:
        margins = np.minimum(lattice.margins(other), _NEVER).astype(int).tolist()
        if other != at and not _clash(own, guesses[other].tolist()):
            gap_margin = min(gap_margin, *margins)
            continue
        for rival, margin in zip(guesses[other, CLASS:COST].tolist(), margins, strict=True):
            if rival != chosen:
                rivals[rival] = min(margin, rivals.get(rival, _NEVER))
    row = [
        at,
        chosen,
        cost,
        *[NO_CLASS] * (RIVAL_MARGIN - RIVAL),
        *[_NEVER] * (GAP_MARGIN - RIVAL_MARGIN),
    ]
    for place, rival in enumerate(sorted(rivals, key=rivals.__getitem__)[: RIVAL_MARGIN - RIVAL]):
        row[RIVAL + place], row[RIVAL_MARGIN + place] = rival, rivals[rival]
    return [*row, gap_margin]


def matching_glyphs(pattern: Pattern, pack: Pack, guesses: Array) -> list[Glyph]:
    """Empty if no match is plausible. `guesses` are those of a band with one strip."""
    lattice = _Lattice(pattern, pack.characters, guesses)
    if not (path := list(lattice.path())):
        return []
    places = [-1, *(at for at, _, _ in path), len(guesses)]
    choices = np.array(
        [
            _choice(lattice, guesses, at, state, range(places[n] + 1, places[n + 2]))
            for n, (at, state, _) in enumerate(path)
        ]
    )
    chosen = guesses[places[1:-1]]
    confidences = confidences_of(pack, evidence_of(pack, chosen, choices))
    named = glyphs_of(pack, chosen, choices, confidences, *np.zeros((2, len(path)), int))
    glyphs: list[Glyph] = []
    for glyph, (_, state, spaced) in zip(named, path, strict=True):
        if spaced:
            x0, x1 = sorted((glyphs[-1].x1, glyph.x0))
            glyphs.append(Glyph(" ", x0, BAND_TOP, x1, BAND_TOP + BAND_HEIGHT, 1.0))
        forms = (widen(glyph.text), glyph.text)[:: 1 if _looks_wide(glyph) else -1]
        glyphs.append(glyph._replace(text=next(filter(pattern.atoms[state - 1].match, forms))))
    return glyphs


def _looks_wide(glyph: Glyph) -> bool:
    return glyph.wide > 0 and glyph.text in WIDENED
