"""Made-up amounts, dates and codes, which count only if they are read wholly right."""

import datetime
import random
import string
from collections.abc import Callable

LABELS = {"amounts": "合计：", "dates": "日期：", "codes": "编号："}
DATE_FORMS = ("%Y-%m-%d", "%Y/%m/%d", "%Y.%m.%d", "%Y-%m-%d %H:%M:%S", "%Y年%m月%d日")
# 9 stands for a digit, A for a capital, and X for either.
CODE_FORMS = ("AA999999", "AA-9999-999", "A99999999", "99999999XXXXXXXXXX", "XXXXXX", "9" * 12)
_SLOTS = {"9": string.digits, "A": string.ascii_uppercase}
_SLOTS["X"] = _SLOTS["9"] * 2 + _SLOTS["A"]


def amount(chance: random.Random) -> str:
    value = 10 ** chance.uniform(0, 9)
    figures = f"{value:,.2f}" if chance.random() < 0.6 else f"{value:.2f}"
    return chance.choice(("", "", "", "-", "￥")) + figures


def date(chance: random.Random) -> str:
    since = datetime.timedelta(days=chance.uniform(0, 80 * 365))
    return (datetime.datetime(1960, 1, 1) + since).strftime(chance.choice(DATE_FORMS))


def code(chance: random.Random) -> str:
    return "".join(chance.choice(_SLOTS.get(slot, slot)) for slot in chance.choice(CODE_FORMS))


VALUES: dict[str, Callable[[random.Random], str]] = {
    "amounts": amount,
    "dates": date,
    "codes": code,
}
