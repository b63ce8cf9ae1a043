"""An exported calendar: an .ics file, a zip of them, or a folder of either."""

from typing import Self

from calendars.files import load
from calendars.sources.base import Abilities, Access, CalendarSource, Changes, Item, Known
from calendars.sources.urls import is_url


class File(CalendarSource):
    can = Abilities(refresh=False)

    @classmethod
    def recognise(cls, location: str, access: Access) -> Self | None:
        return None if is_url(location) else cls(location, access)

    def read(self, version: str | None = None, known: Known = ()) -> Changes:
        return Changes("", {"": Item("", load(self.location))}, is_whole=True)
