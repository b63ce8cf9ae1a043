"""Messages as JSON, whole."""

import re
from collections.abc import Iterator
from dataclasses import fields, is_dataclass
from enum import Enum

from solvers import Step


def trace_lines(scenario: str, step: Step) -> Iterator[dict[str, object]]:
    """One entry for each message that a step sent."""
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
    return re.sub(r"(?<=.)(?=[A-Z])", "_", type(message).__name__).upper()


def _plain(value: object) -> object:
    if isinstance(value, Enum):
        return value.value
    if is_dataclass(value):
        return {field.name: _plain(getattr(value, field.name)) for field in fields(value)}
    if isinstance(value, tuple):
        names = getattr(value, "_fields", None)
        items = [_plain(item) for item in value]
        return dict(zip(names, items, strict=True)) if names else items
    return value
