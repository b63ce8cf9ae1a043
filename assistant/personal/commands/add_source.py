"""`import`: telling what kind of thing a person has named, and taking it in accordingly."""

from contextlib import closing, suppress
from os import PathLike, fspath
from pathlib import Path
from urllib.parse import unquote, urlsplit

from sqlmodel import col, delete, select

from assistant.errors import ServiceError
from assistant.personal.agent_session import review
from assistant.personal.results import Imported
from assistant.personal.sources import replace
from assistant.personal.sources.refresh import PASSWORD_VARIABLE, NotAVdirError, account_of
from assistant.personal.state.mail_queue import IgnoredError
from assistant.personal.sync import receive_mail
from assistant.personal.sync.engine import Engine
from assistant.store.tables import Booking, Entry, Guest, Item, Source
from assistant.system import clock
from assistant.system.credentials import keep_password
from calendars import load
from calendars.imip import Incoming
from calendars.parser import Document
from calendars.sources import UnreachableError
from calendars.sources.urls import checked, is_url, shown, without_password
from calendars.sources.vdir import has_vdir_layout


def import_source(
    engine: Engine,
    given: str | PathLike[str],
    name: str | None,
    *,
    allow_empty: bool,
    read_only: bool,
) -> Imported:
    location = fspath(given)
    try:
        if is_url(location):
            return _subscribe(engine, _probe(engine, location), name, allow_empty, read_only)
        folder = Path(location)
        with suppress(NotAVdirError, PermissionError):
            if folder.is_dir() and has_vdir_layout(folder):
                vdir = Source(name="", kind="vdir", location=replace.full_path(folder))
                return _subscribe(engine, vdir, name, allow_empty, read_only)
    except UnreachableError as error:
        raise ServiceError(f"{error} Nothing was changed.") from error
    if mail := receive_mail.mail_in(location):
        return _take_message(engine, location, mail)
    documents = load(location)
    if Path(location).is_file() and receive_mail.is_message(documents, engine.settings.email):
        return _take_message(engine, location, documents)
    reading = replace.reading_of(documents, engine.settings, clock.now())
    with engine.command() as uow:
        source = replace.source_named(uow, replace.name_for(uow, location, name))
        source.kind, source.location, source.writable, source.tag = "file", "", False, None
        uow.session.exec(delete(Item).where(col(Item.source) == source.id))
        return replace.replace_source(uow, source, reading, allow_empty=allow_empty)


def guests_calendar(engine: Engine, address: str, given: str | PathLike[str]) -> Guest:
    """A row that holds only their calendar, freshly read."""
    location = fspath(given)
    location = (
        _remember_password(engine, location) if is_url(location) else replace.full_path(location)
    )
    guest = Guest(address=address, calendar=location)
    try:
        engine.subscriptions.read_guests_calendar(guest)
    except UnreachableError as error:
        raise ServiceError(f"{error} Nothing was changed.") from error
    return guest


def _probe(engine: Engine, given: str) -> Source:
    from calendars.sources.caldav import discover

    url = _remember_password(engine, given)
    parts = urlsplit(url)
    if parts.scheme.startswith("http") and not parts.path.lower().endswith(
        (".ics", ".ifb", ".vfb")
    ):
        with closing(engine.subscriptions.site(url)) as site:
            if found := discover(site):
                location = parts._replace(path=found.path, query="").geturl()
                return Source(name="", kind="caldav", location=location, schedules=found.schedules)
    return Source(name="", kind="feed", location=url)


def _remember_password(engine: Engine, given: str) -> str:
    """A password in a URL goes to the keyring, and the URL is stored without it."""
    parts = checked(given)
    url = without_password(parts)
    if parts.password:
        engine.subscriptions.passwords[account_of(url)] = unquote(parts.password)
        try:
            keep_password(account_of(url), unquote(parts.password))
        except ServiceError:
            engine.tell(
                "There is no keyring here, so the password is used once and not kept. Set "
                f"calendars.password_command or {PASSWORD_VARIABLE} for later."
            )
    return url


def _subscribe(
    engine: Engine, source: Source, name: str | None, allow_empty: bool, read_only: bool
) -> Imported:
    with engine.lock():
        with engine.reading() as uow:
            source.name = replace.name_for(uow, source.location, name)
            old = uow.session.exec(select(Source).where(Source.name == source.name)).first()
        source.id, source.writable = (
            old.id if old else None,
            source.kind != "feed" and not read_only,
        )
        done = engine.subscriptions.read(source, allow_empty=allow_empty)
    assert done is not None, "without a tag it is read whole"
    with engine.command() as uow:
        if source.writable and not (old and old.writable):
            booked = select(Booking.uid).where(col(Booking.start) > uow.now)
            invited = select(Entry.uid).where(
                Entry.source == Source.id, Source.kind == "invitations", col(Entry.ends) > uow.now
            )
            for uid in {*uow.session.exec(booked), *uow.session.exec(invited)}:
                uow.touch(uid)
            uow.news.append(
                f"Meetings will be written to {shown(source.name)}. "
                "To stop that, import it with --read-only."
            )
    return done


def _take_message(engine: Engine, location: str, message: Incoming | list[Document]) -> Imported:
    """One that is well-formed but does not apply is no error, only worth a warning."""
    warnings: tuple[str, ...] = ()
    with engine.command(fresh=True) as uow:
        try:
            if isinstance(message, Incoming):
                receive_mail.take_mail(uow, message, location, by_hand=True)
            else:
                receive_mail.take_messages(uow, message, None, by_hand=True)
            review(uow, changed=False)
        except IgnoredError as error:
            warnings = (f"{location} changes nothing: {error}.",)
    return Imported(location, "mail", 0, int(not warnings), 0, len(warnings), warnings)
