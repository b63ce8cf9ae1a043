"""A plan for people to read."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from rich.console import Console, RenderableType
from rich.padding import Padding
from rich.table import Table
from rich.text import Text

from assistant import wording
from assistant.cli.terminal import describe_window, plain
from assistant.cli.week_grid import week_grid
from assistant.instants import to_duration, to_instant
from assistant.planning.result import Plan


def plans_view(
    plans: Sequence[Plan], out: Path | None, console: Console
) -> Iterator[RenderableType]:
    for plan in plans:
        yield from _plan(plan, console, alone=len(plans) == 1)
        yield ""
    messages, rounds = plans[0].messages, plans[0].rounds
    effort = f"{wording.count(messages, 'message')} in {wording.count(rounds, 'round')}."
    yield plain(f"{effort} {_written(plans, out)}", "dim")


def _plan(plan: Plan, console: Console, *, alone: bool) -> Iterator[RenderableType]:
    outcome = plan._outcome
    members = outcome.model.team.members
    zone = members[plan.attendees[0]].zone
    first, last = map(to_instant, outcome.window)
    length = wording.length(to_duration(outcome.request.length))
    place = f" at {plan.location}" if plan.location else ""

    if plan.start and plan.end:
        when = wording.period(plan.start, plan.end, zone, year=True)
        yield plain(f"{plan.title}: {when}", "bold green")
    else:
        yield plain(f"{plan.title}: no time found", "bold red")
    yield plain(f"Looked for {length}{place}, {describe_window(first, last, zone)}", "dim")
    if plan.start and plan.end:
        attendees = [members[address] for address in plan.attendees]
        rows = [
            (m.name, wording.period(plan.start, plan.end, m.zone), str(m.zone)) for m in attendees
        ]
        yield from _section("Local times", _table(rows))
    if plan.moves:
        yield from _section(f"Moved ({zone})", *_moves(plan))
    yield from _section("Why this time" if plan.start else "Why not", plain(plan.reason))
    if plan.obstacles:
        rows = [
            (
                obstacle.title or "(no title)",
                wording.listing(members[address].name for address in obstacle.people),
                f"blocks {obstacle.starts_blocked}: {obstacle.why}",
            )
            for obstacle in plan.obstacles
        ]
        yield from _section("In the way", _table(rows))
    if plan.alternatives:
        rows = [
            (
                option.text,
                wording.period(option.start, option.end, zone),
                wording.count(option.moves, "move") if option.moves else "nothing moves",
            )
            for option in plan.alternatives
        ]
        yield from _section("What would work", _table(rows))
    elif alone and not plan.start:
        text = "Nothing near: not a shorter meeting, a later day or one person fewer."
        yield from _section("What would work", Text(text))
    if alone and (
        grid := list(week_grid(outcome, console.width - 2, ascii_only=console.options.ascii_only))
    ):
        yield from _section(f"The week ({zone})", *grid)


def _moves(plan: Plan) -> Iterator[RenderableType]:
    members = plan._outcome.model.team.members
    zone = members[plan.attendees[0]].zone
    for number, move in enumerate(plan.moves, 1):
        people = wording.listing(members[address].name for address in move.attendees)
        old_end = move.old_start + (move.new_end - move.new_start)
        old = wording.period(move.old_start, old_end, zone)
        new = wording.period(move.new_start, move.new_end, zone)
        yield Text.assemble(f"{number}. ", plain(move.title, "bold"), plain(f" ({people})"))
        yield Padding(plain(f"from {old} to {new}"), (0, 0, 0, 3), expand=False)
        why = plain(f"to make room for {move.makes_room_for}", "dim")
        yield Padding(why, (0, 0, 0, 3), expand=False)


def _written(plans: Sequence[Plan], out: Path | None) -> str:
    if all(plan.status == "failed" for plan in plans):
        return "Nothing was changed or written."
    if out is None:
        return "Add --out DIR to write the updated calendars."
    return f"The updated calendars are in {out}."


def _section(heading: str, *body: RenderableType) -> Iterator[RenderableType]:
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
