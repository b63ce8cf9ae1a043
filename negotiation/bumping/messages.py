"""Defines the five messages and five states of the paper's figure 2."""

from dataclasses import dataclass
from enum import Enum

from negotiation.model import Meeting


class Status(Enum):
    """Gives the state of one meeting at one time, in one agent's calendar."""

    POSSIBLE = "possible"
    PENDING = "pending"
    BUMPED = "bumped"
    CONFIRMED = "confirmed"
    IMPOSSIBLE = "impossible"


@dataclass(frozen=True, slots=True)
class Propose:
    """Asks an attendee to accept a start."""

    meeting: str
    start: int
    details: Meeting


@dataclass(frozen=True, slots=True)
class Reply:
    """Accepts a proposal with PENDING, or refuses it with IMPOSSIBLE."""

    meeting: str
    start: int
    status: Status


@dataclass(frozen=True, slots=True)
class Confirm:
    """Tells an attendee to book a pending start."""

    meeting: str
    start: int


@dataclass(frozen=True, slots=True)
class Fail:
    """Tells an attendee that no time was found."""

    meeting: str


@dataclass(frozen=True, slots=True)
class Reschedule:
    """Tells the initiator that an attendee has bumped the meeting."""

    meeting: str
    start: int
    """The time that it was bumped from."""
