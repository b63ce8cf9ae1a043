"""From a request to a plan."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import datetime, timedelta
from uuid import uuid4

from assistant import clock, wording
from assistant.errors import InputError, did_you_mean
from assistant.flexible import title_matches
from assistant.planning.alternatives import find_alternatives
from assistant.planning.explain import Explanation
from assistant.planning.host import Outcome, negotiate
from assistant.planning.result import Move, Plan
from assistant.settings import MAX_MOVES, place_key
from assistant.team import Team
from assistant.translate import Model, to_instant, to_length, to_time
from negotiation import Meeting

MAX_ATTENDEES = 100
MAX_WINDOW = timedelta(days=367)
MAX_DURATION = timedelta(hours=24)


def plan_meeting(
    team: Team,
    title: str,
    attendees: Sequence[str],
    *,
    duration: timedelta,
    start: datetime,
    end: datetime,
    location: str | None = None,
    flexible: Sequence[str] = (),
    max_moves: int | None = None,
    fixed: bool = False,
    now: datetime | None = None,
) -> Plan:
    """Negotiate a time between `start` and `end`, moving flexible meetings if that is the only way.

    The first attendee organises. `flexible` holds patterns for the titles of more events that may
    move, and `fixed` keeps later requests from moving this meeting. Raises `InputError` or
    `calendars.CalendarError` for bad input; finding no time is a result, not an error.
    """
    now = now or clock.now()
    addresses = tuple(dict.fromkeys(team.member(address).address for address in attendees))
    _check_request(title, addresses, duration, max_moves)
    _check_window(team, addresses[0], duration, start, end, now)

    model = Model(team, max(start, now), end, flexible)
    limits = model.people[addresses[0]].limits
    if max_moves is not None:
        limits = replace(limits, moves_per_request=max_moves)
    request = Meeting(
        id=str(uuid4()),
        attendees=addresses,
        length=to_length(duration),
        title=title,
        place=place_key(location),
        flexible=not fixed,
    )
    outcome = negotiate(model, request, limits, to_time(now))

    placed, explanation = outcome.placed, Explanation(outcome)
    obstacles = () if placed else explanation.obstacles()
    return Plan(
        status="confirmed" if placed else "failed",
        title=title,
        attendees=addresses,
        location=location,
        start=to_instant(placed.span.start) if placed else None,
        end=to_instant(placed.span.end) if placed else None,
        uid=placed.id if placed else None,
        reason=explanation.why(placed) if placed else explanation.why_not(),
        moves=tuple(_moves(outcome)),
        obstacles=obstacles,
        alternatives=() if placed else find_alternatives(outcome, explanation, flexible),
        messages=outcome.metrics.messages,
        rounds=outcome.metrics.rounds,
        warnings=tuple(_warnings(model, flexible, location)),
        _outcome=outcome,
    )


def _check_request(
    title: str, attendees: Sequence[str], duration: timedelta, max_moves: int | None
) -> None:
    if not title.strip():
        raise InputError("The title is empty. Give the meeting one.")
    if not 1 <= len(attendees) <= MAX_ATTENDEES:
        raise InputError(f"A meeting needs 1 to {MAX_ATTENDEES} attendees, not {len(attendees)}.")
    if not timedelta(minutes=1) <= duration <= MAX_DURATION:
        raise InputError("The duration must be from 1m to 24h.")
    if max_moves is not None and not 0 <= max_moves <= MAX_MOVES:
        raise InputError(f"--max-moves must be from 0 to {MAX_MOVES}, not {max_moves}.")


def _check_window(
    team: Team, organiser: str, duration: timedelta, start: datetime, end: datetime, now: datetime
) -> None:
    if any(instant.tzinfo is None for instant in (start, end, now)):
        raise InputError("The window's start and end, and now, each need a time zone.")
    zone = team.members[organiser].zone
    window = f"The window ({wording.period(start, end, zone, year=True)})"
    if end - start > MAX_WINDOW:
        raise InputError(f"{window} is over the limit of a year. Bring --to closer.")
    if end <= now:
        today = wording.moment(now, zone, year=True)
        raise InputError(f"{window} is in the past; it is now {today}. Give a later --to.")
    if end - max(start, now) < duration:
        raise InputError(f"{window} has less than {wording.length(duration)} left. Widen it.")


def _moves(outcome: Outcome) -> Iterator[Move]:
    """Each move after the meeting that it makes room for, so that a chain reads in order."""
    travel = outcome.model.people[outcome.request.organiser].travel
    left = sorted(outcome.moved, key=lambda moved: moved.old_start)

    def displaced_by(cause: Meeting) -> Iterator[Move]:
        for moved in list(left):
            meeting = moved.meeting
            shared = set(meeting.attendees) & set(cause.attendees)
            if moved in left and shared and travel.clash(meeting, moved.old_start, cause):
                left.remove(moved)
                uid = outcome.model.bookings[meeting.id].lead.event.uid
                times = map(to_instant, (moved.old_start, *meeting.span))
                old_start, new_start, new_end = times
                yield Move(
                    uid,
                    meeting.title,
                    old_start,
                    new_start,
                    new_end,
                    meeting.attendees,
                    cause.title,
                )
                yield from displaced_by(meeting)

    if outcome.placed:
        yield from displaced_by(outcome.placed)
    assert not left, "a meeting moved that was in nobody's way"


def _warnings(model: Model, patterns: Sequence[str], location: str | None) -> Iterator[str]:
    team = model.team
    for member in team.members.values():
        yield from map(str, member.calendar.problems(*model.horizon))
        if member.calendar.is_blank:
            yield f"The calendar of {member.address} has no events at all, so they count as free."
    titles = {meeting.title for meetings in model.meetings.values() for meeting in meetings}
    for pattern in patterns:
        if not any(title_matches(title, pattern) for title in titles):
            yield f"--flexible {pattern!r} matches no title in these weeks."
    travel = team.settings.travel
    places = set(travel).union(*travel.values())
    if (place := place_key(location)) and places and place not in places:
        hint = did_you_mean(place, sorted(places))
        yield f"team.toml has no travel times for {location!r}, so none are allowed for.{hint}"
