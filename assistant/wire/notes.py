"""What assistants tell each other outside a negotiation.

A note is repeated until it is acknowledged, and replaces any earlier one on its topic.
"""

from collections.abc import Mapping
from typing import NamedTuple


class Terms(NamedTuple):
    """From an organiser: which of our meetings may move, by UID. Only its own copy says so."""

    flexible: Mapping[str, bool]


class Clash(NamedTuple):
    """To an organiser: I can no longer attend at this start. It does not say why."""

    meeting: str
    start: int


class Note(NamedTuple):
    serial: int
    body: Terms | Clash

    @property
    def topic(self) -> str:
        return f"clash {self.body.meeting}" if isinstance(self.body, Clash) else "terms"


class Noted(NamedTuple):
    topic: str
    serial: int
