"""Keeping a series without an end going: booking ahead, and changing and sharing its tail."""

from collections import Counter
from collections.abc import Collection, Sequence
from datetime import timedelta
from typing import Any

from assistant.personal.agent.outbox import Outbox
from assistant.personal.state import bookings
from assistant.personal.state.ids import split_id, usual_shift
from assistant.personal.state.tails import Tail, fill, fill_past_the_last, tail_of
from assistant.personal.state.unit_of_work import UnitOfWork
from assistant.personal.state.views import TEXTS
from assistant.store.tables import Booking
from assistant.values.recurrence import read_rhythm, stretch_of, tail_after
from assistant.values.timestamps import DAY, to_instant, to_time
from assistant.wire.notes import Attendance, Details, Endless, topic_of
from calendars.recurring import moved_rule
from calendars.values import to_utc, to_wall

_PEOPLE = ("attendees", "guests", "optional", "absent", "room")
_EXTEND_EVERY = 7 * DAY


def extend(uow: UnitOfWork) -> list[str]:
    """Book the occurrences that have come within a stretch from now, and give their ids."""
    tails = [Tail(it) for it in uow.bookings.all(endless=True) if it.tail]
    if tails or uow.fact("extend_at"):
        uow.set_fact("extend_at", uow.now + _EXTEND_EVERY if tails else None)
    now, steady = to_instant(uow.now), (it for it in tails if not it.series.following)
    return [row.id for it in steady for row in fill(uow, it, now + stretch_of(it.series.rhythm))]


def begin(uow: UnitOfWork, series: Booking, regular: Sequence[int]) -> None:
    """Give a series whose first stretch has just been placed a tail that is like most of it."""
    rows = [it for it in uow.bookings.with_a_time([series.uid]) if not it.cancelled]
    if not rows:
        return
    rule, start = tail_after([to_instant(it) for it in regular], series.rhythm)
    usual = _usual(rows, (*TEXTS, "people", "length"))
    if not usual["location"] and (room := usual["room"]):
        usual["location"] = uow.names().get(room) or room
    series.tail = {"rule": rule, "start": to_time(start), "shift": 0, **usual}
    uow.set_fact("extend_at", uow.now + _EXTEND_EVERY)
    uow.touch(series.uid)


def follow(uow: UnitOfWork, first: str, names: Collection[str]) -> None:
    """Have a tail take on these details from the rest of its series, once that has settled.

    `first` is where the rest begins. The names are a `View`'s.
    """
    if tail := tail_of(uow, split_id(first)[0]):
        fill_past_the_last(uow, tail)
        earlier = tail.series.following
        tail.series.following = earlier | dict.fromkeys(names, first)


def settle(uow: UnitOfWork, series: Booking, rows: Sequence[Booking]) -> None:
    """Make the change that `follow` asked for. None of the `rows` may be under negotiation."""
    following, series.following = series.following, {}
    if (tail := tail_of(uow, series.uid)) is None:
        return
    changes: dict[str, Any] = {}
    for name, first in following.items():
        rest = [it for it in rows if it.id >= first and not it.cancelled]
        if rest and name == "start":
            changes["shift"] = usual_shift(rest, tail.zone, tail.shift)
        elif rest:
            changes |= _usual(rest, [name])
    if "attendees" in changes:  # Whether someone comes to a tail is for them alone to say.
        invited, absent = (*changes["attendees"], *changes["absent"]), series.tail["absent"]
        changes["attendees"] = [it for it in invited if it not in absent]
        changes["absent"] = [it for it in absent if it in invited]
    change(uow, tail, **changes)


def change(uow: UnitOfWork, tail: Tail, **changes: Any) -> None:
    """Change what comes after the last booking. An empty `rule` ends the series there."""
    series, old = tail.series, tail.series.tail
    if old | changes == old:
        return
    start = to_wall(fill_past_the_last(uow, tail), tail.zone)
    if moved := changes.get("shift", tail.shift) - tail.shift:
        was, start = start, start + timedelta(seconds=moved)
        changes["rule"] = moved_rule(tail.rule, read_rhythm(series.rhythm)[0], was, start)
    series.uninvited = sorted({*series.uninvited, *old["attendees"][1:], *old["absent"]})
    _store(uow, series, old | changes | {"start": to_time(to_utc(start, tail.zone))})


def end(uow: UnitOfWork, uid: str) -> None:
    """End a series with its last booking."""
    if tail := tail_of(uow, uid):
        change(uow, tail, rule="")
    elif series := uow.bookings.first(id=uid, endless=True):
        series.endless = False


def share(uow: UnitOfWork, outbox: Outbox, series: Booking) -> None:
    """Tell everyone in a series of the person's how it goes on, or that for them it does not."""
    fields: dict[str, Any] = {
        key: tuple(it) if isinstance(it, list) else it for key, it in series.tail.items()
    }
    note = Endless(series.id, **fields)
    invited = {*note.attendees, *note.absent} if note.rule else set()
    for address in uow.contacts.keys() & {*invited, *series.uninvited}:
        last = outbox.last_note(address, Endless, series.id)
        if address in invited and last != note:
            outbox.note(address, note)
        elif address not in invited and getattr(last, "rule", True):
            outbox.note(address, Endless(series.id, "", note.start, note.shift))


def take(uow: UnitOfWork, series: Booking, note: Endless) -> None:
    """Take the organiser's word on how a series goes on."""
    new = {key: list(it) if isinstance(it, tuple) else it for key, it in note._asdict().items()}
    del new["meeting"]
    old = tail_of(uow, series.uid)
    if new == series.tail or not (old or note.rule):
        return
    coming = Tail(Booking(**{**dict(series), "tail": new}))
    first = coming.id_at(coming.start)
    if old:
        fill(uow, old, min(old.start_of(first), to_instant(uow.now + 6 * 366 * DAY)))
    organiser = series.attendees[0]
    if uow.me in note.absent and not uow.sent_notes.get(
        (organiser, topic_of(Attendance, series.id))
    ):
        series.declined = True
    # What was booked ahead here, before the organiser's assistant did, followed the old tail.
    for row in uow.bookings.with_a_time([series.uid]):
        is_told = row.step or uow.heard_notes.get((organiser, topic_of(Details, row.id)))
        if row.id < first or is_told or row.cancelled:
            continue
        if again := note.rule and coming.find(row.id):
            names = (*TEXTS, *_PEOPLE, "start", "length")
            row.sqlmodel_update({name: getattr(again, name) for name in names})
        else:
            uow.delete(row)
    _store(uow, series, new)
    if note.rule and not old:
        uow.record(series.id, "It goes on without an end.")


def _store(uow: UnitOfWork, series: Booking, tail: dict[str, Any]) -> None:
    series.tail, series.endless, series.changed_at = tail, bool(tail["rule"]), uow.now
    uow.set_fact("extend_at", uow.now + _EXTEND_EVERY)
    bookings.new_version(uow, series.uid)


def _usual(rows: Sequence[Booking], names: Collection[str]) -> dict[str, Any]:
    """Give the values that most of these bookings have, under the names of their columns."""
    usual: dict[str, Any] = {}
    for name in names:
        columns = _PEOPLE if name in ("people", "optional") else (name,)
        values = [{column: getattr(row, column) for column in columns} for row in rows]
        counts = Counter(map(repr, values))
        usual |= max(values, key=lambda it: counts[repr(it)])
    return usual | ({"location": usual["location"] or ""} if "location" in usual else {})
