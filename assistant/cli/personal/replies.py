"""The commands that answer other people."""

from typing import Annotated

import typer

from assistant.cli.options import Debug, Duration, From, Home, Json, Location, Meeting, To
from assistant.cli.personal.output import Output


def inbox(home: Home = None, as_json: Json = False, debug: Debug = False) -> None:
    """Show the invitations, moves and cards that wait for your word."""
    from assistant.cli import terminal
    from assistant.cli.personal.status_view import inbox_view

    out = Output(as_json)
    assistant = out.open(home)
    items, cards = assistant.inbox(), assistant.offered_cards()
    out.result({"inbox": items, "cards": cards})
    if not as_json:
        terminal.show(*inbox_view(items, cards, assistant.settings))


def accept(
    meeting: Meeting,
    tentative: Annotated[
        bool, typer.Option("--tentative", help="Answer a mail with maybe.")
    ] = False,
    home: Home = None,
    as_json: Json = False,
    debug: Debug = False,
) -> None:
    """Say yes to an invitation or a move in your inbox."""
    out = Output(as_json)
    out.result(
        {"id": out.open(home).decide(meeting, accept=True, tentative=tentative)}, "Accepted."
    )


def decline(
    meeting: Meeting, home: Home = None, as_json: Json = False, debug: Debug = False
) -> None:
    """Say no to an invitation or a move in your inbox."""
    out = Output(as_json)
    out.result({"id": out.open(home).decide(meeting, accept=False)}, "Declined.")


def counter(
    meeting: Meeting,
    first: From = None,
    last: To = None,
    home: Home = None,
    as_json: Json = False,
    debug: Debug = False,
) -> None:
    """Answer a mailed invitation with a time at which you are free."""
    from assistant.system import clock
    from assistant.values.dates import parse_window

    out = Output(as_json)
    assistant = out.open(home)
    window = (
        parse_window(first, last, assistant.settings.tz, clock.now()) if first or last else None
    )
    proposed = assistant.counter(meeting, window)
    if proposed is None:
        out.result(
            {"start": None, "end": None}, "You have no free time there, so nothing was sent."
        )
        raise typer.Exit(1)
    out.result(proposed)


def offer(
    duration: Duration = "60m",
    first: From = None,
    last: To = None,
    tz: Annotated[
        str | None, typer.Option("--tz", metavar="ZONE", help="The reader's. Default: yours.")
    ] = None,
    count: Annotated[int, typer.Option(metavar="N", help="How many times.")] = 4,
    location: Location = None,
    home: Home = None,
    as_json: Json = False,
    debug: Debug = False,
) -> None:
    """Print a few times at which you are free, to paste into a mail."""
    from assistant.cli import terminal
    from assistant.system import clock
    from assistant.values import formatting
    from assistant.values.dates import parse_duration, parse_window

    out = Output(as_json)
    assistant = out.open(home, terminal.note)
    start, end = parse_window(first, last, assistant.settings.tz, clock.now())
    terminal.echo_window((first, last), start, end, assistant.settings.tz)
    times = assistant.offer(
        parse_duration(duration), start, end, tz=tz, count=count, location=location
    )
    zone = clock.parse_zone(tz) if tz is not None else assistant.settings.tz
    out.result(
        {"times": times},
        f"Would one of these suit you? The times are in {zone}."
        if times
        else "You have no free time there.",
    )
    for time in () if as_json else times:
        out.say(f"- {formatting.period(time.start, time.end, zone)}")
    if not times:
        raise typer.Exit(1)


def resend(
    meeting: Meeting, home: Home = None, as_json: Json = False, debug: Debug = False
) -> None:
    """Send a meeting's mail again, where it is unanswered, was refused or is in doubt."""
    from assistant.values import formatting

    out = Output(as_json)
    recipients = out.open(home).resend(meeting)
    out.result({"to": recipients}, f"Writing again to {formatting.listing(recipients)}.")
