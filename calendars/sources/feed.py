"""A published calendar: one .ics file at an https or webcal URL."""

from hashlib import sha256
from typing import Self

from calendars.parser import parse
from calendars.sources.base import Access, CalendarSource, Changes, Item, Known, UnreachableError
from calendars.sources.urls import is_url
from calendars.sources.web import Site

_CONDITIONS = {"etag": "If-None-Match", "last-modified": "If-Modified-Since"}
_REFUSALS = 400, 403, 406, 417, 500
"""The statuses with which a server may turn away a program that it does not know."""
_HINT = (
    " If the link works in a browser, the server may refuse programs that it does not know: set "
    'calendars.user_agent to "Mozilla/5.0", or to all that your browser sends.'
)


class Feed(CalendarSource):
    """Its version is the header that asks whether it has changed, or else a hash of it."""

    def __init__(self, location: str, access: Access) -> None:
        super().__init__(location, access)
        self._site = Site(location, access)

    @classmethod
    def recognise(cls, location: str, access: Access) -> Self | None:
        return cls(location, access) if is_url(location) else None

    def read(self, version: str | None = None, known: Known = ()) -> Changes:
        header, _, value = (version or "").partition(" ")
        answer = self._site.ask(
            "GET", headers={header: value} if header in _CONDITIONS.values() else None
        )
        digest = f"sha256 {sha256(answer.body).hexdigest()}"
        if version and (answer.status == 304 or (answer.status, digest) == (200, version)):
            return Changes(version)
        if answer.status != 200:
            hint = _HINT if answer.status in _REFUSALS else ""
            raise UnreachableError(f"{self._site.unexpected(answer)}.{hint}")
        given = ((asked, answer.headers.get(name, "")) for name, asked in _CONDITIONS.items())
        current = next((f"{asked} {it}" for asked, it in given if it and it.isascii()), digest)
        return Changes(current, {"": Item("", parse(answer.body, self._site.name))}, is_whole=True)

    def close(self) -> None:
        self._site.close()
