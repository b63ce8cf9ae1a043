"""What comes of planning a meeting."""

from dataclasses import dataclass, field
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
        return {
            "status": self.status,
            "uid": self.uid,
            "start": self.start and iso(self.start),
            "end": self.end and iso(self.end),
            "reason": self.reason,
            "moves": [move.to_json() for move in self.moves],
            "absent": list(self.absent),
            "room": self.room,
            "occurrences": [
                {
                    "regular": iso(o.regular),
                    "start": o.start and iso(o.start),
                    "end": o.end and iso(o.end),
                    "absent": list(o.absent),
                    "room": o.room,
                }
                for o in self.occurrences
            ],
            "suggestions": [
                {
                    "start": iso(s.start),
                    "end": iso(s.end),
                    "moves": [move.to_json() for move in s.moves],
                    "absent": list(s.absent),
                    "room": s.room,
                    "exceptions": s.exceptions,
                }
                for s in self.suggestions
            ],
            "obstacles": [
                {
                    "title": o.title,
                    "people": list(o.people),
                    "starts_blocked": o.starts_blocked,
                    "why": o.why,
                }
                for o in self.obstacles
            ],
            "alternatives": [
                {
                    "kind": a.kind,
                    "text": a.text,
                    "start": iso(a.start),
                    "end": iso(a.end),
                    "moves": a.moves,
                    "without": a.without,
                }
                for a in self.alternatives
            ],
            "messages": self.messages,
            "rounds": self.rounds,
        }
