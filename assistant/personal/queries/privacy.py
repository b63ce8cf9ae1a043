"""What each contact has been told, from the record of disclosures."""

from collections import Counter

from assistant.personal.agent.outbox import Outbox
from assistant.personal.contacts.directory import known
from assistant.personal.results import Told, ToldTime
from assistant.personal.state.unit_of_work import UnitOfWork
from assistant.store.tables import Disclosure
from assistant.values.timestamps import DAY, to_instant


def privacy(uow: UnitOfWork, only: str | None) -> list[Told]:
    """Report on each contact, present or former, or on `only` that one."""
    rows = sorted(uow.disclosures.all(), key=lambda it: it.start)
    bookings = sorted(uow.bookings.all(), key=lambda it: it.changed_at)
    reports = []
    everyone = {*uow.contacts, *uow.guests, *(row.contact for row in rows)}
    if only is not None:
        everyone = everyone & {only.strip().lower()} or {known(uow, only)}
    for email in sorted(everyone):
        own = [row for row in rows if row.contact == email]
        reports.append(
            Told(
                email,
                dict(Counter(row.told for row in own)),
                sum(row.asked and row.at > uow.now - DAY for row in own),
                tuple(booking.title for booking in bookings if email in booking.attendees),
                len(Outbox(uow).last_terms(email).flexible),
                tuple(map(_told_time, own)),
            )
        )
    return reports


def _told_time(row: Disclosure) -> ToldTime:
    start, end, at = map(to_instant, (row.start, row.start + row.length, row.at))
    return ToldTime(start, end, row.told, at)
