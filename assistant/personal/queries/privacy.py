"""What each contact has been told, from the record of disclosures."""

from collections import Counter

from assistant.personal.contacts.directory import known
from assistant.personal.results import Told, ToldTime
from assistant.personal.state.unit_of_work import UnitOfWork
from assistant.store.tables import Booking, Disclosure
from assistant.values.timestamps import DAY, to_instant


def privacy(uow: UnitOfWork, only: str | None) -> list[Told]:
    """Report on each contact, present or former, or on `only` that one."""
    rows = sorted(uow.disclosures.all(), key=lambda it: it.start)
    details = _details(uow)
    everyone = {*uow.contacts, *uow.guests, *details, *(row.contact for row in rows)}
    reports = []
    for email in sorted(everyone) if only is None else [known(uow, only, everyone)]:
        own = [row for row in rows if row.contact == email]
        reports.append(
            Told(
                email,
                dict(Counter(row.told for row in own)),
                len(uow.disclosures.asked_after(email, uow.now - DAY)),
                tuple(details.get(email, {}).values()),
                len(uow.shared.all(contact=email, kind="terms")),
                tuple(map(_told_time, own)),
            )
        )
    return reports


def _details(uow: UnitOfWork) -> dict[str, dict[str, str]]:
    """Give the title by UID of each meeting whose details a contact has, oldest first."""
    bookings = sorted(uow.bookings.all(), key=lambda it: it.changed_at)
    titles = {(it.contact, it.uid): it.title for it in uow.shared.all(kind="details")}
    in_doubt = {(it.meeting, it.recipient) for it in uow.letters.all(in_doubt=True)}
    for booking in bookings:
        for guest in booking.guests if booking.attendees[0] == uow.me else ():
            if (guest, booking.uid) not in titles and (
                (booking.id, guest) in in_doubt or _was_told_otherwise(uow, booking, guest)
            ):
                titles[guest, booking.uid] = booking.title
    order = {booking.uid: number for number, booking in enumerate(bookings)}
    found: dict[str, dict[str, str]] = {}
    for contact, uid in sorted(titles, key=lambda it: order.get(it[1], -1)):
        found.setdefault(contact, {})[uid] = titles[contact, uid]
    return found


def _was_told_otherwise(uow: UnitOfWork, booking: Booking, guest: str) -> bool:
    """Say whether a guest has answered, or has been invited by the calendar's server."""
    if (seat := uow.seats.get((booking.id, guest))) and seat.stamp:
        return True
    is_written = booking.start is not None and not uow.unwritten.get(booking.uid)
    return is_written and guest in uow.calendar.server_invites(booking.uid)


def _told_time(row: Disclosure) -> ToldTime:
    start, end, at = map(to_instant, (row.start, row.start + row.length, row.at))
    return ToldTime(start, end, row.told, at)
