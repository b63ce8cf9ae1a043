"""A published calendar: one .ics file at an https or webcal URL."""

from hashlib import sha256
from typing import Self

from calendars.parser import parse
from calendars.sources.base import CalendarSource, Changes, Item, Known, Passwords, UnreachableError
from calendars.sources.urls import is_url
from calendars.sources.web import Site

_CONDITIONS = {"etag": "If-None-Match", "last-modified": "If-Modified-Since"}


class Feed(CalendarSource):
    """Its version is the header that asks whether it has changed, or else a hash of it."""

    def __init__(self, location: str, passwords: Passwords) -> None:
        super().__init__(location, passwords)
        self._site = Site(location, passwords)

    @classmethod
    def recognise(cls, location: str, passwords: Passwords) -> Self | None:
        return cls(location, passwords) if is_url(location) else None

    def read(self, version: str | None = None, known: Known = ()) -> Changes:
        header, _, value = (version or "").partition(" ")
        answer = self._site.ask(
            "GET", headers={header: value} if header in _CONDITIONS.values() else None
        )
        digest = f"sha256 {sha256(answer.body).hexdigest()}"
        if version and (answer.status == 304 or (answer.status, digest) == (200, version)):
            return Changes(version)
        if answer.status != 200:
            raise UnreachableError(f"{self._site.unexpected(answer)}.")
        given = ((asked, answer.headers.get(name, "")) for name, asked in _CONDITIONS.items())
        current = next((f"{asked} {it}" for asked, it in given if it and it.isascii()), digest)
        return Changes(current, {"": Item("", parse(answer.body, self._site.name))}, is_whole=True)

    def close(self) -> None:
        self._site.close()
