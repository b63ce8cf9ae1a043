"""What the agent has agreed, as edits to the calendar that was imported."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import datetime, timedelta
from functools import cached_property

from assistant.personal.settings import OwnSettings
from assistant.personal.state.ids import split_id
from assistant.scheduling.events import to_event
from assistant.scheduling.properties import MOVES_MARK, moves_mark
from assistant.store.repositories import Store
from assistant.store.tables import Booking
from assistant.values.timestamps import to_instant
from calendars import Calendar, Edit, Occurrence, move
from calendars.content import Component, text_property
from calendars.itip import with_answer
from calendars.rules import Budget, TooManyStepsError
from calendars.series import Series


class Overlay:
    """Turns bookings into the edits that make an imported calendar show them."""

    def __init__(self, store: Store, settings: OwnSettings) -> None:
        self._store = store
        self._settings = settings

    def edits(self, imported: Calendar, bookings: Sequence[Booking]) -> Iterator[Edit]:
        """Give the edits for these bookings, each of which must have a time."""
        series = {series.events[0].uid: series for series in imported.series} if bookings else {}
        by_uid = defaultdict(list)
        for booking in bookings:
            by_uid[booking.uid].append(booking)
        for uid, group in by_uid.items():
            own = series.get(uid)
            negotiated = all(it.rhythm and not it.imported and it.id != uid for it in group)
            if negotiated and (found := _as_imported(own, group)) is not None:
                yield from self._whole_series(group, own, found)
                continue
            for booking in group:
                if occurrence := own and own.find(split_id(booking.id)[1]):
                    yield from _override(occurrence, booking, self._answers(booking))
                elif not (booking.imported or (own and booking.cancelled)):
                    yield self.new_event(booking, max(booking.sequence, own.sequence if own else 0))

    def new_event(self, booking: Booking, sequence: int) -> Edit:
        room = booking.room and (self._names.get(booking.room) or booking.room)
        return to_event(
            *(booking, self._names, self._marks.get(booking.uid, booking.flexible)),
            uid=booking.uid,
            now=to_instant(booking.changed_at),
            location=booking.location or room,
            sequence=sequence,
            instance=split_id(booking.id)[1],
            cancelled=booking.cancelled,
            answers=self._answers(booking),
        )

    def _whole_series(
        self, bookings: list[Booking], own: Series | None, found: Mapping[str, Occurrence]
    ) -> Iterator[Edit]:
        """Write a negotiated series afresh, keeping what a calendar program added, like alarms."""
        from assistant.values.recurrence import read_rhythm
        from calendars.recurring import Instance, as_series

        instances = {}
        for booking in [it for it in bookings if not it.cancelled] or bookings:
            if old := found.get(booking.id):
                component = self._brought_up_to_date(old.event.component, booking)
            else:
                component = self.new_event(booking, 0).component
            start, end = period_of(booking)
            instances[split_id(booking.id)[1] or start] = Instance(start, end, component)
        components = as_series(
            instances,
            *read_rhythm(bookings[0].rhythm),
            sequence=max(own.sequence if own else 0, *(it.sequence for it in bookings)),
            now=to_instant(max(it.changed_at for it in bookings)),
        )
        replaced = tuple(event.component for event in own.events) if own else ()
        return (Edit(component, replaces=replaced) for component in components)

    def _brought_up_to_date(self, component: Component, booking: Booking) -> Component:
        texts = [
            ("STATUS", "CANCELLED" if booking.cancelled else "CONFIRMED"),
            *moves_mark(booking.times_moved),
        ]
        component = component.without("STATUS", MOVES_MARK).add(
            *(text_property(*it) for it in texts)
        )
        for guest, answer in self._answers(booking).items():
            component = with_answer(component, guest, answer)
        return component

    def _answers(self, booking: Booking) -> dict[str, str]:
        """Give the guests' answers to its present time, which only its organiser hears."""
        if not booking.guests:
            return {}
        invited = self._store.bookings.get(booking.uid if booking.rhythm else booking.id) or booking
        seats = self._store.seats.all(meeting=invited.id)
        if booking.imported and not seats:
            return {}
        known = {seat.address: seat.answer for seat in seats if seat.sequence == invited.sequence}
        return {address: known.get(address, "NEEDS-ACTION") for address in booking.guests}

    @cached_property
    def _names(self) -> dict[str, str | None]:
        return self._store.names() | {self._settings.email: self._settings.name}

    @cached_property
    def _marks(self) -> dict[str, bool]:
        return marks(self._store)


def marks(store: Store) -> dict[str, bool]:
    """Give, by UID, whether the person has marked an event as flexible or as fixed."""
    return {mark.uid: mark.flexible for mark in store.marks.all()}


def period_of(booking: Booking) -> tuple[datetime, datetime]:
    assert booking.start is not None
    return to_instant(booking.start), to_instant(booking.start + booking.length)


def _as_imported(own: Series | None, bookings: list[Booking]) -> dict[str, Occurrence] | None:
    """Give a series' occurrences by id, or None if a calendar program has added some to it."""
    if own is None:
        return {}
    first, last = own.extent()
    ids, found = {split_id(it.id)[1]: it.id for it in bookings}, {}
    try:
        for it in own.occurrences(first - timedelta(days=1), last or first, Budget()):
            found[ids[it.instance]] = it
    except (KeyError, TooManyStepsError):
        return None
    return found if last else None


def _override(
    occurrence: Occurrence, booking: Booking, answers: Mapping[str, str]
) -> Iterator[Edit]:
    start, end = period_of(booking)
    extra = moves_mark(booking.times_moved)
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
