"""Defines the results of planning a meeting."""

from dataclasses import dataclass, field, is_dataclass
from datetime import datetime
from typing import Literal

from assistant.planning.host import Outcome
from assistant.values.formatting import iso


@dataclass(frozen=True)
class Move:
    """Describes an existing meeting, or one occurrence of a series, that gets another time."""

    uid: str
    title: str
    old_start: datetime
    new_start: datetime
    new_end: datetime
    attendees: tuple[str, ...]
    makes_room_for: str
    """The title of the meeting that takes its place."""

    def to_json(self) -> dict[str, object]:
        times = {"from": iso(self.old_start), "to": iso(self.new_start)}
        return {"uid": self.uid, "title": self.title, **times}


@dataclass(frozen=True)
class PlannedOccurrence:
    """Describes one occurrence of a new series. It has no `start` if no time was found for it."""

    regular: datetime
    """The start that the series' regular time gives it."""
    start: datetime | None
    end: datetime | None
    absent: tuple[str, ...] = ()
    room: str | None = None


@dataclass(frozen=True)
class Suggestion:
    """Describes a time that the meeting could take, and the moves that it would need."""

    start: datetime
    end: datetime
    moves: tuple[Move, ...]
    absent: tuple[str, ...]
    room: str | None
    exceptions: int
    """The number of a series' occurrences that would get another time, or no time."""


@dataclass(frozen=True)
class Obstacle:
    """Describes an event, or a series, that stood in the way."""

    title: str
    people: tuple[str, ...]
    starts_blocked: int
    why: str
    """Why it did not give way."""


@dataclass(frozen=True)
class Alternative:
    """Describes a slightly different request that was negotiated too, and does find a time."""

    kind: Literal["more-moves", "shorter", "later", "without"]
    text: str
    start: datetime
    end: datetime
    moves: int
    without: str | None = None


@dataclass(frozen=True)
class Plan:
    """Holds the result of `plan_meeting`. Nothing is written until `write_calendars` gets it."""

    status: Literal["confirmed", "failed", "suggested"]
    title: str
    attendees: tuple[str, ...]
    location: str | None
    start: datetime | None
    end: datetime | None
    uid: str | None
    reason: str
    """Why this time was chosen, or why none was found."""
    moves: tuple[Move, ...]
    obstacles: tuple[Obstacle, ...]
    alternatives: tuple[Alternative, ...]
    messages: int
    rounds: int
    warnings: tuple[str, ...]
    _outcome: Outcome = field(repr=False, compare=False)
    absent: tuple[str, ...] = ()
    """The people who cannot come to the meeting, or to at least one occurrence of a series."""
    room: str | None = None
    occurrences: tuple[PlannedOccurrence, ...] = ()
    suggestions: tuple[Suggestion, ...] = ()
    _asked_location: str | None = field(default=None, repr=False, compare=False)
    endless: bool = False
    """Whether a series goes on after its `occurrences`."""

    def to_json(self) -> dict[str, object]:
        """Return what `elbowroom plan --json` prints."""
        return {name: _plain(getattr(self, name)) for name in _JSON_FIELDS.split()}


_JSON_FIELDS = (
    "status uid start end reason moves absent room occurrences suggestions obstacles alternatives "
    "messages rounds endless"
)


def _plain(value: object) -> object:
    """Convert a field of a plan to data that JSON can hold."""
    if isinstance(value, Move):
        return value.to_json()
    if is_dataclass(value):
        return {name: _plain(item) for name, item in vars(value).items()}
    if isinstance(value, tuple):
        return list(map(_plain, value))
    return iso(value) if isinstance(value, datetime) else value
