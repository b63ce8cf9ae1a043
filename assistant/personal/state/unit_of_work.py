"""What the parts of the assistant share during one transaction."""

from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from datetime import datetime
from functools import cached_property

from sqlmodel import Session, col, select

from assistant.errors import ServiceError
from assistant.personal.home import Home
from assistant.personal.settings import OwnSettings, read_own_settings
from assistant.personal.state.calendar import OwnCalendar
from assistant.store.database import Database
from assistant.store.tables import (
    Booking,
    Contact,
    Guest,
    Seat,
    Source,
    StoryLine,
    Trouble,
    Unwritten,
)
from assistant.system import clock
from assistant.values import formatting
from assistant.values.timestamps import to_instant, to_time


class UnitOfWork:
    def __init__(self, session: Session, settings: OwnSettings, now: datetime) -> None:
        self.session = session
        self.settings = settings
        self.me = settings.email
        self.now = to_time(now)
        self.calendar = OwnCalendar(session, settings)
        self.news: list[str] = []
        """What the person should hear of, once the transaction is on disk."""
        self._of_series: dict[tuple[str, str], tuple[str, str, int]] = {}

    @cached_property
    def contacts(self) -> dict[str, Contact]:
        return {contact.address: contact for contact in self.session.exec(select(Contact))}

    @cached_property
    def guests(self) -> dict[str, Guest]:
        return {guest.address: guest for guest in self.session.exec(select(Guest))}

    def watched_guests(self, also: Collection[str]) -> list[Guest]:
        """Those with a calendar who are named, or are in a meeting that is still to come."""
        coming = select(Seat.address).where(
            Seat.meeting == Booking.id, col(Booking.start) > self.now
        )
        wanted = col(Guest.address).in_(coming) | col(Guest.address).in_(
            [a.strip().lower() for a in also]
        )
        return list(
            self.session.exec(select(Guest).where(col(Guest.calendar).is_not(None), wanted))
        )

    def touch(self, uid: str) -> None:
        """Note that an event has changed, for any calendar that is written back to."""
        if self.session.exec(select(Source.id).where(col(Source.writable))).first() is not None:
            old = self.session.get(Unwritten, uid)
            self.session.merge(Unwritten(uid=uid, serial=old.serial + 1 if old else 0))

    def note_trouble(self, address: str, text: str, *, is_news: bool = True) -> None:
        self.session.merge(Trouble(address=address, text=text, at=self.now))
        self.news += [text] * is_news

    def clear_trouble(self, address: str) -> None:
        if trouble := self.session.get(Trouble, address):
            self.session.delete(trouble)

    def record(
        self, meeting: str, text: str, kind: str = "step", *, once: str | None = None
    ) -> None:
        """Add to a meeting's story, unless the step that `once` names is in it already."""
        told = select(StoryLine.id).where(StoryLine.meeting == meeting, StoryLine.key == once)
        if once is None or self.session.exec(told).first() is None:
            self.session.add(
                StoryLine(meeting=meeting, at=self.now, text=text, kind=kind, key=once)
            )

    def announce(self, booking: Booking, text: str) -> None:
        """The same thing happening to many occurrences of a series is one piece of news."""
        self.record(booking.id, text, "news")
        line, verb = f"{booking.title}: {text}", text.split()[0].rstrip(".").lower()
        if booking.id != booking.uid and verb in ("booked", "moved", "cancelled"):
            first, last, more = self._of_series.get((booking.uid, verb), (line, "", -1))
            if last in self.news:
                self.news.remove(last)
                line = f"{first} The same goes for {more + 1} more of the series."
            self._of_series[booking.uid, verb] = first, line, more + 1
        self.news.append(line)

    def moment(self, time: int) -> str:
        return formatting.moment(to_instant(time), self.settings.tz)

    def period(self, start: int, length: int) -> str:
        return formatting.period(to_instant(start), to_instant(start + length), self.settings.tz)


_LOCK_SECONDS = 300


class Transactions:
    def __init__(self, home: Home, listener: Callable[[str], None]) -> None:
        home.require()
        self.home = home
        self.tell = listener
        self.settings = read_own_settings(home.settings)
        self.database = Database(home.database)

    @contextmanager
    def reading(self) -> Iterator[UnitOfWork]:
        with self.database.reading() as session:
            yield UnitOfWork(session, self.settings, clock.now())

    @contextmanager
    def writing(self) -> Iterator[UnitOfWork]:
        with self.database.writing() as session:
            uow = UnitOfWork(session, self.settings, clock.now())
            yield uow
        for text in uow.news:
            self.tell(text)

    @contextmanager
    def lock(self) -> Iterator[None]:
        """One process at a time deals with the outside, or everything would be sent twice."""
        from filelock import FileLock, Timeout

        try:
            lock = FileLock(self.home.lock, timeout=_LOCK_SECONDS, mode=0o600).acquire()
        except Timeout:
            raise ServiceError(
                "Another Elbowroom has been syncing for minutes. Try again."
            ) from None
        except OSError as error:
            raise ServiceError(f"{self.home.lock} cannot be made: {error.strerror}.") from error
        with lock:
            yield
