"""Putting ordinary mail in the outbox: invitations, answers to them, and cards."""

from sqlmodel import col, delete

from assistant.instants import to_instant
from assistant.personal.turn import Turn
from assistant.store.tables import OutgoingMail
from calendars.imip import compose


class IgnoredError(Exception):
    """A mail that can be read, but changes nothing. The message says why, as in "it is old"."""

    def __init__(self, reason: str, *, is_ours: bool = True) -> None:
        super().__init__(reason)
        self.is_ours = is_ours
        """False for what a real inbox is full of, and the person need not hear about."""


def post_letter(
    turn: Turn,
    recipient: str,
    subject: str,
    text: str,
    *,
    meeting: str = "",
    calendar: tuple[str, bytes] | None = None,
) -> None:
    """It takes the place of any letter to them about that meeting which has not left."""
    withdraw_letters(turn, recipient, meeting)
    turn.clear_trouble(recipient)
    if turn.settings.mail.smtp is None:
        turn.news.append(f"The mail to {recipient} waits until you set mail.smtp in your settings.")
    content = compose(
        sender=turn.me,
        name=turn.settings.name,
        recipient=recipient,
        subject=subject,
        text=text,
        kind="calendar" if calendar else "card",
        now=to_instant(turn.now),
        calendar=calendar,
    )
    turn.session.add(
        OutgoingMail(
            recipient=recipient,
            meeting=meeting,
            subject=subject,
            content=content,
            queued_at=turn.now,
        )
    )


def withdraw_letters(turn: Turn, recipient: str, meeting: str) -> None:
    same = col(OutgoingMail.recipient) == recipient, col(OutgoingMail.meeting) == meeting
    turn.session.exec(delete(OutgoingMail).where(*same))


def signature(turn: Turn) -> str:
    return turn.settings.name or turn.me
