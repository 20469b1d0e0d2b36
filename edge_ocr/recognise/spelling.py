"""What shapes leave open and the text around settles: spaces, widths, and 0/O and 1/l/I."""

import re

from edge_ocr.recognise.strip import BAND_HEIGHT, BAND_TOP, Glyph

WIDE_GAP_EM = 0.9  # a gap this wide beside a letter or digit is a space, even next to a hanzi
DASH_EM = 1.1  # the length of one —; a rule twice as long is the Chinese dash ——
_WIDENED = ",:;!?()~"
_NARROW = {code + 0xFEE0: code for code in range(0x21, 0x7F)}
_CHINESE = "[\u2460-\u2473\u3001-\u9fff\uff01-\uff5e\U00020000-\U0003ffff]"
_HAS_CHINESE = re.compile(_CHINESE)
_WIDENABLE = re.compile(f"[{re.escape(_WIDENED)}]")
_WORD = re.compile(r"[A-Za-z0-9|]{2,}")
_TWINS = re.compile(r"[0O1lI|]")


def narrow(text: str) -> str:
    """The text with ASCII in place of its full-width forms."""
    return text.translate(_NARROW)


def _is_chinese(char: str) -> bool:
    return bool(_HAS_CHINESE.match(char))


def _settle_spaces(glyphs: list[Glyph], vertical: bool) -> list[Glyph]:
    kept: list[Glyph] = []
    spaced = False
    for glyph in glyphs:
        if glyph.text == " ":
            spaced = True
            continue
        if kept and not vertical and (spaced or glyph.x0 - kept[-1].x1 > WIDE_GAP_EM * BAND_HEIGHT):
            pair = kept[-1].text, glyph.text
            latin = not any(map(_is_chinese, pair))
            beside_word = any(char.isascii() and char.isalnum() for char in pair)
            apart = glyph.x0 - kept[-1].x1 > WIDE_GAP_EM * BAND_HEIGHT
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
            inner = _HAS_CHINESE.search(text, start, at)
            alone = not text[:start].strip() or at == len(text) - 1
            wide = wide | pair if inner or (pair & wide and (squares or alone)) else wide - pair
    return wide


def _respelled(word: str) -> str:
    """A word whose 0/O and 1/l/I agree with the rest of it. Codes that mix both are left alone."""
    rest = _TWINS.sub("", word)
    if rest.isdigit() and len(rest) >= 2:
        return word[0] + word[1:].translate(str.maketrans("OlI|", "0111"))
    if rest.isalpha() and len(rest) >= 2:
        if rest.isupper() and word[0].isupper():
            return re.sub(r"(?<=[A-Z])0(?=[A-Z]{2})", "O", re.sub(r"l(?=[A-Z]|$)", "I", word))
        if rest[1:].islower():
            return re.sub(r"(?<=[a-z])[I|](?![A-Z])", "l", word)
    return word


def _split_dashes(glyphs: list[Glyph]) -> list[Glyph]:
    """A joined rule has no cuts to find, so its length says how many dashes it is."""
    result: list[Glyph] = []
    for glyph in glyphs:
        if glyph.text == "—" and result and result[-1].text == "—" and glyph.x0 - result[-1].x1 < 3:
            glyph = glyph._replace(x0=result.pop().x0)
        result.append(glyph)
    dashes = []
    for glyph in result:
        length = glyph.x1 - glyph.x0
        count = max(1, round(length / BAND_HEIGHT / DASH_EM)) if glyph.text == "—" else 1
        edges = [glyph.x0 + length * part // count for part in range(count + 1)]
        dashes += [glyph._replace(x0=edges[n], x1=edges[n + 1]) for n in range(count)]
    return dashes


def tidy(glyphs: list[Glyph], vertical: bool, allow: str | None) -> list[Glyph]:
    glyphs = _settle_spaces(glyphs, vertical)
    if "—" in (text := "".join(glyph.text for glyph in glyphs)):
        glyphs = _split_dashes(glyphs)
        text = "".join(glyph.text for glyph in glyphs)
    chars = list(_WORD.sub(lambda word: _respelled(word[0]), text))
    wide = _wide_marks(glyphs, text) if _HAS_CHINESE.search(text) else set()
    for at in wide:
        chars[at] = chr(ord(text[at]) + 0xFEE0)
    for at, char in enumerate(chars):
        if allow is not None and char != " " and char not in allow:
            chars[at] = char = text[at] if text[at] in allow else chr(ord(text[at]) + 0xFEE0)
        if char != text[at]:
            others = tuple((text[at] if c == char else c, p) for c, p in glyphs[at].alternatives)
            glyphs[at] = glyphs[at]._replace(text=char, alternatives=others)
    if " " not in text:
        return glyphs
    # The blank half of a full-width mark is no space.
    return [g for at, g in enumerate(glyphs) if g.text != " " or not {at - 1, at + 1} & wide]
