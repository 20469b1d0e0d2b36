"""Sums of money in the numerals of invoices and cheques, which word lists hardly have."""

import random
import re

_TRADITIONAL = str.maketrans("贰叁陆万亿圆币", "貳參陸萬億圓幣")


def in_words(cents: int, unit: str = "元") -> str:
    """For under a million million yuan."""
    digits = str(cents).zfill(3)
    places = [*"仟佰拾亿仟佰拾万仟佰拾", unit, "角", "分"][-len(digits) :]
    text = "".join("零壹贰叁肆伍陆柒捌玖"[int(d)] + p for d, p in zip(digits, places, strict=True))
    text = re.sub("亿零+万", "亿零", re.sub("零[仟佰拾角分]", "零", text))
    text = re.sub(f"零(?=[零亿万{unit}])", "", text)
    return text.lstrip(unit).strip("零") + "整" * (cents % 100 == 0)


def any_amount(chance: random.Random, language: str) -> str:
    cents, step = int(10 ** chance.uniform(2, 10.3)), 10 ** chance.choice((0, 0, 1, 2, 2, 3, 4, 6))
    text = in_words(cents // step * step or cents, chance.choice("元圆"))
    text = "人民币" * (chance.random() < 0.2) + text
    return text.translate(_TRADITIONAL) if language == "zh-Hant" else text
