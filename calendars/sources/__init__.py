"""Calendars that live elsewhere and change: feeds, CalDAV collections and vdirs."""

from collections.abc import Collection, Mapping
from typing import Protocol


class UnreachableError(Exception):
    """It cannot be read or written just now. The message names it, and the cause."""

    def __init__(self, message: str, retry_after: int | None = None) -> None:
        super().__init__(message)
        self.retry_after = retry_after
        """Seconds, if the server has asked to be left alone."""


class RefusedError(UnreachableError):
    """The server will not take this item, and asking again would not help."""


class ChangedError(UnreachableError):
    """The item is no longer as it was when it was read, so it was not written."""


class Items(Protocol):
    """A calendar that keeps each event or series as an item, with a tag that changes as it does."""

    def version(self) -> str | None:
        """Something that changes whenever any item does, if there is a cheap way to tell."""

    def listing(self) -> Mapping[str, str]:
        """Each item's tag, by its name."""

    def read(self, names: Collection[str]) -> Mapping[str, tuple[str, bytes]]:
        """Each one's tag and content. One that has gone meanwhile is left out."""

    def write(self, name: str, data: bytes, tag: str | None) -> None:
        """Replace the item that has this tag, or without a tag make a new one."""

    def delete(self, name: str, tag: str) -> None: ...
