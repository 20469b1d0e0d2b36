"""Signs that both the training side and the runtime must know."""

TONED = "āáǎàēéěèīíǐìōóǒòūúǔùǖǘǚǜ"
# Turned, each of these is one of them again, so its look cannot say which way up its line is.
ANY_WAY_UP = frozenset("←↑→↓+×○●◎□■◇◆△▲▽▼")
# What the reader gives as other characters: a squared unit as the letters that it shows.
READ_AS = {
    "℃": "°C",
    "℉": "°F",
    "㎡": "m²",
    "㎏": "kg",
    "㎝": "cm",
    "㎜": "mm",
    "㎞": "km",
    "¥": "￥",
}


def as_read(text: str) -> str:
    return text.translate(str.maketrans(READ_AS))
