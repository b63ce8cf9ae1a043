"""Reads and writes the rooms, protected time and request details in a scenario's JSON."""

from collections.abc import Collection, Mapping
from typing import Any

from negotiation.company import Company, MeetingRoom
from negotiation.model import Meeting
from negotiation.simulation.json_values import as_list, as_names, as_object, as_text, as_whole
from negotiation.simulation.scenario import MAX_PEOPLE, Details, Kept, Repeat, ScenarioError

DETAIL_KEYS = ("optional", "quorum", "rooms", "repeat", "suggest")
_MOST_SUGGESTIONS = 20
_MOST_OCCURRENCES = 366


def read_rooms(value: object, people: Collection[str]) -> dict[str, MeetingRoom]:
    rooms = {}
    for name, item in as_object(value, "rooms").items():
        where = f"rooms.{name}"
        if name in people:
            raise ScenarioError(f"{where}: a person has that name too.")
        data = as_object(item, where, ("place", "capacity"))
        place, capacity = data.get("place"), data.get("capacity")
        rooms[name] = MeetingRoom(
            name,
            None if place is None else as_text(place, f"{where}.place"),
            None if capacity is None else as_whole(capacity, f"{where}.capacity", 1, MAX_PEOPLE),
        )
    return rooms


def read_kept(value: object, where: str, slots: int) -> Kept:
    """Read one person's rules or preferences for protected time."""
    data = as_object(value, where, Kept._fields)
    barred = as_list(data.pop("barred", []), f"{where}.barred")
    lengths = {key: as_whole(item, f"{where}.{key}", 0, slots) for key, item in data.items()}
    return Kept(
        barred=tuple(sorted({as_whole(it, f"{where}.barred", 0, slots - 1) for it in barred})),
        **lengths,
    )


def read_details(
    data: Mapping[str, Any],
    where: str,
    meeting: Meeting,
    people: Collection[str],
    rooms: Mapping[str, MeetingRoom],
    slots: int,
) -> Details:
    offered = as_names(data.get("rooms", []), f"{where}.rooms", rooms, "room")
    company = Company(
        as_names(data.get("optional", []), f"{where}.optional", people, "person"),
        as_whole(data.get("quorum", 0), f"{where}.quorum", 0, MAX_PEOPLE),
        tuple(rooms[name] for name in offered),
    )
    if contradiction := company.contradiction(meeting):
        raise ScenarioError(f"{where}: {contradiction}.")
    repeat = None
    if "repeat" in data:
        given = as_object(data["repeat"], f"{where}.repeat", Repeat._fields)
        every = as_whole(given.get("every"), f"{where}.repeat.every", meeting.length, slots)
        most = min((slots - meeting.length) // every + 1, _MOST_OCCURRENCES)
        repeat = Repeat(every, as_whole(given.get("times"), f"{where}.repeat.times", 1, most))
    suggest = as_whole(data.get("suggest", 0), f"{where}.suggest", 0, _MOST_SUGGESTIONS)
    return Details(company, repeat, suggest)


def kept_json(kept: Kept) -> dict[str, object]:
    given = kept._asdict() | {"barred": list(kept.barred)}
    return {key: value for key, value in given.items() if value or (key, value) == ("daily", 0)}


def details_json(details: Details) -> dict[str, object]:
    company, repeat, suggest = details
    values = (
        list(company.optional),
        company.quorum,
        [room.name for room in company.rooms],
        repeat and repeat._asdict(),
        suggest,
    )
    return {key: value for key, value in zip(DETAIL_KEYS, values, strict=True) if value}
