"""Guesses, the places in a band that may hold a character, and how the reader makes them."""

import numpy as np

from edge_ocr.arrays import Array, Ink
from edge_ocr.native import kernel
from edge_ocr.pack.reader_outputs import EMBEDDING
from edge_ocr.parallel import Crew
from edge_ocr.recognise.backend import Backend
from edge_ocr.recognise.matcher import CANDIDATES
from edge_ocr.strip import DARK_LEVEL, STRIP_EM, Band

# The columns of a guess: the fields of its structure in native/recognise/frames.h.
LINE, X0, Y0, X1, Y1, ODDS, SPACED, WIDE, INVERSE, POSE, MIDDLE, SIZE, CLASS = range(13)
COST = CLASS + CANDIDATES
MARGIN = COST + CANDIDATES
GUESS_COLUMNS = MARGIN + 1
NO_GUESSES = np.zeros((0, GUESS_COLUMNS), np.int32)

MAX_LETTER_EM = 0.62  # a wider glyph may be a hanzi, however like a letter it looks
BODY_ROWS = slice(14, 35, 5)  # five of a strip's, which no underline reaches

_gather = kernel("eocr_gather_guesses", "u8* i32* int i32* u8* i32*")


def middles(guesses: Array) -> Array:
    """Twice the column of each one's middle."""
    return guesses[:, X0] + guesses[:, X1]


def in_order(*guesses: Array) -> Array:
    together = np.concatenate(guesses)
    return together[np.argsort(middles(together), kind="stable")]


def filled_gaps(band: Band, chosen: Array) -> Array:
    """`Glyph.filled` of each. A rule counts half, since it may run on under the next field."""
    body = band.ink[BODY_ROWS].sum(0, np.uint16) > 5 * DARK_LEVEL // 3
    foot = band.ink[BODY_ROWS.stop : -1].max(0) > DARK_LEVEL
    halves = np.append(0, np.cumsum(body.view(np.uint8) + (body | foot), dtype=np.int32))
    return np.maximum(halves[chosen[:, X0]] - halves[np.roll(chosen[:, X1], 1)], 0) / 2


def are_underlined(band: Band, guesses: Array) -> Array:
    """Whether a rule runs under each and past its sides. The linear path would take 不 for 丕."""
    columns = np.stack([guesses[:, X0] - 3, middles(guesses) // 2, guesses[:, X1] + 2])
    foot = band.ink[BODY_ROWS.stop :].take(columns, 1, mode="clip")
    return np.asarray(foot.min(1).max(0, initial=0) > DARK_LEVEL)


def gather(frames: Array, windows: Array) -> tuple[Array, Array, Array]:
    """Guesses with no candidates yet, their vectors, and each window's pictured frames."""
    guesses = np.empty((len(frames), GUESS_COLUMNS), np.int32)
    vectors, pictured = (
        np.empty((len(frames), EMBEDDING), np.uint8),
        np.empty(len(windows), np.int32),
    )
    count = _gather(frames, windows, len(windows), guesses, vectors, pictured)
    return guesses[:count], vectors[:count], pictured


def read_windows(backend: Backend, ink: Ink, windows: Array, crew: Crew) -> tuple[Array, Array]:
    """The reader's guesses in rows of line, x0 and x1, and the pictured frames of each."""

    def read(part: Array) -> tuple[Array, Array]:
        guesses, vectors, pictured = gather(backend.frames(ink, part), part)
        narrow = guesses[:, X1] - guesses[:, X0] < MAX_LETTER_EM * STRIP_EM
        guesses[:, CLASS:] = backend.name(vectors, narrow)
        return guesses, pictured

    windows = np.ascontiguousarray(windows, np.int32)
    parts = crew.shares(windows, windows[:, 2] - windows[:, 1])
    guesses, pictured = zip(*crew.map(read, parts), strict=True)
    return np.concatenate(guesses), np.concatenate(pictured)
