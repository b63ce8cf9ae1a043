"""What comes of planning a meeting."""

from dataclasses import dataclass, field, is_dataclass
from datetime import datetime
from typing import Literal

from assistant.planning.host import Outcome
from assistant.values.formatting import iso


@dataclass(frozen=True)
class Move:
    """An existing meeting, or one occurrence of a series, that gets another time."""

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
    """One of a series. It has no `start` if no time was found for it."""

    regular: datetime
    """Where the series' time puts it."""
    start: datetime | None
    end: datetime | None
    absent: tuple[str, ...] = ()
    room: str | None = None


@dataclass(frozen=True)
class Suggestion:
    start: datetime
    end: datetime
    moves: tuple[Move, ...]
    absent: tuple[str, ...]
    room: str | None
    exceptions: int
    """For a series, the occurrences that would get another time, or none."""


@dataclass(frozen=True)
class Obstacle:
    """An event, or a series, that stood in the way."""

    title: str
    people: tuple[str, ...]
    starts_blocked: int
    why: str
    """Why it did not give way."""


@dataclass(frozen=True)
class Alternative:
    """A near request that was negotiated too, and does find a time."""

    kind: Literal["more-moves", "shorter", "later", "without"]
    text: str
    start: datetime
    end: datetime
    moves: int
    without: str | None = None


@dataclass(frozen=True)
class Plan:
    """The result of `plan_meeting`. Nothing is written until it is given to `write_calendars`."""

    status: Literal["confirmed", "failed", "suggested"]
    title: str
    attendees: tuple[str, ...]
    location: str | None
    start: datetime | None
    end: datetime | None
    uid: str | None
    reason: str
    """Why this time, or why none."""
    moves: tuple[Move, ...]
    obstacles: tuple[Obstacle, ...]
    alternatives: tuple[Alternative, ...]
    messages: int
    rounds: int
    warnings: tuple[str, ...]
    _outcome: Outcome = field(repr=False, compare=False)
    absent: tuple[str, ...] = ()
    """Who cannot come. For a series, to at least one occurrence."""
    room: str | None = None
    occurrences: tuple[PlannedOccurrence, ...] = ()
    suggestions: tuple[Suggestion, ...] = ()
    _asked_location: str | None = field(default=None, repr=False, compare=False)

    def to_json(self) -> dict[str, object]:
        """What `elbowroom plan --json` prints."""
        return {name: _plain(getattr(self, name)) for name in _JSON_FIELDS.split()}


_JSON_FIELDS = (
    "status uid start end reason moves absent room occurrences suggestions obstacles alternatives "
    "messages rounds"
)


def _plain(value: object) -> object:
    if isinstance(value, Move):
        return value.to_json()
    if is_dataclass(value):
        return {name: _plain(item) for name, item in vars(value).items()}
    if isinstance(value, tuple):
        return list(map(_plain, value))
    return iso(value) if isinstance(value, datetime) else value
