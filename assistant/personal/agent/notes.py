"""Acting on a note from another assistant."""

import json

from assistant.personal.agent import attendance, series
from assistant.personal.agent.conflicts import on_clash
from assistant.personal.agent.details import apply_heard_details
from assistant.personal.agent.host import Host
from assistant.personal.state.bookings import booking_for
from assistant.store.tables import Booking, HeardNote
from assistant.wire import notes
from assistant.wire.codec import encode
from negotiation import Span


def take_note(host: Host, sender: str, note: notes.Note) -> None:
    """Acknowledge a note, and act on it if it is the latest on its topic."""
    uow, body = host.uow, note.body
    host.outbox.put(sender, notes.Noted(note.topic, note.serial))
    earlier = uow.heard_notes.get((sender, note.topic))
    if earlier and earlier.serial >= note.serial:
        return
    heard = HeardNote(sender=sender, topic=note.topic, serial=note.serial, body=encode(body))
    if isinstance(body, notes.Terms):
        heard.body = json.dumps(body.flexible)
        uow.merge(heard)
        host.records.write()
        host.restart()
        return
    own = host.agent.diary.get(body.meeting)
    booking = booking_for(uow, own) if own else uow.bookings.get(body.meeting)
    if booking and booking.is_series:
        if series.is_in(uow, booking, sender):
            uow.merge(heard)
            series.on_note(host, sender, booking, body)
    elif booking and sender in (*booking.attendees, *booking.absent):
        uow.merge(heard)
        _act(host, sender, booking, body)


def _act(host: Host, sender: str, booking: Booking, body: notes.Body) -> None:
    uow, meeting = host.uow, host.agent.diary.get(booking.id)
    if isinstance(body, notes.Details | notes.Uninvited):
        is_news = booking.id not in host.booked or bool(booking.former)
        apply_heard_details(uow, booking, is_news=is_news)
        host.refresh()
    elif meeting is None or meeting.span.end <= uow.now:
        return
    elif getattr(body, "start", meeting.start) != meeting.start:
        return  # It has moved since.
    elif isinstance(body, notes.Unmoved):
        attendance.on_unmoved(host, booking)
    elif meeting.organiser != uow.me:
        return
    elif isinstance(body, notes.Attendance):
        attendance.on_attendance(host, sender, booking, coming=body.coming)
    elif isinstance(body, notes.MoveWish):
        attendance.on_move_wish(host, sender, meeting, Span(*body.window))
    elif isinstance(body, notes.Clash) and sender in meeting.attendees:
        on_clash(host, sender, meeting)
    elif isinstance(body, notes.Vacated) and booking.displaced_by is not None:
        booking.displaced_by = booking.id  # Anything but "" has its return tried.
