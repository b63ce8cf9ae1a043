"""Defines `elbowroom tidy`."""

import sys
from collections.abc import Iterator
from datetime import timedelta, tzinfo
from typing import TYPE_CHECKING, Annotated

import typer

from assistant.cli import options
from assistant.cli.options import Debug, From, Json, Out, To, Zone

if TYPE_CHECKING:
    from rich.console import RenderableType

    from assistant.planning.tidying import Tidying
    from assistant.team.folder import Team


def tidy(
    folder: options.Folder,
    first: From = None,
    last: To = None,
    tz: Zone = None,
    hours: options.Hours = "mon-fri 09:00-17:00",
    flexible: options.Flexible = None,
    max_moves: options.MaxMoves = None,
    out: Out = None,
    yes: Annotated[bool, typer.Option("--yes", help="Write to --out without asking.")] = False,
    as_json: Json = False,
    debug: Debug = False,
) -> None:
    """Propose a few moves that give a team longer free stretches."""
    from assistant.cli import terminal
    from assistant.errors import InputError
    from assistant.planning.tidying import tidy_team
    from assistant.planning.write import check_destination
    from assistant.system import clock
    from assistant.team.folder import load_team
    from assistant.values.dates import parse_window

    if yes and out is None:
        raise InputError("--yes needs --out DIR, since the team's own folder is never changed.")
    team, now = load_team(folder, tz=tz, hours=hours), clock.now()
    terminal.warn(team.warnings)
    if out is not None:
        check_destination(team, out)
    zone = clock.parse_zone(tz) if tz else next(iter(team.members.values())).zone
    start, end = parse_window(first, last, zone, now)
    found = tidy_team(
        team, start=start, end=end, flexible=flexible or (), max_moves=max_moves, now=now
    )
    terminal.warn(found.warnings)
    if as_json:
        terminal.echo_window((first, last), start, end, zone)
    else:
        terminal.show(terminal.plain(terminal.describe_window(start, end, zone), "bold"))
        terminal.show(*_view(found, team, zone), "")

    asks = bool(out and found.moves) and not as_json and sys.stdin.isatty()
    written = out is not None and (yes or (asks and typer.confirm(f"Write this to {out}?")))
    if out is not None and written:
        found.write(out)
    if as_json:
        terminal.show_json({**found.to_json(), "written": written})
    elif written:
        terminal.show(terminal.plain(f"The updated calendars are in {out}.", "dim"))
    else:
        how = " To confirm, add --out DIR --yes." if found.moves and not asks else ""
        terminal.show(terminal.plain(f"Nothing was changed or written.{how}", "dim"))


def _view(found: "Tidying", team: "Team", zone: tzinfo) -> Iterator["RenderableType"]:
    """Yield a table of everyone's free time before and after, then the moves."""
    from assistant.cli.personal.output import table
    from assistant.cli.plan_view import moves_view, section
    from assistant.values import formatting

    times = [(team.members[who].name, found.before[who], found.after[who]) for who in found.before]
    before, after = (sum(free.values(), timedelta()) for free in (found.before, found.after))
    rows = []
    for name, old, new in [*times, ("All", before, after)]:
        gain = f"+{formatting.length(new - old)}" if new > old else ""
        rows.append((name, formatting.length(old), formatting.length(new), gain))
    yield from section("Free in stretches of 2h or more", table(("", "before", "after", ""), rows))
    if found.moves:
        yield from section(f"Moves ({zone})", *moves_view(found.moves, team.members, zone))
    else:
        yield from section("Moves", "None was found that is worth making.")
