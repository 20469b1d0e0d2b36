"""What one glyph's shape leaves open and the text around settles."""

import itertools
import re

from edge_ocr.strip import STRIP_EM, Glyph

RUN_MARK_EM = {"—": 1.0, "…": 1.0, "_": 0.5}  # the length of one
LEAST_PAIR = 1.25  # marks; the boxes of two that touch fall short of their ends
MAX_RUN_GAP_EM = 0.45
CHINESE_SIDE_ODDS = 2.0  # for a full-width mark, from each neighbour that is Chinese
MAX_SMALL_HEIGHT = 1.17  # of the line's small letters; capitals are a third higher or more
WIDENED = ",:;!?()~"
_BRACKETS = dict(zip("([{〔〈《「『【〖", ")]}〕〉》」』】〗", strict=True))
_CLOSING = set(_BRACKETS.values())
_FULL_WIDTH_OFFSET = 0xFEE0
_NARROW = {code + _FULL_WIDTH_OFFSET: code for code in range(0x21, 0x7F)}
_WIDE = {code: wide for wide, code in _NARROW.items()}
_WIDENABLE = re.compile(f"[{re.escape(WIDENED)}]")
_ANY_BRACKET = re.compile(f"[{re.escape(''.join([*_BRACKETS, *_CLOSING]))}]")
_SMALL, _EITHER_CASE = re.compile("[aemnru]"), re.compile("[COSUVWXZ0]")
_TWICE = re.compile("ⅡⅡ|ⅢⅢ")
_POINT_IN_CHINESE = re.compile(r"(?<=[一-龥]{2})\.(?=[一-龥“])")
_RUN = re.compile("—+|[·.]*…[·.…]*|_{3,}")
# Each group is a glyph that looks just like the one of _TWINS, which belongs in that place.
_OUT_OF_PLACE = re.compile(
    r"(?<=\w)(•)(?=\w)|(?<=[ァ-ヶ])(一)|(?<![^0-9A-Za-z])(一)(?=[0-9A-Za-z])"
)
_TWINS = "·ー-"
_AMOUNT = re.compile(r"(?<![0-9.,])[1-9][0-9]{0,2}(?:[.,][0-9]{3})+(?:[.,][0-9]+)?(?![.,]?[0-9])")
_HOST_ADDRESS = re.compile(r"(?:(?:1?[0-9]?[0-9]|2[0-5][0-9])\.){4}")
_LAST_SPACED = "\u214f"  # full-width marks bring their own paper, and Chinese has no word spaces


def narrow(text: str) -> str:
    """The text with ASCII in place of its full-width forms."""
    return text.translate(_NARROW)


def widen(text: str) -> str:
    """The text with full-width forms in place of ASCII."""
    return text.translate(_WIDE)


def _is_chinese(text: str) -> bool:
    """Whether there is a hanzi or a Chinese stop or bracket, all of which come after U+3000.

    Only Chinese doubles its ellipsis.
    """
    return max(text, default="") > "\u3000" or "……" in text


def _side_odds(text: str, at: int, step: int) -> float:
    """What the nearest character of known width on one side says of a mark's width."""
    at += step
    while 0 <= at < len(text) and text[at] in WIDENED + " “”‘’—…":
        at += step
    return CHINESE_SIDE_ODDS if not 0 <= at < len(text) or text[at] >= "①" else 0


def _wide_marks(glyphs: list[Glyph], text: str) -> list[int]:
    """The places of the full-width marks of a Chinese line. Paired brackets agree."""
    odds, opened = {}, []
    for match in _WIDENABLE.finditer(text):
        at = match.start()
        odds[at] = glyphs[at].wide / 2 + _side_odds(text, at, -1) + _side_odds(text, at, 1)
        if match[0] == "(":
            opened.append(at)
        elif match[0] == ")" and opened:
            start = opened.pop()
            odds[at] = odds[start] = odds[at] + odds[start]
    return [at for at, value in odds.items() if value > 0]


def _counted_by_length(glyphs: list[Glyph], text: str) -> None:
    """A rule or a row of dots has no cuts to find, so its length says how many marks it is."""
    for run in reversed(list(_RUN.finditer(text))):
        parts, mark = glyphs[run.start() : run.end()], "…" if "…" in run[0] else run[0][0]
        if any(b.x0 - a.x1 > MAX_RUN_GAP_EM * STRIP_EM for a, b in itertools.pairwise(parts)):
            continue
        surest = max(parts, key=lambda glyph: glyph.confidence)
        start, length = parts[0].x0, parts[-1].x1 - parts[0].x0
        marks = length / STRIP_EM / RUN_MARK_EM[mark]
        count = 1 if marks < LEAST_PAIR else max(2, round(marks))
        edges = itertools.pairwise(start + length * part // count for part in range(count + 1))
        glyphs[run.start() : run.end()] = [
            surest._replace(text=mark, x0=x0, x1=x1) for x0, x1 in edges
        ]


def _join_halves(glyphs: list[Glyph], text: str) -> None:
    """Each bar of a Roman numeral may pass for the whole of it."""
    for at in reversed([match.start() for match in _TWICE.finditer(text)]):
        if glyphs[at + 1].x1 - glyphs[at].x0 < STRIP_EM:
            glyphs[at : at + 2] = [glyphs[at]._replace(x1=glyphs[at + 1].x1)]


def _share(glyph: Glyph, char: str) -> float:
    return glyph.confidence if char == glyph.text else dict(glyph.alternatives).get(char, 0)


def _pair_brackets(glyphs: list[Glyph], text: str) -> None:
    """Give two brackets of different kinds the one that both may be, if there is one."""
    opened = []
    for at in (match.start() for match in _ANY_BRACKET.finditer(text)):
        if text[at] in _BRACKETS:
            opened.append(at)
        elif opened and _BRACKETS[text[start := opened.pop()]] != text[at]:
            first, second = glyphs[start], glyphs[at]
            odds, *pair = max(
                (_share(first, a) * _share(second, b), a, b) for a, b in _BRACKETS.items()
            )
            if odds:
                glyphs[start], glyphs[at] = _respell(first, pair[0]), _respell(second, pair[1])


def _group_thousands(glyphs: list[Glyph], text: str, has_comma: bool) -> None:
    """In small print a comma is much like a point. An amount has one point at most, at its end."""
    for amount in _AMOUNT.finditer(text):
        *groups, last = (at for at in range(*amount.span()) if text[at] in ".,")
        if not groups or _HOST_ADDRESS.fullmatch(amount[0] + "."):
            continue
        wanted = dict.fromkeys(groups, ",")
        if amount.end() - last != 4:
            wanted[last] = "."
        in_cents = text[last] == "." and amount.end() - last == 3  # and so no version number
        if (in_cents and has_comma) or all(_share(glyphs[at], mark) for at, mark in wanted.items()):
            for at, mark in wanted.items():
                glyphs[at] = _respell(glyphs[at], mark)


def restore_commas(glyphs: list[Glyph]) -> None:
    """For tiny print, where a comma loses its tail. Between hanzi a point is far rarer."""
    for at in (match.start() for match in _POINT_IN_CHINESE.finditer(_text_of(glyphs))):
        if _share(glyphs[at], ","):
            glyphs[at] = _respell(glyphs[at], ",")._replace(text="，")


def _case_by_height(glyphs: list[Glyph], text: str) -> None:
    """Only its height tells s from S, and the line's other small letters show how high s is."""
    heights = sorted(glyphs[m.start()].y1 - glyphs[m.start()].y0 for m in _SMALL.finditer(text))
    for match in _EITHER_CASE.finditer(text) if heights else ():
        glyph = glyphs[match.start()]
        small = "o" if glyph.text == "0" else glyph.text.lower()
        if glyph.y1 - glyph.y0 < MAX_SMALL_HEIGHT * heights[len(heights) // 2] and _share(
            glyph, small
        ):
            glyphs[match.start()] = _respell(glyph, small)


def _respell(glyph: Glyph, char: str) -> Glyph:
    others = tuple((glyph.text if c == char else c, share) for c, share in glyph.alternatives)
    return glyph._replace(text=char, alternatives=others)


def _text_of(glyphs: list[Glyph]) -> str:
    return "".join([glyph.text for glyph in glyphs])


def tidy(glyphs: list[Glyph], allow: str | None, has_comma: bool = True) -> list[Glyph]:
    """`glyphs` may be changed. `has_comma` is false for a pack without one."""
    _pair_brackets(glyphs, _text_of(glyphs))
    _group_thousands(glyphs, _text_of(glyphs), has_comma and (allow is None or "," in allow))
    _counted_by_length(glyphs, _text_of(glyphs))
    _join_halves(glyphs, _text_of(glyphs))
    text = _text_of(glyphs)
    _case_by_height(glyphs, text)
    for match in _OUT_OF_PLACE.finditer(text):
        glyph, twin = glyphs[match.start()], _TWINS[(match.lastindex or 1) - 1]
        glyphs[match.start()] = _respell(glyph, twin) if _share(glyph, twin) else glyph
    wide = _wide_marks(glyphs, text) if _is_chinese(text) else []
    if allow is not None:  # only the width that was asked for
        marks = (at for at, char in enumerate(text) if "!" <= char <= "~")
        twins = (at for at in marks if chr(ord(text[at]) + _FULL_WIDTH_OFFSET) in allow)
        wide = [at for at in twins if at in wide or text[at] not in allow]
    for at in wide:
        glyphs[at] = _respell(glyphs[at], chr(ord(text[at]) + _FULL_WIDTH_OFFSET))
    if " " in text:
        text = _text_of(glyphs)
        return [
            glyph
            for at, glyph in enumerate(glyphs)
            if glyph.text != " " or max(text[max(at - 1, 0) : at + 2]) <= _LAST_SPACED
        ]
    return glyphs
