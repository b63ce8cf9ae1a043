"""The tail of a series without an end: the occurrences after those that were negotiated.

A tail is a rule and one set of details, which the organiser tells everyone. Each assistant makes
the same bookings from it, as their time draws near or when one of them is changed.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime, timedelta, tzinfo
from functools import cached_property
from itertools import islice, takewhile
from typing import Any

from assistant.personal.state.ids import join_id, on_wall, split_id
from assistant.store.repositories import Store
from assistant.store.tables import Booking
from assistant.values.recurrence import read_rhythm
from assistant.values.timestamps import to_instant, to_time
from calendars.recurring import instants
from calendars.values import to_wall

TEXTS_AND_PEOPLE = (
    *("title", "location", "link", "description"),
    *("attendees", "guests", "optional", "absent", "room"),
)
REACH = timedelta(days=5 * 366)
"""How far ahead an occurrence of a tail can be changed."""
_MOST_AT_ONCE = 2000


@dataclass(frozen=True)
class Tail:
    """Reads `Booking.tail`, which has the fields of the note `Endless`."""

    series: Booking

    @property
    def rule(self) -> str:
        return str(self.series.tail["rule"])

    @property
    def shift(self) -> int:
        return int(self.series.tail["shift"])

    @property
    def start(self) -> datetime:
        return to_instant(self.series.tail["start"])

    @cached_property
    def zone(self) -> tzinfo:
        return read_rhythm(self.series.rhythm)[1]

    def starts(self) -> Iterator[datetime]:
        return instants(self.rule, to_wall(self.start, self.zone), self.zone)

    def start_of(self, meeting: str) -> datetime:
        """Give the start that the series' rule has for an occurrence."""
        return on_wall(split_id(meeting)[1] or self.start, self.shift, self.zone)

    def id_at(self, start: datetime) -> str:
        return join_id(self.series.uid, on_wall(start, -self.shift, self.zone))

    def booking(self, start: datetime) -> Booking:
        """Make the booking of the occurrence at one of its starts, without saving it."""
        series = self.series
        details: dict[str, Any] = {
            name: list(it) if isinstance(it := series.tail[name], list | tuple) else it
            for name in TEXTS_AND_PEOPLE
        }
        return Booking(
            id=self.id_at(start),
            uid=series.uid,
            start=to_time(start),
            length=series.tail["length"],
            rhythm=series.rhythm,
            flexible=series.flexible,
            priority=series.priority,
            declined=series.declined,
            own_description=series.own_description,
            changed_at=series.changed_at,
            revision=1,
            **details,
        )

    def find(self, meeting: str, now: int | None = None) -> Booking | None:
        """Make the booking that has this id, if the tail has one, and from `now` can reach it."""
        wanted = self.start_of(meeting)
        if now is not None and wanted > to_instant(now) + REACH:
            return None
        found = next(at for at in self.starts() if at >= wanted)
        return self.booking(found) if self.id_at(found) == meeting else None


def tail_of(store: Store, uid: str) -> Tail | None:
    series = store.bookings.get(uid)
    return Tail(series) if series and series.tail.get("rule") else None


def save(store: Store, booking: Booking) -> Booking:
    """Save a booking from a tail. Whoever was mailed the series has this occurrence already."""
    if store.bookings.was_copied(booking.uid):
        booking.copied = booking.sequence
    return store.merge(booking)


def unbooked(store: Store, series: Booking, start: datetime, end: datetime) -> Iterator[Booking]:
    """Make the bookings that a tail has in a window, but for those that are saved."""
    tail, length = Tail(series), timedelta(seconds=series.tail["length"])
    for at in takewhile(lambda at: at < end, tail.starts()):
        if at + length > start:
            row = store.bookings.get(tail.id_at(at))
            if row is None or row.start is None:
                yield tail.booking(at)


def fill(store: Store, tail: Tail, before: datetime) -> list[Booking]:
    """Book each occurrence that starts before a time and has no booking yet, and give those."""
    known = {it.id for it in store.bookings.with_a_time([tail.series.uid])}
    starts = takewhile(lambda at: at < before, tail.starts())
    new = islice((at for at in starts if tail.id_at(at) not in known), _MOST_AT_ONCE)
    return [save(store, tail.booking(at)) for at in new]


def fill_past_the_last(store: Store, tail: Tail) -> datetime:
    """Leave no gap before the last booking, and give the first start that follows it."""
    rows = store.bookings.with_a_time([tail.series.uid])
    last = max((tail.start_of(it.id) for it in rows), default=tail.start)
    after = next(at for at in tail.starts() if at > last)
    fill(store, tail, after)
    return after
