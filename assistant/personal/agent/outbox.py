"""Putting messages and notes in the outbox. They leave only once the transaction is on disk."""

from typing import Any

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
        """Queue a message, unless it waits already, so that resends do not pile up."""
        uow, body = self._uow, encode(message)
        if recipient in uow.contacts and not uow.outgoing.first(recipient=recipient, body=body):
            uow.add(Outgoing(recipient=recipient, body=body, queued_at=uow.now))

    def last_terms(self, recipient: str) -> Terms:
        row = self._uow.sent_notes.get((recipient, "terms"))
        return Terms(decode(row.body).body.flexible if row else {})

    def note(self, recipient: str, body: Terms | Clash) -> None:
        uow, topic = self._uow, Note(0, body).topic
        earlier = uow.sent_notes.get((recipient, topic))
        note = Note(max(uow.now, earlier.serial + 1 if earlier else 0), body)
        key: dict[str, Any] = {"recipient": recipient, "topic": topic, "serial": note.serial}
        wait = _PACE.resend
        uow.merge(SentNote(**key, body=encode(note), due_at=uow.now + wait, interval=wait))
        self.put(recipient, note)

    def on_noted(self, sender: str, noted: Noted) -> None:
        row = self._uow.sent_notes.get((sender, noted.topic))
        if row and row.serial == noted.serial:
            row.due_at = None

    def repeat_notes(self) -> None:
        uow = self._uow
        for row in uow.sent_notes.unacknowledged():
            if (row.due_at or 0) <= uow.now:
                row.interval = min(2 * row.interval, _PACE.longest_wait)
                row.due_at = uow.now + row.interval
                self.put(row.recipient, decode(row.body))

    def next_repeat(self) -> int | None:
        return min((it.due_at or 0 for it in self._uow.sent_notes.unacknowledged()), default=None)
