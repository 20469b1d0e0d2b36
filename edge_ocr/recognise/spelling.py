"""What shapes leave open and the text around settles: spaces, widths, and 0/O and 1/l/I."""

import itertools
import re

from edge_ocr.recognise.strip import BAND_HEIGHT, BAND_TOP, Glyph

WIDE_GAP_EM = 0.9  # a gap this wide beside a letter or digit is a space, even next to a hanzi
RUN_MARK_EM = 1.05  # the length of one — or …, which Chinese sets in pairs
MAX_RUN_GAP_EM = 0.45
MIN_COMMA_SHARE = 0.02
DEGREE_ROW = BAND_TOP + BAND_HEIGHT // 2
_WIDENED = ",:;!?()~"
_BRACKETS = dict(zip("([{〔〈《「『【〖", ")]}〕〉》」』】〗", strict=True))
_CLOSING = set(_BRACKETS.values())
_FULL_WIDTH_OFFSET = 0xFEE0
_NARROW = {code + _FULL_WIDTH_OFFSET: code for code in range(0x21, 0x7F)}
_WIDENABLE = re.compile(f"[{re.escape(_WIDENED)}]")
_RUN = re.compile("—+|[·.]*…[·.…]*")
_WORD = re.compile(r"[A-Za-z0-9|]{2,}")
# A number before its unit, and an l that is no part of a word or a formula's name.
_COUNT = re.compile(
    r"(?<![A-Za-z])([0-9l|][0-9OlI|]*(?=[年月日号时分秒元个页条岁])|l(?=[0-9<>]|[.,][0-9]))"
)
_GROUPED = re.compile(r"(?<![0-9.,])[0-9]{1,3}(?:[.,][0-9]{3}){2,}(?![0-9])")
_AS_DIGITS = str.maketrans("OlI|", "0111")
_TWINS = re.compile(r"[0O1lI|]")


def narrow(text: str) -> str:
    """The text with ASCII in place of its full-width forms."""
    return text.translate(_NARROW)


def _widened(char: str) -> str:
    return chr(ord(char) + _FULL_WIDTH_OFFSET)


def _is_chinese(text: str) -> bool:
    """Whether there is a hanzi or a Chinese stop or bracket, all of which come after U+3000."""
    return max(text, default="") > "\u3000"


def _settle_spaces(glyphs: list[Glyph], vertical: bool) -> list[Glyph]:
    kept: list[Glyph] = []
    spaced = False
    for glyph in glyphs:
        if glyph.text == " ":
            spaced = True
            continue
        apart = bool(kept) and glyph.x0 - kept[-1].x1 > WIDE_GAP_EM * BAND_HEIGHT
        if kept and not vertical and (spaced or apart):
            pair = kept[-1].text, glyph.text
            latin = not _is_chinese("".join(pair))
            beside_word = any(char.isascii() and char.isalnum() for char in pair)
            if (spaced and latin) or (apart and beside_word and "".join(pair).isalnum()):
                kept.append(
                    Glyph(" ", kept[-1].x1, BAND_TOP, glyph.x0, BAND_TOP + BAND_HEIGHT, 1.0)
                )
        kept.append(glyph)
        spaced = False
    return kept


def _neighbour(text: str, at: int, step: int) -> str:
    """The nearest character on one side that is not itself of an open width."""
    at += step
    while 0 <= at < len(text) and text[at] in _WIDENED + " “”‘’—…":
        at += step
    return text[at] if 0 <= at < len(text) else ""


def _fills_a_square(glyphs: list[Glyph], text: str, at: int) -> bool:
    """Whether a mark, with the paper around it, is as wide as a hanzi."""
    before, after = text[:at].rstrip(), text[at + 1 :].lstrip()
    if not before or not after:
        return False
    return glyphs[-len(after)].x0 - glyphs[len(before) - 1].x1 > 0.95 * BAND_HEIGHT


def _wide_marks(glyphs: list[Glyph], text: str) -> set[int]:
    """The places of the marks that belong to Chinese text. Paired brackets agree."""
    wide, opened = set(), []
    for match in _WIDENABLE.finditer(text):
        at, mark = match.start(), match[0]
        before, after = _neighbour(text, at, -1), _neighbour(text, at, 1)
        beside_chinese = _is_chinese(before) or _is_chinese(after) or not after
        if beside_chinese or (mark not in "()" and _fills_a_square(glyphs, text, at)):
            wide.add(at)
        if mark == "(":
            opened.append(at)
        elif mark == ")" and opened:
            pair = {start := opened.pop(), at}
            squares = any(_fills_a_square(glyphs, text, place) for place in pair)
            inner = _is_chinese(text[start:at])
            alone = not text[:start].strip() or at == len(text) - 1
            wide = wide | pair if inner or (pair & wide and (squares or alone)) else wide - pair
    return wide


def _settle_twins(word: str) -> str:
    """A word whose 0/O and 1/l/I agree with the rest of it. Codes that mix both are left alone."""
    rest = _TWINS.sub("", word)
    if rest.isdigit() and len(rest) >= 2:
        # Letters may lead a number, as in IO4418, but do not stand inside one.
        return re.sub(r"[0-9].*", lambda number: number[0].translate(_AS_DIGITS), word)
    if rest.isalpha() and len(rest) >= 2:
        if rest.isupper() and word[0].isupper():
            return re.sub(r"(?<=[A-Z])0(?=[A-Z]{2})", "O", re.sub(r"l(?=[A-Z]|$)", "I", word))
        if rest[1:].islower():
            # No English word starts with an l and then a consonant: that is In, It, Illinois.
            word = re.sub(r"^l(?=[flmnrst][a-z])", "I", word)
            return re.sub(r"(?<=[a-z])[I|](?![A-Z])", "l", word)
    return word


def _counted_by_length(glyphs: list[Glyph], text: str) -> list[Glyph]:
    """A rule or a row of dots has no cuts to find, so its length says how many marks it is."""
    for run in reversed(list(_RUN.finditer(text))):
        parts, mark = glyphs[run.start() : run.end()], "—" if "—" in run[0] else "…"
        if any(b.x0 - a.x1 > MAX_RUN_GAP_EM * BAND_HEIGHT for a, b in itertools.pairwise(parts)):
            continue
        surest = max(parts, key=lambda glyph: glyph.confidence)
        start, length = parts[0].x0, parts[-1].x1 - parts[0].x0
        count = max(1, round(length / BAND_HEIGHT / RUN_MARK_EM))
        edges = itertools.pairwise(start + length * part // count for part in range(count + 1))
        marks = [surest._replace(text=mark, x0=x0, x1=x1) for x0, x1 in edges]
        glyphs[run.start() : run.end()] = marks
    return glyphs


def _settle_separators(glyphs: list[Glyph], text: str, chars: list[str]) -> None:
    """In groups of three digits, a point is a comma if it comes before one, or may be one."""
    for number in _GROUPED.finditer(text):
        last_comma = text.rfind(",", *number.span())
        for at in range(number.start(), number.end() if last_comma >= 0 else 0):
            if text[at] == "." and (at < last_comma or _share(glyphs[at], ",") > MIN_COMMA_SHARE):
                chars[at] = ","


def _share(glyph: Glyph, char: str) -> float:
    return glyph.confidence if char == glyph.text else dict(glyph.alternatives).get(char, 0)


def _pair_brackets(glyphs: list[Glyph]) -> None:
    """Give two brackets of different kinds the one that both may be, if there is one."""
    opened = []
    for at, glyph in enumerate(glyphs):
        if glyph.text in _BRACKETS:
            opened.append(at)
        elif glyph.text in _CLOSING and opened:
            first = glyphs[start := opened.pop()]
            odds, *pair = max(
                (_share(first, a) * _share(glyph, b), a, b) for a, b in _BRACKETS.items()
            )
            if odds and pair != [first.text, glyph.text]:
                for place, char in zip((start, at), pair, strict=True):
                    glyphs[place] = _respell(glyphs[place], char)


def _respell(glyph: Glyph, char: str) -> Glyph:
    others = tuple((glyph.text if c == char else c, share) for c, share in glyph.alternatives)
    return glyph._replace(text=char, alternatives=others)


def tidy(glyphs: list[Glyph], vertical: bool, allow: str | None) -> list[Glyph]:
    _pair_brackets(glyphs)
    if not vertical and allow is None:  # only in a column does a full stop stand high
        glyphs = [_respell(g, "°") if g.text == "。" and g.y1 < DEGREE_ROW else g for g in glyphs]
    glyphs = _settle_spaces(glyphs, vertical)
    if _RUN.search(text := "".join(glyph.text for glyph in glyphs)):
        glyphs = _counted_by_length(glyphs, text)
        text = "".join(glyph.text for glyph in glyphs)
    spelled = _COUNT.sub(lambda count: count[0].translate(_AS_DIGITS), text)
    if allow is None and "•" in text[1:]:
        spelled = re.sub(r"(?<=\w)•(?=\w)", "·", spelled)  # inside a name, not before an item
    chars = list(_WORD.sub(lambda word: _settle_twins(word[0]), spelled))
    _settle_separators(glyphs, text, chars)
    wide = _wide_marks(glyphs, text) if _is_chinese(text) else set()
    for at in wide:
        chars[at] = _widened(text[at])
    unchanged = allow is None and "".join(chars) == text
    for at, char in enumerate(() if unchanged else chars):
        if allow is not None and char != " " and char not in allow:
            wide_twin = _widened(text[at])
            chars[at] = char = wide_twin if wide_twin in allow else text[at]
        if char != text[at]:
            glyphs[at] = _respell(glyphs[at], char)
    if " " not in text:
        return glyphs
    # The blank half of a full-width mark is no space.
    return [g for at, g in enumerate(glyphs) if g.text != " " or not {at - 1, at + 1} & wide]
