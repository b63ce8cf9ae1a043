"""What is amiss with the services that the assistant relies on, in words."""

from sqlmodel import col, select

from assistant import wording
from assistant.instants import DAY, to_duration
from assistant.personal.ids import short_id
from assistant.personal.turn import Turn
from assistant.store.tables import OutgoingMail, Source, Trouble


def staleness(source: Source, now: int) -> str:
    age = max(now - source.imported_at, 0)
    old = wording.count(age // DAY, "day") if age >= 2 * DAY else wording.length(to_duration(age))
    return f"{source.trouble} Its events are kept as they were last read, {old} ago."


def stale_sources(turn: Turn) -> list[str]:
    failing = turn.session.exec(select(Source).where(col(Source.trouble).is_not(None)))
    return [staleness(source, turn.now) for source in failing]


def troubles(turn: Turn) -> list[str]:
    unsure = turn.session.exec(select(OutgoingMail).where(col(OutgoingMail.in_doubt)))
    return [
        *stale_sources(turn),
        *turn.session.exec(select(Trouble.text).order_by(col(Trouble.at))),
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
