"""Putting messages and notes in the outbox. They leave only once the transaction is on disk."""

from sqlmodel import col, func, select

from assistant.personal.state.unit_of_work import UnitOfWork
from assistant.store.tables import Outgoing, SentNote
from assistant.wire.codec import decode, encode
from assistant.wire.notes import Clash, Note, Noted, Terms
from negotiation import Pace

_PACE = Pace()


class Outbox:
    def __init__(self, uow: UnitOfWork) -> None:
        self._uow = uow

    def put(self, recipient: str, message: object) -> None:
        """Resends do not pile up while the transport is down."""
        uow, body = self._uow, encode(message)
        same = select(Outgoing.id).where(Outgoing.recipient == recipient, Outgoing.body == body)
        if recipient in uow.contacts and uow.session.exec(same).first() is None:
            uow.session.add(Outgoing(recipient=recipient, body=body, queued_at=uow.now))

    def last_terms(self, recipient: str) -> Terms:
        row = self._uow.session.get(SentNote, (recipient, "terms"))
        return Terms(decode(row.body).body.flexible if row else {})

    def note(self, recipient: str, body: Terms | Clash) -> None:
        uow, topic = self._uow, Note(0, body).topic
        earlier = uow.session.get(SentNote, (recipient, topic))
        note = Note(max(uow.now, earlier.serial + 1 if earlier else 0), body)
        uow.session.merge(
            SentNote(
                recipient=recipient,
                topic=topic,
                serial=note.serial,
                body=encode(note),
                due_at=uow.now + _PACE.resend,
                interval=_PACE.resend,
            )
        )
        self.put(recipient, note)

    def on_noted(self, sender: str, noted: Noted) -> None:
        row = self._uow.session.get(SentNote, (sender, noted.topic))
        if row and row.serial == noted.serial:
            row.due_at = None

    def repeat_notes(self) -> None:
        uow = self._uow
        for row in uow.session.exec(select(SentNote).where(col(SentNote.due_at) <= uow.now)).all():
            row.interval = min(2 * row.interval, _PACE.longest_wait)
            row.due_at = uow.now + row.interval
            self.put(row.recipient, decode(row.body))

    def next_repeat(self) -> int | None:
        return self._uow.session.exec(select(func.min(SentNote.due_at))).one()
