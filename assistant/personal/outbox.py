"""Putting messages and notes in the outbox. They leave only once the transaction is on disk."""

from sqlmodel import col, func, select

from assistant.personal.turn import Turn
from assistant.store.tables import Outgoing, SentNote
from assistant.wire.codec import decode, encode
from assistant.wire.notes import Clash, Note, Noted, Terms
from negotiation import Pace

_PACE = Pace()


class Outbox:
    def __init__(self, turn: Turn) -> None:
        self._turn = turn

    def put(self, recipient: str, message: object) -> None:
        """Resends do not pile up while the transport is down."""
        turn, body = self._turn, encode(message)
        same = select(Outgoing.id).where(Outgoing.recipient == recipient, Outgoing.body == body)
        if recipient in turn.contacts and turn.session.exec(same).first() is None:
            turn.session.add(Outgoing(recipient=recipient, body=body, queued_at=turn.now))

    def last_terms(self, recipient: str) -> Terms:
        row = self._turn.session.get(SentNote, (recipient, "terms"))
        return Terms(decode(row.body).body.flexible if row else {})

    def note(self, recipient: str, body: Terms | Clash) -> None:
        turn, topic = self._turn, Note(0, body).topic
        earlier = turn.session.get(SentNote, (recipient, topic))
        note = Note(max(turn.now, earlier.serial + 1 if earlier else 0), body)
        turn.session.merge(
            SentNote(
                recipient=recipient,
                topic=topic,
                serial=note.serial,
                body=encode(note),
                due_at=turn.now + _PACE.resend,
                interval=_PACE.resend,
            )
        )
        self.put(recipient, note)

    def on_noted(self, sender: str, noted: Noted) -> None:
        row = self._turn.session.get(SentNote, (sender, noted.topic))
        if row and row.serial == noted.serial:
            row.due_at = None

    def repeat_notes(self) -> None:
        turn = self._turn
        for row in turn.session.exec(
            select(SentNote).where(col(SentNote.due_at) <= turn.now)
        ).all():
            row.interval = min(2 * row.interval, _PACE.longest_wait)
            row.due_at = turn.now + row.interval
            self.put(row.recipient, decode(row.body))

    def next_repeat(self) -> int | None:
        return self._turn.session.exec(select(func.min(SentNote.due_at))).one()
