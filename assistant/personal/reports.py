"""Answers that only read: the agenda, each meeting's state and story, and what was set aside."""

from datetime import datetime
from typing import Literal

from sqlmodel import col, select

from assistant.instants import DAY, to_instant, to_time
from assistant.personal.appointments import Appointments
from assistant.personal.own_calendar import period_of
from assistant.personal.results import (
    AgendaEvent,
    Happening,
    MeetingStatus,
    Rejection,
    Story,
    Wait,
)
from assistant.personal.turn import Turn
from assistant.store.tables import Booking, SetAside, StoryLine

_RECENT = 30 * DAY


def agenda(turn: Turn, start: datetime, end: datetime) -> list[AgendaEvent]:
    """What is cancelled or declined is left out. What merely leaves the time free is not."""
    appointments = Appointments(turn)
    clashing = select(Booking.id, Booking.clash).where(col(Booking.clash).is_not(None))
    clashes, events = dict(turn.session.exec(clashing).all()), []
    for occurrence in turn.calendar.around(start, end).occurrences(start, end):
        event, own = occurrence.event, appointments.of(occurrence)
        if not (event.is_cancelled or event.declined_by(turn.me)):
            busy = event.keeps_busy(turn.me)
            events.append(
                AgendaEvent(
                    event.uid,
                    own.title,
                    occurrence.start,
                    occurrence.end,
                    own.id,
                    event.location or None,
                    own.attendees,
                    occurrence.all_day,
                    busy,
                    busy and own.flexible and turn.settings.policy.moves != "never",
                    clashes.get(own.id),
                )
            )
    return events


def status(turn: Turn, *, everything: bool) -> list[MeetingStatus]:
    """Merely having been asked about a meeting does not put it on the list."""
    bookings = turn.session.exec(select(Booking).order_by(col(Booking.changed_at), Booking.id))
    listed = [
        _status(turn, booking)
        for booking in bookings
        if booking.start is not None or booking.activity or booking.failure or booking.cancelled
        if everything
        or booking.activity
        or max(booking.changed_at, booking.start or 0) > turn.now - _RECENT
    ]
    return sorted(listed, key=lambda it: to_time(it.start) if it.start else 2**62)


def why(turn: Turn, meeting: str) -> Story:
    booking = turn.session.get(Booking, meeting)
    if booking is None:
        occurrence = turn.calendar.find(meeting)
        assert occurrence is not None
        own = Appointments(turn).of(occurrence)
        state: Literal["cancelled", "confirmed"] = (
            "cancelled" if occurrence.event.is_cancelled else "confirmed"
        )
        stays = own.hindrance or "it is not marked as flexible"
        note = "it is as imported, and " + (
            "may move" if own.flexible else f"stays because {stays}"
        )
        period = occurrence.start, occurrence.end
        return Story(
            MeetingStatus(meeting, own.title, state, *period, own.attendees, note=note), ()
        )
    lines = select(StoryLine).where(StoryLine.meeting == meeting).order_by(col(StoryLine.id))
    story = tuple(
        Happening(to_instant(line.at), line.text, line.kind) for line in turn.session.exec(lines)
    )
    return Story(_status(turn, booking), story)


def set_aside(turn: Turn) -> list[Rejection]:
    recent = select(SetAside).where(SetAside.at > turn.now - _RECENT).order_by(col(SetAside.id))
    return [Rejection(to_instant(r.at), r.sender, r.reason) for r in turn.session.exec(recent)]


def _status(turn: Turn, booking: Booking) -> MeetingStatus:
    period: tuple[datetime, datetime] | None = None
    if booking.start is not None:
        period = period_of(booking)
    elif booking.imported and (occurrence := turn.calendar.find(booking.id)):
        period = occurrence.start, occurrence.end
    state = _state(booking, has_time=period is not None)
    if state == "failed" or (state == "negotiating" and booking.activity == "placing"):
        period = None
    waits = (
        Wait(name, to_instant(since), turn.now - since >= DAY)
        for name, since in booking.waiting.items()
    )
    note, (start, end) = booking.remark, period or (None, None)
    if not (period or booking.activity or booking.failure or booking.cancelled):
        note = "you were asked about it, and have heard nothing since"
    return MeetingStatus(
        booking.id,
        booking.title,
        state,
        start,
        end,
        tuple(booking.attendees),
        tuple(waits),
        note,
        booking.failure,
        booking.clash,
    )


def _state(
    booking: Booking, *, has_time: bool
) -> Literal["negotiating", "confirmed", "failed", "cancelled"]:
    if booking.activity in ("placing", "moving"):
        return "negotiating"
    if booking.cancelled:
        return "failed" if booking.failure else "cancelled"
    if has_time:
        return "confirmed"
    return "failed" if booking.failure else "negotiating"
