"""Calendars as rows and back. Every line is kept as it was written."""

import json
from collections.abc import Collection, Iterable, Iterator, Sequence
from hashlib import sha256
from itertools import groupby
from typing import Any, NamedTuple

from sqlmodel import Session, col, select

from assistant.store.tables import Entry, Frame, Source
from assistant.values.timestamps import DAY, to_time
from calendars import Calendar
from calendars.content import Component, text_property
from calendars.parser import Document

_SLACK = 2 * DAY
"""Floating times and dates shift when their owner changes zone."""
_AT_ONCE = 500


class Stored(NamedTuple):
    uid: str
    source: int
    frame: str
    components: list[Component]


def name_the_nameless(documents: Iterable[Document]) -> None:
    """Give each event without a UID one that depends only on what it says."""
    for document in documents:
        children = document.root.children
        for index, child in enumerate(children):
            if child.name == "VEVENT" and not child.text("UID"):
                uid = text_property("UID", f"{_digest([child])}@elbowroom.invalid")
                children[index] = child.without("UID").add(uid)


def key_of(component: Component) -> str:
    return component.text("UID") or _digest([component])


def to_rows(calendar: Calendar) -> tuple[dict[str, str], list[dict[str, Any]]]:
    """The frames by digest, and the entries, which have no source yet."""
    extents: dict[tuple[Document, int], list[tuple[int, int]]] = {}
    for series in calendar.series:
        first, last = series.extent()
        extent = to_time(first) - _SLACK, to_time(last) + _SLACK if last else 2**62
        for event in series.events:
            extents.setdefault((event.document, event.component.line), []).append(extent)

    frames, groups = {}, dict[tuple[str, str], list[tuple[Document, Component]]]()
    for document in calendar.documents:
        frame = document.root.without()
        frame.children = frame.find("VTIMEZONE")
        digest = _digest([frame])
        frames[digest] = json.dumps(_plain(frame))
        for child in document.root.children:
            if child.name != "VTIMEZONE":
                groups.setdefault((key_of(child), digest), []).append((document, child))

    rows = []
    for (uid, digest), group in groups.items():
        components = [component for _, component in group]
        bounds = [extent for d, c in group for extent in extents.get((d, c.line), ())]
        person = components[0].get("ORGANIZER") or components[0].get("ATTENDEE")
        rows.append(
            {
                "uid": uid,
                "frame": digest,
                "begins": min((begins for begins, _ in bounds), default=None),
                "ends": max((ends for _, ends in bounds), default=None),
                "organiser": person.address if person else None,
                "digest": _digest(components),
                "content": json.dumps([_plain(component) for component in components]),
            }
        )
    return frames, rows


def load(session: Session, uids: Collection[str] | None) -> list[Stored]:
    """What counts for these UIDs, or for all. Of several sources, the newest version's counts."""
    query = select(Entry.uid, Entry.source, Entry.frame, Entry.content).order_by(Entry.uid)
    queries = (
        [query]
        if uids is None
        else [query.where(col(Entry.uid).in_(some)) for some in batches(uids)]
    )
    serials = dict(session.exec(select(Source.id, Source.serial)).all())
    found: list[Stored] = []
    for _, rows in groupby((row for q in queries for row in session.exec(q)), lambda row: row[0]):
        copies = [
            Stored(uid, source, frame, [_component(plain) for plain in json.loads(content)])
            for uid, source, frame, content in rows
        ]
        if len(copies) > 1:
            copies.sort(key=lambda copy: (_version(copy), serials[copy.source]), reverse=True)
            # A source may hold just one changed occurrence of a series that another holds whole.
            whole = next((copy for copy in copies if _has_master(copy)), copies[0])
            copies = [copy for copy in copies if copy.source in (copies[0].source, whole.source)]
        found += copies
    return found


def to_documents(session: Session, entries: Iterable[Stored]) -> list[Document]:
    documents: dict[tuple[int, str], Document] = {}
    for entry in entries:
        key = entry.source, entry.frame
        if key not in documents:
            root = _component(json.loads(session.get_one(Frame, entry.frame).content))
            documents[key] = Document(session.get_one(Source, entry.source).name, root)
        documents[key].root.children += entry.components
    return [documents[key] for key in sorted(documents)]


def batches(uids: Collection[str]) -> Iterator[Sequence[str]]:
    """Few enough at a time for one SQL statement."""
    ordered = sorted(uids)
    return (ordered[at : at + _AT_ONCE] for at in range(0, len(ordered), _AT_ONCE))


def _plain(component: Component) -> list[object]:
    children = [_plain(child) for child in component.children]
    return [component.name, component.line, " ".join(component.names), component.lines, children]


def _component(plain: list[Any]) -> Component:
    name, line, names, lines, children = plain
    return Component(name, line, names.split(), lines, [_component(child) for child in children])


def _digest(components: Iterable[Component]) -> str:
    """Some servers stamp every event with the time of the export, which is no change."""
    lines = (line for c in components for line in c.content() if not line.startswith("DTSTAMP"))
    return sha256("\n".join(lines).encode(errors="replace")).hexdigest()[:32]


def _version(entry: Stored) -> tuple[int, str]:
    def of(component: Component) -> tuple[int, str]:
        text = component.text("SEQUENCE")[:18]
        return int(text) if text.isdecimal() else 0, component.text("LAST-MODIFIED")

    return max(map(of, entry.components))


def _has_master(entry: Stored) -> bool:
    return any("RECURRENCE-ID" not in component.names for component in entry.components)
