"""Meetings as the variables of a multiagent assignment problem (MAP; Modi and Veloso).

A meeting's value is its start. Each attendee keeps a copy of the variable, and two kinds of
constraint apply: all copies must agree, and one person must be able to attend all of theirs.
The second is the arrival-time constraint of Meisels and Lavee, which covers travel as well as
overlap. IL-MAP adds that meetings arrive one by one, and that only attendees hear of them.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from negotiation.spans import Span


@dataclass(frozen=True, slots=True)
class Meeting:
    """One variable. The first attendee organises it, and may be the only one."""

    id: str
    attendees: tuple[str, ...]
    length: int = 1
    start: int | None = None
    title: str = ""
    place: str | None = None
    flexible: bool = True
    move_cost: float = 1
    times_moved: int = 0
    guests: tuple[str, ...] = ()
    """Who else is invited, and has no agent. Such a meeting never moves to make room."""

    def __post_init__(self) -> None:
        if not self.attendees or len(set(self.attendees)) < len(self.attendees):
            raise ValueError(f"meeting {self.id!r} needs attendees, each named once")
        if self.length < 1 or self.move_cost < 0:
            raise ValueError(f"meeting {self.id!r} needs a length above 0 and a cost of 0 or more")

    @property
    def organiser(self) -> str:
        return self.attendees[0]

    @property
    def span(self) -> Span:
        if self.start is None:
            raise ValueError(f"meeting {self.id!r} has no time yet")
        return self.span_at(self.start)

    def span_at(self, start: int) -> Span:
        return Span(start, start + self.length)

    def at(self, start: int) -> "Meeting":
        """This meeting once it is placed at, or moved to, `start`."""
        return replace(self, start=start, times_moved=self.times_moved + (self.start is not None))


class Travel:
    """Travel times between places: the same both ways, and zero unless given."""

    def __init__(self, times: Mapping[str, Mapping[str, int]] | None = None) -> None:
        self._times: dict[tuple[str | None, str | None], int] = {}
        for origin, destinations in (times or {}).items():
            for destination, time in destinations.items():
                if origin != destination:
                    self._times[origin, destination] = self._times[destination, origin] = time
        self.places = frozenset(times or ()).union(*(times or {}).values())
        self.longest = max(self._times.values(), default=0)

    def between(self, origin: str | None, destination: str | None) -> int:
        return self._times.get((origin, destination), 0)

    def clash(self, meeting: Meeting, start: int, other: Meeting) -> bool:
        """Whether `meeting` at `start` leaves less of a gap to `other` than the way takes."""
        return self.keep_clear(meeting, start, other).overlaps(other.span)

    def keep_clear(self, meeting: Meeting, start: int, other: Meeting) -> Span:
        """The time that `other` must stay out of, for one person to attend both."""
        return meeting.span_at(start).widened(self.between(meeting.place, other.place))
