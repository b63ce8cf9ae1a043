"""Writing what has been agreed to the person's CalDAV calendar or vdir."""

import re
from hashlib import sha256
from typing import NamedTuple

from sqlmodel import col, delete, select

from assistant.errors import ServiceError
from assistant.personal.sources.refresh import Subscriptions
from assistant.personal.state.unit_of_work import Transactions, UnitOfWork
from assistant.store.tables import Booking, Entry, Item, Source, Unwritten
from assistant.values.timestamps import to_instant
from calendars import Calendar, to_ics
from calendars.content import Component, Property
from calendars.parser import Document
from calendars.sources import ChangedError, RefusedError

_MOST_TRIES = 3
_SAFE_NAME = re.compile(r"[A-Za-z0-9][A-Za-z0-9_.@-]{0,150}")


class _Write(NamedTuple):
    source: Source
    title: str
    name: str
    tag: str | None
    data: bytes | None
    """None takes the item out."""


def write_back(transactions: Transactions, subscriptions: Subscriptions) -> None:
    """What cannot be written now stays on the list. The first failure is raised at the end."""
    with transactions.reading() as uow:
        waiting = uow.session.exec(select(Unwritten)).all()
    failures: dict[int | None, ServiceError] = {}
    for unwritten in waiting:
        with transactions.reading() as uow:
            write = _plan(uow, unwritten.uid)
        if write and write.source.id in failures:
            continue
        try:
            written = write is not None and _carry_out(
                transactions, subscriptions, unwritten.uid, write
            )
        except ServiceError as error:
            failures[write and write.source.id] = ServiceError(
                f"A meeting waits to be written. {error}"
            )
            continue
        with transactions.writing() as uow:
            same = col(Unwritten.uid) == unwritten.uid, col(Unwritten.serial) == unwritten.serial
            if uow.session.exec(delete(Unwritten).where(*same)).rowcount and written:
                # From now on the person's own calendar has the say over an accepted invitation.
                invited = select(Source.id).where(Source.kind == "invitations")
                uow.session.exec(
                    delete(Entry).where(
                        col(Entry.uid) == unwritten.uid, col(Entry.source).in_(invited)
                    )
                )
    if failures:
        raise next(iter(failures.values()))


def _carry_out(
    transactions: Transactions, subscriptions: Subscriptions, uid: str, write: _Write | None
) -> bool:
    """If the item has changed, that change is read, and ours is laid over it afresh."""
    for tries_left in reversed(range(_MOST_TRIES)):
        if write is None:
            break
        with subscriptions.noting_failure(write.source):
            try:
                with subscriptions.items(write.source) as items:
                    if write.data is not None:
                        items.write(write.name, write.data, write.tag)
                    elif write.tag is not None:
                        items.delete(write.name, write.tag)
            except RefusedError as error:
                transactions.tell(f"{write.title}: It was not written back. {error}")
                return False
            except ChangedError as error:
                if not tries_left:
                    raise
                transactions.tell(f"{error} It is read again, and both changes are kept.")
                subscriptions.read(write.source)
            else:
                subscriptions.read(write.source, allow_empty=write.data is None)
                return True
        with transactions.reading() as uow:
            write = _plan(uow, uid)
    return False


def _plan(uow: UnitOfWork, uid: str) -> _Write | None:
    """An event goes back where it came from. One that came from nowhere goes to the first."""
    session, calendar = uow.session, uow.calendar.of([uid])
    writable = session.exec(
        select(Source).where(col(Source.writable)).order_by(col(Source.id))
    ).all()
    items = {item.source: item for item in session.exec(select(Item).where(Item.uid == uid))}
    homes = [source for source in writable if source.id in items]
    events = [event for series in calendar.series for event in series.events]
    bookings = session.exec(select(Booking).where(Booking.uid == uid)).all()
    negotiated = any(not booking.imported for booking in bookings)
    elsewhere = select(Entry.uid).where(
        Entry.uid == uid, Entry.source == Source.id, Source.kind != "invitations"
    )
    if not (writable and events) or (
        not homes and not negotiated and session.exec(elsewhere).first()
    ):
        return None
    source, gone = (homes or writable)[0], all(event.is_cancelled for event in events)
    item = items.get(source.id or 0)
    if item is None:
        name = uid if _SAFE_NAME.fullmatch(uid) else sha256(uid.encode()).hexdigest()
        return (
            None
            if gone
            else _Write(source, events[0].title, f"{name}.ics", None, _content(uow, calendar, uid))
        )
    others = select(Item.uid).where(
        Item.source == item.source, Item.name == item.name, Item.uid != uid
    )
    if session.exec(others).first() is not None:
        return None  # Writing the file would lose the other events in it.
    return _Write(
        source,
        events[0].title,
        item.name,
        item.tag,
        None if gone and negotiated else _content(uow, calendar, uid),
    )


def _content(uow: UnitOfWork, calendar: Calendar, uid: str) -> bytes:
    """With no METHOD (RFC 4791, 4.1), and with the server told to mail nobody (RFC 6638, 7.1)."""
    hushed = () if uow.calendar.server_invites(uid) else ("ORGANIZER", "ATTENDEE")

    def hush(line: Property) -> Property:
        return line.with_parameter("SCHEDULE-AGENT", "CLIENT") if line.name in hushed else line

    documents = []
    for document in calendar.documents:
        root: Component = document.root.without("METHOD")
        root.children = [child.mapped(hush) for child in root.children]
        documents.append(Document(document.source, root))
    return to_ics(Calendar(documents, zone=calendar.zone), now=to_instant(uow.now))
