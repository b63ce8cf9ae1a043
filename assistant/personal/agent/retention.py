"""Once a day, dropping history that can no longer matter. Meetings and their stories stay."""

from sqlalchemy.orm import aliased
from sqlmodel import col, delete, select

from assistant.personal.state.unit_of_work import UnitOfWork
from assistant.store.database import fact, set_fact
from assistant.store.tables import (
    Booking,
    Disclosure,
    Invitation,
    OfferedCard,
    SeenEnvelope,
    SentMail,
    SentNote,
    SetAside,
    StoryLine,
    Trouble,
)
from assistant.values.timestamps import DAY

MAX_AGE_DAYS = 30
"""An older envelope is refused, so its id need not be remembered for ever."""
_KEPT = 90 * DAY


def forget_the_old(uow: UnitOfWork) -> None:
    session, today, long_ago = uow.session, str(uow.now // DAY), uow.now - _KEPT
    if fact(session, "forgot_on") == today:
        return
    set_fact(session, "forgot_on", today)
    other = aliased(Booking)
    booked_uids = select(other.uid).where(col(other.start).is_not(None))
    never_booked = select(Booking.id).where(
        col(Booking.start).is_(None),
        col(Booking.activity).is_(None),
        Booking.changed_at < long_ago,
        col(Booking.id).not_in(booked_uids),
    )
    for statement in (
        delete(SeenEnvelope).where(col(SeenEnvelope.sent_at) < long_ago),
        delete(SentMail).where(col(SentMail.at) < uow.now - MAX_AGE_DAYS * DAY),
        delete(Trouble).where(col(Trouble.at) < uow.now - MAX_AGE_DAYS * DAY),
        delete(OfferedCard).where(col(OfferedCard.at) < long_ago),
        delete(Invitation).where(
            col(Invitation.ends) < long_ago, col(Invitation.received_at) < long_ago
        ),
        delete(SetAside).where(col(SetAside.at) < uow.now - MAX_AGE_DAYS * DAY),
        delete(Disclosure).where(col(Disclosure.start) < long_ago, col(Disclosure.at) < long_ago),
        delete(SentNote).where(col(SentNote.serial) < long_ago, col(SentNote.topic) != "terms"),
        delete(StoryLine).where(col(StoryLine.meeting).in_(never_booked)),
        delete(Booking).where(col(Booking.id).in_(never_booked)),
    ):
        session.exec(statement)
