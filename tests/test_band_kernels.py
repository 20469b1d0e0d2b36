"""The kernels from a band to its text, against plain statements of what they compute."""

import itertools

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from edge_ocr.native import kernel
from edge_ocr.pack import load_pack, shipped_pack
from edge_ocr.pack import reader_outputs as output
from edge_ocr.pack.layers import ZERO_LEVEL
from edge_ocr.pack.network import Network
from edge_ocr.pack.parts import NAT
from edge_ocr.recognise import guesses as guess
from edge_ocr.recognise.backend import MAX_COLUMNS, Backend, BoundBand
from edge_ocr.recognise.search import CHOSEN, CLEAR_RELIEF, GUESS, RIVAL_MARGIN, Language
from edge_ocr.strip import FRAME_WIDTH, STRIP_HEIGHT

NEVER, FIELD_GAP = 1 << 14, 30
PACK = load_pack(shipped_pack("zh-Hans"))
seeds = st.integers(0, 2**32 - 1)


def test_a_window_read_in_parts_gives_the_frames_of_the_whole():
    ink = np.random.default_rng(1).integers(0, 256, (STRIP_HEIGHT, MAX_COLUMNS + 120), np.uint8)
    windows = np.int32([[0, 6, 48], [1, 12, ink.shape[1]]])
    network = Network(PACK.reader.layers)
    expected = [network.run(ink[None, :, x0:x1] >> 1)[0, 0] for _, x0, x1 in windows]
    assert np.array_equal(Backend(PACK).frames(ink, windows), np.concatenate(expected))


def cut_by_pitch(ink):
    width = ink.shape[1]
    cells, inked = np.empty((width // 24, guess.GUESS_COLUMNS), np.int32), np.empty(width, np.uint8)
    cut = kernel("eocr_cut_by_pitch", "ptr i32* int i32* u8* i32*")
    scratch = np.empty(3 * width + 3, np.int32)
    found = cut(BoundBand.of(ink), np.int32([0, 0, width]), 1, cells, inked, scratch)
    return cells[:found, guess.X0 : guess.Y1 + 1].tolist(), inked


@given(seeds, st.integers(36, 55), st.integers(6, 30))
def test_regular_print_is_cut_into_its_glyphs(seed, pitch, count):
    random = np.random.default_rng(seed)
    starts = 20 + pitch * np.arange(count) + random.integers(0, 2, count)
    boxes = [[x, random.integers(4, 9), x + pitch - 6, random.integers(40, 45)] for x in starts]
    ink = np.zeros((STRIP_HEIGHT, pitch * count + 40), np.uint8)
    for x0, y0, x1, y1 in boxes:
        ink[y0:y1, x0:x1] = 255
    x0, _, x1, _ = boxes[count // 2]
    ink[:, (x0 + x1) // 2 - 1 : (x0 + x1) // 2 + 1] = 0  # a glyph of two parts
    found, inked = cut_by_pitch(ink)
    assert found == boxes and np.array_equal(inked == 255, ink.any(0))


@given(seeds, st.integers(36, 48))
def test_the_room_between_stems_that_a_hairline_joins_does_not_hide_the_pitch(seed, pitch):
    random = np.random.default_rng(seed)
    boxes = [[x, 6, x + pitch - 4, 42] for x in range(20, 20 + 16 * pitch, pitch)]
    ink = np.zeros((STRIP_HEIGHT, 16 * pitch + 40), np.uint8)
    for x0, y0, x1, y1 in boxes:
        ink[20, x0:x1] = 230
        for x in random.integers(x0 + 3, x1 - 5, 3):
            ink[y0:y1, x : x + 2] = 255
    assert cut_by_pitch(ink)[0] == boxes


@given(seeds, st.integers(1, 9))
def test_the_frames_that_point_at_a_character_make_one_guess(seed, count):
    random = np.random.default_rng(seed)
    middles = np.cumsum(random.integers(18, 40, count))
    vectors = random.integers(-20, 21, (count, output.EMBEDDING))
    places = (np.arange(middles[-1] // FRAME_WIDTH + 4) + 0.5) * FRAME_WIDTH
    nearest = np.abs(places[:, None] - middles).argmin(1)
    apart = middles[nearest] - places
    frames = np.zeros((len(places), output.FRAME_OUTPUTS))
    frames[:, : output.EMBEDDING] = vectors[nearest]
    frames[:, output.CENTRE] = np.where(abs(apart) < 7, 4, -8) * output.LEVELS_PER_UNIT
    frames[:, output.OFFSET] = (
        apart / output.PIXELS_PER_UNIT[output.OFFSET] * output.LEVELS_PER_UNIT
    )
    levels = (frames + ZERO_LEVEL).clip(0, 127).astype(np.uint8)
    guesses, found, _ = guess.gather(levels, np.int32([[7, 60, 60 + len(places) * FRAME_WIDTH]]))
    reach = output.USUAL_WIDTH // 2
    expected = [[7, 60 + middle - reach, 60 + middle + reach, 4 * NAT] for middle in middles]
    assert guesses[:, [guess.LINE, guess.X0, guess.X1, guess.ODDS]].tolist() == expected
    unit = vectors * 127 / np.linalg.norm(vectors, axis=1, keepdims=True)
    assert np.abs(found - ZERO_LEVEL * 1.0 - unit).max() < 1


def language_cost(previous, following):
    model = PACK.language_model
    cost = int(model.unigrams[following])
    if previous is not None:
        row = slice(*model.rows[previous : previous + 2])
        listed = dict(zip(model.successors[row].tolist(), model.bigrams[row].tolist(), strict=True))
        cost = listed.get(following, cost + int(model.backoffs[previous]))
    cost -= int(model.unigrams[following] / 2)
    return int(cost * model.weight * (1 + 2 * CLEAR_RELIEF) / 8)  # weak guesses are worn print


def path_cost(guesses, path, with_language):
    """`path` has pairs of a guess and one of its candidates."""
    total, last, previous = 0, None, None
    for at, reading in path:
        own = guesses[at].tolist()
        total += (
            own[guess.COST + reading] - own[guess.COST] + own[guess.COST] // 2 - own[guess.ODDS]
        )
        if last:
            narrower = min(one[guess.X1] - one[guess.X0] for one in (last, own))
            shared = min(last[guess.X1], own[guess.X1]) - max(last[guess.X0], own[guess.X0])
            total += max(100 * (shared - 2) // narrower - 25, 0) * NAT // 4
            previous = None if own[guess.SPACED] > 0 or -shared > FIELD_GAP else previous
        following = own[guess.CLASS + reading]
        total += language_cost(previous, following) * with_language
        last, previous = own, following
    return total


@given(seeds, st.integers(1, 5), st.booleans())
def test_the_search_finds_the_cheapest_of_all_paths(seed, count, with_language):
    random = np.random.default_rng(seed)
    guesses = np.zeros((count, guess.GUESS_COLUMNS), np.int32)
    middles, reach = 30 + np.cumsum(random.integers(0, 36, count)), random.integers(4, 20, count)
    guesses[:, guess.X0], guesses[:, guess.X1] = middles - reach, middles + reach
    guesses[:, guess.ODDS] = random.integers(-NAT, 2 * NAT, count)  # too weak to end a step's reach
    guesses[:, guess.SPACED] = random.random(count) < 0.2
    common = np.array([PACK.characters.index(char) for char in "我们的是一个不在"])
    guesses[:, guess.CLASS : guess.COST] = [random.permutation(common) for _ in range(count)]
    guesses[:, guess.COST : guess.MARGIN] = NEVER
    guesses[:, guess.COST : guess.COST + 2] = np.sort(random.integers(0, 2 * NAT, (count, 2)))
    choices = Language(PACK, PACK.characters, with_language).search(guesses)
    found = [
        (at, guesses[at, guess.CLASS :].tolist().index(chosen))
        for at, chosen in choices[:, [GUESS, CHOSEN]].tolist()
    ]
    paths = [
        [(at, reading) for at, reading in enumerate(readings) if reading is not None]
        for readings in itertools.product((None, 0, 1), repeat=count)
    ]
    costs = [path_cost(guesses, path, with_language) for path in paths]
    if with_language and len(paths[int(np.argmin(costs))]) <= 1:  # a lone character has no context
        costs = [path_cost(guesses, path, False) for path in paths]
    assert costs[paths.index(found)] == min(costs)
    for (at, reading), margin in zip(found, choices[:, RIVAL_MARGIN], strict=True):
        other = min(
            cost for cost, path in zip(costs, paths, strict=True) if (at, 1 - reading) in path
        )
        assert 0 <= margin <= other - min(costs)
