"""Reads requests as people write them: on the command line, or many in a CSV or TOML file."""

import csv
import io
import re
import tomllib
from collections.abc import Iterator, Mapping
from dataclasses import replace
from datetime import date, datetime
from pathlib import Path

from assistant.errors import InputError, did_you_mean
from assistant.planning.planner import checked_request
from assistant.scheduling.request import Draft, MeetingRequest
from assistant.system.files import read_text
from assistant.team.folder import Team

MAX_BYTES = 1024 * 1024
VERSION = 1

_COLUMNS: tuple[str, ...] = ("title", "with", "duration", "from", "to", "location", "fixed")
_COLUMNS += ("optional", "room", "quorum", "repeat", "count", "until", "priority")
_ALSO_CALLED = {"attendees": "with", "rooms": "room"}
_SWITCHES = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}


def read_draft(draft: Draft, team: Team, now: datetime) -> MeetingRequest:
    """Turn a request in words into a `MeetingRequest`, reading dates in its organiser's zone."""
    if not draft.attendees:
        raise InputError("Nobody is invited. List their addresses under 'with'.")
    return draft.read(team.named(draft.attendees)[0].zone, now)


def read_requests(path: Path, defaults: Draft, team: Team, now: datetime) -> list[MeetingRequest]:
    """Read and check every request in a file. What one leaves out comes from `defaults`."""
    text = read_text(path, MAX_BYTES)
    is_toml = path.suffix.lower() == ".toml" or re.search(r"(?m)^\s*\[\[", text)
    requests = []
    for place, entry in _from_toml(text, path) if is_toml else _from_csv(text, path):
        try:
            requests.append(read_draft(_draft(entry, defaults), team, now))
            checked_request(team, requests[-1], now)
        except InputError as error:
            raise error.at(f"{path}, {place}") from None
    if not requests:
        raise InputError(f"{path} lists no requests.")
    return requests


def _column(name: str) -> str:
    """Return the standard name of a column or key."""
    key = name.strip().lower()
    return _ALSO_CALLED.get(key, key)


def _draft(entry: Mapping[str, object], defaults: Draft) -> Draft:
    """Turn one CSV row or TOML table into a draft, with `defaults` for what it leaves out."""
    words: dict[str, str] = {}
    for name, value in entry.items():
        if (key := _column(name)) not in _COLUMNS:
            hint = did_you_mean(key, _COLUMNS) or f" They are {', '.join(_COLUMNS)}."
            raise InputError(f"a request has no {name!r}.{hint}")
        if isinstance(value, list):
            value = "; ".join(map(str, value))
        if text := (value.isoformat() if isinstance(value, date) else str(value)).strip():
            words[key] = text
    fixed = words.get("fixed", str(defaults.fixed)).lower()
    if fixed not in _SWITCHES:
        raise InputError(f"fixed is yes or no, not {words['fixed']!r}.")

    def addresses(key: str) -> tuple[str, ...]:
        return (words[key],) if words.get(key, "").strip(",; ") else ()

    def number(key: str) -> int | None:
        if key in words and not re.fullmatch(r"[0-9]{1,9}(\.0+)?", words[key]):
            raise InputError(f"{key} is a whole number, not {words[key]!r}.")
        return int(float(words[key])) if key in words else None

    if words.keys() & {"count", "until"}:
        defaults = replace(defaults, count=number("count"), until=words.get("until"))
    return replace(
        defaults,
        optional=addresses("optional") or defaults.optional,
        rooms=addresses("room") or defaults.rooms,
        quorum=number("quorum") if "quorum" in words else defaults.quorum,
        repeat=words.get("repeat", defaults.repeat),
        priority=words.get("priority", defaults.priority),
        title=words.get("title", ""),
        attendees=addresses("with"),
        duration=words.get("duration", defaults.duration),
        first=words.get("from", defaults.first),
        last=words.get("to", defaults.last),
        location=words.get("location", defaults.location),
        fixed=_SWITCHES[fixed],
    )


def _from_toml(text: str, path: Path) -> Iterator[tuple[str, Mapping[str, object]]]:
    """Give each `[[requests]]` table, with a label that says where it is in the file."""
    try:
        content = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is not valid TOML: {error}.") from error
    if (version := content.pop("version", VERSION)) != VERSION:
        raise InputError(f"{path}: this Elbowroom reads version {VERSION}, not {version!r}.")
    entries = content.pop("requests", [])
    if content or not isinstance(entries, list) or not all(isinstance(e, dict) for e in entries):
        raise InputError(f"{path}: put each request under its own [[requests]], and nothing else.")
    return ((f"request {number}", entry) for number, entry in enumerate(entries, 1))


def _from_csv(text: str, path: Path) -> Iterator[tuple[str, Mapping[str, object]]]:
    """Yield each row's cells by column, with a label that says where it is in the file.

    The header is the first row that names `title` and `with`, under any usual delimiter.
    """
    for delimiter in ",;\t|":
        reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
        try:
            headers = (row for row in reader if {"title", "with"} <= set(map(_column, row)))
            header = next(headers, None)
            rows = [(reader.line_num, row) for row in reader if any(map(str.strip, row))]
        except csv.Error as error:
            raise InputError(f"{path}, line {reader.line_num}: {error}.") from error
        if header is not None:
            break
    else:
        raise InputError(f"{path} has no header row with the columns title and with.")
    names = [_column(name) for name in header if name.strip()]
    if len(set(names)) < len(names):
        raise InputError(f"{path}: a column is given twice. Keep one.")
    for line, row in rows:
        if any(map(str.strip, row[len(header) :])):
            problem = f"too many cells. Quote any that hold {delimiter!r}."
            raise InputError(f"{path}, line {line}: {problem}")
        cells = {name: cell for name, cell in zip(header, row, strict=False) if name.strip()}
        yield f"line {line}", cells
