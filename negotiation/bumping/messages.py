"""The five messages and five states of the paper's figure 2."""

from dataclasses import dataclass
from enum import Enum

from negotiation.model import Meeting


class Status(Enum):
    """Of one meeting at one time, in one agent's calendar."""

    POSSIBLE = "possible"
    PENDING = "pending"
    BUMPED = "bumped"
    CONFIRMED = "confirmed"
    IMPOSSIBLE = "impossible"


@dataclass(frozen=True, slots=True)
class Propose:
    meeting: str
    start: int
    details: Meeting


@dataclass(frozen=True, slots=True)
class Reply:
    meeting: str
    start: int
    status: Status
    """PENDING or IMPOSSIBLE."""


@dataclass(frozen=True, slots=True)
class Confirm:
    meeting: str
    start: int


@dataclass(frozen=True, slots=True)
class Fail:
    meeting: str


@dataclass(frozen=True, slots=True)
class Reschedule:
    meeting: str
    start: int
    """The time that it was bumped from."""
