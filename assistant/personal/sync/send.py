"""Emptying the outbox: one envelope for each recipient, and letters, within the limits on mail.

A crash between sending an envelope and noting that repeats it, which the protocol is built for.
A person would see a repeated letter, so one whose fate is unknown is kept and not sent again.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from typing import TYPE_CHECKING

from sqlmodel import col, delete, func, select, update

from assistant.errors import ServiceError
from assistant.personal.results import SyncReport
from assistant.personal.state.failures import doubt
from assistant.personal.state.unit_of_work import Transactions
from assistant.store.tables import Contact, Outgoing, OutgoingMail, Seat, SentMail, Trouble
from assistant.system import clock
from assistant.transport import InDoubtError, NotNowError, Transport, UndeliverableError
from assistant.values.timestamps import DAY, MINUTE, to_time
from assistant.wire.envelopes import seal
from assistant.wire.keys import Card, Identity

if TYPE_CHECKING:
    from assistant.transport.mail import Mail

_MOST_BYTES = 2 * 1024 * 1024
_MOST_MESSAGES = 5000


class Sending:
    def __init__(self, transactions: Transactions, identity: Identity, report: SyncReport) -> None:
        self._transactions = transactions
        self._identity = identity
        self._report = report

    def by_folder(self, folder: Transport) -> None:
        self._work_off(
            [
                partial(self._envelope, folder, *it, by_mail=False)
                for it in self._queues(by_mail=False)
            ]
        )

    def has_mail(self) -> bool:
        return bool(self._letters() or self._queues(by_mail=True))

    def by_mail(self, mail: "Mail") -> None:
        jobs: list[Callable[[], None]] = [partial(self._letter, mail, it) for it in self._letters()]
        jobs += [
            partial(self._envelope, mail, *it, by_mail=True) for it in self._queues(by_mail=True)
        ]
        room = self._room()
        self._report.held_back = len(jobs[room:])
        try:
            self._work_off(jobs[:room])
        finally:
            mail.hang_up()

    def _work_off(self, jobs: Sequence[Callable[[], None]]) -> None:
        """One recipient's trouble does not hold up the others. The server's own stops them all."""
        failures: list[ServiceError] = []
        for job in jobs:
            try:
                job()
            except (NotNowError, UndeliverableError, InDoubtError) as error:
                failures.append(error)
        if failures:
            raise failures[0]

    def _room(self) -> int:
        limits = self._transactions.settings.mail
        with self._transactions.reading() as uow:
            counts = (
                most
                - uow.session.exec(select(func.count()).where(SentMail.at > uow.now - period)).one()
                for most, period in ((limits.a_minute, MINUTE), (limits.a_day, DAY))
            )
            return max(min(counts), 0)

    def _letters(self) -> list[OutgoingMail]:
        if self._transactions.settings.mail.smtp is None:
            return []
        with self._transactions.reading() as uow:
            ready = select(OutgoingMail).where(col(OutgoingMail.in_doubt).is_(False))
            return list(uow.session.exec(ready.order_by(col(OutgoingMail.id))))

    def _queues(self, *, by_mail: bool) -> list[tuple[Card, list[Outgoing]]]:
        """An address that has refused mail is left alone for a day, or each resend would bounce."""
        with self._transactions.reading() as uow:
            resting = select(Trouble.address).where(Trouble.at > uow.now - DAY)
            query = select(Outgoing, Contact.card).where(
                Outgoing.recipient == Contact.address,
                Contact.card != "",
                Contact.by_mail == by_mail,
                col(Contact.address).not_in(resting),
            )
            queues: dict[str, list[Outgoing]] = {}
            for message, card in uow.session.exec(query.order_by(col(Outgoing.id))):
                queues.setdefault(card, []).append(message)
        return [
            (Card.from_json(card), batch)
            for card, queue in queues.items()
            for batch in _batches(queue)
        ]

    def _envelope(
        self, transport: Transport, to: Card, batch: list[Outgoing], *, by_mail: bool
    ) -> None:
        envelope = seal(self._identity, to, [it.body for it in batch], to_time(clock.now()))
        sent = delete(Outgoing).where(col(Outgoing.id).in_([it.id for it in batch]))
        with self._noting_refusal(to.address):
            transport.send(to.address, envelope)
        self._report.sent += 1
        with self._transactions.writing() as uow:
            uow.session.exec(sent)
            if by_mail:
                uow.session.add(SentMail(recipient=to.address, at=uow.now))

    def _letter(self, mail: "Mail", letter: OutgoingMail) -> None:
        this = col(OutgoingMail.id) == letter.id, col(OutgoingMail.content) == letter.content
        seat = col(Seat.meeting) == letter.meeting, col(Seat.address) == letter.recipient

        def set_doubt(in_doubt: bool) -> None:
            with self._transactions.writing() as uow:
                uow.session.exec(update(OutgoingMail).where(*this).values(in_doubt=in_doubt))
                if in_doubt:
                    uow.session.exec(update(Seat).where(*seat).values(was_sent=True))

        try:
            with self._noting_refusal(letter.recipient):
                mail.smtp.submit(letter.recipient, letter.content, partial(set_doubt, True))
        except InDoubtError as error:
            raise InDoubtError(f"{error} {doubt(letter)}") from None
        except UndeliverableError:
            with self._transactions.writing() as uow:
                uow.session.exec(delete(OutgoingMail).where(*this))
            raise
        except ServiceError:
            set_doubt(False)
            raise
        self._report.sent += 1
        with self._transactions.writing() as uow:
            uow.session.exec(delete(OutgoingMail).where(*this))
            uow.session.add(SentMail(recipient=letter.recipient, at=uow.now))

    @contextmanager
    def _noting_refusal(self, recipient: str) -> Iterator[None]:
        try:
            yield
        except UndeliverableError as error:
            text = f"Mail to {recipient} was refused: {error}."
            with self._transactions.writing() as uow:
                uow.note_trouble(recipient, text, is_news=False)
            raise UndeliverableError(text) from None


def _batches(queue: list[Outgoing]) -> Iterator[list[Outgoing]]:
    batch, size = list[Outgoing](), 0
    for message in queue:
        if batch and (size + len(message.body) > _MOST_BYTES or len(batch) == _MOST_MESSAGES):
            yield batch
            batch, size = [], 0
        batch.append(message)
        size += len(message.body)
    yield batch
