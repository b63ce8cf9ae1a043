"""What is amiss with the services that the assistant relies on, in words."""

from assistant.errors import sentence
from assistant.personal.state.ids import short_id
from assistant.personal.state.unit_of_work import UnitOfWork
from assistant.store.tables import OutgoingMail, Source
from assistant.values import formatting
from assistant.values.timestamps import DAY, to_duration


def staleness(source: Source, now: int) -> str:
    """Say why a source cannot be read, and how old its events are."""
    age = max(now - source.imported_at, 0)
    old = (
        formatting.count(age // DAY, "day")
        if age >= 2 * DAY
        else formatting.length(to_duration(age))
    )
    text = "{cause} Its events are kept as they were last read, {age} ago."
    return sentence(text, cause=source.trouble, age=old)


def troubles(uow: UnitOfWork) -> list[str]:
    """List the calendars that cannot be read, and the mail that has failed or is in doubt."""
    return [
        *(staleness(source, uow.now) for source in uow.sources.all() if source.trouble),
        *(it.text for it in sorted(uow.mail_failures.all(), key=lambda it: it.at)),
        *map(doubt, uow.letters.all(in_doubt=True)),
    ]


def doubt(letter: OutgoingMail) -> str:
    """Say that a mail may not have arrived, and how to send it again."""
    again = (
        f"resend {short_id(letter.meeting)}"
        if letter.meeting
        else f"contacts add {letter.recipient}"
    )
    return (
        f'The mail "{letter.subject}" may or may not have reached {letter.recipient}. It is not '
        f"sent twice unless you run 'elbowroom {again}'."
    )
