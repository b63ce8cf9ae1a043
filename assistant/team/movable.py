"""Which events in a team's calendars may move, and who must agree when one does."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime

from assistant.scheduling.events import hindrance
from assistant.scheduling.properties import is_marked_flexible
from assistant.team.folder import Team
from calendars import Occurrence


@dataclass(frozen=True)
class SharedOccurrence:
    """One occurrence of one meeting, with every copy of it that the team has."""

    copies: Mapping[str, Occurrence]
    attendees: tuple[str, ...]
    """Whose time it takes, the organiser first."""
    flexible: bool = False
    pinned_because: str | None = None
    """Why it stays where it is although it is marked as flexible."""

    @property
    def lead(self) -> Occurrence:
        """The copy that decides."""
        return self.copies[self.attendees[0]]


def find_occurrences(
    team: Team, start: datetime, end: datetime, patterns: Sequence[str]
) -> Iterator[SharedOccurrence]:
    """Give all that keeps someone busy in the window. What cannot move comes once a person."""
    groups: dict[object, list[tuple[str, Occurrence]]] = {}
    for address, member in team.members.items():
        for occurrence in member.calendar.occurrences(start, end):
            uid = occurrence.event.uid
            if occurrence.start < occurrence.end:
                key = (uid, occurrence.instance) if uid else object()
                groups.setdefault(key, []).append((address, occurrence))
    judge = _Judge(team, patterns)
    for group in groups.values():
        shared = any(occurrence.event.attendees for _, occurrence in group)
        for copies in [group] if shared else ([copy] for copy in group):
            yield from judge.bookings(copies)


class _Judge:
    def __init__(self, team: Team, patterns: Iterable[str]) -> None:
        self._team = team
        self._patterns = (*patterns, *team.settings.flexible)

    def bookings(self, group: list[tuple[str, Occurrence]]) -> list[SharedOccurrence]:
        copies = dict(group)
        busy = [(who, copy) for who, copy in group if copy.event.keeps_busy(who)]
        organiser = _organiser(copies)
        deciding = [organiser] if organiser in copies else copies
        reason = None
        if any(self._marked(who, copies[who]) for who in deciding):
            reason = self._hindrance(organiser, group)
            if reason is None:
                event = copies[organiser].event
                # Someone invited who has no copy may yet come, so a new time must suit them too.
                absent = (
                    a for a in event.attendees if a not in copies and not event.declined_by(a)
                )
                attendees = dict.fromkeys((organiser, *(who for who, _ in busy), *absent))
                return [SharedOccurrence(copies, tuple(attendees), flexible=True)]
        return [SharedOccurrence({who: copy}, (who,), pinned_because=reason) for who, copy in busy]

    def _marked(self, owner: str, occurrence: Occurrence) -> bool:
        patterns = (*self._patterns, *self._team.members[owner].settings.flexible)
        return is_marked_flexible(occurrence.event, patterns)

    def _hindrance(self, organiser: str, group: list[tuple[str, Occurrence]]) -> str | None:
        copies = dict(group)
        everyone = [organiser, *(a for _, copy in group for a in copy.event.attendees)]
        members, occurrences = self._team.members, (copy for _, copy in group)
        is_booked = organiser in copies and copies[organiser].event.keeps_busy(organiser)
        if not is_booked and all(address in members for address in everyone):
            return "it is not booked in its organiser's calendar"
        return hindrance(occurrences, everyone, members, "has no calendar here")


def _organiser(copies: Mapping[str, Occurrence]) -> str:
    """The ORGANIZER; failing that the first attendee with a copy; failing that the owner."""
    events = [copy.event for copy in copies.values()]
    named = (event.organiser for event in events if event.organiser)
    listed = (address for event in events for address in event.attendees if address in copies)
    return next(named, None) or next(listed, None) or next(iter(copies))
