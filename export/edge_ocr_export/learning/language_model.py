"""The character language model: bigrams from word lists, word bigrams and running text."""

import collections
import functools
import re
import string
import subprocess
from collections.abc import Iterable
from pathlib import Path

import numpy as np
from scipy import sparse

from edge_ocr.arrays import Array
from edge_ocr.pack.parts import LANGUAGE_NAT, LanguageModel
from edge_ocr.recognise.spelling import narrow
from edge_ocr_export.characters import MARKS, is_hanzi
from edge_ocr_export.samples.amounts import any_amount
from edge_ocr_export.samples.frequencies import (
    WORD_LISTS,
    english_frequencies,
    kana_frequencies,
    wider_vocabulary,
    word_frequencies,
)
from edge_ocr_export.samples.texts import Texts
from edge_ocr_export.workspace import Workspace, cached

WORD_BIGRAMS = ("deb:sunpinyin-data", "CC BY-SA 3.0")
WORD_BIGRAM_PRINTER = "deb:sunpinyin-utils"
WEIGHT = 8  # in 1/16
# Costs are stored relative to those of ordinary text, so that they favour neither more nor fewer
# characters, and are bounded, so that a clearly printed rare character wins all the same.
USUAL_COST = {"hanzi": 6.0, "mark": 3.5}
COST_RANGE = (-5.0, 6.0)
MAX_MARK_COST = 3.0  # any document may hold any mark, whatever the counts say
UNSEEN_SHARE = 0.15  # of what follows a character, left to the unigrams
SYMBOL_FLOOR = 3e-5
HANZI_FLOOR = 1e-7


def text_sources(language: str) -> list[dict[str, str]]:
    origins = [WORD_LISTS[language][1:], WORD_BIGRAMS, ("pypi:wordfreq", "CC BY-SA 4.0")]
    return [{"origin": origin, "licence": licence} for origin, licence in origins]


class _Counts:
    def __init__(self, characters: str) -> None:
        self.classes = {char: at for at, char in enumerate(characters)}
        self.shape = (len(characters) + 1,) * 2  # the last stands for all that the pack lacks

    def of(self, chars: Iterable[str]) -> Array:
        return np.array([self.classes.get(char, len(self.classes)) for char in chars], np.int32)

    def pairs(self, first: Array, second: Array, weights: Array) -> sparse.csr_matrix:
        return sparse.csr_matrix((weights, (first, second)), self.shape)

    def within(self, words: list[str], weights: Array) -> sparse.csr_matrix:
        classes = self.of(narrow("".join(word + " " for word in words)))
        repeated = np.repeat(weights, [len(word) + 1 for word in words])
        return self.pairs(classes[:-1], classes[1:], repeated[:-1])


def _read_word_bigrams(workspace: Workspace) -> Array:
    """Rows of first word, second word and joint probability. A unigram's second word is -1."""
    printer = workspace.sources.require("tslminfo", WORD_BIGRAM_PRINTER)
    model = workspace.sources.require("lm_sc.t3g", WORD_BIGRAMS[0])
    rows, unigrams = [], {}
    with subprocess.Popen([printer, "-p", "-v", model], stdout=subprocess.PIPE) as process:
        for line in process.stdout or ():
            fields = line.split()
            if line.startswith(b"\\3"):
                process.kill()
                break
            if len(fields) == 4:
                unigrams[fields[0]] = float(fields[1])
                rows.append((int(fields[0]), -1, float(fields[1])))
            elif len(fields) == 5:
                rows.append(
                    (int(fields[0]), int(fields[1]), unigrams[fields[0]] * float(fields[2]))
                )
    return np.array(rows)


def _lexicon(path: Path) -> list[str]:
    data = path.read_bytes()
    start = int(np.frombuffer(data, "<u4", 3)[2])
    return [word or " " for word in data[start:].decode("utf-32-le").split("\0")]


def _running_chinese(workspace: Workspace, counts: _Counts) -> sparse.csr_matrix:
    rows = cached(workspace.path("word-bigrams"), lambda: _read_word_bigrams(workspace))
    first, second, weights = rows[:, 0].astype(int), rows[:, 1].astype(int), rows[:, 2]
    lexicons = [_lexicon(workspace.sources.require("pydict_sc.bin", WORD_BIGRAMS[0]))]
    if workspace.recipe.language == "zh-Hant":
        import opencc

        joined = "\n".join(lexicons[0])
        lexicons = [opencc.OpenCC(n).convert(joined).split("\n") for n in ("s2tw", "s2hk")]
    total, alone = sparse.csr_matrix(counts.shape), second < 0
    for words in lexicons:
        heads, tails = (counts.of(narrow(word[end]) for word in words) for end in (0, -1))
        total += counts.within([words[at] for at in first[alone]], weights[alone])
        total += counts.pairs(tails[first[~alone]], heads[second[~alone]], weights[~alone])
    return total


@functools.cache
def _english_forms() -> dict[str, float]:
    forms: dict[str, float] = collections.defaultdict(float)
    for word, frequency in english_frequencies().items():
        for form, share in ((word, 0.7), (word.capitalize(), 0.2), (word.upper(), 0.1)):
            forms[re.sub("^i(?='|$)", "I", form)] += share * frequency**0.8
    return forms


def _at_word_starts(alone: Array, characters: str) -> Array:
    """A letter that follows no other starts a word, and so is far likelier an I than in general."""
    counts, forms = _Counts(characters), _english_forms()
    starts = np.bincount(counts.of(form[0] for form in forms), list(forms.values()), len(alone) + 1)
    letters = np.array([char in string.ascii_letters for char in characters])
    shares = starts[:-1] / max(starts[:-1][letters].sum(), 1e-9)
    return np.where(letters, 0.8 * shares * alone[letters].sum() + 0.2 * alone, alone)


def _count(workspace: Workspace, characters: str) -> sparse.csr_matrix:
    counts = _Counts(characters)
    listed = word_frequencies(workspace.sources, workspace.recipe.language)
    wider = wider_vocabulary(workspace.recipe.language)
    english, kana = _english_forms(), kana_frequencies()
    texts = Texts(workspace, workspace.recipe.seed, [workspace.recipe.language])
    figures = [texts.latin(3, 0.7, 0.05) for _ in range(20_000)]
    figures += [make() for make in (texts.code, lambda: texts.program(3)) for _ in range(8_000)]
    figures += [texts.pinyin(3) for _ in range(2_000)]
    # Only the pairs with a mark count here: the words of this text follow each other at random.
    mixed = re.findall(r"(?=([^\u3400-\u9fff].|.[^\u3400-\u9fff]))", texts.chinese(100_000))
    amounts = [any_amount(texts.random, workspace.recipe.language) for _ in range(5_000)]
    parts = (
        (0.5, _running_chinese(workspace, counts)),
        # A document has a subject, whose words are far commoner in it than in the language.
        (0.16, counts.within(list(listed), np.sqrt(list(listed.values())))),
        (0.16, counts.within(list(wider), np.sqrt(list(wider.values())))),
        (0.07, counts.within(list(english), np.array(list(english.values())))),
        (0.07, counts.within(figures, np.ones(len(figures)))),
        (0.005, counts.within(list(kana), np.array(list(kana.values())) ** 0.6)),
        (0.002, counts.within(amounts, np.ones(len(amounts)))),
        (0.04, counts.within(mixed, np.ones(len(mixed)))),
    )
    return sum(share / (part[:-1, :-1].sum() or 1) * part[:-1, :-1] for share, part in parts)


def train_language_model(workspace: Workspace, characters: str, bigrams: int) -> LanguageModel:
    joint = _count(workspace, characters).tocoo()
    count, hanzi = len(characters), np.array([is_hanzi(char) for char in characters])
    before = np.bincount(joint.row, joint.data, count)
    alone = (before + np.bincount(joint.col, joint.data, count)) / 2
    alone = _at_word_starts(alone, characters) + np.where(hanzi, HANZI_FLOOR, SYMBOL_FLOOR)
    # The counts of a rare character say little about what follows it.
    trust = (1 - UNSEEN_SHARE) * before / (before + 20 * HANZI_FLOOR)
    given = trust[joint.row] * joint.data / before[joint.row]
    given += (1 - trust[joint.row]) * alone[joint.col]
    # Keep the pairs whose loss would cost the most, with some favour to rarer words.
    kept = np.argsort(-(joint.data**0.6) * np.log(given / (0.4 * alone[joint.col])))[:bigrams]
    kept = kept[np.lexsort((joint.col[kept], joint.row[kept]))]
    first, second, given = joint.row[kept], joint.col[kept], given[kept]
    left = 1 - np.bincount(first, given, count), 1 - np.bincount(first, alone[second], count)
    usual = np.where(hanzi, USUAL_COST["hanzi"], USUAL_COST["mark"])
    dearest = np.where(np.arange(count) < len(MARKS), MAX_MARK_COST, COST_RANGE[1])

    def stored(nats: Array, low: float, high: Array | float) -> Array:
        return np.round(np.clip(nats, low, high) * LANGUAGE_NAT).astype(np.int8)

    return LanguageModel(
        unigrams=stored(-np.log(alone) - usual, COST_RANGE[0], dearest),
        backoffs=stored(-np.log(np.maximum(left[0], 1e-3) / np.maximum(left[1], 1e-3)), 0, 2),
        rows=np.searchsorted(first, np.arange(count + 1)).astype(np.uint32),
        successors=second.astype(np.uint16),
        bigrams=stored(-np.log(given) - usual[second], COST_RANGE[0], dearest[second]),
        weight=WEIGHT,
    )
