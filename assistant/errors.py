"""Errors that are reported in a line or two, without a traceback."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(Exception):
    """Bad input or usage. The message names the cause and the mend, in a line or two."""


class ServiceError(Exception):
    """Something outside Elbowroom failed. The message says what."""


def did_you_mean(typed: str, known: Iterable[str]) -> str:
    """A sentence to append that suggests the closest match, or nothing if none is close."""
    by_folded = {name.casefold(): name for name in known}
    close = get_close_matches(typed.casefold()[:200], by_folded, n=1)
    return f" Did you mean {by_folded[close[0]]}?" if close else ""
