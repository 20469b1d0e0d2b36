"""Made-up text with the shapes of real text: words, amounts, dates, addresses and codes."""

import itertools
import random
import re
import string

import numpy as np

from edge_ocr.pack.signs import TONED
from edge_ocr_export.characters import (
    HIRAGANA,
    KATAKANA,
    LOWERED,
    MARKS,
    RAISED,
    SYMBOLS,
    is_hanzi,
)
from edge_ocr_export.samples.frequencies import (
    commonness,
    english_frequencies,
    kana_frequencies,
    word_frequencies,
)
from edge_ocr_export.workspace import Workspace

BRACKETS = re.findall("..", "（）（）（）（）()“”“”“”‘’《》《》〈〉【】「」『』〔〕〖〗[]")
CHINESE_STOPS = (
    *"，，，，，，，，。。。。。、、、、：：：：；；！！？？,.:;!·—～／///+-*=＜＞",
    "——",
    "……",
)
LATIN_STOPS = (
    *",,,,....:;!?",
    "'s",
    "’s",
    "'t",
    "'ll",
    "'s",
    "’t",
    "...",
    " -",
    " &",
    " /",
    " =",
    " |",
    " —",
)
SHORTENED = ("I", "I", "It", "In", "I'm", "I'll", "I'd", "I've", "we'll", "it'll", "don't", "l'eau")
BULLETS = (
    *"•••••·-**＊#●■■■■□□◆➢①②※★",
    "1.",
    "2.",
    "(2)",
    "3)",
    "a.",
    "一、",
    "（一）",
    "（1）",
    "4、",
)
ROMAN, CIRCLED = "ⅠⅠⅠⅡⅡⅡⅢⅢⅣⅤⅥⅦⅧⅨⅩⅪⅫ", "①②③④⑤⑥①②③④⑤⑥⑦⑧⑨⑩⑪⑫⑬⑭⑮⑯⑰⑱⑲⑳"
LONE_SIGNS = (*"-----+++±±××√√//✓✗○●△*↑↑↓↓0111□—", "--", "…", "……", "...", "111", "11", *"一二三十")
PAUSES = ("……", "……", "“……”", "“……”", "……。", "——", "“？”", "***", "...")  # lines with no word
SIGNS = "".join(c for c in SYMBOLS if c not in HIRAGANA + KATAKANA + TONED + RAISED + LOWERED)
USUAL_SIGNS = "→→←↑↓∞∞αααβγμπλσΔΩ√×÷±≈≠≤≥★☆○●△▲■◆※§‰ⅠⅠⅠⅡⅡⅢⅣ;;()〔〕-—＜＜＞＞＝＋"
COUNTED_IN = (
    *"元元元年月日号个件页条岁万次天人米折级期层室楼",
    "万元",
    "公里",
    "分钟",
    "公斤",
    "小时",
)
UNITS = (  # noqa: SIM905
    "% % % ‰ °C ℃ ℃ ° m² m³ ㎡ cm² km kg ㎏ g mg μg μm μL μmol/L mmol/L g/L U/L ml mL L mm cm"
    " m s ms h min Ω kΩ V kV W kW Hz MHz mA mAh kPa Pa dB GB MB km/h m/s r/min px"
).split()
# In a pattern, 9 stands for a digit, A for a capital, a for a small letter, X for a capital or a
# digit, h for a hexadecimal digit, w for a word, ² for a raised digit and ₂ for a lowered one.
NUMBERS = (  # noqa: SIM905
    "9 9 9 99 99 99 999 999 9999 99999 9.9 9.99 99.9 99.99 999.99 9999.99 0.99 9.00 99.00 0.9999"
    " 9,999 99,999.99 9,999.99 9,999,999 99,999,999.99 999,999,999.99 -9.9 -99.99 -9,999.99 +99"
    " 99% 9.99% -99.99% (9.99) ￥99.99 ￥9.00 ¥999 ¥99.90 -¥99.00 ￥9,999.00 $99.99 €99 £9.99"
    " 2099 1999 2099-09-19 2099-19-29 2099/9/29 2099.19.09 19:99 09:99:99 00:09.99 19:99-19:99"
    " 9~99 9-9 9.99-9.99 9/9 9/99 9×9 99×99×9 9999x999 9*99 0999-99999999 (099)99999999 19999999999"
    " 999999 99999999 999999999999 000999 999999999999999999 9999****9999 9.9.9 999.999.9.99"
).split()
CODES = (  # noqa: SIM905
    "AA AAA AAAA AA-9999 AA/A999 A9 A99 A9A9AA99 AA999999 A99999999 A-A9999 A.A9999 9A 99A99 v9.9"
    " XXXX XXXXX XXXXXX XXXXXXXXXX 99999999XXXXXXXXXX -AA9XXX XX-XXXX-XX XXX.XXX 0xhhhhhhhh hhhhhh"
    " x99 No.9999 NO.99999999 №99999999 #999 [9] [99] [99,99] [9-9] (9) A A A a a a9 99aa"
    " AA₂ AA₂ A₂A A₂AA₂ a₂ a² a²+a² 9.9×10² 10⁻² 10²² Aa²⁺ ±9.9 ≤99 ≥9.9 <9.99 >99"
).split()
COMPUTING = (  # noqa: SIM905
    "w@w.com w.w@w.cn www.w.cn www.w.com.cn https://w.org/w?a=9&w=w http://w.w.com/w/v9/w /w/w/w"
    " /w/w_w/w.aaa ~/w/.w ../w.aa C:\\w\\w w.aaa w_w w_w w_9999_w.aaaa"
    " _w __w__ w-w w/w w/w/w a_a 9_99 --w -a"
    " w(a) w(w,a): w.w() w[\"w\"] w[a] a=9 a+a a<=9 A>a A(a) {a} a^9 a*a a|a w='w' <w> </w> $w"
    " #w @w w; `w` w::w w->w &w %a"
).split()
OPERATORS = ("=", "=", "+=", "==", "!=", "+", "-", "*", "/", "<", ">", "&&", "||", "=>", "{", "}")
KEYWORDS = (  # noqa: SIM905
    "return const var new case else for in is as or void class use while sum max c o s v w x z"
).split()
INITIALS = (*"bpmfdtnlgkhjqxrzcsyw", "zh", "ch", "sh", "l", "n", "")
FINALS = "a o e i i u u ü ai ei ui ao ou iu ie üe an en in un ang eng ing ong ia iao ian uo uan"
SLOTS = {
    "9": string.digits + "01",
    "A": string.ascii_uppercase + "OI",
    "a": string.ascii_lowercase,
    "X": string.ascii_uppercase + string.digits * 2 + "0000OO11I",
    "h": "0123456789abcdef000",
    "²": RAISED[:10] + "²³",
    "₂": LOWERED + "₂₂₃",
}
LOOK_ALIKES = "BDGGIILOQQSTZ"  # of digits
TWINS = (  # noqa: SIM905
    "l/ l/ l/ il/ lI1 I1| 0O 0O 0OQD oO0 6G 8B 5S sS sS cC wW vV xX× zZ2 pP kK 9gq ,. ,. :; '’"
    " t'f 1L 7T"
).split()
_LITERAL = re.compile(r"(www|https?|\.com|\.cn|\.org|No\.|0x)")


class _Choices:
    def __init__(self, frequencies: dict[str, float], power: float) -> None:
        self.items = list(frequencies)
        self.odds = list(itertools.accumulate(value**power for value in frequencies.values()))


class Texts:
    def __init__(self, workspace: Workspace, seed: int, languages: list[str]) -> None:
        self.random = random.Random(seed)
        # Common characters come up to ten times as often as rare ones.
        weights = np.clip(commonness(workspace) / 1e-6, 1, 1000).tolist()
        pairs = zip(workspace.characters, weights, strict=True)
        self._hanzi = _Choices({char: weight for char, weight in pairs if is_hanzi(char)}, 1 / 3)
        self._chinese = [_Choices(word_frequencies(workspace.sources, n), 0.8) for n in languages]
        self._chinese.append(self._chinese[0])  # the first language comes twice as often
        self._english = _Choices(english_frequencies(), 0.65)
        self._kana = _Choices(kana_frequencies(), 0.5)

    def _one_of(self, choices: _Choices) -> str:
        return self.random.choices(choices.items, cum_weights=choices.odds)[0]

    def english_word(self) -> str:
        word, chance = self._one_of(self._english), self.random.random()
        return word.upper() if chance < 0.14 else word.capitalize() if chance < 0.4 else word

    def _filled(self, patterns: list[str]) -> str:
        def fill(slot: str) -> str:
            if slot == "w":
                return self._one_of(self._english)
            return self.random.choice(SLOTS.get(slot, slot))

        parts = _LITERAL.split(self.random.choice(patterns))
        return "".join(
            part if at % 2 else "".join(map(fill, part)) for at, part in enumerate(parts)
        )

    def number(self) -> str:
        return self._filled(NUMBERS)

    def code(self) -> str:
        """As on a label or a plate, where a neighbour says nothing of what comes next."""
        if self.random.random() < 0.4:
            return self._filled(CODES)
        marks = self.random.choices(SLOTS["X"] + LOOK_ALIKES + "--/", k=self.random.randint(3, 12))
        return "-" * (self.random.random() < 0.08) + "".join(marks)

    def look_alikes(self, tokens: int) -> str:
        """Words and codes in which only a glyph's own shape tells it from its twins."""
        chance, choice, parts = self.random.random, self.random.choice, []
        for _ in range(tokens):
            twins = choice(TWINS)
            word = self.code() if twins.isupper() or chance() < 0.2 else self.english_word()
            parts.append("".join(c + choice(twins) * (chance() < 0.45) for c in word[:6]))
        return choice("   //").join(parts)

    def listed(self, length: int) -> str:
        """Short words with one narrow mark between them, as in 省/市/区."""
        mark, text = self.random.choice("////·|-+*,.&"), self.words(2)
        while len(text) < length:
            text += mark + self.words(self.random.randint(1, 3))
        return text

    def options(self) -> str:
        """A form's choices, each after its box."""
        boxes = self.random.choices("□□□□☑☑☒○", k=5)
        gap = self.random.choice(("", "\u3000"))
        return gap.join(box + self.words(self.random.randint(1, 3)) for box in boxes)

    def signs(self, count: int) -> str:
        """Signs among letters, digits and hanzi, each of which prose alone shows too seldom."""
        choice, parts = self.random.choice, []
        for _ in range(count):
            sign = choice(choice((USUAL_SIGNS, USUAL_SIGNS, SIGNS, TONED + RAISED)))
            parts.append(sign if self.random.random() < 0.9 else f"“{choice('-+×√—')}”")
            parts.append(choice((self._filled(["9", "a", "A", "99", "a(a)"]), self.words(1))))
        return "".join(parts)

    def date(self) -> str:
        return self._filled(["2099年19月29日", "2099年9月9日", "9月19日", "19时99分", "第9期"])

    def column(self, length: int) -> str:
        """With many numerals, which look like rules, ones and letters when they are turned."""
        text = self.chinese(length, 0.03, 0.01, bracketed=self.random.choice((0.07, 0.5)))
        numerals = self.random.choices(("", *"一一一二三十"), (50, *[1] * 6), k=len(text))
        return "".join(char + numeral for char, numeral in zip(text, numerals, strict=True))

    def quantity(self) -> str:
        """A number with its unit, in Latin letters or in hanzi."""
        amount, kind = self._filled(NUMBERS[:18]), self.random.random()
        if kind < 0.15:
            return self.date()
        if kind < 0.6:
            return amount + self.random.choice(COUNTED_IN)
        return amount + " " * (kind > 0.93) + self.random.choice(UNITS)

    def pattern(self) -> str:
        kind = self.random.random()
        if kind < 0.08:
            return self._filled(NUMBERS[:18]) + self.random.choice(UNITS)
        return self._filled(NUMBERS if kind < 0.55 else CODES if kind < 0.83 else COMPUTING)

    def value(self) -> str:
        """What stands in a cell, or after a label."""
        kind = self.random.random()
        if kind > 0.86:
            return self._filled(["19:99", "09:99:99", "2099-09-19 19:99:99", "2099/19/09 09:99"])
        if kind < 0.14:
            return self.random.choice(LONE_SIGNS if kind < 0.115 else PAUSES)
        return (
            self.number() if kind < 0.6 else self.quantity() if kind < 0.8 else self._filled(CODES)
        )

    def program(self, tokens: int) -> str:
        makers = (
            lambda: self._filled(COMPUTING),
            lambda: self._one_of(self._english),
            lambda: self.random.choice(KEYWORDS),
            lambda: self.random.choice(OPERATORS),
            lambda: self._filled(["9", "a", "a", "a", "99:", "w:", "w,", "w();"]),
        )
        return " ".join(make() for make in self.random.choices(makers, k=tokens))

    def pinyin(self, syllables: int) -> str:
        def syllable() -> str:
            final, tone = self.random.choice(FINALS.split()), self.random.randrange(4)
            at = next((final.find(v) for v in "aoe" if v in final), len(final.rstrip("ng")) - 1)
            toned = TONED["aeiouü".index(final[at]) * 4 + tone]
            plain = self.random.random() < 0.1
            return self.random.choice(INITIALS) + (
                final if plain else final[:at] + toned + final[at + 1 :]
            )

        return " ".join(syllable() for _ in range(syllables))

    def latin(self, tokens: int, figures: float = 0.3, noise: float = 0.0) -> str:
        """`figures` is the share of numbers and codes, and `noise` that of random marks."""
        parts = []
        for _ in range(tokens):
            part = self.pattern() if self.random.random() < figures else self.english_word()
            if self.random.random() < 0.03:
                part = self.random.choice(SHORTENED).replace("'", self.random.choice("''’"))
            if self.random.random() < noise:
                part = "".join(self.random.choices(MARKS[:94], k=self.random.randint(1, 4)))
            if self.random.random() < 0.05:
                part = part.join(self.random.choice(("()", "()", '""', "“”", "''", "[]")))
            if tokens > 1 and self.random.random() < 0.15:
                stop = self.random.choice(LATIN_STOPS)
                part += "" if stop == ":" and part[-1].isdigit() else stop  # that would be a time
            parts.append(part)
        return " ".join(parts)

    def random_hanzi(self, count: int) -> str:
        return "".join(
            self.random.choices(self._hanzi.items, cum_weights=self._hanzi.odds, k=count)
        )

    def words(self, length: int) -> str:
        """Hanzi alone, as in a heading or a label."""
        words, text = self.random.choice(self._chinese), ""
        while len(text) < length:
            text += "".join(filter(is_hanzi, self._one_of(words)))
        return text[:length]

    def footnote(self) -> str:
        return self._filled(["[9]", "[99]", "[9,99]", "[9-9]"])

    def _symbols(self) -> str:
        kind, choices, count = self.random.random(), self.random.choices, self.random.randint(1, 4)
        if kind < 0.13:
            return self._one_of(self._kana) + self._one_of(self._kana)
        if kind < 0.24:
            kana = self.random.choice((HIRAGANA, KATAKANA + "ーーー"))
            return "".join(choices(kana, k=count + 2))
        if kind < 0.32:
            return self.pinyin(count)
        if kind < 0.35:
            return "".join(choices("〇〇一一一二三八九十", k=count + 1))
        if kind < 0.43:
            return self.random.choice(("一一", "一一", "——", "—", "一"))
        if kind < 0.47:
            return "".join(choices(CIRCLED, k=count))
        if kind < 0.53:
            return self.footnote()
        return self.random.choice(ROMAN if kind < 0.62 else SIGNS + "□□□☑" * 4)

    def chinese(
        self,
        length: int,
        latin: float = 0.15,
        symbols: float = 0.04,
        rare: float = 0.0,
        bracketed: float = 0.07,
    ) -> str:
        """The shares are of parts: Latin and numbers, symbols, and hanzi that make no word."""
        chance, words = self.random.random, self.random.choice(self._chinese)
        text = ""
        if chance() < 0.03 + 2 * symbols:
            text = self.random.choice(BULLETS) + " " * (chance() < 0.6)
        while len(text) < length:
            if chance() < latin:
                tokens = self.random.choice((1, 1, 1, 2, 3))
                part = self.quantity() if chance() < 0.3 else self.latin(tokens, 0.55, symbols)
                part = f" {part} " if chance() < 0.3 else part
            elif chance() < symbols:
                part = self._symbols()
            elif chance() < rare:
                part = self.random_hanzi(3)
            else:
                part = "".join(filter(is_hanzi, self._one_of(words)))
            if chance() < bracketed:
                part = self.random.choice("一二三四五六七八九十") if chance() < 0.15 else part
                part = part.join(self.random.choice(BRACKETS))
            text += part + (self.random.choice(CHINESE_STOPS) if chance() < 0.22 else "")
        return " ".join(text.split())
