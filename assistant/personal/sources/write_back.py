"""Writing what has been agreed to the person's CalDAV calendar or vdir."""

import re
from hashlib import sha256
from typing import NamedTuple

from assistant.errors import ServiceError
from assistant.personal.sources.refresh import Sources
from assistant.personal.state.unit_of_work import Transactions, UnitOfWork
from assistant.store.tables import INVITATIONS, Source
from assistant.values.timestamps import to_instant
from calendars import Calendar, to_ics
from calendars.content import Component, Property
from calendars.parser import Document
from calendars.sources.base import ChangedError, RefusedError

_MOST_TRIES = 3
_SAFE_NAME = re.compile(r"[A-Za-z0-9][A-Za-z0-9_.@-]{0,150}")


class _Write(NamedTuple):
    source: Source
    title: str
    name: str
    tag: str | None
    data: bytes | None
    """None takes the item out."""


def write_back(transactions: Transactions, sources: Sources) -> None:
    """Write each changed event. What fails stays listed, and the first failure is raised last."""
    with transactions.reading() as uow:
        waiting = uow.unwritten.all()
    failures: dict[int | None, ServiceError] = {}
    for unwritten in waiting:
        with transactions.reading() as uow:
            write = _plan(uow, unwritten.uid)
        if write and write.source.id in failures:
            continue
        try:
            written = write is not None and _carry_out(transactions, sources, unwritten.uid, write)
        except ServiceError as error:
            failures[write and write.source.id] = ServiceError(
                f"A meeting waits to be written. {error}"
            )
            continue
        with transactions.writing() as uow:
            is_done = uow.unwritten.delete(uid=unwritten.uid, serial=unwritten.serial) and written
            if is_done and (invited := uow.sources.first(kind=INVITATIONS)):
                # From now on the person's own calendar has the say over an accepted invitation.
                uow.entries.delete(uid=unwritten.uid, source=invited.id)
    if failures:
        raise next(iter(failures.values()))


def _carry_out(
    transactions: Transactions, sources: Sources, uid: str, write: _Write | None
) -> bool:
    """Make one write. If the item has changed, read that change and lay ours over it afresh."""
    for tries_left in reversed(range(_MOST_TRIES)):
        if write is None:
            break
        with sources.noting_failure(write.source):
            try:
                with sources.open(write.source.kind, write.source.location) as calendar:
                    calendar.write(write.name, write.data, write.tag)
            except RefusedError as error:
                transactions.tell(f"{write.title}: It was not written back. {error}")
                return False
            except ChangedError as error:
                if not tries_left:
                    raise
                transactions.tell(f"{error} It is read again, and both changes are kept.")
                sources.read(write.source)
            else:
                sources.read(write.source, allow_empty=write.data is None)
                return True
        with transactions.reading() as uow:
            write = _plan(uow, uid)
    return False


def _plan(uow: UnitOfWork, uid: str) -> _Write | None:
    """Decide what to write where. An event returns to its source; a new one goes to the first."""
    calendar, writable = uow.calendar.of([uid]), uow.sources.all(writable=True)
    items = {item.source: item for item in uow.items.all(uid=uid)}
    homes = [source for source in writable if source.id in items]
    events = [event for series in calendar.series for event in series.events]
    negotiated = uow.bookings.first(uid=uid, imported=False) is not None
    if not (writable and events) or (not (homes or negotiated) and any(uow.entries.holders([uid]))):
        return None
    source, gone = (homes or writable)[0], all(event.is_cancelled for event in events)
    data = None if gone and negotiated else _content(uow, calendar, uid)
    if (item := items.get(source.id or 0)) is None:
        name = uid if _SAFE_NAME.fullmatch(uid) else sha256(uid.encode()).hexdigest()
        return None if gone else _Write(source, events[0].title, f"{name}.ics", None, data)
    if len(uow.items.all(source=item.source, name=item.name)) > 1:
        return None  # Writing the file would lose the other events in it.
    return _Write(source, events[0].title, item.name, item.tag, data)


def _content(uow: UnitOfWork, calendar: Calendar, uid: str) -> bytes:
    """Give an item with no METHOD (RFC 4791, 4.1) that has the server mail nobody (RFC 6638)."""
    hushed = () if uow.calendar.server_invites(uid) else ("ORGANIZER", "ATTENDEE")

    def hush(line: Property) -> Property:
        return line.with_parameter("SCHEDULE-AGENT", "CLIENT") if line.name in hushed else line

    documents = []
    for document in calendar.documents:
        root: Component = document.root.without("METHOD")
        root.children = [child.mapped(hush) for child in root.children]
        documents.append(Document(document.source, root))
    return to_ics(Calendar(documents, zone=calendar.zone), now=to_instant(uow.now))
