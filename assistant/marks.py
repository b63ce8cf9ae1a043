"""How an event says whether it may move."""

import re
from collections.abc import Iterable
from fnmatch import fnmatchcase

from calendars.events import Event

FLEXIBLE = "flexible"
FIXED_MARK = "X-ELBOWROOM-FIXED"
MOVES_MARK = "X-ELBOWROOM-MOVES"


def title_matches(title: str, pattern: str) -> bool:
    """With `*` or `?` a pattern must match the whole title; without, any whole words in it."""
    title, pattern = title.casefold(), pattern.strip().casefold()
    if "*" in pattern or "?" in pattern:
        return fnmatchcase(title, pattern.replace("[", "[[]"))
    return bool(pattern) and re.search(rf"(?<!\w){re.escape(pattern)}(?!\w)", title) is not None


def is_marked_flexible(event: Event, patterns: Iterable[str]) -> bool:
    if event.component.text(FIXED_MARK).upper() == "TRUE":
        return False
    return any(name.casefold() == FLEXIBLE for name in event.categories) or any(
        title_matches(event.title, pattern) for pattern in patterns
    )


def mark(*, flexible: bool) -> tuple[str, str]:
    """The name and text of the property that says so."""
    return ("CATEGORIES", FLEXIBLE) if flexible else (FIXED_MARK, "TRUE")
