"""Writing a plan into everyone's calendar."""

import os
from collections import defaultdict
from collections.abc import Mapping, Sequence
from contextlib import suppress
from os import PathLike
from pathlib import Path

from assistant.errors import InputError
from assistant.instants import to_instant
from assistant.marks import MOVES_MARK, mark
from assistant.planning.result import Plan
from assistant.team import Team
from calendars import Edit, move, new_event, to_ics


def write_calendars(plan: Plan | Sequence[Plan], folder: str | PathLike[str]) -> list[Path]:
    """Write every member's whole calendar, as the plan leaves it, to `folder/EMAIL.ics`."""
    plans = [plan] if isinstance(plan, Plan) else plan
    outcome, folder = plans[0]._outcome, Path(folder)
    if any(other._outcome.model is not outcome.model for other in plans):
        raise InputError("Plans that are written together must come from one call.")
    team = outcome.model.team
    check_destination(team, folder)
    edits, now = _edits(plans), to_instant(outcome.now)
    files = {
        folder / f"{address}.ics": to_ics(member.calendar, edits[address], now=now)
        for address, member in team.members.items()
    }
    _write_together(folder, files)
    return list(files)


def check_destination(team: Team, folder: Path) -> None:
    if folder.resolve().is_relative_to(team.folder.resolve()):
        raise InputError(
            f"--out {folder} is in {team.folder}, which is never changed. Choose another folder."
        )
    if folder.exists() and not folder.is_dir():
        raise InputError(f"--out {folder} is a file. Give a folder.")


def _edits(plans: Sequence[Plan]) -> Mapping[str, list[Edit]]:
    outcome = plans[0]._outcome
    model, now = outcome.model, to_instant(outcome.now)
    edits = defaultdict(list)
    for moved in outcome.moved:
        meeting = moved.meeting
        copies = model.bookings[meeting.id].copies
        sequence = 1 + max(copy.series.sequence for copy in copies.values())
        start, count = to_instant(meeting.span.start), (MOVES_MARK, str(meeting.times_moved))
        for address, copy in copies.items():
            edits[address].append(move(copy, start, sequence=sequence, now=now, extra=[count]))
    for plan in plans:
        if (placed := plan._outcome.placed) is None:
            continue
        event = new_event(
            uid=placed.id,
            title=plan.title,
            start=to_instant(placed.span.start),
            end=to_instant(placed.span.end),
            attendees={who: model.team.members[who].settings.name for who in placed.attendees},
            now=now,
            location=plan.location,
            extra=[mark(flexible=placed.flexible)],
        )
        for address in placed.attendees:
            edits[address].append(event)
    return edits


def _write_together(folder: Path, files: Mapping[Path, bytes]) -> None:
    """No file takes its place until all are on disk, so a full disk leaves no half of a plan."""
    drafts = {path: folder / f".{number}.{os.getpid()}.tmp" for number, path in enumerate(files)}
    if taken := next((path for path in files if path.is_dir()), None):
        raise InputError(f"{taken} is a folder, so the calendar cannot be written. Move it away.")
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for path, draft in drafts.items():
            with draft.open("wb") as stream:
                stream.write(files[path])
                stream.flush()
                os.fsync(stream.fileno())
        for path, draft in drafts.items():
            draft.replace(path)
    except OSError as error:
        raise InputError(f"--out {folder} cannot be written: {error.strerror}.") from error
    finally:
        for draft in drafts.values():
            with suppress(OSError):
                draft.unlink()
