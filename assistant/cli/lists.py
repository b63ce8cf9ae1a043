"""Parses the options whose values are ranges and lists."""

import re
from collections.abc import Callable, Iterable
from typing import TypeVar

from assistant.errors import InputError

T = TypeVar("T")


def items(flag: str, texts: Iterable[str], convert: Callable[[str], T]) -> list[T]:
    """Parse the values of a flag that may be repeated, or given once with commas."""
    values = []
    for item in (item.strip() for text in texts for item in text.split(",")):
        try:
            values.append(convert(item))
        except ValueError:
            raise InputError(f"{flag} cannot take {item!r}. See --help for its form.") from None
    return values


def number(text: str) -> float:
    """Parse a number. A whole number stays an `int`, so that it prints as it was typed."""
    return int(text) if text.isdecimal() else float(text)


def weights(flag: str, text: str, convert: Callable[[str], T]) -> dict[T, float]:
    """Parse weighted values such as `2:8,3:4`. A value without a weight gets 1."""

    def pair(item: str) -> tuple[T, float]:
        value, colon, weight = item.partition(":")
        return convert(value), float(weight) if colon else 1

    return dict(items(flag, [text], pair))


def delay_range(text: str) -> tuple[int, int]:
    """Parse `--delay`, which is `LOW-HIGH` or a single number of ticks."""
    match = re.fullmatch(r" *(\d{1,9}) *(?:- *(\d{1,9}) *)?", text)
    if match is None or int(match[1]) > int(match[2] or match[1]):
        raise InputError(f"--delay {text!r} is not a range of ticks. Write LOW-HIGH, like 1-10.")
    return int(match[1]), int(match[2] or match[1])


def settings(flag: str, texts: Iterable[str]) -> dict[str, str]:
    """Parse `KEY=VALUE` pairs."""
    pairs = {}
    for text in texts:
        key, equals, value = text.partition("=")
        if not equals:
            raise InputError(f"{flag} takes KEY=VALUE, not {text!r}.")
        pairs[key.strip()] = value.strip()
    return pairs
