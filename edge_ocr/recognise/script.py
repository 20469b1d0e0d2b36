"""Notices a page that is set in the other Chinese script."""

from edge_ocr.pack.parts import Pack

MIN_TELLING = 5
MIN_SHARE = 0.06  # the telling characters are about a fifth of ordinary text in their script
_OTHER = {"zh-Hans": "zh-Hant", "zh-Hant": "zh-Hans"}


def other_script(text: str, pack: Pack) -> str | None:
    """The language whose pack would suit this text better, if it plainly would."""
    telling = sum(map(text.count, pack.other_script))
    if telling < MIN_TELLING:
        return None
    hanzi = sum(char >= "\u3400" for char in text)
    return _OTHER.get(pack.language) if telling >= MIN_SHARE * hanzi else None
