"""Made-up text with the shapes of real text: words, amounts, dates, addresses and codes."""

import itertools
import random
import re
import string

from edge_ocr_export.characters import MARKS, SYMBOLS, is_hanzi
from edge_ocr_export.frequencies import english_frequencies, word_frequencies
from edge_ocr_export.workspace import Workspace

BRACKETS = re.findall("..", "（）（）（）()()“”“”‘’《》〈〉【】「」『』〔〕〖〗[]")
CHINESE_STOPS = (*"，，，，，，。。。。、、、：：：；；！？,.:;·～／/+-*=", "——", "……")
LATIN_STOPS = (*",,,,....:;!?", "'s", "’s", "...", " -", " &", " /", " =", " +", " |", " <", " >")
BULLETS = (*"•••••·-**＊●■□□◆➢①", "1.", "(2)", "3)", "a.", "一、", "（一）")
# 9 stands for any digit, A for a capital, a for a small letter and w for a word.
PATTERNS = (  # noqa: SIM905
    "9 9 99 99 999 9999 9.9 99.99 9.9.9 9,999 99,999.99 9,999,999 99% 9.99% -9.9 +99 (9)"
    " [99] $99.99"
    " 2099 2099-09-19 2099/9/29 2099.19.09 19:99 09:99:99 9~99 9-9 9/9 9×9 99°C 0999-99999999"
    " 19999999999 999999999999999999 AA AAA AAAA AA-9999 AA/A999 A9 A9A9AA99 AA999999 9A 99aa v9.9"
    " A A A a a a A9 a9 a+a a<=9 A>a A(a) 9—9"
    " No.99 #999 w@w.com www.w.cn https://w.org/w?a=9 w.w w_w w-w w/w w(a) a=9 a[i]"
    " {a} a^9 a*a C:\\w"
).split()
SLOTS = {"9": string.digits, "A": string.ascii_uppercase, "a": string.ascii_lowercase}


class _Words:
    def __init__(self, frequencies: dict[str, float], power: float) -> None:
        self.words = list(frequencies)
        self.odds = list(itertools.accumulate(value**power for value in frequencies.values()))


class Texts:
    def __init__(self, workspace: Workspace, seed: int, languages: list[str]) -> None:
        self.random = random.Random(seed)
        self._hanzi = [char for char in workspace.characters if is_hanzi(char)]
        self._chinese = [_Words(word_frequencies(workspace.sources, n), 0.9) for n in languages]
        self._english = _Words(english_frequencies(), 0.65)

    def _word(self, words: _Words) -> str:
        return self.random.choices(words.words, cum_weights=words.odds)[0]

    def english_word(self) -> str:
        word, chance = self._word(self._english), self.random.random()
        return word.upper() if chance < 0.1 else word.capitalize() if chance < 0.35 else word

    def pattern(self) -> str:
        def fill(slot: str) -> str:
            if slot == "w":
                return self._word(self._english)
            return self.random.choice(SLOTS.get(slot, slot))

        pattern = self.random.choice(PATTERNS)
        head = "www" if pattern.startswith("www") else ""
        return head + "".join(map(fill, pattern[len(head) :]))

    def latin(self, tokens: int, figures: float = 0.3, noise: float = 0.0) -> str:
        """`figures` is the share of numbers and codes, and `noise` that of random marks."""
        parts = []
        for _ in range(tokens):
            part = self.pattern() if self.random.random() < figures else self.english_word()
            if self.random.random() < noise:
                part = "".join(self.random.choices(MARKS[:94], k=self.random.randint(1, 4)))
            if self.random.random() < 0.05:
                part = part.join(self.random.choice(("()", "()", '""', "“”", "''", "[]")))
            if tokens > 1 and self.random.random() < 0.15:
                part += self.random.choice(LATIN_STOPS)
            parts.append(part)
        return " ".join(parts)

    def random_hanzi(self, count: int) -> str:
        return "".join(self.random.choices(self._hanzi, k=count))

    def chinese(self, length: int, latin: float = 0.15, symbols: float = 0.04) -> str:
        chance, words = self.random.random, self.random.choice(self._chinese)
        text = (
            self.random.choice(BULLETS) + " " * (chance() < 0.6) if chance() < 3 * symbols else ""
        )
        while len(text) < length:
            if chance() < latin:
                part = self.latin(self.random.choice((1, 1, 1, 2, 3)), 0.55, symbols)
                part = f" {part} " if chance() < 0.4 else part
            elif chance() < symbols:
                year = "".join(self.random.choices("〇〇一二三八九", k=4))
                part = year if chance() < 0.1 else self.random.choice(SYMBOLS + "□" * 15)
            else:
                part = "".join(filter(is_hanzi, self._word(words)))
            if chance() < 0.09:
                part = part.join(self.random.choice(BRACKETS))
            text += part + (self.random.choice(CHINESE_STOPS) if chance() < 0.25 else "")
        return " ".join(text.split())
