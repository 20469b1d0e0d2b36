"""A regular expression as an automaton, whose states are the places of its characters."""

import functools
import re
from typing import NamedTuple, NoReturn

import numpy as np

from edge_ocr.arrays import Array
from edge_ocr.errors import UsageError
from edge_ocr.recognise.spelling import widen

MAX_LENGTH = 200  # of the expression, and of what its repeats make of it

_ESCAPE = r"\\[dDwWsS]|\\[^0-9A-Za-z]|\\u[0-9A-Fa-f]{4}"
# Doubled - & ~ and | in a set are kept for later versions of Python, which warns of them.
_SET = rf"\[\^?(?:{_ESCAPE}|(?!--|&&|~~|\|\|)[^\\\[\]])+\]"
_TOKEN = re.compile(
    rf"(?P<atom>{_ESCAPE}|{_SET}|[^\\\[\](){{}}|?*+^$])|\(\?:|\((?!\?)|[)|]"
    r"|(?P<repeat>[?*+]|\{(?P<least>[0-9]+)(?P<range>,(?P<most>[0-9]*))?\})(?![?+])"
)
_UNASSIGNED = "\U0010ffff"
_REPEATS = {"?": (0, 1), "*": (0, None), "+": (1, None)}


class Pattern(NamedTuple):
    """State 0 is the start, and state n has just read a character that `atoms[n - 1]` matches."""

    text: str
    atoms: list[re.Pattern[str]]
    follows: Array  # whether the state of a column may come after that of a row
    finals: Array

    def states_for(self, char: str) -> Array:
        """Which states take a character that was read, in its ASCII or its full-width form."""
        wide = widen(char)
        # An atom such as \D, which takes all but a few, does not ask for the full-width form.
        taken = (a.match(char) or (a.match(wide) and not a.match(_UNASSIGNED)) for a in self.atoms)
        return np.array([False, *map(bool, taken)])


class _Part(NamedTuple):
    """The states with which a part of the expression may begin and end."""

    first: frozenset[int] = frozenset()
    last: frozenset[int] = frozenset()
    may_be_empty: bool = True


def _refuse(cause: str) -> NoReturn:
    raise UsageError(f"--pattern: {cause}")


class _Builder:
    """Glushkov's construction. A repeat reads its tokens again for each copy."""

    def __init__(self, tokens: list[re.Match[str]]) -> None:
        self._tokens, self._at, self._size = tokens, 0, 0
        self.atoms: list[re.Pattern[str]] = []
        self.follows = np.zeros((MAX_LENGTH + 1,) * 2, bool)

    def _peek(self) -> str:
        return self._tokens[self._at][0] if self._at < len(self._tokens) else ""

    def joined(self, a: _Part, b: _Part) -> _Part:
        self.follows[np.ix_(list(a.last), list(b.first))] = True
        first = a.first | b.first if a.may_be_empty else a.first
        last = a.last | b.last if b.may_be_empty else b.last
        return _Part(first, last, a.may_be_empty and b.may_be_empty)

    def alternatives(self) -> _Part:
        """Reads up to and with the closing bracket."""
        either = _Part(may_be_empty=False)
        while True:
            part = _Part()
            while (ending := self._peek()) not in ("|", ")", ""):
                part = self.joined(part, self._repeated())
            self._at += 1
            may_be_empty = either.may_be_empty or part.may_be_empty
            either = _Part(either.first | part.first, either.last | part.last, may_be_empty)
            if ending != "|":
                return either

    def _single(self, at: int) -> _Part:
        self._at, self._size = at + 1, self._size + 1
        if self._size > MAX_LENGTH:
            _refuse(f"with its repeats written out, it has over {MAX_LENGTH} characters and groups")
        if not self._tokens[at]["atom"]:
            return self.alternatives()
        self.atoms.append(re.compile(self._tokens[at][0], re.ASCII))
        state = frozenset([len(self.atoms)])
        return _Part(state, state, False)

    def _repeated(self) -> _Part:
        start = self._at
        part = self._single(start)
        if not self._peek() or not (repeat := self._tokens[self._at])["repeat"]:
            return part
        end, whole = self._at + 1, _Part()
        least, most = _REPEATS.get(repeat[0]) or _counts(repeat)
        for copy in range(max(least, 1) if most is None else most):
            part = self._single(start) if copy else part
            whole = self.joined(whole, part if copy < least else part._replace(may_be_empty=True))
        if most is None:
            self.joined(part, part)
        self._at = end
        return whole


def _counts(repeat: re.Match[str]) -> tuple[int, int | None]:
    most = repeat["most"] if repeat["range"] else repeat["least"]
    return int(repeat["least"]), int(most) if most else None


def _tokens_of(text: str) -> list[re.Match[str]]:
    """A whole line must match anyway, so ^ at the start and $ at the end say nothing."""
    tokens, at = [], int(text.startswith("^"))
    while text[at:] not in ("", "$"):
        if not (token := _TOKEN.match(text, at)):
            _refuse(f"{text[at : at + 4]!r} at position {at} is not in the syntax that it takes")
        tokens.append(token)
        at = token.end()
    return tokens


@functools.lru_cache(8)
def parse_pattern(text: str) -> Pattern:
    """docs/usage.md gives the syntax. Raises UsageError for anything else."""
    if not isinstance(text, str) or not 0 < len(text) <= MAX_LENGTH:
        _refuse(f"it must be a text of 1 to {MAX_LENGTH} characters")
    builder = _Builder(_tokens_of(text))
    try:
        re.compile(text, re.ASCII)  # finds unpaired brackets, stray repeats and reversed ranges
    except (re.error, OverflowError) as error:
        _refuse(" ".join(str(error).split()))
    start = frozenset([0])
    whole = builder.joined(_Part(start, start, False), builder.alternatives())
    count = len(builder.atoms) + 1
    finals = np.array([state in whole.last for state in range(count)])
    return Pattern(text, builder.atoms, builder.follows[:count, :count], finals)
