"""After an import: where it disagrees with what the agent has agreed, decide which stands.

A time that the meeting was moved from is stale, unless its SEQUENCE has passed the agent's. Any
other change was made in a calendar program. That program has told the attendees if it was the one
to invite them. If the meeting was negotiated here, only this agent can, and only as its organiser.
"""

from collections.abc import Collection, Iterator

from assistant.personal.state.calendar import find_in
from assistant.personal.state.ids import short_id
from assistant.personal.state.overlay import period_of
from assistant.personal.state.unit_of_work import UnitOfWork
from assistant.store.tables import Booking
from assistant.values.timestamps import to_time
from calendars import Occurrence
from negotiation import CallOff, Reschedule, Span


def reconcile(uow: UnitOfWork, changed: Collection[str]) -> list[object]:
    """Settle each booking of these UIDs, and give the events that the negotiator must be told."""
    events: list[object] = []
    for booking in uow.bookings.with_a_time(changed):
        events += _settle(uow, booking, find_in(uow.calendar.imported([booking.uid]), booking.id))
    return events


def _settle(uow: UnitOfWork, booking: Booking, theirs: Occurrence | None) -> Iterator[object]:
    start, end = period_of(booking)
    coming = to_time(end) > uow.now and not booking.cancelled
    if theirs is None:
        if booking.imported:
            _give_way(uow, booking, "It is gone from its source, and so from here.")
        elif coming:
            advice = f"'elbowroom cancel {short_id(booking.id)}' calls it off"
            if booking.attendees[0] != uow.me:
                advice = f"only {booking.attendees[0]} can call it off"
            uow.announce(booking, f"It is gone from its source, but stays as agreed; {advice}.")
        return
    event, when = theirs.event, to_time(theirs.start)
    if (theirs.start, theirs.end, event.is_cancelled) == (start, end, booking.cancelled):
        return
    newer = event.sequence > booking.sequence
    if not newer and (booking.cancelled or (when in booking.former and not event.is_cancelled)):
        if coming:
            kept = uow.period(to_time(start), booking.length)
            uow.announce(booking, f"The import has its old time. It stays at {kept}.")
    elif booking.imported or len(booking.attendees) == 1:
        booking.imported = True
        _give_way(uow, booking, "It was changed in its source, which now counts.")
    elif coming and booking.attendees[0] == uow.me and event.sequence >= booking.sequence:
        if event.is_cancelled:
            yield CallOff(booking.id)
        elif theirs.start != start:
            wish = f"Your calendar now has it at {uow.moment(when)}. Asking the others."
            uow.announce(booking, wish)
            booking.former = [*booking.former, when]  # Asked once; a refusal makes this stale.
            yield Reschedule(booking.id, Span(when, when + booking.length))
    elif coming:
        uow.announce(booking, "The import differs from what was agreed, which stands.")


def _give_way(uow: UnitOfWork, booking: Booking, text: str) -> None:
    if not booking.cancelled:
        uow.announce(booking, text)
    booking.start = booking.clash = booking.failure = None
    booking.cancelled, booking.former = False, []
