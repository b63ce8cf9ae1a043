"""A person's assistant, as the commands and other programs use it.

Each method imports what it needs, so that the agenda and an idle pass stay quick.
"""

from collections.abc import Callable, Sequence
from datetime import datetime, timedelta
from os import PathLike
from pathlib import Path

from assistant import clock
from assistant.busy import parse_address
from assistant.errors import InputError
from assistant.personal import reports
from assistant.personal.engine import Engine
from assistant.personal.home import Home
from assistant.personal.lookup import resolve
from assistant.personal.results import (
    AgendaEvent,
    Check,
    ContactInfo,
    Imported,
    InboxItem,
    MeetingStatus,
    Pass,
    Rejection,
    SourceInfo,
    Story,
    Told,
)
from assistant.personal.settings import OwnSettings, change_settings, change_travel
from assistant.settings import place_key
from calendars import Calendar

Where = str | PathLike[str]


class Assistant:
    """One person's agent, in their home folder. Any number may be open on it at once.

    `listener` is given each piece of news, such as that a meeting has moved, once it is saved.
    A `meeting` argument is an id, a short id or a title. Bad input raises `InputError` or
    `calendars.CalendarError`, and a failing disk or transport `ServiceError`.
    """

    def __init__(
        self, home: Where | None = None, *, listener: Callable[[str], None] | None = None
    ) -> None:
        self._engine = Engine(Home.at(home), listener or (lambda _: None))

    @classmethod
    def create(
        cls,
        email: str,
        home: Where | None = None,
        *,
        name: str | None = None,
        tz: str | None = None,
        hours: str | None = None,
        mailbox: Where | None = None,
        listener: Callable[[str], None] | None = None,
    ) -> "Assistant":
        """Make the home folder, with new keys, and leave the person's card in the mailbox."""
        Home.at(home).set_up(email, name, tz, hours, mailbox)
        self = cls(home, listener=listener)
        engine, address = self._engine, self.settings.email
        if engine.transport.card(address) is not None:
            engine.tell(
                f"The mailbox had a card for {address}, which yours replaces. Those who pinned "
                "that one must accept your new key."
            )
        engine.publish()
        return self

    @staticmethod
    def doctor(home: Where | None = None) -> list[Check]:
        """Check a set-up, even one too broken to open."""
        from assistant.personal.doctor import examine

        return examine(Home.at(home))

    def close(self) -> None:
        """Let go of the database's files until they are next needed."""
        self._engine.database.close()

    @property
    def home(self) -> Path:
        return self._engine.home.folder

    @property
    def settings(self) -> OwnSettings:
        return self._engine.settings

    @property
    def fingerprint(self) -> str:
        return self._engine.identity.card().fingerprint

    def configure(self, key: str, value: object) -> None:
        """Change a setting, such as `policy.moves`. None restores its default."""
        if key.strip() in ("email", "version"):
            raise InputError(
                f"{key} cannot be changed. Contacts know you by your address and keys."
            )
        change_settings(self._engine.home.settings, {tuple(key.strip().split(".")): value})
        self._engine.reload()

    def set_travel(self, origin: str, destination: str, time: timedelta | None) -> None:
        """The time between two places, both ways. None forgets it."""
        if None in (keys := {place_key(origin), place_key(destination)}) or len(keys) < 2:
            raise InputError("Travel is between two places with different names.")
        change_travel(self._engine.home.settings, origin, destination, time)
        self._engine.reload()

    def import_calendar(
        self, source: Where, *, name: str | None = None, allow_empty: bool = False
    ) -> Imported:
        """Read a file, zip or folder in place of what it held before, or of the source `name`."""
        from assistant.personal import importing

        reading = importing.read_source(source, self.settings, clock.now())
        with self._engine.ordering() as turn:
            known = importing.name_for(turn, source, name)
            return importing.replace_source(turn, known, reading, allow_empty=allow_empty)

    def remove_source(self, name: str) -> Imported:
        from assistant.personal import importing

        with self._engine.ordering() as turn:
            return importing.remove_source(turn, name)

    def sources(self) -> list[SourceInfo]:
        from assistant.personal import importing

        with self._engine.reading() as turn:
            return importing.list_sources(turn)

    def export(self) -> bytes:
        """The whole calendar as iCalendar, with all that has been agreed."""
        with self._engine.reading() as turn:
            return turn.calendar.export(clock.now())

    def calendar(self, start: datetime, end: datetime) -> Calendar:
        """The calendar, whole within this window. Its `busy` method gives the busy time."""
        with self._engine.reading() as turn:
            return turn.calendar.around(start, end)

    def agenda(self, start: datetime, end: datetime) -> list[AgendaEvent]:
        with self._engine.reading() as turn:
            return reports.agenda(turn, start, end)

    def contacts(self) -> list[ContactInfo]:
        from assistant.personal import contacts

        with self._engine.reading() as turn:
            return list(contacts.describe(turn).values())

    def add_contact(
        self, email: str, *, card: Where | None = None, fingerprint: str | None = None
    ) -> ContactInfo:
        """Pin the card in the mailbox, or in the file `card`. A changed key needs `fingerprint`."""
        from assistant.personal import contacts
        from assistant.personal.acting import acting
        from assistant.personal.receiving import Reception

        theirs = contacts.read_card(parse_address(email), card, self.settings)
        with self._engine.ordering() as turn:
            contacts.pin(turn, theirs, fingerprint)
            with acting(turn, changed=True) as host:
                Reception(host, self._engine.identity).reconsider(theirs.address)
            return contacts.describe(turn)[theirs.address]

    def remove_contact(self, email: str) -> None:
        """Meetings with them stay, and no longer move."""
        from assistant.personal import contacts
        from assistant.personal.acting import review

        with self._engine.ordering() as turn:
            contacts.remove(turn, email)
            review(turn)

    def set_difficulty(self, email: str, difficulty: float | None) -> ContactInfo:
        """None goes back to what is learned."""
        from assistant.personal import contacts

        with self._engine.writing() as turn:
            return contacts.set_difficulty(turn, email, difficulty)

    def meet(
        self,
        title: str,
        attendees: Sequence[str],
        *,
        duration: timedelta,
        start: datetime,
        end: datetime,
        location: str | None = None,
        fixed: bool = False,
    ) -> str:
        """Begin to negotiate a meeting with these contacts, and give its id."""
        from assistant.personal import orders
        from assistant.personal.acting import acting

        with self._engine.ordering() as turn, acting(turn) as host:
            return orders.meet(
                host, title, attendees, duration, (start, end), location, fixed=fixed
            )

    def move(self, meeting: str, window: tuple[datetime, datetime] | None = None) -> str:
        """Begin to look for another time, by default in its own week. Gives its id."""
        from assistant.personal import orders
        from assistant.personal.acting import acting

        with self._engine.ordering() as turn, acting(turn) as host:
            orders.move(host, found := resolve(turn, meeting), window)
            return found

    def cancel(self, meeting: str) -> str:
        from assistant.personal import orders
        from assistant.personal.acting import acting

        with self._engine.ordering() as turn, acting(turn) as host:
            orders.cancel(host, found := resolve(turn, meeting))
            return found

    def mark(self, meeting: str, *, flexible: bool) -> str:
        """Say whether a meeting, with the rest of its series, may move to make room."""
        from assistant.personal import orders

        with self._engine.ordering() as turn:
            found = resolve(turn, meeting, whole_series=True)
            orders.mark(turn, found, flexible=flexible)
            return found

    def inbox(self) -> list[InboxItem]:
        from assistant.personal.inbox import inbox

        with self._engine.reading() as turn:
            return inbox(turn)

    def decide(self, meeting: str, *, accept: bool) -> str:
        """Answer what waits in the inbox."""
        from assistant.personal import orders
        from assistant.personal.acting import acting

        with self._engine.ordering() as turn, acting(turn) as host:
            orders.decide(host, found := resolve(turn, meeting), agreed=accept)
            return found

    def status(self, *, everything: bool = False) -> list[MeetingStatus]:
        """Without `everything`, what has been over for a month is left out."""
        with self._engine.reading() as turn:
            return reports.status(turn, everything=everything)

    def why(self, meeting: str) -> Story:
        with self._engine.reading() as turn:
            return reports.why(turn, resolve(turn, meeting))

    def set_aside(self) -> list[Rejection]:
        """What has arrived in the last month and was not acted on."""
        with self._engine.reading() as turn:
            return reports.set_aside(turn)

    def privacy(self, email: str | None = None) -> list[Told]:
        """What each contact has been told, or just this one."""
        from assistant.personal.privacy import privacy

        with self._engine.reading() as turn:
            return privacy(turn, email)

    def sync(self) -> Pass:
        """One pass: fetch, handle, resend what is due, and send."""
        return self._engine.sync()

    def wait(self, seconds: float) -> None:
        """Return after this long, or sooner when a pass would have something to do."""
        due = self._engine.seconds_until_due()
        self._engine.transport.wait(seconds if due is None else min(seconds, max(due, 1)))
