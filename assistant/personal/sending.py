"""Emptying the outbox: one envelope for each recipient, unless that would be too large."""

from collections.abc import Iterator

from sqlmodel import col, delete, select

from assistant.errors import ServiceError
from assistant.store.database import Database
from assistant.store.tables import Contact, Outgoing
from assistant.transport import Transport
from assistant.wire.envelopes import seal
from assistant.wire.keys import Card, Identity

_MOST_BYTES = 2 * 1024 * 1024
_MOST_MESSAGES = 5000


def send_outbox(database: Database, transport: Transport, identity: Identity, now: int) -> int:
    """Gives the number of envelopes sent. One recipient's failure does not hold up the others.

    A crash between sending and noting it repeats the messages, which the protocol is built for.
    """
    with database.reading() as session:
        query = select(Outgoing, Contact.card).where(Outgoing.recipient == Contact.address)
        queues: dict[str, list[Outgoing]] = {}
        for message, card in session.exec(query.order_by(col(Outgoing.id))):
            queues.setdefault(card, []).append(message)
    sent, failures = 0, list[ServiceError]()
    for card, queue in queues.items():
        recipient = Card.from_json(card)
        for batch in _batches(queue):
            envelope = seal(identity, recipient, [message.body for message in batch], now)
            try:
                transport.send(recipient.address, envelope)
            except ServiceError as error:
                failures.append(error)
                break
            sent += 1
            with database.writing() as session:
                session.exec(delete(Outgoing).where(col(Outgoing.id).in_([m.id for m in batch])))
    if failures:
        raise failures[0]
    return sent


def _batches(queue: list[Outgoing]) -> Iterator[list[Outgoing]]:
    batch, size = list[Outgoing](), 0
    for message in queue:
        if batch and (size + len(message.body) > _MOST_BYTES or len(batch) == _MOST_MESSAGES):
            yield batch
            batch, size = [], 0
        batch.append(message)
        size += len(message.body)
    yield batch
