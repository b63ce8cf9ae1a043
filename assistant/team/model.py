"""Turns a team's calendars and settings into the negotiation's meetings, people and limits."""

from collections import defaultdict
from collections.abc import Container, Iterator, Mapping, Sequence
from datetime import datetime, timedelta

from assistant.config.settings import place_key
from assistant.errors import sentence
from assistant.scheduling.availability import habits, lead_of, protections, to_limits, to_ways
from assistant.scheduling.events import to_meeting
from assistant.scheduling.properties import title_matches
from assistant.team.folder import Team
from assistant.team.movable import SharedOccurrence, find_occurrences
from assistant.values.timestamps import to_time
from negotiation import Difficulty, Meeting, Person, Span, Travel

# A meeting in the window's first or last week can move anywhere in that week, in any zone, and
# must then leave time to travel to its neighbours.
_MARGIN = timedelta(days=12)


class Model:
    """Holds a team's calendars around one window, as the agents will see them.

    `meetings` lists each member's meetings. `bookings` leads from a meeting's id back to the
    `SharedOccurrence` in the calendars that it stands for.
    """

    def __init__(self, team: Team, start: datetime, end: datetime, patterns: Sequence[str]) -> None:
        self.team = team
        self.window = Span(to_time(start), to_time(end))
        self.horizon = start - _MARGIN, end + _MARGIN
        self.bookings: dict[str, SharedOccurrence] = {}
        self.meetings: dict[str, list[Meeting]] = {address: [] for address in team.members}
        shared, leads = set[str](), defaultdict[str, dict[str, int]](dict)
        for number, occurrence in enumerate(find_occurrences(team, *self.horizon, patterns)):
            meeting = _meeting(f"event-{number}", occurrence)
            self.bookings[meeting.id] = occurrence
            if len({*occurrence.lead.event.attendees, meeting.organiser}) > 1:
                shared.add(meeting.id)
            for address in occurrence.attendees:
                if copy := occurrence.copies.get(address):
                    self.meetings[address].append(meeting)
                    if lead := lead_of(copy.event):
                        leads[address][meeting.id] = lead
        self.people = {
            address: person_of(team, address, leads.get(address), shared)
            for address in team.members
        }

    def warnings(self, patterns: Sequence[str]) -> Iterator[str]:
        """Yield the calendars' problems, and warn of each blank calendar or unused pattern."""
        for who, member in self.team.members.items():
            yield from map(str, member.calendar.problems(*self.horizon))
            if member.calendar.is_blank and not member.settings.is_room:
                yield f"The calendar of {who} has no events at all, so they count as free."
        titles = {meeting.title for meetings in self.meetings.values() for meeting in meetings}
        for pattern in patterns:
            if not any(title_matches(title, pattern) for title in titles):
                yield sentence("{@flexible} {it!r} matches no title in these weeks.", it=pattern)


def person_of(
    team: Team, address: str, leads: Mapping[str, int] | None = None, shared: Container[str] = ()
) -> Person:
    """Describe a member to their agent.

    `leads` has the travel time before each of their meetings that has one, and `shared` the ids of
    the meetings that have more than one person.
    """
    member, settings = team.members[address], team.settings
    own = member.settings
    routine, day = habits(member.zone, member.hours, own.lunch, settings.limits.within)
    travel, difficulty = Travel(to_ways(settings.travel)), Difficulty(team.difficulties)
    limits = to_limits(settings.limits)
    if own.is_room:
        return Person(address, routine, difficulty=difficulty, limits=limits)
    rules, wishes = protections(member.zone, own.rules, own.preferences, leads)
    return Person(
        address, routine, day, travel, difficulty, limits, rules=rules, wishes=wishes, shared=shared
    )


def _meeting(meeting_id: str, occurrence: SharedOccurrence) -> Meeting:
    lead = occurrence.lead
    details = {"title": lead.event.title, "place": place_key(lead.event.location)}
    return to_meeting(
        meeting_id, lead, occurrence.attendees, flexible=occurrence.flexible, **details
    )
