"""Tell, from their text, the lines that a writer broke on purpose from those that wrapped."""

import re

_PAGE_NUMBER = r"[（(]?(?:\d{1,4}|[ivx]{1,5}|[IVX]{1,5})[)）]?$"
_LEADER = re.compile(rf"(?:[.·．_-] ?){{3}}\s*{_PAGE_NUMBER}|[…⋯]\s*{_PAGE_NUMBER}")
_ENTRY = re.compile(rf"[\s/]{_PAGE_NUMBER}")
_FIELD = re.compile(r"[^\s，。：:,]{1,8}[：:][^，。]*$")
_STATEMENT = re.compile(
    r"[{}]$|\w\(.*\)[;:]$|^[\w.]+\(.*\)$|^(?:\w+ )?[\w.\[\]]+ ?[-+*/:]?= ?[\w\"'\[({-]"
    r"|^(?:#include|#define|#!|//|/\*|\$ |>>> )|^</?\w.*>$|^(?:else|try|finally):$"
    r"|^(?:from [\w.]+ )?import [\w.]+(?: as \w+|(?:, \w+)*);?$|^return\b ?\S*$"
    r"|^(?:if|elif|for|while|with|class|def) .*[=<>(.\[].*:$|^for \w+ in \w+:$"
    r"|^(?:SELECT|FROM|WHERE|INSERT INTO|ORDER BY|GROUP BY) ",
    re.ASCII,
)
_PROSE_MARK = re.compile(r"[，。；！？、]|[a-z][,.!?](?: |$)")
# Comments, and statements of one word, look like nothing in particular.
_LEAST_PROGRAM_SHARE = 0.4
# Headings stand between the entries of a contents page or a form.
_LEAST_ENTRY_SHARE = 0.6


def stands_alone(text: str) -> bool:
    """Whether a line is whole: a label with its value, an entry of contents, or a statement."""
    return "\t" in text or bool(_LEADER.search(text)) or _is_statement(text)


def is_program(texts: list[str]) -> bool:
    statements = sum(map(_is_statement, texts))
    ended = sum(text.endswith(";") and not _is_statement(text) for text in texts)
    return statements > 0 and statements + ended >= max(2, _LEAST_PROGRAM_SHARE * len(texts))


def may_be_program(texts: list[str]) -> bool:
    """Whether lines could be a piece of a program, though too few to tell alone."""
    others = [text for text in texts if not _is_statement(text)]
    return is_program(texts) or (len(others) < len(texts) and not has_sentences(others))


def are_entries(texts: list[str]) -> bool:
    """Whether most lines end in a page number, or most are a label and its value."""
    numbered = sum(bool(_LEADER.search(text) or _ENTRY.search(text)) for text in texts)
    return numbered >= max(2, _LEAST_ENTRY_SHARE * len(texts)) or are_fields(texts)


def are_fields(texts: list[str]) -> bool:
    """Whether most lines are a label and its value."""
    return sum(bool(_FIELD.match(text)) for text in texts) >= max(
        2, _LEAST_ENTRY_SHARE * len(texts)
    )


def has_sentences(texts: list[str]) -> bool:
    return any(map(_PROSE_MARK.search, texts))


def _is_statement(text: str) -> bool:
    return bool(_STATEMENT.search(text)) and "，" not in text and "。" not in text
