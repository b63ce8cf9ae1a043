"""Lays out plans for people to read."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from datetime import tzinfo
from itertools import pairwise
from pathlib import Path

from rich.console import Console, RenderableType
from rich.padding import Padding
from rich.table import Table
from rich.text import Text

from assistant.cli.flags import how_to_take
from assistant.cli.terminal import describe_window, plain
from assistant.cli.week_grid import week_grid
from assistant.planning.result import Move, Plan
from assistant.team.folder import Member
from assistant.values import formatting
from assistant.values.timestamps import to_duration, to_instant


def plans_view(
    plans: Sequence[Plan], out: Path | None, console: Console
) -> Iterator[RenderableType]:
    """Yield each plan, then a line on the messages that it all took and on what was written."""
    for plan in plans:
        yield from _plan(plan, console, alone=len(plans) == 1)
        yield ""
    messages, rounds = plans[0].messages, plans[0].rounds
    effort = f"{formatting.count(messages, 'message')} in {formatting.count(rounds, 'round')}."
    yield plain(f"{effort} {_written(plans, out)}", "dim")


def _plan(plan: Plan, console: Console, *, alone: bool) -> Iterator[RenderableType]:
    """Yield the sections of one plan. `alone` says that it was the only request."""
    outcome = plan._outcome
    members = outcome.model.team.members
    zone = members[plan.attendees[0]].zone
    first, last = map(to_instant, outcome.window)
    length = formatting.length(to_duration(outcome.request.length))
    place = f" at {plan._asked_location}" if plan._asked_location else ""
    every = f" {outcome.request.rhythm.split()[0]}" if outcome.request.rhythm else ""

    if plan.start and plan.end:
        when = formatting.period(plan.start, plan.end, zone, year=True)
        yield plain(f"{plan.title}: {when}", "bold green")
    elif plan.suggestions:
        times = formatting.count(len(plan.suggestions), "time")
        yield plain(f"{plan.title}: {times} to choose from", "bold")
    else:
        yield plain(f"{plan.title}: no time found", "bold red")
    yield plain(f"Looked for {length}{place}{every}, {describe_window(first, last, zone)}", "dim")
    if plan.suggestions:
        yield from section(f"Best first ({zone})", *_suggestions(plan, zone))
        return
    if plan.start and plan.end and outcome.placed:
        attendees = [members[who] for who in plan.attendees if who in outcome.placed.attendees]
        start, end = plan.start, plan.end
        rows = [(m.name, formatting.period(start, end, m.zone), str(m.zone)) for m in attendees]
        yield from section("Local times", _table(rows))
    if plan.occurrences:
        yield from section(f"The series ({zone})", *_series(plan, zone))
    elif company := _who_and_where(plan, plan.absent, plan.room):
        yield from section("Who and where", *map(plain, company))
    if plan.moves:
        yield from section(f"Moved ({zone})", *moves_view(plan.moves, members, zone))
    yield from section("Why this time" if plan.start else "Why not", plain(plan.reason))
    if plan.obstacles:
        rows = [
            (
                obstacle.title or "(no title)",
                formatting.listing(members[address].name for address in obstacle.people),
                f"blocks {obstacle.starts_blocked}: {obstacle.why}",
            )
            for obstacle in plan.obstacles
        ]
        yield from section("In the way", _table(rows))
    if plan.alternatives:
        rows = [
            (option.text, formatting.period(option.start, option.end, zone), _moves(option.moves))
            for option in plan.alternatives
        ]
        yield from section("What would work", _table(rows))
    elif alone and not plan.start:
        text = "Nothing near: not a shorter meeting, a later day or one person fewer."
        yield from section("What would work", Text(text))
    if alone and not plan.occurrences:
        grid = list(week_grid(outcome, console.width - 2, ascii_only=console.options.ascii_only))
        if grid:
            yield from section(f"The week ({zone})", *grid)


def _moves(count: int) -> str:
    return formatting.count(count, "move") if count else "nothing moves"


def _who_and_where(plan: Plan, absent: Sequence[str], room: str | None) -> list[str]:
    """List remarks on who cannot come and on which room is taken."""
    members = plan._outcome.model.team.members
    names = formatting.listing((members[address].name for address in absent), most=100)
    remarks = [f"{names} cannot come"] if absent else []
    if room:
        remarks.append(f"in {members[room].name}")
    return remarks


def _series(plan: Plan, zone: tzinfo) -> Iterator[RenderableType]:
    """Yield what holds for most of a series, each exception, and any effect of clock changes."""
    members, every = plan._outcome.model.team.members, plan.occurrences
    booked = [it for it in every if it.start]
    ((usual, _),) = Counter((it.absent, it.room) for it in booked).most_common(1)
    first = formatting.moment(every[0].regular, zone)
    last = formatting.day(every[-1].regular, zone, year=True)
    extent = f"{formatting.count(len(booked), 'time')}, from {first} to {last}"
    extent += ", and on without an end" if plan.endless else ""
    yield plain("; ".join([extent, *_who_and_where(plan, *usual)]))
    rows = []
    for it in every:
        when = formatting.period(it.start, it.end, zone) if it.start and it.end else "left out"
        differs = it.start is not None and (it.absent, it.room) != usual
        if it.start != it.regular or differs:
            company = "; ".join(_who_and_where(plan, it.absent, it.room)) or "all can come"
            rows.append((formatting.day(it.regular, zone), when, company if differs else ""))
    if rows:
        yield _table(rows)
    for member in (members[address] for address in plan.attendees):
        clocks = [(f"{it.regular.astimezone(member.zone):%H:%M}", it.regular) for it in every]
        changes = [
            f"{clock} from {formatting.day(at, member.zone)}"
            for (before, _), (clock, at) in pairwise(clocks)
            if clock != before
        ]
        if changes:
            yield plain(f"As clocks change, {member.name} has it at {formatting.listing(changes)}.")


def _suggestions(plan: Plan, zone: tzinfo) -> Iterator[RenderableType]:
    for number, it in enumerate(plan.suggestions, 1):
        remarks = [_moves(len(it.moves))]
        if it.exceptions:
            remarks.append(formatting.count(it.exceptions, "exception"))
        remarks += _who_and_where(plan, it.absent, it.room)
        when = plain(formatting.period(it.start, it.end, zone), "bold")
        yield Text.assemble(f"{number}. ", when, plain(f"  {'; '.join(remarks)}"))
        for move in it.moves:
            old, new = (formatting.moment(at, zone) for at in (move.old_start, move.new_start))
            yield Padding(plain(f"{move.title}: from {old} to {new}"), (0, 0, 0, 3), expand=False)
    yield plain(how_to_take(plan.suggestions[0].start, plan.suggestions[0].end, zone), "dim")


def moves_view(
    moves: Sequence[Move], members: Mapping[str, Member], zone: tzinfo
) -> Iterator[RenderableType]:
    for number, move in enumerate(moves, 1):
        people = formatting.listing(members[address].name for address in move.attendees)
        old_end = move.old_start + (move.new_end - move.new_start)
        old = formatting.period(move.old_start, old_end, zone)
        new = formatting.period(move.new_start, move.new_end, zone)
        yield Text.assemble(f"{number}. ", plain(move.title, "bold"), plain(f" ({people})"))
        yield Padding(plain(f"from {old} to {new}"), (0, 0, 0, 3), expand=False)
        if move.makes_room_for:
            why = plain(f"to make room for {move.makes_room_for}", "dim")
            yield Padding(why, (0, 0, 0, 3), expand=False)


def _written(plans: Sequence[Plan], out: Path | None) -> str:
    if all(plan.status != "confirmed" for plan in plans):
        return "Nothing was changed or written."
    if out is None:
        return "Add --out DIR to write the updated calendars."
    return f"The updated calendars are in {out}."


def section(heading: str, *body: RenderableType) -> Iterator[RenderableType]:
    """Yield a blank line, a bold heading and the indented body."""
    yield ""
    yield plain(heading, "bold")
    for part in body:
        yield Padding(part, (0, 0, 0, 2), expand=False)


def _table(rows: list[tuple[str, str, str]]) -> Table:
    table = Table.grid(padding=(0, 2))
    for _ in range(3):
        table.add_column(overflow="fold")
    for row in rows:
        table.add_row(*map(plain, row))
    return table
