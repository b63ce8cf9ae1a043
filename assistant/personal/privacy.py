"""What each contact has been told, from the record of disclosures."""

from collections import Counter

from sqlmodel import col, select

from assistant.instants import DAY, to_instant
from assistant.personal.contacts import known
from assistant.personal.outbox import Outbox
from assistant.personal.results import Told, ToldTime
from assistant.personal.turn import Turn
from assistant.store.tables import Booking, Disclosure


def privacy(turn: Turn, only: str | None) -> list[Told]:
    """For former contacts too."""
    session = turn.session
    rows = session.exec(select(Disclosure).order_by(col(Disclosure.start))).all()
    bookings = session.exec(select(Booking).order_by(col(Booking.changed_at))).all()
    reports = []
    everyone = {*turn.contacts, *turn.guests, *(row.contact for row in rows)}
    if only is not None:
        everyone = everyone & {only.strip().lower()} or {known(turn, only)}
    for email in sorted(everyone):
        own = [row for row in rows if row.contact == email]
        reports.append(
            Told(
                email,
                dict(Counter(row.told for row in own)),
                sum(row.asked and row.at > turn.now - DAY for row in own),
                tuple(booking.title for booking in bookings if email in booking.attendees),
                len(Outbox(turn).last_terms(email).flexible),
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
