"""Word lists with frequencies, and how common each character is by them."""

import collections
import functools
import re

import numpy as np

from edge_ocr.arrays import Array
from edge_ocr_export.characters import is_hanzi
from edge_ocr_export.sources import Sources
from edge_ocr_export.workspace import Workspace

WORD_LISTS = {
    "zh-Hans": ("jieba/dict.txt", "deb:python3-jieba", "MIT"),
    "zh-Hant": ("rime-data/essay.txt", "deb:rime-essay", "LGPL-3"),
}
SYMBOL_FREQUENCY = 2e-5


@functools.cache
def word_frequencies(sources: Sources, language: str) -> dict[str, float]:
    name, origin, _ = WORD_LISTS[language]
    counts: dict[str, float] = collections.defaultdict(float)
    for line in sources.require(name, origin).read_text("utf-8").splitlines():
        word, number, *_ = line.split()
        counts[word] += float(number)
    if language == "zh-Hant":
        import opencc

        # The list has the inherited forms (爲, 裏); Taiwan prints others (為, 裡).
        taiwanese = opencc.OpenCC("t2tw").convert("\n".join(counts)).split("\n")
        for word, count in zip(taiwanese, list(counts.values()), strict=True):
            counts[word] += 2 * count
    total = sum(counts.values())
    return {word: count / total for word, count in counts.items()}


@functools.cache
def wider_vocabulary(language: str) -> dict[str, float]:
    """Chinese words of encyclopaedias, subtitles and the web, which the older lists often lack."""
    import wordfreq

    words = wordfreq.get_frequency_dict("zh", "large")
    words = {word: value for word, value in words.items() if all(map(is_hanzi, word))}
    if language == "zh-Hant":
        import opencc

        converted = opencc.OpenCC("s2tw").convert("\n".join(words)).split("\n")
        words = dict(zip(converted, words.values(), strict=True))
    return words


def character_frequencies(sources: Sources, language: str, characters: str) -> Array:
    counts: dict[str, float] = collections.defaultdict(float)
    for word, frequency in word_frequencies(sources, language).items():
        for char in word:
            counts[char] += frequency
    total = sum(counts.values())
    return np.array([counts[c] / total if is_hanzi(c) else SYMBOL_FREQUENCY for c in characters])


def commonness(workspace: Workspace) -> Array:
    """For each drawn character, its frequency in the language where it is commonest."""
    languages = {recipe.language for recipe in workspace.recipes or [workspace.recipe]}
    tables = [character_frequencies(workspace.sources, n, workspace.characters) for n in languages]
    return np.max(tables, axis=0)


@functools.cache
def english_frequencies() -> dict[str, float]:
    import wordfreq

    words = wordfreq.get_frequency_dict("en", "small")
    return {word: value for word, value in words.items() if word.isascii() and word.isalpha()}


@functools.cache
def kana_frequencies() -> dict[str, float]:
    """Japanese words that are written in kana alone."""
    import wordfreq

    words = wordfreq.get_frequency_dict("ja", "small")
    return {
        word: value for word, value in words.items() if re.fullmatch("[ぁ-んァ-ヶー]{2,}", word)
    }
