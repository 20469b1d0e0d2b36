"""The characters that a pack holds."""

import string

from edge_ocr.pack.signs import TONED

# Latin letters, digits and punctuation. Full-width ，：；！？（） are their ASCII twins here: the
# reader tells a mark's width apart from its shape.
MARKS = (
    string.digits
    + string.ascii_letters
    + string.punctuation
    + "。、“”‘’《》〈〉【】「」『』〔〕—…·•°×"
)

RAISED, LOWERED = "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻", "₀₁₂₃₄₅₆₇₈₉"
HIRAGANA = "".join(map(chr, range(0x3041, 0x3094)))
KATAKANA = "".join(map(chr, range(0x30A1, 0x30F7))) + "ー"

# Greek letters that look like Latin ones are left out: no page could tell them apart. So are
# squared units such as ℃ and ㎡, which are read as the characters that they show.
SYMBOLS = (
    "①②③④⑤⑥⑦⑧⑨⑩⑪⑫⑬⑭⑮⑯⑰⑱⑲⑳ⅠⅡⅢⅣⅤⅥⅦⅧⅨⅩⅪⅫ"
    "‰￥€£§№©®™※〇々〖〗"
    "√✓✗□■☑☒○●◎◇◆△▲▽▼☆★►➢→←↑↓"
    "αβγδεζηθλμξπρστφχψωΓΔΘΛΠΣΦΨΩ"
    "±÷≈≠≡≤≥∞∈∩∪∫∠⊥∵∴⊂⊆∀∃"
    "ü" + TONED + RAISED + LOWERED + HIRAGANA + KATAKANA
)
# The parts of hanzi that GB 2312 lists, and that are no words.
RADICALS = (
    "丨丿丶匚刂冂亻勹亠冫冖讠卩阝廴凵厶艹廾尢扌囗彳彡犭夂饣忄"
    "丬氵宀辶彐屮纟巛攴攵肀灬礻钅疒衤虍糸髟乇疋耒豸隹黹鬲龠艮"
)


def _decode_all(codes: range, encoding: str) -> str:
    decoded = (code.to_bytes(2, "big").decode(encoding, "ignore") for code in codes)
    return "".join(char for char in decoded if len(char) == 1 and is_hanzi(char))


def is_hanzi(char: str) -> bool:
    return "\u3400" <= char <= "\u9fff" or char >= "\U00020000"


def standard_hanzi(name: str) -> str:
    codes, encoding = STANDARDS[name]
    return _decode_all(codes, encoding)


STANDARDS = {
    "gb2312": (range(0xB0A1, 0xF7FF), "gb2312"),
    "gb2312-level-1": (range(0xB0A1, 0xD7FF), "gb2312"),
    "big5-level-1": (range(0xA440, 0xC67F), "big5"),
}


def listed_characters(text: str) -> str:
    """The characters of a list, which may have white space and # comment lines."""
    lines = (line for line in text.splitlines() if not line.lstrip().startswith("#"))
    return "".join("".join(lines).split())


def character_set(standard: str, extra: str) -> str:
    """The marks come first."""
    return "".join(dict.fromkeys(MARKS + SYMBOLS + standard_hanzi(standard) + extra))
