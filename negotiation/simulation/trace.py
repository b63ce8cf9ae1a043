"""Writes the messages of a run as JSON, with all of their fields."""

import re
from collections.abc import Iterator
from dataclasses import fields, is_dataclass
from enum import Enum
from math import isfinite

import numpy as np

from solvers import Step


def trace_lines(scenario: str, step: Step) -> Iterator[dict[str, object]]:
    """Yield one entry for each message that a step sent."""
    for recipient, message in step.effects.send:
        yield {
            "scenario": scenario,
            "time": step.now,
            "from": step.agent,
            "to": recipient,
            "kind": kind_of(message),
            "body": _plain(message),
        }


def kind_of(message: object) -> str:
    """Name a message's type in upper case. A fallback letter is named for what it carries."""
    message = getattr(message, "body", message)
    message = getattr(message, "payload", message)
    return re.sub(r"(?<=.)(?=[A-Z])", "_", type(message).__name__).upper()


def _plain(value: object) -> object:
    if isinstance(value, Enum):
        return value.value
    if is_dataclass(value):
        return {field.name: _plain(getattr(value, field.name)) for field in fields(value)}
    if isinstance(value, np.ndarray):
        return _plain(value.tolist())
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, complex):
        return [value.real, value.imag]
    if isinstance(value, frozenset):
        return sorted(value)
    if isinstance(value, float) and not isfinite(value):
        return None  # JSON has no infinity.
    if isinstance(value, tuple | list):
        names = getattr(value, "_fields", None)
        items = [_plain(item) for item in value]
        return dict(zip(names, items, strict=True)) if names else items
    return value
