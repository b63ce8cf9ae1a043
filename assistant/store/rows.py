"""The queries that every table has."""

from collections.abc import Collection, Iterator, Sequence
from functools import cache
from typing import Any, Generic, TypeVar

from sqlalchemy import ScalarResult, Select, bindparam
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
        return self._matching(values, None).all()

    def first(self, **values: object) -> Row | None:
        return self._matching(values, 1).first()

    def delete(self, **values: object) -> int:
        """Delete the matching rows, and say how many there were."""
        return self._session.exec(delete(self._table).filter_by(**values)).rowcount

    def _matching(self, values: dict[str, object], most: int | None) -> ScalarResult[Row]:
        return self._session.scalars(_query(self._table, tuple(values), most), values)

    def _where(self, *conditions: Any) -> Sequence[Row]:
        return self._session.scalars(_query(self._table, (), None).where(*conditions)).all()


@cache
def _query(table: type[SQLModel], columns: tuple[str, ...], most: int | None) -> Select[Any]:
    """Build a query once, since that takes longer than running it."""
    same = (getattr(table, name).is_not_distinct_from(bindparam(name)) for name in columns)
    return select(table).where(*same).order_by(*inspect(table).primary_key).limit(most)


def batches(values: Collection[str]) -> Iterator[Sequence[str]]:
    """Give the values in order, few enough at a time for one SQL statement."""
    ordered = sorted(values)
    return (ordered[at : at + _AT_ONCE] for at in range(0, len(ordered), _AT_ONCE))
