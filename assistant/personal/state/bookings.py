"""Writing what the negotiator has settled into the person's calendar."""

from typing import Any

from assistant.personal.state.ids import split_id
from assistant.personal.state.unit_of_work import UnitOfWork
from assistant.scheduling.properties import MOVES_MARK
from assistant.store.tables import Booking
from assistant.values.timestamps import to_time
from negotiation import Meeting


def booking_for(uow: UnitOfWork, meeting: Meeting) -> Booking:
    """Give a meeting's row, which follows the latest description of it until it is booked."""
    booking, uid = uow.bookings.get(meeting.id), split_id(meeting.id)[0]
    if booking is None or booking.start is None:
        is_series = meeting.series == meeting.id
        own = None if is_series else uow.calendar.find(meeting.id)
        details: dict[str, Any] = {
            "title": (own and own.event.title) or meeting.title,
            "length": meeting.length,
            "flexible": meeting.flexible and (meeting.organiser == uow.me or not meeting.guests),
            "priority": meeting.priority,
            "rhythm": meeting.rhythm or (booking.rhythm if booking else ""),
            "is_series": is_series,
            **_company(meeting),
        }
        details["imported"] = not details["rhythm"] if is_series else own is not None
        booking = booking or Booking(id=meeting.id, uid=uid, changed_at=uow.now, **details)
        uow.add(booking.sqlmodel_update(details))
    return booking


def _company(meeting: Meeting) -> dict[str, Any]:
    return {
        "location": meeting.place,
        "attendees": [*meeting.attendees, *meeting.guests],
        "guests": list(meeting.guests),
        "optional": list(meeting.optional),
        "absent": list(meeting.absent),
        "room": meeting.room,
    }


def book(uow: UnitOfWork, meeting: Meeting, because: str) -> None:
    """Put a meeting in the calendar at its time. `because` ends the sentence about a move."""
    booking, old = booking_for(uow, meeting), uow.calendar.find(meeting.id)
    start, when = meeting.span.start, uow.period(meeting.span.start, meeting.length)
    was = to_time(old.start) if old and not old.event.is_cancelled else None
    booking.failure = None
    if booking.cancelled and not booking.imported:  # Taken back, and settled anew.
        booking.sqlmodel_update(_company(meeting))
    if old is not None and was == start and to_time(old.end) == meeting.span.end:
        return
    if old is not None:
        booking.former = [*booking.former, to_time(old.start)]
        booking.sequence = old.series.sequence + 1
    booking.times_moved = max(meeting.times_moved, old.event.number(MOVES_MARK) if old else 0)
    booking.start, booking.length, booking.cancelled = start, meeting.length, False
    booking.changed_at, booking.clash = uow.now, None
    if meeting.organiser == uow.me:
        booking.guests = list(meeting.guests)
    uow.touch(booking.uid)
    if was is not None:
        uow.announce(booking, f"Moved from {uow.moment(was)} to {when}{because}.", "moved")
    elif meeting.organiser == uow.me:
        uow.record(booking.id, f"Booked for {when}.")
    else:
        uow.announce(
            booking, f"Booked for {when}, at the request of {meeting.organiser}.", "booked"
        )


def cancel(uow: UnitOfWork, booking: Booking) -> None:
    if booking.cancelled:
        return
    if old := uow.calendar.find(booking.id):
        booking.start, booking.length = to_time(old.start), to_time(old.end) - to_time(old.start)
        booking.sequence = old.series.sequence + 1
        booking.times_moved = old.event.number(MOVES_MARK)
    booking.cancelled, booking.changed_at = True, uow.now
    booking.failure = booking.clash = None
    uow.touch(booking.uid)
    organiser = booking.attendees[0]
    text = "Cancelled." if organiser == uow.me else f"Cancelled by {organiser}."
    if old and not old.can_be_rewritten:
        text += " Your copy cannot be rewritten safely, so remove it in your calendar program."
    uow.announce(booking, text, "cancelled")
