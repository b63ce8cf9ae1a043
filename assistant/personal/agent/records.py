"""The negotiator's saved state, in the database and in memory."""

from collections.abc import Hashable
from typing import TypeVar

from assistant.personal.state.unit_of_work import UnitOfWork
from assistant.store.tables import AgentRecord
from assistant.values.timestamps import DAY
from assistant.wire.codec import decode, encode
from negotiation.protocol.fallback_records import Session
from negotiation.protocol.records import Reservation, Search
from solvers import Record

T = TypeVar("T")

_REMEMBERED = 60 * DAY
"""Twice the age at which an envelope is refused, so nothing that a receipt guards against comes."""
_PAST_CARING = 30 * DAY
_HISTORY = ("instructions", "petitions", "steps", "surveys", "ended sessions")


class Records:
    def __init__(self, uow: UnitOfWork) -> None:
        self._uow = uow
        self._rows = {(row.kind, decode(row.key)): row for row in uow.records.all()}
        self.saved: dict[tuple[str, Hashable], object] = {
            key: decode(row.value) for key, row in self._rows.items()
        }
        self._changed: set[tuple[str, Hashable]] = set()
        self._forget_the_old()

    def all(self, kind: type[T]) -> list[T]:
        return [value for value in self.saved.values() if isinstance(value, kind)]

    def put(self, record: Record) -> None:
        key = record.table, record.key
        self.saved[key] = record.value
        self._changed.add(key)

    def write(self) -> None:
        for key in self._changed:
            value, row = self.saved[key], self._rows.get(key)
            if value is not None:
                row = row or AgentRecord(kind=key[0], key=encode(key[1]), value="", changed_at=0)
                row.value, row.changed_at = encode(value), self._uow.now
                self._uow.add(self._rows.setdefault(key, row))
            elif row is not None:
                self._uow.delete(self._rows.pop(key))
        self._uow.flush()
        self._changed.clear()

    def _forget_the_old(self) -> None:
        """Drop what waits on someone who never came back, once its meeting is long past."""
        long_ago, live = self._uow.now - _PAST_CARING, set[Hashable]()
        for key, value in self.saved.items():
            if (last := _last_moment(value)) is not None and last < long_ago:
                self.put(Record(*key, None))
            elif isinstance(value, Search | Reservation):
                live |= {value.meeting.id, *getattr(value, "pleas", ())}
        for key, row in self._rows.items():
            about = key[1][0] if isinstance(key[1], tuple) else key[1]
            old = row.changed_at < self._uow.now - _REMEMBERED
            if row.kind in _HISTORY and old and about not in live:
                self.put(Record(*key, None))


def _last_moment(record: object) -> int | None:
    match record:
        case Search():
            return max(record.began, record.window.end, record.meeting.start or 0)
        case Reservation():
            return record.meeting.span.end
        case Session(changes=changes) if changes:
            return max(start for _, start in changes)
    return None
