"""Where calendars and settings become the negotiation's meetings, people and limits."""

from collections.abc import Mapping, Sequence
from datetime import datetime, timedelta

from assistant.flexible import Booking, find_bookings
from assistant.habits import habits
from assistant.instants import MINUTE, to_length, to_time
from assistant.marks import MOVES_MARK
from assistant.settings import LimitSettings, place_key
from assistant.team import Team
from negotiation import Difficulty, Limits, Meeting, Person, Span, Travel

# A meeting in the window's first or last week can move anywhere in that week, in any zone, and
# must then leave time to travel to its neighbours.
_MARGIN = timedelta(days=12)


class Model:
    """A team's calendars around one window, as the agents will see them."""

    def __init__(self, team: Team, start: datetime, end: datetime, patterns: Sequence[str]) -> None:
        self.team = team
        self.window = Span(to_time(start), to_time(end))
        self.horizon = start - _MARGIN, end + _MARGIN
        self.bookings: dict[str, Booking] = {}
        self.meetings: dict[str, list[Meeting]] = {address: [] for address in team.members}
        for number, booking in enumerate(find_bookings(team, *self.horizon, patterns)):
            meeting = _meeting(f"event-{number}", booking)
            self.bookings[meeting.id] = booking
            for address in booking.attendees:
                if address in booking.copies:
                    self.meetings[address].append(meeting)

        settings = team.settings
        travel, limits = Travel(to_ways(settings.travel)), to_limits(settings.limits)
        difficulty = Difficulty(
            {a: member.settings.difficulty for a, member in team.members.items()}
        )
        self.people: dict[str, Person] = {}
        for address, member in team.members.items():
            own = habits(member.zone, member.hours, member.settings.lunch, settings.limits.within)
            self.people[address] = Person(address, *own, travel, difficulty, limits)


def to_ways(minutes: Mapping[str, Mapping[str, float]]) -> dict[str, dict[str, int]]:
    return {
        origin: {place: round(time * MINUTE) for place, time in ways.items()}
        for origin, ways in minutes.items()
    }


def to_limits(limits: LimitSettings) -> Limits:
    return Limits(
        notice=to_length(limits.notice),
        moves_per_meeting=limits.moves_per_meeting,
        moves_per_request=limits.moves_per_request,
        depth=limits.depth,
        messages=limits.messages,
    )


def _meeting(meeting_id: str, booking: Booking) -> Meeting:
    lead = booking.lead
    return Meeting(
        id=meeting_id,
        attendees=booking.attendees,
        length=to_length(lead.end - lead.start),
        start=to_time(lead.start),
        title=lead.event.title,
        place=place_key(lead.event.location),
        flexible=booking.flexible,
        times_moved=lead.event.number(MOVES_MARK),
    )
