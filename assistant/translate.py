"""The one place where calendars and dates become the negotiation's meetings and integers.

The negotiation's time is seconds since 1970 in UTC.
"""

from collections.abc import Iterable, Sequence
from datetime import UTC, date, datetime, time, timedelta, tzinfo

from assistant.flexible import MOVES_MARK, Booking, find_bookings
from assistant.hours import Hours
from assistant.settings import place_key
from assistant.team import Member, Team
from negotiation import (
    Difficulty,
    Limits,
    Meeting,
    Person,
    Routine,
    Span,
    Spans,
    Travel,
    WorkingDay,
)

MINUTE, HOUR = 60, 3600
STEP = 15 * MINUTE

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_DAY = timedelta(days=1)
# A meeting in the window's first or last week can move anywhere in that week, in any zone, and
# must then leave time to travel to its neighbours.
_MARGIN = timedelta(days=12)
_SOCIABLE_START, _SOCIABLE_LENGTH = 9 * 60, 9 * 60


def to_time(instant: datetime) -> int:
    return to_length(instant - _EPOCH)


def to_length(duration: timedelta) -> int:
    return duration // timedelta(seconds=1)


def to_duration(length: int) -> timedelta:
    return timedelta(seconds=length)


def to_instant(seconds: int) -> datetime:
    return _EPOCH + timedelta(seconds=seconds)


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
        travel = Travel(
            {
                origin: {place: round(minutes * MINUTE) for place, minutes in ways.items()}
                for origin, ways in settings.travel.items()
            }
        )
        difficulty = Difficulty(
            {a: member.settings.difficulty for a, member in team.members.items()}
        )
        limits = Limits(
            notice=to_length(settings.limits.notice),
            moves_per_meeting=settings.limits.moves_per_meeting,
            moves_per_request=settings.limits.moves_per_request,
            depth=settings.limits.depth,
            messages=settings.limits.messages,
        )
        self.people: dict[str, Person] = {}
        for address, member in team.members.items():
            days = _whole_weeks(start - 2 * _DAY, end + 2 * _DAY, member.zone)
            routine, preferences = _habits(member, days, settings.limits.within)
            self.people[address] = Person(address, routine, preferences, travel, difficulty, limits)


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


def _whole_weeks(start: datetime, end: datetime, zone: tzinfo) -> list[date]:
    """The days from a Monday to a Monday that take in both instants."""
    first, last = start.astimezone(zone).date(), end.astimezone(zone).date()
    first -= first.weekday() * _DAY
    last += (7 - last.weekday()) * _DAY
    return [first + n * _DAY for n in range((last - first).days + 1)]


def _habits(member: Member, days: list[date], within: str) -> tuple[Routine, WorkingDay]:
    def at(day: date, minutes: int) -> int:
        return to_time(datetime.combine(day, time(), member.zone) + timedelta(minutes=minutes))

    def spans(by_weekday: Sequence[Iterable[tuple[int, int]]]) -> Spans:
        ranges = ((day, r) for day in days[:-1] for r in by_weekday[day.weekday()])
        return Spans(Span(at(day, first), at(day, last)) for day, (first, last) in ranges)

    midnights = [at(day, 0) for day in days]
    periods = midnights[::7] if within == "week" else midnights
    routine = Routine(spans(member.hours.by_weekday), periods, STEP)
    sociable, lunch = spans(_sociable(member.hours)), spans(member.settings.lunch.by_weekday)
    return routine, WorkingDay(HOUR, midnights, sociable, lunch)


def _sociable(hours: Hours) -> list[list[tuple[int, int]]]:
    """For each weekday, the nine hours of it that lie nearest to 09:00-18:00."""
    week: list[list[tuple[int, int]]] = []
    for ranges in hours.by_weekday:
        if not ranges:
            week.append([])
            continue
        first, last = ranges[0][0], max(end for _, end in ranges)
        start = max(first, min(_SOCIABLE_START, last - _SOCIABLE_LENGTH))
        week.append([(start, min(last, start + _SOCIABLE_LENGTH))])
    return week
