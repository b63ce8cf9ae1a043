"""Clashes that come from outside the negotiation: finding them, saying so, and repairing them."""

from dataclasses import replace

from assistant.personal.agent.host import Host
from assistant.personal.agent.reschedule import asked_window, reschedule
from assistant.personal.state.bookings import booking_for
from assistant.personal.state.ids import short_id
from assistant.values import formatting
from assistant.wire.notes import Clash
from negotiation import Meeting, Moves, Span

_MOST_MOVES = 10
"""A meeting that has moved this often is left to its organiser, so that none is chased for ever."""


def check_clashes(host: Host, *, calendar_changed: bool) -> bool:
    """Act on each new clash, and say whether there was one. A change retries failed repairs."""
    uow, found = host.uow, False
    for booking in uow.bookings.starting_from(uow.now):
        if not (calendar_changed or booking.clash or booking.id in host.booked):
            continue
        meeting = host.agent.diary.get(booking.id)
        others = _clashing(host, meeting) if meeting else []
        known, booking.clash = booking.clash, _describe(host, meeting, others)
        if (
            meeting is None
            or booking.clash is None
            or (known == booking.clash and not calendar_changed)
        ):
            continue
        found = True
        if meeting.organiser == uow.me:
            _repair(host, meeting, booking.clash)
        elif meeting.organiser in uow.contacts:
            uow.announce(booking, f"{booking.clash} Asking {meeting.organiser} for another time.")
            host.outbox.note(meeting.organiser, Clash(meeting.id, meeting.span.start))
            host.disclosures.on_clash(meeting.organiser, meeting.span.start, meeting.length)
        else:
            uow.announce(booking, booking.clash)
    return found


def on_clash(host: Host, sender: str, clash: Clash) -> None:
    meeting = host.agent.diary.get(clash.meeting)
    if meeting and meeting.organiser == host.uow.me and sender in meeting.attendees:  # noqa: SIM102
        if meeting.start == clash.start >= host.uow.now:
            _repair(host, meeting, f"{sender} can no longer make {host.uow.moment(clash.start)}.")


def _clashing(host: Host, meeting: Meeting) -> list[Meeting]:
    """List what it clashes with. A missing buffer is no clash, or setting one would move much."""
    travel = replace(host.person.rules, buffer=0).added_to(host.person.travel)
    start = meeting.span.start
    return [
        it for it in host.agent.diary.in_the_way(meeting, start) if travel.clash(meeting, start, it)
    ]


def _describe(host: Host, meeting: Meeting | None, others: list[Meeting]) -> str | None:
    if meeting is None or not others:
        return None
    names = (
        f'"{other.title}" ({host.uow.period(other.span.start, other.length)})' for other in others
    )
    overlap = any(other.span.overlaps(meeting.span) for other in others)
    return f"It clashes with {formatting.listing(names)}" + (
        "." if overlap else ", counting travel."
    )


def _repair(host: Host, meeting: Meeting, trouble: str) -> None:
    """Move a meeting that cannot stay, whatever the notice, or else tell the person to."""
    uow, booking = host.uow, booking_for(host.uow, meeting)
    unasked = host.person.consent.moves in (Moves.FLEXIBLE, Moves.HARDER)
    if booking.activity == "moving":
        uow.announce(booking, trouble)
    elif meeting.flexible and unasked and len(booking.former) < _MOST_MOVES:
        uow.announce(booking, f"{trouble} Looking for another time.")
        week, asked = host.person.routine.week_of(meeting.span.start), asked_window(host, meeting)
        first, last = min(week.start, asked.start), max(week.end, asked.end)
        reschedule(host, meeting, Span(first, last))
    else:
        booking.failure = trouble if trouble != booking.clash else None
        advice = f"Run 'elbowroom move {short_id(meeting.id)}' to look for another time."
        uow.announce(booking, f"{trouble} It does not move unasked. {advice}")
