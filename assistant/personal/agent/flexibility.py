"""Telling attendees which of the person's meetings may move, since the organiser's copy decides.

Without this an attendee would have to petition for each meeting in its way just to find out.
"""

from collections import defaultdict

from assistant.personal.agent.outbox import Outbox
from assistant.personal.state.appointments import organiser_of
from assistant.personal.state.unit_of_work import UnitOfWork
from assistant.scheduling.properties import is_marked_flexible
from assistant.wire.notes import Terms


def share_terms(uow: UnitOfWork, outbox: Outbox) -> None:
    """Send each contact what has changed for the meetings still to come."""
    if not uow.contacts:
        return
    terms, coming = defaultdict[str, dict[str, bool]](dict), uow.bookings.starting_from(uow.now + 1)
    uids = uow.entries.uids(uow.now, organiser=uow.me) | {booking.uid for booking in coming}
    marked = {mark.uid for mark in uow.marks.all()}
    booked = {booking.uid for booking in uow.bookings.all(imported=False)}
    for series in uow.calendar.of(uids).series:
        events = [event for event in series.events if organiser_of(event, uow.me) == uow.me]
        guests = {address for event in events for address in event.attendees} - {uow.me}
        if not guests or not guests <= uow.contacts.keys():
            continue
        uid, patterns = events[0].uid, uow.settings.flexible
        flexible = any(is_marked_flexible(event, patterns) for event in events)
        # A meeting that was negotiated came with its terms, so only a later mark is news.
        if uid in marked or (flexible and uid not in booked):
            for guest in guests:
                terms[guest][uid] = flexible
    for contact in uow.contacts:
        told = {uid: it for uid, it in outbox.last_terms(contact).flexible.items() if uid in uids}
        if terms[contact] != told:
            outbox.note(contact, Terms(terms[contact]))
