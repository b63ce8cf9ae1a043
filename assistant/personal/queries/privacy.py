"""What each contact has been told, from the record of disclosures."""

from collections import Counter

from sqlmodel import col, select

from assistant.personal.agent.outbox import Outbox
from assistant.personal.contacts.directory import known
from assistant.personal.results import Told, ToldTime
from assistant.personal.state.unit_of_work import UnitOfWork
from assistant.store.tables import Booking, Disclosure
from assistant.values.timestamps import DAY, to_instant


def privacy(uow: UnitOfWork, only: str | None) -> list[Told]:
    """For former contacts too."""
    session = uow.session
    rows = session.exec(select(Disclosure).order_by(col(Disclosure.start))).all()
    bookings = session.exec(select(Booking).order_by(col(Booking.changed_at))).all()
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
                tuple(
                    ToldTime(
                        to_instant(row.start),
                        to_instant(row.start + row.length),
                        row.told,
                        to_instant(row.at),
                    )
                    for row in own
                ),
            )
        )
    return reports
