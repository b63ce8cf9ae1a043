"""The person's calendar: what was imported, overridden by what the agent has agreed since.

The two are stored apart and combined on reading. So an import can replace a source outright, and
a moved event still takes on a new title from it.
"""

from collections.abc import Collection, Iterable, Iterator
from datetime import datetime

from sqlmodel import Session, col, func, select

from assistant.personal.settings import OwnSettings
from assistant.personal.state.ids import split_id
from assistant.personal.state.overlay import BookedEvents, marks
from assistant.scheduling.properties import FIXED_MARK, FLEXIBLE, mark
from assistant.store import entries
from assistant.store.tables import Booking, Entry, Item, Source
from assistant.values.timestamps import to_time
from calendars import Calendar, Edit, Occurrence, to_ics
from calendars.content import Component, text_property
from calendars.edits import edited
from calendars.parser import Document


class OwnCalendar:
    def __init__(self, session: Session, settings: OwnSettings) -> None:
        self._session = session
        self._settings = settings

    def around(self, start: datetime, end: datetime) -> Calendar:
        """Whole for this window. It may hold a part of what lies outside."""
        first, last = to_time(start), to_time(end)
        imported = select(Entry.uid).where(col(Entry.ends) > first, col(Entry.begins) < last)
        booked = select(Booking.uid).where(
            col(Booking.start) < last, col(Booking.start) + Booking.length > first
        )
        return self.of({*self._session.exec(imported), *self._session.exec(booked)})

    def of(self, uids: Collection[str]) -> Calendar:
        calendar = self.imported(uids)
        edits = list(self._edits(calendar, uids))
        return self._read(edited(calendar.documents, edits)) if edits else calendar

    def find(self, meeting: str) -> Occurrence | None:
        uid, instance = split_id(meeting)
        if (
            instance is None
            or self._session.exec(select(Entry.uid).where(Entry.uid == uid)).first()
        ):
            return find_in(self.of([uid]), meeting)
        # Writing out a whole series for each step of each occurrence would take quadratic time.
        booking = self._session.get(Booking, meeting)
        if booking is None or booking.start is None or booking.imported:
            return None
        latest = self._session.exec(select(func.max(Booking.sequence)).where(Booking.uid == uid))
        event = BookedEvents(self._session, self._settings).new_event(booking, latest.one())
        return find_in(self._read(edited([], [event])), meeting)

    def imported(self, uids: Collection[str] | None) -> Calendar:
        """As the sources have it, with the person's marks."""
        stored, marked = entries.load(self._session, uids), marks(self._session)
        for entry in stored:
            if entry.uid in marked:
                entry.components[:] = [_marked(c, marked[entry.uid]) for c in entry.components]
        return self._read(entries.to_documents(self._session, stored))

    def server_invites(self, uid: str) -> bool:
        """Whether a CalDAV server sent out this event's invitations, and so sends its updates.

        Telling it to stop would make it send cancellations (RFC 6638, 3.2.1.2).
        """
        held = select(Item.uid).where(Item.uid == uid, Item.source == Source.id)
        if (
            self._session.exec(held.where(col(Source.schedules), col(Source.writable))).first()
            is None
        ):
            return False
        me = self._settings.email
        return any(
            line.address != me
            and (line.parameter("SCHEDULE-AGENT") or "SERVER").upper() == "SERVER"
            for series in self.imported([uid]).series
            for event in series.events
            if event.organiser == me
            for line in event.component.all("ATTENDEE")
        )

    def export(self, now: datetime) -> bytes:
        calendar = self.imported(None)
        for document in calendar.documents:
            # With a METHOD, other programs would take the file for an invitation.
            kept = document.root.without("METHOD")
            document.root.names, document.root.lines = kept.names, kept.lines
        return to_ics(calendar, self._edits(calendar, None), now=now)

    def _read(self, documents: Iterable[Document]) -> Calendar:
        return Calendar(documents, zone=self._settings.tz, owner=self._settings.email)

    def _edits(self, calendar: Calendar, uids: Collection[str] | None) -> Iterator[Edit]:
        query = select(Booking).where(col(Booking.start).is_not(None)).order_by(Booking.id)
        queries = (
            [query]
            if uids is None
            else [query.where(col(Booking.uid).in_(some)) for some in entries.batches(uids)]
        )
        bookings = [booking for query in queries for booking in self._session.exec(query)]
        return BookedEvents(self._session, self._settings).edits(calendar, bookings)


def find_in(calendar: Calendar, meeting: str) -> Occurrence | None:
    uid, instance = split_id(meeting)
    found = (series.find(instance) for series in calendar.series if series.events[0].uid == uid)
    return next(found, None)


def _marked(component: Component, flexible: bool) -> Component:
    component = component.without(FIXED_MARK)
    listed = (name.casefold() for line in component.all("CATEGORIES") for name in line.texts)
    if flexible and FLEXIBLE in listed:
        return component
    return component.add(text_property(*mark(flexible=flexible)))
