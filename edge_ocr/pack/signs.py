"""Signs that both the training side and the runtime must know."""

TONED = "āáǎàēéěèīíǐìōóǒòūúǔùǖǘǚǜ"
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
