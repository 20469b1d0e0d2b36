"""The characters that a pack holds."""

import string

# What the line model reads by itself. Full-width ，：；！？（） are their ASCII twins here, and
# get their width from the text around them.
MARKS = (
    string.digits
    + string.ascii_letters
    + string.punctuation
    + "。、“”‘’《》〈〉【】「」『』〔〕—…·•°×"
)

# Greek letters that look like Latin ones are left out: no page could tell them apart.
SYMBOLS = (
    "①②③④⑤⑥⑦⑧⑨⑩⑪⑫⑬⑭⑮⑯⑰⑱⑲⑳ⅠⅡⅢⅣⅤⅥⅦⅧⅨⅩⅪⅫ"
    "℃℉‰㎡㎏㎝㎜㎞￥€£§№©®™※〇々〖〗"
    "√✓✗□■☑☒○●◎◇◆△▲▽▼☆★►➢→←↑↓"
    "αβγδεζηθλμξπρστφχψωΓΔΘΛΠΣΦΨΩ"
    "±÷≈≠≡≤≥∞∈∩∪∫∠⊥∵∴⊂⊆∀∃"
    "āáǎàēéěèīíǐìōóǒòūúǔùü"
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
    """Marks first, so that the line model's classes are also the pack's first classes."""
    return "".join(dict.fromkeys(MARKS + SYMBOLS + standard_hanzi(standard) + extra))
