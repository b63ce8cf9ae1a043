"""`elbowroom plan`, and `elbowroom demo`, which runs it on the example team."""

from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from assistant.cli.options import Debug, From, Json, Out, To, Zone

if TYPE_CHECKING:
    from assistant.team import Team


def plan(
    folder: Annotated[
        Path, typer.Argument(metavar="FOLDER", help="Holds each person's calendar, as EMAIL.ics.")
    ],
    title: Annotated[str, typer.Argument(metavar="TITLE", help="The meeting's title.")],
    attendees: Annotated[
        list[str],
        typer.Option("--with", metavar="EMAIL", help="An attendee; repeat. The first organises."),
    ],
    duration: Annotated[str, typer.Option(metavar="LENGTH", help="45m, 1h30m or 90.")] = "60m",
    first: From = None,
    last: To = None,
    tz: Zone = None,
    hours: Annotated[
        str, typer.Option("--hours", metavar="HOURS", help="For anyone without any in team.toml.")
    ] = "mon-fri 09:00-17:00",
    location: Annotated[
        str | None, typer.Option(metavar="PLACE", help="Where it is, for travel times.")
    ] = None,
    flexible: Annotated[
        list[str] | None,
        typer.Option(metavar="PATTERN", help="Events with such a title may move too; repeat."),
    ] = None,
    max_moves: Annotated[
        int | None, typer.Option(metavar="N", help="The most meetings to move. Default: 5.")
    ] = None,
    fixed: Annotated[
        bool, typer.Option("--fixed", help="Keep later requests from moving this meeting.")
    ] = False,
    out: Out = None,
    as_json: Json = False,
    debug: Debug = False,
) -> None:
    """Find a time for a meeting from a folder of calendars, making room if need be."""
    from assistant import clock
    from assistant.team import load_team

    now = clock.now()
    team = load_team(folder, tz=tz, hours=hours)
    options = {"location": location, "flexible": flexible or (), "max_moves": max_moves}
    _run(team, title, attendees, duration, (first, last), now, out, as_json, fixed=fixed, **options)


def demo(out: Out = None, as_json: Json = False, debug: Debug = False) -> None:
    """Plan a meeting for an example team whose week is full."""
    from assistant import demo as example
    from assistant.cli import terminal
    from assistant.team import load_team

    team = load_team(example.example_folder())
    if not as_json:
        intro = f"An example team of {len(team.members)}, with their calendars in {team.folder}"
        terminal.show(terminal.plain(intro, "dim"), "")
    window = example.FIRST_DAY, example.LAST_DAY
    attendees = list(example.ATTENDEES)
    _run(team, example.TITLE, attendees, example.DURATION, window, example.NOW, out, as_json)


def _run(
    team: "Team",
    title: str,
    attendees: list[str],
    duration: str,
    window: tuple[str | None, str | None],
    now: datetime,
    out: Path | None,
    as_json: bool,
    **options: Any,
) -> None:
    from assistant.cli import terminal
    from assistant.cli.plan_view import plan_view
    from assistant.dates import parse_duration, parse_window
    from assistant.planning.output import check_destination, write_calendars
    from assistant.planning.planner import plan_meeting

    terminal.warn(team.warnings)
    if out is not None:
        check_destination(team, out)
    zone = team.member(attendees[0]).zone
    start, end = parse_window(*window, zone, now)
    length = parse_duration(duration)
    result = plan_meeting(
        team, title, attendees, duration=length, start=start, end=end, now=now, **options
    )
    terminal.warn(result.warnings)
    confirmed = result.status == "confirmed"
    if confirmed and out is not None:
        write_calendars(result, out)
    if as_json:
        terminal.echo_window(window, start, end, zone)
        terminal.show_json(result.to_json())
    else:
        terminal.show(*plan_view(result, out, terminal.console()))
    raise typer.Exit(0 if confirmed else 1)
