"""The person's calendar: what was imported, overridden by what the agent has agreed since.

The two are stored apart and combined on reading. So an import can replace a source outright, and
a moved event still takes on a new title from it.
"""

from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import replace
from datetime import datetime

from sqlmodel import Session, col, select

from assistant.instants import to_instant, to_time
from assistant.marks import FIXED_MARK, FLEXIBLE, MOVES_MARK, mark
from assistant.personal.ids import split_id
from assistant.personal.settings import OwnSettings
from assistant.store import entries
from assistant.store.tables import Booking, Contact, Entry, Guest, Item, Mark, Seat, Source
from calendars import Calendar, Edit, Occurrence, move, new_event, to_ics
from calendars.content import Component, text_property
from calendars.edits import edited
from calendars.itip import with_answer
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
        return find_in(self.of([split_id(meeting)[0]]), meeting)

    def imported(self, uids: Collection[str] | None) -> Calendar:
        """As the sources have it, with the person's marks."""
        stored, marks = entries.load(self._session, uids), self._marks()
        for entry in stored:
            if entry.uid in marks:
                entry.components[:] = [_marked(c, marks[entry.uid]) for c in entry.components]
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

    def _marks(self) -> dict[str, bool]:
        return dict(self._session.exec(select(Mark.uid, Mark.flexible)).all())

    def _edits(self, calendar: Calendar, uids: Collection[str] | None) -> Iterator[Edit]:
        query = select(Booking).where(col(Booking.start).is_not(None)).order_by(Booking.id)
        queries = (
            [query]
            if uids is None
            else [query.where(col(Booking.uid).in_(some)) for some in entries.batches(uids)]
        )
        bookings = [booking for query in queries for booking in self._session.exec(query)]
        series = {series.events[0].uid: series for series in calendar.series} if bookings else {}
        for booking in bookings:
            own = series.get(booking.uid)
            if occurrence := own and own.find(split_id(booking.id)[1]):
                yield from _override(occurrence, booking, self._answers(booking))
            elif not booking.imported:
                yield self._new_event(booking)

    def _answers(self, booking: Booking) -> dict[str, str]:
        """What guests have said to its present time. Only its organiser hears."""
        if not booking.guests:
            return {}
        seats = self._session.exec(select(Seat).where(Seat.meeting == booking.id)).all()
        if booking.imported and not seats:
            return {}
        known = {seat.address: seat.answer for seat in seats if seat.sequence == booking.sequence}
        return {address: known.get(address, "NEEDS-ACTION") for address in booking.guests}

    def _new_event(self, booking: Booking) -> Edit:
        names = dict(self._session.exec(select(Contact.address, Contact.name)).all())
        names |= dict(self._session.exec(select(Guest.address, Guest.name)).all())
        names[self._settings.email] = self._settings.name
        flexible = self._marks().get(booking.uid, booking.flexible)
        start, end = period_of(booking)
        return new_event(
            uid=booking.uid,
            title=booking.title,
            start=start,
            end=end,
            attendees={address: names.get(address) for address in booking.attendees},
            now=to_instant(booking.changed_at),
            location=booking.location,
            extra=[mark(flexible=flexible), *_move_count(booking)],
            sequence=booking.sequence,
            instance=split_id(booking.id)[1],
            cancelled=booking.cancelled,
            answers=self._answers(booking),
        )


def find_in(calendar: Calendar, meeting: str) -> Occurrence | None:
    uid, instance = split_id(meeting)
    found = (series.find(instance) for series in calendar.series if series.events[0].uid == uid)
    return next(found, None)


def period_of(booking: Booking) -> tuple[datetime, datetime]:
    assert booking.start is not None
    return to_instant(booking.start), to_instant(booking.start + booking.length)


def _override(
    occurrence: Occurrence, booking: Booking, answers: Mapping[str, str]
) -> Iterator[Edit]:
    start, end = period_of(booking)
    extra = _move_count(booking)
    if booking.cancelled != occurrence.event.is_cancelled:
        extra.append(("STATUS", "CANCELLED" if booking.cancelled else "CONFIRMED"))
    elif (occurrence.start, occurrence.end) == (start, end) and not answers:
        return
    if occurrence.can_be_rewritten:
        sequence = max(
            booking.sequence,
            occurrence.event.sequence,
            *(m.sequence for m in occurrence.series.masters),
        )
        now = to_instant(booking.changed_at)
        edit = move(occurrence, start, end=end, sequence=sequence, now=now, extra=extra)
        for guest, answer in answers.items():
            edit = replace(edit, component=with_answer(edit.component, guest, answer))
        yield edit


def _move_count(booking: Booking) -> list[tuple[str, str]]:
    return [(MOVES_MARK, str(booking.times_moved))] if booking.times_moved else []


def _marked(component: Component, flexible: bool) -> Component:
    component = component.without(FIXED_MARK)
    listed = (name.casefold() for line in component.all("CATEGORIES") for name in line.texts)
    if flexible and FLEXIBLE in listed:
        return component
    return component.add(text_property(*mark(flexible=flexible)))
