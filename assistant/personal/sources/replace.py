"""Replacing what is stored of one source by what it holds now."""

from collections.abc import Iterable, Mapping, Set
from dataclasses import dataclass
from datetime import datetime, timedelta
from os import PathLike, fspath
from pathlib import Path
from typing import Any

from sqlmodel import col, delete, func, insert, select

from assistant.errors import InputError
from assistant.personal.agent_session import review
from assistant.personal.results import Imported, SourceInfo
from assistant.personal.settings import OwnSettings
from assistant.personal.sources.reconcile import reconcile
from assistant.personal.state.unit_of_work import UnitOfWork
from assistant.store import entries
from assistant.store.tables import Entry, Frame, Item, Source
from assistant.values import formatting
from assistant.values.timestamps import to_instant
from calendars import Calendar, named_owner
from calendars.parser import Document
from calendars.sources.urls import is_url, shown

_CHECKED_AHEAD = timedelta(days=366)


class EmptySourceError(InputError):
    """A source that had events has none now, which more often means a failed export."""


@dataclass(frozen=True)
class Reading:
    """A source as rows. It is made outside any transaction, which keeps those short."""

    frames: Mapping[str, str]
    rows: list[dict[str, Any]]
    is_blank: bool
    warnings: tuple[str, ...] = ()


NOTHING = Reading({}, [], is_blank=True)
INVITATIONS = "(invitations)"


def name_for(uow: UnitOfWork, source: str | PathLike[str], name: str | None) -> str:
    """A source goes by its full path, unless it is given a name."""
    if name is None:
        return fspath(source) if is_url(fspath(source)) else full_path(source)
    if not name.strip():
        raise InputError("The source's name is empty. Give one such as work.")
    known = _known(uow, name)
    return known.name if known else name.strip().encode(errors="replace").decode()


def reading_of(documents: list[Document], settings: OwnSettings, now: datetime) -> Reading:
    entries.name_the_nameless(documents)
    calendar = Calendar(documents, zone=settings.tz, owner=settings.email)
    window = now, now + _CHECKED_AHEAD
    calendar.occurrences(*window)  # A rule that runs wild is refused now, and not in mid-request.
    warnings = [str(problem) for problem in calendar.problems(*window)]
    if (owner := named_owner(documents)) not in (None, settings.email):
        warnings.append(
            f"{documents[0].source} names {owner} as its owner. It counts as yours, but "
            "what they have declined still counts as busy."
        )
    return Reading(*entries.to_rows(calendar), calendar.is_blank, tuple(warnings))


def source_named(uow: UnitOfWork, name: str) -> Source:
    source = uow.session.exec(select(Source).where(Source.name == name)).first() or Source(
        name=name
    )
    uow.session.add(source)
    uow.session.flush()
    return source


def replace_source(
    uow: UnitOfWork,
    source: Source,
    reading: Reading,
    *,
    allow_empty: bool,
    only: Set[str] | None = None,
) -> Imported:
    """With `only`, the reading covers just these UIDs, and the rest stay."""
    session, name = uow.session, shown(source.name)
    source.serial = 1 + (session.exec(select(func.max(Source.serial))).one() or 0)
    source.imported_at, source.trouble, source.retry_at = uow.now, None, None
    session.flush()

    own = select(Entry.uid, Entry.frame, Entry.digest, Entry.ends).where(Entry.source == source.id)
    everything = session.exec(own).all()
    stored = [row for row in everything if only is None or row[0] in only]
    events = {uid for uid, _, _, ends in everything if ends is not None}
    is_blank = reading.is_blank and (only is None or events <= only)
    if events and is_blank and not allow_empty:
        raise EmptySourceError(
            f"{name} had {formatting.count(len(events), 'event')} and now has none, which is not "
            "believed. If it really is empty, import it with --allow-empty."
        )
    before = _by_uid((uid, frame, digest) for uid, frame, digest, _ in stored)
    after = _by_uid((row["uid"], row["frame"], row["digest"]) for row in reading.rows)
    differing = {uid for uid in before.keys() | after.keys() if before.get(uid) != after.get(uid)}
    _write(uow, source, reading, differing)
    if differing:
        review(uow, reconcile(uow, differing))

    kept = before.keys() & after.keys()
    updated = sum(sorted(before[uid].values()) != sorted(after[uid].values()) for uid in kept)
    warnings = (*reading.warnings, *_overlaps(uow, source, after.keys() - before.keys()))
    if is_blank and not events and reading is not NOTHING:
        warnings += (f"{name} has no events at all.",)
    counts = len(after) - len(kept), updated, len(before) - len(kept), len(kept) - updated
    return Imported(name, source.kind, *counts, warnings)


def remove_source(uow: UnitOfWork, name: str) -> Imported:
    source = _known(uow, name)
    if source is None:
        raise InputError(
            f"{shown(name)} has not been imported. 'elbowroom sources' lists what has."
        )
    result = replace_source(uow, source, NOTHING, allow_empty=True)
    uow.session.exec(delete(Item).where(col(Item.source) == source.id))
    uow.session.delete(source)
    return result


def list_sources(uow: UnitOfWork) -> list[SourceInfo]:
    query = select(Entry.source, func.count(col(Entry.uid).distinct())).group_by(col(Entry.source))
    counts = dict(uow.session.exec(query).all())
    return [
        SourceInfo(
            shown(source.name),
            counts.get(source.id or 0, 0),
            to_instant(source.imported_at),
            source.kind,
            source.writable,
            source.trouble,
        )
        for source in uow.session.exec(select(Source).order_by(Source.name))
        if source.kind != "invitations" or source.id in counts
    ]


def full_path(source: str | PathLike[str]) -> str:
    return str(Path(source).absolute().resolve()).encode(errors="replace").decode()


def _known(uow: UnitOfWork, name: str) -> Source | None:
    sources = {source.name: source for source in uow.session.exec(select(Source))}
    sources = {shown(key): source for key, source in sources.items()} | sources
    return sources.get(name.strip()) or sources.get(full_path(name))


def _by_uid(rows: Iterable[tuple[str, str, str]]) -> dict[str, dict[str, str]]:
    digests: dict[str, dict[str, str]] = {}
    for uid, frame, digest in rows:
        digests.setdefault(uid, {})[frame] = digest
    return digests


def _write(uow: UnitOfWork, source: Source, reading: Reading, differing: set[str]) -> None:
    connection = uow.session.connection()
    for some in entries.batches(differing):
        connection.execute(
            delete(Entry).where(col(Entry.source) == source.id, col(Entry.uid).in_(some))
        )
    if rows := [row | {"source": source.id} for row in reading.rows if row["uid"] in differing]:
        frames = [{"digest": key, "content": content} for key, content in reading.frames.items()]
        connection.execute(insert(Frame).prefix_with("OR IGNORE"), frames)
        connection.execute(insert(Entry), rows)
    connection.execute(delete(Frame).where(col(Frame.digest).not_in(select(Entry.frame))))


def _overlaps(uow: UnitOfWork, source: Source, added: set[str]) -> Iterable[str]:
    others = select(Source.name, Entry.uid).where(Source.id == Entry.source, Source.id != source.id)
    shared: dict[str, set[str]] = {}
    others = others.where(Source.kind != "invitations")
    for name, uid in uow.session.exec(others) if added else ():
        if uid in added:
            shared.setdefault(name, set()).add(uid)
    for name, uids in shared.items():
        yield (
            f"{shown(name)} also has {formatting.count(len(uids), 'event')} of these. Each counts "
            "once, in its newer version, and stays until it is gone from both. To update that "
            "source from another file, import with --as."
        )
