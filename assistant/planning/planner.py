"""From a request to a plan."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from uuid import uuid4

from assistant import clock
from assistant.errors import InputError, did_you_mean
from assistant.instants import to_instant, to_length, to_time
from assistant.marks import title_matches
from assistant.planning.alternatives import find_alternatives
from assistant.planning.explain import Explanation
from assistant.planning.host import negotiate
from assistant.planning.moves import moves_of_each
from assistant.planning.result import Plan
from assistant.request_checks import MAX_WINDOW, check_meeting, check_window
from assistant.settings import MAX_MOVES, place_key
from assistant.team import Team
from assistant.translate import Model
from negotiation import Meeting, Request, Span
from negotiation.person import FALLBACKS

MAX_REQUESTS = 50


@dataclass(frozen=True)
class MeetingRequest:
    """One of several meetings to place. The fields are the arguments of `plan_meeting`."""

    title: str
    attendees: Sequence[str]
    duration: timedelta
    start: datetime
    end: datetime
    location: str | None = None
    fixed: bool = False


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
    fallback: str = "auto",
) -> Plan:
    """Negotiate a time between `start` and `end`, moving flexible meetings if that is the only way.

    The first attendee organises. `flexible` holds patterns for the titles of more events that may
    move, and `fixed` keeps later requests from moving this meeting. Raises `InputError` or
    `calendars.CalendarError` for bad input; finding no time is a result, not an error.
    """
    request = MeetingRequest(title, attendees, duration, start, end, location, fixed)
    (plan,) = plan_meetings(
        team, [request], flexible=flexible, max_moves=max_moves, now=now, fallback=fallback
    )
    return plan


def plan_meetings(
    team: Team,
    requests: Sequence[MeetingRequest],
    *,
    flexible: Sequence[str] = (),
    max_moves: int | None = None,
    now: datetime | None = None,
    fallback: str = "auto",
) -> list[Plan]:
    """Place several meetings jointly, with the fewest moves in all, and give a plan for each.

    If they cannot all be placed, each is tried alone. Give the whole list to `write_calendars`.
    """
    now = now or clock.now()
    _check_options(requests, max_moves, fallback)
    asked = [checked_request(team, request, now) for request in requests]
    first, last = min(r.window.start for r in asked), max(r.window.end for r in asked)
    if to_instant(last) - to_instant(first) > MAX_WINDOW:
        raise InputError("The requests' windows together are over the limit of a year.")
    model = Model(team, to_instant(first), to_instant(last), flexible)
    limits = model.people[asked[0].meeting.organiser].limits
    limits = replace(limits, fallback=None if fallback == "none" else fallback)
    if max_moves is not None:
        limits = replace(limits, moves_per_request=max_moves)
    outcomes = negotiate(model, asked, limits, to_time(now))

    locations = [request.location for request in requests]
    warnings = tuple(dict.fromkeys(_warnings(model, flexible, locations)))
    plans = []
    for request, outcome, moves in zip(requests, outcomes, moves_of_each(outcomes), strict=True):
        placed, explanation = outcome.placed, Explanation(outcome, among=len(requests))
        alone = placed is None and len(requests) == 1
        plans.append(
            Plan(
                status="confirmed" if placed else "failed",
                title=request.title,
                attendees=outcome.request.attendees,
                location=request.location,
                start=to_instant(placed.span.start) if placed else None,
                end=to_instant(placed.span.end) if placed else None,
                uid=placed.id if placed else None,
                reason=explanation.why(placed) if placed else explanation.why_not(),
                moves=moves,
                obstacles=() if placed else explanation.obstacles(),
                alternatives=find_alternatives(outcome, explanation, flexible) if alone else (),
                messages=outcome.metrics.messages,
                rounds=outcome.metrics.rounds,
                warnings=warnings,
                _outcome=outcome,
            )
        )
    return plans


def checked_request(team: Team, request: MeetingRequest, now: datetime) -> Request:
    """The request as its organiser's agent takes it. Raises `InputError` if it makes no sense."""
    addresses = tuple(dict.fromkeys(team.member(address).address for address in request.attendees))
    check_meeting(request.title, addresses, request.duration)
    check_window(team.members[addresses[0]].zone, request.duration, request.start, request.end, now)
    meeting = Meeting(
        id=str(uuid4()),
        attendees=addresses,
        length=to_length(request.duration),
        title=request.title,
        place=place_key(request.location),
        flexible=not request.fixed,
    )
    return Request(meeting, Span(to_time(max(request.start, now)), to_time(request.end)))


def _check_options(
    requests: Sequence[MeetingRequest], max_moves: int | None, fallback: str
) -> None:
    if not 1 <= len(requests) <= MAX_REQUESTS:
        raise InputError(f"A plan takes 1 to {MAX_REQUESTS} requests, not {len(requests)}.")
    if max_moves is not None and not 0 <= max_moves <= MAX_MOVES:
        raise InputError(f"--max-moves must be from 0 to {MAX_MOVES}, not {max_moves}.")
    if fallback not in ("none", *FALLBACKS):
        raise InputError(
            f"There is no fallback {fallback!r}. Choose from none, {', '.join(FALLBACKS)}."
        )


def _warnings(
    model: Model, patterns: Sequence[str], locations: Sequence[str | None]
) -> Iterator[str]:
    team = model.team
    for member in team.members.values():
        yield from map(str, member.calendar.problems(*model.horizon))
        if member.calendar.is_blank:
            yield f"The calendar of {member.address} has no events at all, so they count as free."
    titles = {meeting.title for meetings in model.meetings.values() for meeting in meetings}
    for pattern in patterns:
        if not any(title_matches(title, pattern) for title in titles):
            yield f"--flexible {pattern!r} matches no title in these weeks."
    places = next(iter(model.people.values())).travel.places
    for location in locations:
        if (place := place_key(location)) and places and place not in places:
            hint = did_you_mean(place, sorted(places))
            yield f"team.toml has no travel times for {location!r}, so none are allowed for.{hint}"
