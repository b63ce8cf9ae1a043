"""Telling attendees which of the person's meetings may move, since the organiser's copy decides.

Without this an attendee would have to petition for each meeting in its way just to find out.
"""

from collections import defaultdict

from sqlmodel import col, select

from assistant.marks import is_marked_flexible
from assistant.personal.appointments import organiser_of
from assistant.personal.outbox import Outbox
from assistant.personal.turn import Turn
from assistant.store.tables import Booking, Entry, Mark
from assistant.wire.notes import Terms


def share_terms(turn: Turn, outbox: Outbox) -> None:
    """Send each contact what has changed for the meetings still to come."""
    if not turn.contacts:
        return
    session, terms = turn.session, defaultdict[str, dict[str, bool]](dict)
    uids = {
        *session.exec(
            select(Entry.uid).where(Entry.organiser == turn.me, col(Entry.ends) > turn.now)
        ),
        *session.exec(select(Booking.uid).where(col(Booking.start) > turn.now)),
    }
    marked = set(session.exec(select(Mark.uid)))
    booked = set(session.exec(select(Booking.uid).where(col(Booking.imported).is_(False))))
    for series in turn.calendar.of(uids).series:
        events = [event for event in series.events if organiser_of(event, turn.me) == turn.me]
        guests = {address for event in events for address in event.attendees} - {turn.me}
        if not guests or not guests <= turn.contacts.keys():
            continue
        uid, patterns = events[0].uid, turn.settings.flexible
        flexible = any(is_marked_flexible(event, patterns) for event in events)
        # A meeting that was negotiated came with its terms, so only a later mark is news.
        if uid in marked or (flexible and uid not in booked):
            for guest in guests:
                terms[guest][uid] = flexible
    for contact in turn.contacts:
        told = {uid: it for uid, it in outbox.last_terms(contact).flexible.items() if uid in uids}
        if terms[contact] != told:
            outbox.note(contact, Terms(terms[contact]))
