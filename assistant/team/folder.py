"""A folder of calendars, and whose each one is."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import tzinfo
from functools import cached_property
from os import PathLike
from pathlib import Path

from assistant.config.settings import PersonSettings, Settings, read_settings
from assistant.errors import InputError, did_you_mean
from assistant.system import clock
from assistant.values.addresses import address_key
from assistant.values.hours import ALWAYS, OFFICE_HOURS, Hours
from assistant.values.people import find_person, hint_for, split_people
from calendars import Calendar, load, named_owner, named_zone
from calendars.files import is_calendar_file, owner_in_name
from calendars.parser import Document

MAX_PEOPLE = 1000


@dataclass(frozen=True)
class Member:
    address: str
    calendar: Calendar
    hours: Hours
    settings: PersonSettings

    @property
    def name(self) -> str:
        return self.settings.name or self.address

    @property
    def zone(self) -> tzinfo:
        return self.calendar.zone


@dataclass(frozen=True)
class Team:
    """Everyone who has a calendar in one folder. Make one with `load_team`."""

    folder: Path
    members: Mapping[str, Member]
    settings: Settings
    warnings: tuple[str, ...]

    @cached_property
    def difficulties(self) -> Mapping[str, float]:
        return {address: member.settings.difficulty for address, member in self.members.items()}

    def location_of(self, room: str | None, asked: str | None) -> str | None:
        """What a meeting's LOCATION says. It has to be the place alone, to count for travel."""
        if room is None:
            return asked
        return self.members[room].settings.place or asked or self.members[room].name

    def member(self, address: str) -> Member:
        """Find the member with this address, or with a name or first name that only they have."""
        if found := find_person(address, self._names):
            return self.members[found]
        file = f"{address_key(address)}.ics" if "@" in address else "EMAIL.ics"
        hint = hint_for(address, self._names)
        hint = hint or f" Add it as {file}, or name its file in team.toml."
        who = address if "@" in address else repr(address)
        raise InputError(f"{self.folder} has no calendar for {who}.{hint}")

    def named(self, typed: Iterable[str]) -> list[Member]:
        """Find each member in texts that may list several, once and in order."""
        each = (self.member(who).address for who in split_people(typed, self._names))
        return [self.members[address] for address in dict.fromkeys(each)]

    @cached_property
    def _names(self) -> Mapping[str, str | None]:
        return {address: member.settings.name for address, member in self.members.items()}


def load_team(
    folder: str | PathLike[str], *, tz: str | None = None, hours: str | None = None
) -> Team:
    """Read every calendar in `folder`. `tz` and `hours` apply where `team.toml` gives none."""
    folder = Path(folder)
    default_zone = clock.parse_zone(tz) if tz is not None else None
    default_hours = Hours.parse(hours) if hours is not None else OFFICE_HOURS
    entries = _entries(folder)
    settings_file = folder / "team.toml"
    settings = read_settings(settings_file) if settings_file.exists() else Settings()

    documents, warnings = _match(folder, entries, settings)
    members = {}
    for address in sorted(documents):
        own = settings.people.get(address, PersonSettings())
        zone = own.tz or default_zone or named_zone(documents[address]) or clock.local_zone()
        calendar = Calendar(documents[address], zone=zone, owner=address)
        open_hours = own.hours or (ALWAYS if own.is_room else default_hours)
        members[address] = Member(address, calendar, open_hours, own)
    for address in sorted(settings.people.keys() - members.keys()):
        hint = did_you_mean(address, members.keys() - settings.people.keys())
        warnings.append(f"{settings_file} describes {address}, who has no calendar.{hint}")
    return Team(folder, members, settings, tuple(warnings))


def _entries(folder: Path) -> list[Path]:
    """The files and folders that may be someone's calendar."""
    if not folder.is_dir():
        what = "is not a folder" if folder.exists() else "does not exist"
        raise InputError(f"{folder} {what}. Give the folder that holds everyone's .ics files.")
    try:
        entries = [entry for entry in sorted(folder.iterdir()) if _holds_calendars(entry)]
    except OSError as error:
        raise InputError(f"{folder} cannot be read: {error.strerror}.") from error
    if len(entries) > MAX_PEOPLE:
        raise InputError(f"{folder} is over the limit of {MAX_PEOPLE:,} calendars. Use fewer.")
    return entries


def _holds_calendars(entry: Path) -> bool:
    if not entry.is_dir():
        return is_calendar_file(Path(entry.name))
    inside = (path.relative_to(entry.parent) for path in entry.rglob("*"))
    return owner_in_name(entry) is not None or any(map(is_calendar_file, inside))


def _match(
    folder: Path, entries: list[Path], settings: Settings
) -> tuple[dict[str, list[Document]], list[str]]:
    """Whose each calendar is: by team.toml, by its name, or by the owner that it names inside."""
    listed = [
        (address, folder / name)
        for address, person in settings.people.items()
        for name in person.calendar
    ]
    documents: dict[str, list[Document]] = {}
    for address, path in listed:
        documents.setdefault(address, []).extend(load(path))
    warnings = []
    for entry in entries:
        if any(path.is_relative_to(entry) for _, path in listed):
            continue
        owner = owner_in_name(entry) or _by_short_name(entry, settings)
        found = load(entry) if owner or entry.is_file() else _if_one_persons(entry)
        if owner := owner or named_owner(found):
            documents.setdefault(owner, []).extend(found)
        else:
            warnings.append(
                f"{entry} is ignored, because nothing says whose it is. Name it after its "
                f'owner\'s address, or put calendar = "{entry.name}" under them in team.toml.'
            )
    if not documents:
        raise InputError(
            f"{folder} holds no calendar whose owner is known. "
            "Name each after its owner, like ana@example.org.ics."
        )
    return documents, warnings


def _if_one_persons(folder: Path) -> list[Document]:
    """A folder of files named after people is an earlier result or a backup, not a calendar."""
    return [] if any(map(owner_in_name, folder.glob("*.ics"))) else load(folder)


def _by_short_name(entry: Path, settings: Settings) -> str | None:
    """The one person in team.toml whose name or mailbox the entry is called by, as `ana.ics`."""
    stem = (entry.name if entry.is_dir() else entry.stem).casefold()
    matches = [
        address
        for address, person in settings.people.items()
        if stem in (address.split("@")[0], (person.name or "").casefold())
    ]
    return matches[0] if len(matches) == 1 else None
