"""Sources that are read again by themselves. The reading is done outside any transaction."""

from collections.abc import Iterator, Mapping
from contextlib import closing, contextmanager
from hashlib import sha256
from pathlib import Path
from typing import TYPE_CHECKING
from urllib.parse import unquote, urlsplit

from sqlmodel import col, delete, insert, select

from assistant.errors import InputError, ServiceError
from assistant.personal.results import Imported
from assistant.personal.state.failures import staleness
from assistant.personal.state.unit_of_work import Transactions
from assistant.store import entries
from assistant.store.tables import Guest, Item, Source
from assistant.system import clock
from assistant.system.credentials import find_password
from assistant.values import formatting
from assistant.values.timestamps import MINUTE, to_instant, to_time
from calendars import Calendar, CalendarError, load, parse, to_ics
from calendars.sources import Items, UnreachableError
from calendars.sources.urls import is_url, shown
from calendars.sources.vdir import Vdir

if TYPE_CHECKING:
    from calendars.sources.web import Site

PASSWORD_VARIABLE = "ELBOWROOM_CALENDAR_PASSWORD"


class NotAVdirError(Exception):
    """One of its files holds several events, so it is only a folder of exports."""


def account_of(url: str) -> str:
    parts = urlsplit(url)
    return f"{unquote(parts.username or '')}@{parts.hostname}"


class Subscriptions:
    def __init__(self, transactions: Transactions) -> None:
        self._transactions = transactions
        self.passwords: dict[str, str] = {}
        """By account. They last as long as the process."""

    def site(self, url: str) -> "Site":
        from calendars.sources.web import Site

        def password() -> str:
            account, command = (
                account_of(url),
                self._transactions.settings.calendars.password_command,
            )
            return (
                self.passwords.get(account)
                or find_password(account, PASSWORD_VARIABLE, command)
                or ""
            )

        return Site(url, password)

    @contextmanager
    def items(self, source: Source) -> Iterator[Items]:
        if source.kind == "vdir":
            yield Vdir(Path(source.location))
            return
        from calendars.sources.caldav import CalDav

        with closing(self.site(source.location)) as site:
            yield CalDav(site)

    def read(self, source: Source, *, allow_empty: bool = False) -> Imported | None:
        """Bring it up to date, or save it for the first time. None if nothing has changed."""
        if source.kind == "feed":
            return self._read_feed(source, allow_empty)
        with self.items(source) as items:
            return self._read_items(source, items, allow_empty)

    def refresh(self, source: Source, *, allow_empty: bool = False) -> None:
        """If it fails, it keeps what it has, and the `ServiceError` says how old that is."""
        with self.noting_failure(source):
            self.read(source, allow_empty=allow_empty)

    @contextmanager
    def noting_failure(self, source: Source) -> Iterator[None]:
        now = to_time(clock.now())
        if source.retry_at is not None and now < source.retry_at:
            raise ServiceError(staleness(source, now))
        try:
            yield
        except (UnreachableError, CalendarError, InputError, ServiceError) as error:
            pause = getattr(error, "retry_after", None)
            source.trouble, source.retry_at = str(error), pause and now + pause
            with self._transactions.writing() as uow:
                if row := uow.session.get(Source, source.id):
                    row.trouble, row.retry_at = source.trouble, source.retry_at
            raise ServiceError(staleness(source, now)) from error

    def refresh_guest(self, guest: Guest) -> None:
        """Their calendar only guides the choice, so a failure is no more than news."""
        try:
            self.read_guests_calendar(guest)
        except (UnreachableError, CalendarError, ServiceError) as error:
            when = formatting.moment(to_instant(guest.read_at or 0), self._transactions.settings.tz)
            self._transactions.tell(
                f"{error} The calendar of {guest.address} is used as it was on {when}."
            )
            return
        with self._transactions.writing() as uow:
            if (row := uow.guests.get(guest.address)) and row.calendar == guest.calendar:
                row.content, row.tag, row.read_at = guest.content, guest.tag, guest.read_at

    def read_guests_calendar(self, guest: Guest) -> None:
        """Only the row in hand is changed."""
        assert guest.calendar is not None
        if is_url(guest.calendar):
            from calendars.sources.web import fetch_feed

            with closing(self.site(guest.calendar)) as site:
                tag, data = fetch_feed(site, guest.tag)
            documents = None if data is None else parse(data, shown(guest.calendar))
        else:
            tag, documents = None, load(guest.calendar)
        if documents is not None:
            calendar = Calendar(documents, zone=self._transactions.settings.tz)
            if calendar.is_blank and guest.content and b"BEGIN:VEVENT" in guest.content:
                raise UnreachableError(f"{shown(guest.calendar)} is suddenly empty.")
            guest.content = to_ics(calendar, now=clock.now())
        guest.tag, guest.read_at = tag, to_time(clock.now())

    def _read_feed(self, source: Source, allow_empty: bool) -> Imported | None:
        from calendars.sources.web import fetch_feed

        with closing(self.site(source.location)) as site:
            tag, data = fetch_feed(site, source.tag)
        if data is not None:
            tag = tag or f"sha256 {sha256(data).hexdigest()}"
        if data is None or (tag == source.tag and tag is not None and tag.startswith("sha256")):
            self._unchanged(source, tag)
            return None
        from assistant.personal.sources.replace import reading_of, replace_source

        reading = reading_of(parse(data, site.name), self._transactions.settings, clock.now())
        with self._transactions.writing() as uow:
            row = uow.session.merge(source)
            row.tag = tag
            return replace_source(uow, row, reading, allow_empty=allow_empty)

    def _read_items(self, source: Source, items: Items, allow_empty: bool) -> Imported | None:
        version = items.version()
        if version is not None and version == source.tag:
            self._unchanged(source, version)
            return None
        listing = items.listing()
        with self._transactions.reading() as uow:
            query = select(Item.name, Item.tag, Item.uid).where(Item.source == source.id)
            known = uow.session.exec(query).all()
        stale = {uid for name, tag, uid in known if listing.get(name) != tag or not tag}
        names = {name for name, _, uid in known if uid in stale} | (
            listing.keys() - {it[0] for it in known}
        )
        if not names and source.tag is not None:
            self._unchanged(source, version or "")
            return None
        fetched = items.read(names & listing.keys())
        if missing := names & listing.keys() - fetched.keys():
            raise UnreachableError(
                f"{shown(source.name)} lists {min(missing)}, but did not give it."
            )
        return self._save_items(source, version or "", names, stale, fetched, allow_empty)

    def _save_items(
        self,
        source: Source,
        version: str,
        names: set[str],
        stale: set[str],
        fetched: Mapping[str, tuple[str, bytes]],
        allow_empty: bool,
    ) -> Imported:
        from assistant.personal.sources.replace import reading_of, replace_source

        documents, rows = [], []
        for name, (tag, data) in sorted(fetched.items()):
            own = parse(data, f"{shown(source.location).rstrip('/')}/{name}")
            entries.name_the_nameless(own)
            uids = {
                entries.key_of(c) for d in own for c in d.root.children if c.name != "VTIMEZONE"
            }
            if len(uids) > 1 and source.kind == "vdir" and source.tag is None:
                raise NotAVdirError
            documents += own
            rows += [{"name": name, "tag": tag, "uid": uid} for uid in uids or [""]]
        reading = reading_of(documents, self._transactions.settings, clock.now())
        only = None if source.tag is None else stale | {row["uid"] for row in rows}
        with self._transactions.writing() as uow:
            row = uow.session.merge(source)
            row.tag = version
            uow.session.flush()
            for some in entries.batches(names):
                uow.session.exec(
                    delete(Item).where(col(Item.source) == row.id, col(Item.name).in_(some))
                )
            if rows:
                uow.session.connection().execute(
                    insert(Item), [it | {"source": row.id} for it in rows]
                )
            return replace_source(uow, row, reading, allow_empty=allow_empty, only=only)

    def _unchanged(self, source: Source, tag: str | None) -> None:
        now = to_time(clock.now())
        if source.trouble or tag != source.tag or now - source.imported_at >= MINUTE:
            with self._transactions.writing() as uow:
                row = uow.session.merge(source)
                row.imported_at, row.tag, row.trouble, row.retry_at = now, tag, None, None
