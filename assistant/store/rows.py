"""The queries that every table has."""

from collections.abc import Collection, Iterator, Sequence
from typing import Any, Generic, TypeVar

from sqlmodel import Session, SQLModel, delete, inspect, select

Row = TypeVar("Row", bound=SQLModel)

_AT_ONCE = 500


class Rows(Generic[Row]):
    """The rows of one table. Keyword arguments pick the rows whose columns have those values."""

    def __init__(self, session: Session, table: type[Row]) -> None:
        self._session = session
        self._table = table

    def get(self, key: object) -> Row | None:
        return self._session.get(self._table, key)

    def all(self, **values: object) -> Sequence[Row]:
        """Give the matching rows in the order of their keys."""
        return self._where(**values)

    def first(self, **values: object) -> Row | None:
        return self._session.exec(select(self._table).filter_by(**values).limit(1)).first()

    def delete(self, **values: object) -> int:
        """Delete the matching rows, and say how many there were."""
        return self._session.exec(delete(self._table).filter_by(**values)).rowcount

    def _where(self, *conditions: Any, **values: object) -> Sequence[Row]:
        query = select(self._table).filter_by(**values).where(*conditions)
        return self._session.exec(query.order_by(*inspect(self._table).primary_key)).all()


def batches(values: Collection[str]) -> Iterator[Sequence[str]]:
    """Give the values in order, few enough at a time for one SQL statement."""
    ordered = sorted(values)
    return (ordered[at : at + _AT_ONCE] for at in range(0, len(ordered), _AT_ONCE))
