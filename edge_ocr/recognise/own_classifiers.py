"""Lets a pack that borrows the shipped reader name the reader's guesses by its own classifiers.

Only they know the characters and typefaces that such a pack was taught.
"""

import numpy as np

from edge_ocr.arrays import Array, Ink
from edge_ocr.pack.parts import NAT, Pack
from edge_ocr.pack.signs import READ_AS
from edge_ocr.parallel import Crew
from edge_ocr.recognise.backend import Backend
from edge_ocr.recognise.guesses import CLASS, COST, MARGIN, ODDS, POSE, Y0, Y1
from edge_ocr.recognise.matcher import CANDIDATES, blend
from edge_ocr.recognise.regular import classify
from edge_ocr.strip import STRIP_EM, Band, Pose

LEAST_ODDS = -NAT  # a less likely guess is seldom chosen
LEAST_LETTER_EM = 0.4  # lower marks are told by their size and place, which a glyph has lost
STRANGE_COST = NAT  # a glyph whose best reading costs more is like nothing that the reader knows
UNLISTED_COST = NAT  # over an opinion's last candidate
MAX_OBJECTION = 8 * NAT
READER_SHARE = 0.5  # of a say on hanzi, beside a second opinion's whole one
NEVER = 1 << 14  # as in native/recognise/match.h


def _objections(opinions: Array, classes: Array) -> Array:
    """How much dearer than its best each opinion finds each class of its row."""
    listed, costs = opinions[:, :CANDIDATES], opinions[:, CANDIDATES:-1]
    last = np.where(costs < NEVER, costs, 0).max(1, keepdims=True)
    own = np.where(classes[:, :, None] == listed[:, None], costs[:, None], NEVER).min(2)
    return np.minimum(
        np.where(own < NEVER, own, last + UNLISTED_COST) - costs[:, :1], MAX_OBJECTION
    )


class OwnClassifiers:
    def __init__(self, pack: Pack, backend: Backend, hanzi: Array, sure_margin: int) -> None:
        """`hanzi` has a flag for each class."""
        self._backend, self._hanzi, self._sure_margin = backend, hanzi, sure_margin
        self._asks_again = pack.second_opinion is not None
        self._taught = np.ones(len(hanzi), bool)
        self._taught[backend.matchers["reader"].dictionary.classes] = False
        self._taught[[pack.characters.index(c) for c in READ_AS if c in pack.characters]] = False

    def speak(self, band: Band, guesses: Array, _clear: Array, crew: Crew) -> None:
        """Change the guesses' candidates."""
        chosen = np.flatnonzero(
            (guesses[:, ODDS] > LEAST_ODDS) & (guesses[:, POSE] == Pose.UPRIGHT)
        )
        if not len(chosen):
            return
        read = guesses[chosen]
        own = self._opinions(band.ink, read, crew)
        heard = own[:, -1] >= 0  # elsewhere they take the glyph for no character
        may_be_hanzi = self._hanzi[read[:, CLASS]] | (read[:, COST] > STRANGE_COST)
        leads = heard & (self._taught[own[:, 0]] | (self._hanzi[own[:, 0]] & may_be_hanzi))
        guesses[chosen[leads], CLASS:] = self._led(own[leads], read[leads, CLASS:])
        sways = heard & ~leads & (read[:, Y1] - read[:, Y0] >= LEAST_LETTER_EM * STRIP_EM)
        guesses[chosen[sways], CLASS:] = blend(np.array(read[sways, CLASS:]), own[sways])

    def _opinions(self, ink: Ink, guesses: Array, crew: Crew) -> Array:
        """The linear path's candidates, and the second opinion's where those leave doubt."""

        def ask(name: str, asked: Array) -> Array:
            nearest = classify(self._backend, name, ink, asked, crew)[1]
            return self._backend.matchers[name].weigh(nearest)

        opinions = ask("linear", guesses)
        unsure = opinions[:, -1] < self._sure_margin
        if self._asks_again and unsure.any():
            opinions[unsure] = blend(ask("second_opinion", guesses[unsure]), opinions[unsure])
        return opinions

    def _led(self, own: Array, reader: Array) -> Array:
        """The candidates of both, by the pack's costs and the reader's objections."""
        if not self._asks_again:  # a pack of a paper's recipe shows what that method does alone
            return own
        classes = np.hstack([own[:, :CANDIDATES], reader[:, :CANDIDATES]])
        listed = np.hstack([own[:, CANDIDATES:-1], reader[:, CANDIDATES:-1]]) < NEVER
        earlier = np.tril(classes[:, :, None] == classes[:, None], -1) & listed[:, None]
        against = np.where(self._taught[classes], 0, _objections(reader, classes))
        costs = _objections(own, classes) + (READER_SHARE * against).astype(np.int32)
        costs[~listed | earlier.any(2)] = 2 * NEVER
        order = np.argsort(costs, 1, kind="stable")[:, :CANDIDATES]
        classes, costs = (np.take_along_axis(table, order, 1) for table in (classes, costs))
        # The first cost also says whether the glyph is a character at all.
        first = np.minimum(own[:, COST - CLASS], reader[:, COST - CLASS])
        costs = np.minimum(costs + (first - costs[:, 0])[:, None], NEVER)
        surest = np.maximum(own[:, MARGIN - CLASS], reader[:, MARGIN - CLASS])
        return np.column_stack([classes, costs, np.minimum(costs[:, 1] - costs[:, 0], surest)])
