"""Scenarios as JSON: one to a file, or one to a line."""

import json
import re
from collections.abc import Collection, Iterator
from dataclasses import replace
from difflib import get_close_matches
from typing import Any

from negotiation.diary import Diary
from negotiation.model import Meeting, Travel
from negotiation.simulation.scenario import (
    MAX_PEOPLE,
    MAX_SLOTS,
    UNLIMITED,
    Scenario,
    ScenarioError,
)

VERSION = 1

_LIMITS = {"moves_per_meeting": 10**6, "moves_per_request": 10**6, "depth": 12, "messages": 10**7}
_KEYS = ("version", "name", "slots", "people", "travel", "meetings", "requests", "limits")
_REQUEST_KEYS = ("id", "attendees", "length", "place", "move_cost", "fixed")
_MAX_COST = 10**9
_SPACE = re.compile(r"\s*")


def parse_scenarios(text: str, source: str = "scenario") -> list[Scenario]:
    """Read and check every scenario in a file's text. `source` names the file in errors."""
    scenarios: list[Scenario] = []
    for line, value in _values(text, source):
        try:
            scenarios.append(_scenario(value, f"scenario-{len(scenarios) + 1}"))
        except ScenarioError as error:
            raise ScenarioError(f"{source}, line {line}: {error}") from None
    if not scenarios:
        raise ScenarioError(f"{source} holds no scenario.")
    return scenarios


def to_json(scenario: Scenario) -> dict[str, object]:
    """The form that `parse_scenarios` reads."""

    def entry(meeting: Meeting) -> dict[str, object]:
        optional = {
            "slot": (meeting.start, None),
            "length": (meeting.length, 1),
            "place": (meeting.place, None),
            "move_cost": (meeting.move_cost, 1),
            "fixed": (not meeting.flexible, False),
        }
        given = {key: value for key, (value, default) in optional.items() if value != default}
        return {"id": meeting.id, "attendees": list(meeting.attendees), **given}

    limits = {key: getattr(scenario.limits, key) for key in _LIMITS}
    return {
        "version": VERSION,
        "name": scenario.name,
        "slots": scenario.slots,
        "people": {name: {"difficulty": value} for name, value in scenario.people.items()},
        "travel": scenario.travel,
        "limits": {key: value for key, value in limits.items() if value != getattr(UNLIMITED, key)},
        "meetings": [entry(meeting) for meeting in scenario.meetings],
        "requests": [entry(request) for request in scenario.requests],
    }


def _values(text: str, source: str) -> Iterator[tuple[int, object]]:
    """Each JSON value in turn, or each item of a list of them, with the line where it begins."""
    decoder = json.JSONDecoder(object_pairs_hook=_without_repeats)
    position, line = 0, 1
    while (space := _SPACE.match(text, position)) and space.end() < len(text):
        start = space.end()
        line += text.count("\n", position, start)
        try:
            value, position = decoder.raw_decode(text, start)
        except json.JSONDecodeError as error:
            place = f"{source}, line {error.lineno}, column {error.colno}"
            raise ScenarioError(f"{place}: this is not valid JSON ({error.msg}).") from None
        except (ValueError, RecursionError) as error:
            raise ScenarioError(f"{source}, line {line}: {error}") from None
        yield from ((line, item) for item in (value if isinstance(value, list) else [value]))
        line += text.count("\n", start, position)


def _without_repeats(pairs: list[tuple[str, object]]) -> dict[str, object]:
    table: dict[str, object] = {}
    for key, value in pairs:
        if key in table:
            raise ScenarioError(f"{key!r} is given twice in one object. Keep one.")
        table[key] = value
    return table


def _scenario(value: object, default_name: str) -> Scenario:
    version = _number(_object(value, "the scenario").get("version", VERSION), "version", 1, 10**6)
    if version != VERSION:
        raise ScenarioError(f"this Elbowroom reads version {VERSION}, not {version}. Upgrade it.")
    data = _object(value, "the scenario", _KEYS)
    slots = _number(data.get("slots"), "slots", 1, MAX_SLOTS)
    listed = data.get("people")
    if not isinstance(listed, dict) or not 1 <= len(listed) <= MAX_PEOPLE:
        raise ScenarioError(f"people: expected an object with 1 to {MAX_PEOPLE:,} people.")
    people = {}
    for name, person in listed.items():
        difficulty = _object(person, f"people.{name}", ("difficulty",)).get("difficulty", 1)
        people[name] = _real(difficulty, f"people.{name}.difficulty")
    limits: dict[str, Any] = {
        key: _number(limit, f"limits.{key}", 0, _LIMITS[key])
        for key, limit in _object(data.get("limits", {}), "limits", _LIMITS).items()
    }
    reader = _MeetingReader(people, slots)
    scenario = Scenario(
        name=_text(data.get("name", default_name), "name"),
        slots=slots,
        people=people,
        meetings=reader.read_all(data.get("meetings", []), "meetings"),
        requests=reader.read_all(data.get("requests", []), "requests"),
        travel=_travel(data.get("travel", {})),
        limits=replace(UNLIMITED, **limits),
    )
    _check_for_clashes(scenario, reader.places)
    return scenario


class _MeetingReader:
    def __init__(self, people: Collection[str], slots: int) -> None:
        self._people = people
        self._slots = slots
        self.places: dict[str, str] = {}
        """Where in the file each id stands."""

    def read_all(self, value: object, section: str) -> tuple[Meeting, ...]:
        if not isinstance(value, list):
            raise ScenarioError(f"{section}: expected a list, not {_shown(value)}.")
        placed = section == "meetings"
        return tuple(self._read(item, f"{section}[{n}]", placed) for n, item in enumerate(value))

    def _read(self, value: object, where: str, placed: bool) -> Meeting:
        data = _object(value, where, (*_REQUEST_KEYS, "slot") if placed else _REQUEST_KEYS)
        meeting_id = _text(data.get("id"), f"{where}.id")
        if meeting_id in self.places:
            raise ScenarioError(
                f"{where}: duplicate id {meeting_id!r}; {self.places[meeting_id]} has it already."
            )
        where = self.places[meeting_id] = f"{where} ({meeting_id})"
        length = _number(data.get("length", 1), f"{where}.length", 1, self._slots)
        slot = (
            _number(data.get("slot"), f"{where}.slot", 0, self._slots - length) if placed else None
        )
        fixed = data.get("fixed", False)
        if not isinstance(fixed, bool):
            raise ScenarioError(f"{where}.fixed: expected true or false, not {_shown(fixed)}.")
        return Meeting(
            id=meeting_id,
            attendees=self._attendees(data.get("attendees"), f"{where}.attendees"),
            length=length,
            start=slot,
            place=_text(data["place"], f"{where}.place") if "place" in data else None,
            flexible=not fixed,
            move_cost=_real(data.get("move_cost", 1), f"{where}.move_cost"),
        )

    def _attendees(self, value: object, where: str) -> tuple[str, ...]:
        if not isinstance(value, list) or not value:
            raise ScenarioError(f"{where}: expected a list of people, not {_shown(value)}.")
        seen: dict[str, None] = {}
        for name in value:
            if _text(name, where) not in self._people:
                raise ScenarioError(f"{where}: unknown person {name!r}.{_hint(name, self._people)}")
            if name in seen:
                raise ScenarioError(f"{where}: {name!r} is listed twice.")
            seen[name] = None
        return tuple(seen)


def _travel(value: object) -> dict[str, dict[str, int]]:
    travel: dict[str, dict[str, int]] = {}
    for origin, ways in _object(value, "travel").items():
        for place, item in _object(ways, f"travel.{origin}").items():
            where = f"travel.{origin}.{place}"
            time = travel.setdefault(origin, {})[place] = _number(item, where, 0, MAX_SLOTS)
            if travel.get(place, {}).get(origin, time) != time:
                raise ScenarioError(f"{where}: the way back differs. One time applies both ways.")
    return travel


def _check_for_clashes(scenario: Scenario, places: dict[str, str]) -> None:
    travel = Travel(scenario.travel)
    for name, meetings in scenario.calendars().items():
        diary = Diary((), travel)
        for meeting in meetings:
            for other in diary.in_the_way(meeting, meeting.span.start):
                why = "they overlap" if other.span.overlaps(meeting.span) else "no time to travel"
                raise ScenarioError(
                    f"{places[meeting.id]} clashes with {places[other.id]} for {name}: {why}."
                )
            diary.put(meeting)


def _object(value: object, where: str, keys: Collection[str] | None = None) -> dict[str, Any]:
    """A JSON object, with null taken to mean that a key is not given."""
    if not isinstance(value, dict):
        raise ScenarioError(f"{where}: expected an object, not {_shown(value)}.")
    for key in value:
        if keys is not None and key not in keys:
            raise ScenarioError(f"{where}: unknown key {key!r}.{_hint(key, keys)}")
    return {key: item for key, item in value.items() if item is not None}


def _text(value: object, where: str) -> str:
    if not isinstance(value, str) or not value:
        raise ScenarioError(f"{where}: expected text in quotes, not {_shown(value)}.")
    return value


def _number(value: object, where: str, low: int, high: int) -> int:
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    if type(value) is not int or not low <= value <= high:
        raise ScenarioError(
            f"{where}: expected a whole number in the range {low} to {high:,}, not {_shown(value)}."
        )
    return value


def _real(value: object, where: str) -> float:
    if isinstance(value, bool) or not isinstance(value, int | float) or not 0 <= value <= _MAX_COST:
        raise ScenarioError(
            f"{where}: expected a number from 0 to {_MAX_COST:,}, not {_shown(value)}."
        )
    return value


def _shown(value: object) -> str:
    return "nothing" if value is None else json.dumps(value)[:40]


def _hint(typed: str, known: Collection[str]) -> str:
    close = get_close_matches(typed[:100], list(known), n=1)
    return f" Did you mean {close[0]!r}?" if close else ""
