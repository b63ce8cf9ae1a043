"""Transactions and passes: the order in which an assistant saves, sends and receives.

What is received is taken out of the inbox only after its effects are on disk, and what is sent
leaves only from the outbox on disk. So a crash anywhere repeats something and loses nothing.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property
from typing import TYPE_CHECKING

from sqlmodel import select

from assistant import clock
from assistant.errors import ServiceError
from assistant.instants import to_time
from assistant.personal.home import Home
from assistant.personal.results import Pass
from assistant.personal.settings import read_own_settings
from assistant.personal.turn import Turn
from assistant.store.database import Database, fact
from assistant.store.tables import Outgoing
from assistant.transport import Parcel
from assistant.transport.folder import Folder

if TYPE_CHECKING:
    from assistant.wire.keys import Identity

_PARCELS_AT_ONCE = 50
_MOST_BATCHES = 200
_LOCK_SECONDS = 120


class Engine:
    def __init__(self, home: Home, listener: Callable[[str], None]) -> None:
        home.require()
        self.home = home
        self.tell = listener
        self.settings = read_own_settings(home.settings)
        self.database = Database(home.database)

    @cached_property
    def identity(self) -> "Identity":
        from assistant.wire.keys import Identity

        return Identity.load(self.settings.email, self.home.keys)

    @property
    def transport(self) -> Folder:
        return Folder(self.settings.mailbox, self.settings.email)

    def reload(self) -> None:
        self.settings = read_own_settings(self.home.settings)

    @contextmanager
    def reading(self) -> Iterator[Turn]:
        with self.database.reading() as session:
            yield Turn(session, self.settings, clock.now())

    @contextmanager
    def writing(self) -> Iterator[Turn]:
        with self.database.writing() as session:
            turn = Turn(session, self.settings, clock.now())
            yield turn
        for text in turn.news:
            self.tell(text)

    @contextmanager
    def ordering(self) -> Iterator[Turn]:
        """Write, and then send. The order stands even if nothing can be sent just now."""
        self.reload()
        with self.writing() as turn:
            yield turn
        try:
            with self._alone():
                self._send()
        except ServiceError as error:
            self.tell(f"Saved, but not sent yet. {error}")

    def sync(self) -> Pass:
        self.reload()
        report, transport = Pass(), self.transport
        with self._alone():
            if transport.card(self.settings.email) is None:
                self.publish()
            max_bytes = 1024 * self.settings.each_contact.envelope_kib
            for _ in range(_MOST_BATCHES):
                parcels = transport.fetch(_PARCELS_AT_ONCE, max_bytes)
                # Timers ring only once the inbox is read: a reply that has come is no silence.
                last = len(parcels) < _PARCELS_AT_ONCE
                if parcels or self.seconds_until_due() == 0:
                    transport.finish(*self._handle(parcels, report, wake=last))
                if last:
                    break
            report.sent = self._send()
        return report

    def publish(self) -> None:
        self.transport.publish(self.identity.card(self.settings.name).to_json() + "\n")

    def seconds_until_due(self) -> int | None:
        with self.reading() as turn:
            if fact(turn.session, "settings") != self.settings.digest:
                return 0
            due = fact(turn.session, "wake_at")
            return max(int(due) - turn.now, 0) if due else None

    def _handle(
        self, parcels: Sequence[Parcel], report: Pass, *, wake: bool
    ) -> tuple[list[Parcel], list[Parcel]]:
        # A pass with nothing to do never loads the negotiator.
        from assistant.personal.acting import acting
        from assistant.personal.receiving import Reception

        good, bad = list[Parcel](), list[Parcel]()
        with self.writing() as turn, acting(turn) as host:
            reception = Reception(host, self.identity)
            for parcel in parcels:
                (good if reception.take(parcel.text) else bad).append(parcel)
            if wake:
                host.wake()
        report.received += len(good)
        report.set_aside += reception.rejections
        return good, bad

    def _send(self) -> int:
        with self.database.reading() as session:
            if session.exec(select(Outgoing.id)).first() is None:
                return 0
        from assistant.personal.sending import send_outbox

        return send_outbox(self.database, self.transport, self.identity, to_time(clock.now()))

    @contextmanager
    def _alone(self) -> Iterator[None]:
        """Two passes at once would do no harm, but would fetch and send everything twice."""
        from filelock import FileLock, Timeout

        try:
            lock = FileLock(self.home.lock, timeout=_LOCK_SECONDS, mode=0o600).acquire()
        except Timeout:
            raise ServiceError(
                "Another Elbowroom has been sending for minutes. Try again."
            ) from None
        except OSError as error:
            raise ServiceError(f"{self.home.lock} cannot be made: {error.strerror}.") from error
        with lock:
            yield
