"""What is amiss with the services that the assistant relies on, in words."""

from sqlmodel import col, select

from assistant.personal.state.ids import short_id
from assistant.personal.state.unit_of_work import UnitOfWork
from assistant.store.tables import OutgoingMail, Source, Trouble
from assistant.values import formatting
from assistant.values.timestamps import DAY, to_duration


def staleness(source: Source, now: int) -> str:
    age = max(now - source.imported_at, 0)
    old = (
        formatting.count(age // DAY, "day")
        if age >= 2 * DAY
        else formatting.length(to_duration(age))
    )
    return f"{source.trouble} Its events are kept as they were last read, {old} ago."


def stale_sources(uow: UnitOfWork) -> list[str]:
    failing = uow.session.exec(select(Source).where(col(Source.trouble).is_not(None)))
    return [staleness(source, uow.now) for source in failing]


def troubles(uow: UnitOfWork) -> list[str]:
    unsure = uow.session.exec(select(OutgoingMail).where(col(OutgoingMail.in_doubt)))
    return [
        *stale_sources(uow),
        *uow.session.exec(select(Trouble.text).order_by(col(Trouble.at))),
        *(doubt(letter) for letter in unsure),
    ]


def doubt(letter: OutgoingMail) -> str:
    again = (
        f"resend {short_id(letter.meeting)}"
        if letter.meeting
        else f"contacts add {letter.recipient}"
    )
    return (
        f'The mail "{letter.subject}" may or may not have reached {letter.recipient}. It is not '
        f"sent twice unless you run 'elbowroom {again}'."
    )
