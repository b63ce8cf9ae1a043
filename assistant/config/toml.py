"""Checks the values in a settings file. An error names the key that is at fault."""

import tomllib
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any, TypeVar

from assistant.errors import InputError, did_you_mean

MAX_BYTES = 1024 * 1024

T = TypeVar("T")
Readers = Mapping[str, Callable[[Any], object]]


def document(source: str, path: Path, version: int, readers: Readers) -> dict[str, Any]:
    """Parse `source`, the text of the file at `path`, and read its keys with `readers`.

    A file that declares a version other than `version` is refused.
    """
    try:
        content = tomllib.loads(source)
        # First, since a newer file may well have keys that this version does not know.
        found = within("version", number(1, 10**6, whole=True), content.pop("version", version))
        if found != version:
            problem = f"this Elbowroom reads version {version}, not {found}. Upgrade it."
            raise InputError(f"version: {problem}")
        return table(content, readers)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is not valid TOML: {error}.") from error
    except InputError as error:
        raise error.at(path) from error


def within(key: str, read: Callable[[Any], T], value: object) -> T:
    """Return `read(value)`, and put `key` in front of any error that it raises."""
    try:
        return read(value)
    except InputError as error:
        raise error.at(key) from None


def mapping(value: object) -> dict[str, object]:
    if not isinstance(value, dict):
        raise InputError(f"expected a table, not {value!r}.")
    return value


def table(value: object, readers: Readers) -> dict[str, Any]:
    """Read each key of a table with its reader, and refuse a key that has none."""
    values = {}
    for key, item in mapping(value).items():
        if key not in readers:
            hint = did_you_mean(key, readers) or f" The keys are {', '.join(readers)}."
            raise InputError(f"there is no setting {key!r}.{hint}")
        values[key] = within(key, readers[key], item)
    return values


def text(value: object) -> str:
    if not isinstance(value, str) or not value.strip():
        raise InputError(f"expected text in quotes, not {value!r}.")
    return value.strip()


def texts(value: object) -> tuple[str, ...]:
    """Read a list of strings. A single string counts as a list of one."""
    return tuple(map(text, value if isinstance(value, list) else [value]))


def number(low: float, high: float, *, whole: bool = False) -> Callable[[object], float]:
    """Make a reader for a number from `low` to `high`."""

    def read(value: object) -> float:
        kinds = (int,) if whole else (int, float)
        if isinstance(value, int | float) and type(value) in kinds and low <= value <= high:
            return value
        kind = "whole number" if whole else "number"
        raise InputError(f"expected a {kind} from {low:,} to {high:,}, not {value!r}.")

    return read


def switch(value: object) -> bool:
    if not isinstance(value, bool):
        raise InputError(f"expected true or false, not {value!r}.")
    return value


def one_of(choices: Sequence[str]) -> Callable[[object], str]:
    """Make a reader for one of the `choices`, in upper or lower case."""

    def read(value: object) -> str:
        if not isinstance(value, str) or value.strip().lower() not in choices:
            quoted = [f'"{choice}"' for choice in choices]
            raise InputError(f"expected {', '.join(quoted[:-1])} or {quoted[-1]}, not {value!r}.")
        return value.strip().lower()

    return read
