"""Teaching: edits of a pack's tables that need no training side. See docs/teaching.md."""

from collections.abc import Callable

Report = Callable[[str], None]
"""Takes a line for the user about something that was left out."""

_MOST_NAMED = 50


def named(characters: str) -> str:
    """Characters for a message. Of a long list, the first and how many there are."""
    if len(characters) <= _MOST_NAMED:
        return characters
    return f"{characters[:_MOST_NAMED]}… ({len(characters):,} in all)"
