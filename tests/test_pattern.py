"""`--pattern`: the automaton against `re`, the search against brute force, and whole pictures."""

import itertools
import json
import pickle
import re
from urllib.parse import urlencode

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pages import render
from service import call, refusal, serving
from trees import encoded

import edge_ocr
from edge_ocr.cli import main
from edge_ocr.pack import load_pack, shipped_pack
from edge_ocr.pack.parts import NAT
from edge_ocr.recognise import guesses as guess
from edge_ocr.recognise.pattern import parse_pattern
from edge_ocr.recognise.patterned import matching_glyphs

PACK = load_pack(shipped_pack("zh-Hans"))
DATE = r"\d{4}-\d\d-\d\d"
repeats = st.sampled_from(["", "", "?", "*", "+", "{2}", "{0}", "{0,2}", "{2,}"])
expressions = st.recursive(
    st.tuples(st.sampled_from(["a", "1", ".", r"\d", "[ab]", "[^a]"]), repeats).map("".join),
    lambda parts: (
        st.tuples(parts, parts).map("".join)
        | st.tuples(parts, parts | st.just(""), repeats).map(
            lambda three: "({}|{}){}".format(*three)
        )
    ),
    max_leaves=4,
)


def accepts(pattern, text):
    states = np.arange(len(pattern.finals)) == 0
    for char in text:
        states = pattern.follows[states].any(0) & pattern.states_for(char)
    return (states & pattern.finals).any()


@given(expressions)
def test_the_automaton_accepts_what_re_matches(expression):
    pattern = parse_pattern(expression)
    for text in ("".join(chars) for n in range(5) for chars in itertools.product("ab1", repeat=n)):
        assert accepts(pattern, text) == bool(re.fullmatch(expression, text)), text


@pytest.mark.filterwarnings("error")
@given(st.text("a1-[]()^$|?*+{},\\d:&\n", max_size=7))
def test_any_text_is_parsed_as_re_does_or_refused_in_one_line(expression):
    try:
        pattern = parse_pattern(expression)
    except edge_ocr.UsageError as error:
        assert "\n" not in str(error)
    else:
        for text in ("", "a", "1", "a1", expression):
            assert accepts(pattern, text) == bool(re.fullmatch(expression, text))


@pytest.mark.parametrize(
    ("expression", "cause"),
    [
        ("", "1 to 200"),
        ("a" * 201, "1 to 200"),
        (r"\d{201}", "over 200"),
        ("((){99999}){99999}", "over 200"),
        ("a{99999999999999}", "too large"),
        (r"(a)\1", "position 3"),
        ("(?=a)a", "position 0"),
        ("a+?", "syntax"),
        ("a^b", "syntax"),
        ("[[:digit:]]", "syntax"),
        ("(a", "missing"),
        ("[z-a]", "range"),
        ("😀", "does not have"),
    ],
)
def test_what_is_outside_the_syntax_or_the_limits_is_refused(engine, expression, cause):
    with pytest.raises(edge_ocr.UsageError, match=cause):
        engine.read(b"", pattern=expression)


def guesses_of(*rows):
    """Each row has a guess's x0, x1, odds, and the costs of its names, all in nats."""
    guesses = np.zeros((len(rows), guess.GUESS_COLUMNS), np.int32)
    guesses[:, guess.COST : guess.MARGIN], guesses[:, guess.SPACED] = 1 << 14, -8 * NAT
    for own, (x0, x1, odds, names) in zip(guesses, rows, strict=True):
        own[[guess.X0, guess.X1, guess.ODDS]] = x0, x1, odds * NAT
        for at, name in enumerate(sorted(names, key=names.get)):
            own[[guess.CLASS + at, guess.COST + at]] = (
                PACK.characters.index(name),
                names[name] * NAT,
            )
    return guesses


def matched(expression, *rows):
    glyphs = matching_glyphs(parse_pattern(expression), PACK, guesses_of(*rows))
    return "".join(glyph.text for glyph in glyphs)


@given(expressions, st.integers(0, 2**32 - 1), st.integers(0, 4))
def test_the_match_is_the_cheapest_of_all(expression, seed, count):
    random = np.random.default_rng(seed)
    names = [
        dict(zip("ab1", random.permutation(7)[:3].tolist(), strict=True)) for _ in range(count)
    ]
    odds, costs = random.integers(-2, 6, count).tolist(), {}
    options = [[*"ab1", ""] if value < 3 else "ab1" for value in odds]
    for chars in itertools.product(*options):
        rows = zip(chars, names, odds, strict=True)
        cost = sum(own[char] - min(own.values()) - value for char, own, value in rows if char)
        if (text := "".join(chars)) and re.fullmatch(expression, text):
            costs[text] = min(cost, costs.get(text, cost))
    rows = [(8 * at, 8 * at + 7, odds[at], names[at]) for at in range(count)]
    found = matched(re.sub(r"\.", "[ab1]", expression).replace("^a", "^a "), *rows)  # no spaces
    assert costs[found] == min(costs.values()) if costs else not found


def test_a_pattern_chooses_between_cuts_but_drops_and_invents_nothing():
    rows = (
        (0, 12, 4, {"r": 0}),
        (0, 30, 9, {"m": 0}),
        (14, 30, 4, {"n": 0}),
        (32, 50, 8, {"O": 0, "0": 3, "8": 12}),
    )
    assert [matched(one, *rows) for one in (".+", r"rn\d", "m8", "m", "O", "mOO")] == [
        "mO",
        "rn0",
        "",
        "",
        "",
        "",
    ]


def test_spaces_and_widths_are_the_pattern_s():
    rows = (0, 18, 8, {"1": 0}), (20, 24, 8, {":": 0}), (90, 108, 8, {"2": 0})
    assert [matched(one, *rows) for one in (".*", r"\d:\d", r"\d ：\d")] == ["1: 2", "1:2", "1 ：2"]


def test_only_rivals_that_match_count_and_a_forced_name_is_less_sure():
    def glyph(expression, names):
        return matching_glyphs(parse_pattern(expression), PACK, guesses_of((0, 18, 8, names)))[0]

    close = {"0": 0, "O": 1}
    assert [char for char, _ in glyph(".", close).alternatives] == ["O"]
    assert not glyph(r"\d", close).alternatives
    assert glyph(".", close).confidence < glyph(r"\d", close).confidence
    assert glyph(r"\d", {"O": 0, "0": 8}).confidence < glyph(r"\d", close).confidence


@pytest.fixture(scope="module")
def engine():
    return edge_ocr.Engine("zh-Hans", layout="line", threads=1)


@pytest.mark.parametrize(
    ("shown", "expression", "text"),
    [
        ("2O24-O3-15", DATE, "2024-03-15"),
        ("金额：1,284.50元", r"^金额：[\d,]+\.\d\d元$", "金额：1,284.50元"),
        ("6228 4836", r"\d{8}", "62284836"),
        ("2024-03-158", DATE, ""),
        ("山谷里的果园", DATE, ""),
        (" ", DATE, ""),
    ],
)
def test_a_line_matches_or_gives_a_notice(engine, shown, expression, text):
    (page,) = engine.read(render([shown], margin=8), pattern=expression).pages
    assert page.text == text
    assert ("no_match" in [notice.code for notice in page.notices]) == (not text)


def test_a_column_can_match(engine):
    column = render("运往城里的果园", leading=1.1, margin=8)
    assert engine.read(column, pattern=".{5}果园").text == "运往城里的果园"


def test_the_engine_keeps_its_pattern_and_needs_a_line():
    engine = pickle.loads(pickle.dumps(edge_ocr.Engine(layout="line", pattern=r"\d+")))
    assert engine.read(render(["6228 4836"], margin=8)).text == "62284836"
    with pytest.raises(edge_ocr.UsageError, match="--layout line"):
        engine.read(render(), layout="auto")


def test_the_command_takes_a_pattern(tmp_path, capfd):
    render(["6228 4836"], margin=8).save(path := str(tmp_path / "line.png"))
    assert main(["read", path, "--layout", "line", "--pattern", r"\d{8}"]) == 0
    assert capfd.readouterr().out == "62284836\n"
    assert main(["read", path, "--layout", "line", "--pattern", DATE]) == 0
    printed = capfd.readouterr()
    assert not printed.out.strip() and "matches the pattern" in printed.err
    assert main(["read", path, "--pattern", DATE]) == 2


def test_the_service_takes_a_pattern():
    pytest.importorskip("waitress")
    body = encoded(render(["6228 4836"], margin=8))
    with serving("--threads=1") as (_, port):

        def post(path, **options):
            return call(port, f"{path}?{urlencode(options)}", body)

        assert post("/read", layout="line", pattern=r"\d+", format="text").body == b"62284836\n"
        page = json.loads(post("/pages", layout="line", pattern=DATE).body.splitlines()[1])
        assert "no_match" in [notice["code"] for notice in page["pages"][0]["notices"]]
        for path in "/read", "/pages":
            assert refusal(post(path, layout="line", pattern="(")) == (400, "bad_request")
            assert refusal(post(path, pattern="a")) == (400, "bad_request")
