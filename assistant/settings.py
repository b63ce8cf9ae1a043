"""A team's optional `team.toml`."""

import tomllib
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from datetime import timedelta, tzinfo
from pathlib import Path
from typing import Any, TypeVar

from assistant.busy import parse_address
from assistant.clock import parse_zone
from assistant.dates import parse_duration
from assistant.errors import InputError, did_you_mean
from assistant.files import read_text
from assistant.hours import LUNCH, NEVER, Hours

VERSION = 1
MAX_BYTES = 1024 * 1024
MAX_TRAVEL_MINUTES = 48 * 60
MAX_MOVES = 50

T = TypeVar("T")


@dataclass(frozen=True)
class PersonSettings:
    name: str | None = None
    tz: tzinfo | None = None
    hours: Hours | None = None
    lunch: Hours = LUNCH
    difficulty: float = 1
    fallback: bool = True
    calendar: tuple[str, ...] = ()
    flexible: tuple[str, ...] = ()


@dataclass(frozen=True)
class LimitSettings:
    notice: timedelta = timedelta(hours=24)
    within: str = "week"
    moves_per_meeting: int = 2
    moves_per_request: int = 5
    depth: int = 3
    messages: int = 10_000


@dataclass(frozen=True)
class Settings:
    people: Mapping[str, PersonSettings] = field(default_factory=dict)
    travel: Mapping[str, Mapping[str, float]] = field(default_factory=dict)
    """Minutes between places, each under its `place_key`."""
    flexible: tuple[str, ...] = ()
    limits: LimitSettings = field(default_factory=LimitSettings)


def place_key(location: str | None) -> str | None:
    """The form in which two spellings of a place compare equal."""
    return " ".join((location or "").casefold().split()) or None


def read_settings(path: Path) -> Settings:
    text = read_text(path, MAX_BYTES)
    try:
        content = tomllib.loads(text)
        # First, since a newer file may well have keys that this version does not know.
        _within("version", _version, content.pop("version", VERSION))
        readers = {"people": _people, "travel": _travel, "flexible": _texts, "limits": _limits}
        return Settings(**_table(content, readers))
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is not valid TOML: {error}.") from error
    except InputError as error:
        raise InputError(f"{path}: {error}") from error


def _within(key: str, read: Callable[[Any], T], value: object) -> T:
    try:
        return read(value)
    except InputError as error:
        raise InputError(f"{key}: {error}") from None


def _mapping(value: object) -> dict[str, object]:
    if not isinstance(value, dict):
        raise InputError(f"expected a table, not {value!r}.")
    return value


def _table(value: object, readers: Mapping[str, Callable[[Any], object]]) -> dict[str, Any]:
    values = {}
    for key, item in _mapping(value).items():
        if key not in readers:
            hint = did_you_mean(key, readers) or f" The keys are {', '.join(readers)}."
            raise InputError(f"there is no setting {key!r}.{hint}")
        values[key] = _within(key, readers[key], item)
    return values


def _version(value: object) -> None:
    if _number(1, 1_000_000, whole=True)(value) != VERSION:
        raise InputError(f"this Elbowroom reads version {VERSION}, not {value!r}. Upgrade it.")


def _text(value: object) -> str:
    if not isinstance(value, str) or not value.strip():
        raise InputError(f"expected text in quotes, not {value!r}.")
    return value.strip()


def _texts(value: object) -> tuple[str, ...]:
    return tuple(map(_text, value if isinstance(value, list) else [value]))


def _number(low: float, high: float, *, whole: bool = False) -> Callable[[object], float]:
    def read(value: object) -> float:
        kinds = (int,) if whole else (int, float)
        if isinstance(value, int | float) and type(value) in kinds and low <= value <= high:
            return value
        kind = "whole number" if whole else "number"
        raise InputError(f"expected a {kind} from {low:,} to {high:,}, not {value!r}.")

    return read


def _switch(value: object) -> bool:
    if not isinstance(value, bool):
        raise InputError(f"expected true or false, not {value!r}.")
    return value


def _lunch(value: object) -> Hours:
    text = _text(value)
    if text.lower() == "none":
        return NEVER
    return Hours.parse(f"mon-sun {text}" if text[0].isdigit() else text)


def _people(value: object) -> dict[str, PersonSettings]:
    readers: dict[str, Callable[[Any], object]] = {
        "name": _text,
        "tz": lambda item: parse_zone(_text(item)),
        "hours": lambda item: Hours.parse(_text(item)),
        "lunch": _lunch,
        "difficulty": _number(0, 1_000_000),
        "fallback": _switch,
        "calendar": _texts,
        "flexible": _texts,
    }
    people = {}
    for key, item in _mapping(value).items():
        address = parse_address(key)
        if address in people:
            raise InputError(f"{address} is listed twice. Keep one.")
        people[address] = PersonSettings(**_within(key, lambda v: _table(v, readers), item))
    return people


def _travel(value: object) -> dict[str, dict[str, float]]:
    travel: dict[str, dict[str, float]] = {}
    for origin, destinations in _mapping(value).items():
        for destination, item in _within(origin, _mapping, destinations).items():
            way = f"{origin} to {destination}"
            minutes = _within(way, _number(0, MAX_TRAVEL_MINUTES), item)
            one, other = sorted(place_key(place) or "" for place in (origin, destination))
            if travel.setdefault(one, {}).setdefault(other, minutes) != minutes:
                raise InputError(f"{way} has two times. Give one; it applies both ways.")
    return travel


def _period(value: object) -> str:
    if value not in ("day", "week"):
        raise InputError(f'expected "day" or "week", not {value!r}.')
    return str(value)


def _limits(value: object) -> LimitSettings:
    readers: dict[str, Callable[[Any], object]] = {
        "notice": lambda item: parse_duration(_text(item)),
        "within": _period,
        "moves_per_meeting": _number(0, 1000, whole=True),
        "moves_per_request": _number(0, MAX_MOVES, whole=True),
        "depth": _number(0, 6, whole=True),
        "messages": _number(100, 1_000_000, whole=True),
    }
    return LimitSettings(**_table(value, readers))
