"""Reads one person's calendar from their files."""

from collections.abc import Sequence
from os import PathLike
from pathlib import Path

from assistant.system import clock
from assistant.values.addresses import parse_address
from calendars import Calendar, load, named_owner, named_zone
from calendars.files import owner_in_name


def read_calendar(
    paths: Sequence[str | PathLike[str]], *, tz: str | None = None, me: str | None = None
) -> Calendar:
    """Read .ics files, zips and folders as one calendar; its `busy` method gives the busy time.

    Without `tz` it is in the zone that the files name, or else this computer's. Without `me` its
    owner is whoever the files name, inside or in their own names.
    """
    zone = clock.parse_zone(tz) if tz is not None else None
    if me is not None:
        me = parse_address(me)
    documents = [document for path in paths for document in load(path)]
    in_names = {owner_in_name(Path(path)) for path in paths}
    owner = me or named_owner(documents) or (in_names.pop() if len(in_names) == 1 else None)
    zone = zone or named_zone(documents) or clock.local_zone()
    return Calendar(documents, zone=zone, owner=owner)
