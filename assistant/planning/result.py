"""What comes of planning a meeting."""

from dataclasses import dataclass, field
from datetime import datetime
from typing import Literal

from assistant.planning.host import Outcome
from assistant.wording import iso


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

    status: Literal["confirmed", "failed"]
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

    def to_json(self) -> dict[str, object]:
        """What `elbowroom plan --json` prints."""
        return {
            "status": self.status,
            "uid": self.uid,
            "start": self.start and iso(self.start),
            "end": self.end and iso(self.end),
            "reason": self.reason,
            "moves": [
                {"uid": m.uid, "title": m.title, "from": iso(m.old_start), "to": iso(m.new_start)}
                for m in self.moves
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
