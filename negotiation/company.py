"""Who is to come when not everyone has to: optional attendees, a quorum, and a choice of rooms."""

from collections.abc import Mapping
from typing import NamedTuple

from negotiation.answer import Answer, Verdict
from negotiation.model import Meeting


class MeetingRoom(NamedTuple):
    """It has a calendar and an agent, as a person does."""

    name: str
    place: str | None = None
    capacity: int | None = None


class Company(NamedTuple):
    """What a request allows beyond its meeting's attendees, all of whom must otherwise come."""

    optional: tuple[str, ...] = ()
    """Nothing moves for them."""
    quorum: int = 0
    """If set, any so many will do, as long as the organiser is one."""
    rooms: tuple[MeetingRoom, ...] = ()
    """It takes one."""

    def contradiction(self, meeting: Meeting) -> str | None:
        people = (*meeting.attendees, *self.optional)
        if len({*people, *(room.name for room in self.rooms)}) < len(people) + len(self.rooms):
            return "someone is listed twice, as required, as optional or as a room"
        if not 0 <= self.quorum <= len(people):
            return f"a quorum of {self.quorum} is not possible with {len(people)} invited"
        if self.rooms and not self._large_enough(meeting):
            largest = max(room.capacity or 0 for room in self.rooms)
            fewest = self._fewest(meeting)
            return f"no room is large enough: {fewest} must come, and the largest takes {largest}"
        return None

    def places(self, meeting: Meeting) -> tuple[str | None, ...]:
        """Each is asked about apart, as answers depend on it. An option's site is its index."""
        places = dict.fromkeys(room.place or meeting.place for room in self._large_enough(meeting))
        return tuple(places) or (meeting.place,)

    def asked(self, meeting: Meeting, site: int) -> tuple[str, ...]:
        return (
            *meeting.attendees,
            *(room.name for room in self._at(meeting, site)),
            *self.optional,
        )

    def can_spare(self, meeting: Meeting, name: str) -> bool:
        return name != meeting.organiser and (self.quorum > 0 or name not in meeting.attendees)

    def party(
        self, meeting: Meeting, site: int, answers: Mapping[str, Answer]
    ) -> tuple[str, ...] | None:
        """Who would come, and last any room. None if that is too few. Unasked means free."""

        def verdict(name: str) -> Verdict:
            return answers[name].verdict if name in answers else Verdict.FREE

        def price(name: str) -> tuple[bool, float]:
            return verdict(name) is Verdict.MOVABLE, answers[name].cost if name in answers else 0

        needed = [name for name in meeting.attendees if not self.can_spare(meeting, name)]
        if any(verdict(name) is Verdict.NO for name in needed):
            return None
        others = [name for name in (*meeting.attendees, *self.optional) if name not in needed]
        people = needed + [name for name in others if verdict(name) is Verdict.FREE]
        movable = (n for n in others if n in meeting.attendees and verdict(n) is Verdict.MOVABLE)
        people += sorted(movable, key=price)[: max(self.quorum - len(people), 0)]
        rooms = [room for room in self._at(meeting, site) if verdict(room.name) is not Verdict.NO]
        if len(people) < self.quorum or (self.rooms and not rooms):
            return None
        if not rooms:
            return tuple(people)

        def seats(room: MeetingRoom) -> float:
            return float("inf") if room.capacity is None else room.capacity

        room = min(rooms, key=lambda it: (price(it.name), -min(seats(it), len(people)), seats(it)))
        return (*people[: room.capacity], room.name)

    def fewest(self, meeting: Meeting, party: tuple[str, ...]) -> tuple[str, ...]:
        """The party without anyone whom it can spare."""
        people, room = (party[:-1], party[-1:]) if self.rooms else (party, ())
        ordered = sorted(people, key=lambda name: name in self.optional)
        return (*ordered[: self.quorum or len(meeting.attendees)], *room)

    def missed(self, meeting: Meeting, party: tuple[str, ...]) -> int:
        """An attendee who is spared by the quorum weighs twice as much as an optional one."""
        gone = (name for name in (*meeting.attendees, *self.optional) if name not in party)
        return sum(1 if name in self.optional else 2 for name in gone)

    def _fewest(self, meeting: Meeting) -> int:
        return (self.quorum or len(meeting.attendees)) + len(meeting.guests)

    def _large_enough(self, meeting: Meeting) -> list[MeetingRoom]:
        return [r for r in self.rooms if r.capacity is None or r.capacity >= self._fewest(meeting)]

    def _at(self, meeting: Meeting, site: int) -> list[MeetingRoom]:
        place = self.places(meeting)[site] if self.rooms else None
        return [
            room for room in self._large_enough(meeting) if (room.place or meeting.place) == place
        ]


EVERYONE = Company()
