"""`import`, `export`, `sources` and `agenda`."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from assistant.cli.options import Debug, From, Home, Json, To
from assistant.cli.personal.output import Output, table


def import_(
    source: Annotated[
        str,
        typer.Argument(metavar="SOURCE", help="An .ics, .zip or .eml file, a folder, or a URL."),
    ],
    name: Annotated[
        str | None,
        typer.Option("--as", metavar="NAME", help="Which source it updates. Default: its path."),
    ] = None,
    allow_empty: Annotated[
        bool, typer.Option("--allow-empty", "--yes", "-y", help="Believe that it is empty now.")
    ] = False,
    read_only: Annotated[
        bool, typer.Option("--read-only", help="Never write to this CalDAV calendar or vdir.")
    ] = False,
    home: Home = None,
    as_json: Json = False,
    debug: Debug = False,
) -> None:
    """Read a calendar, subscribe to a live one, or take in a mail."""
    from assistant.cli import terminal
    from assistant.errors import EmptySourceError

    out = Output(as_json)
    assistant = out.open(home)
    try:
        done = assistant.import_calendar(
            source, name=name, allow_empty=allow_empty, read_only=read_only
        )
    except EmptySourceError:
        question = "It had events, and now has none. Remove them all?"
        if not (sys.stdin and sys.stdin.isatty() and typer.confirm(question, err=True)):
            raise
        done = assistant.import_calendar(source, name=name, allow_empty=True, read_only=read_only)
    terminal.warn(done.warnings)
    counts = f"{done.added:,} added, {done.updated:,} updated, {done.removed:,} removed"
    verb = "Subscribed to" if done.live else "Imported"
    text = f"{verb} {done.source}: {counts}, {done.unchanged:,} unchanged."
    out.result(done, None if done.kind == "mail" else text)


def sources(
    remove: Annotated[
        str | None, typer.Option(metavar="NAME", help="Take out a source, with all its events.")
    ] = None,
    home: Home = None,
    as_json: Json = False,
    debug: Debug = False,
) -> None:
    """List what has been imported."""
    from assistant.cli import terminal
    from assistant.values import formatting

    out = Output(as_json)
    assistant = out.open(home)
    if remove is not None:
        gone = assistant.remove_source(remove)
        out.say(f"Removed {gone.source}, with {formatting.count(gone.removed, 'event')}.")
    listed, zone = assistant.sources(), assistant.settings.tz
    out.result({"sources": listed}, None if listed else "Nothing is imported.")
    if listed and not as_json:
        rows = (
            (
                it.name,
                it.kind + ", written back" * it.written_back,
                f"{it.events:,}",
                formatting.moment(it.imported_at, zone),
            )
            for it in listed
        )
        terminal.show(table(("Source", "Kind", "Events", "Last read"), rows))
        terminal.warn([it.trouble for it in listed if it.trouble])


def export(
    file: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="FILE", help="Default: standard output."),
    ] = None,
    home: Home = None,
    as_json: Json = False,
    debug: Debug = False,
) -> None:
    """Write your whole calendar as iCalendar, with all that has been agreed."""
    from assistant.system.files import replacing

    out = Output(as_json)
    data = out.open(home).export()
    if file is not None and str(file) != "-":
        with replacing(file) as stream:
            stream.buffer.write(data)
        out.result({"file": str(file)}, f"Wrote {file}.")
    elif as_json:
        out.result({"calendar": data.decode()})
    else:
        sys.stdout.buffer.write(data)


def agenda(
    first: From = None,
    last: To = None,
    week: Annotated[
        bool, typer.Option("--week", "--grid", help="Show whole weeks as grids.")
    ] = False,
    home: Home = None,
    as_json: Json = False,
    debug: Debug = False,
) -> None:
    """Show what is in your calendar."""
    from assistant.system import clock
    from assistant.values.dates import parse_window, whole_weeks

    out = Output(as_json)
    assistant = out.open(home)
    zone = assistant.settings.tz
    start, end = parse_window(first, last, zone, clock.now())
    if week:
        start, end = whole_weeks(start, end if last else start, zone)
    events = assistant.agenda(start, end)
    focus = assistant.focus_blocks(start, end)
    out.result({"events": events, **({"focus": focus} if focus else {})})
    out.warn(assistant.troubles())
    if not as_json:
        from assistant.cli import terminal
        from assistant.cli.personal.agenda_view import as_grids, as_list, with_focus

        view = as_grids if week else as_list
        terminal.show(*view(with_focus(events, focus), start, end, assistant.settings))
    elif not all(text[:4].isdigit() for text in (first, last) if text):
        from assistant.cli import terminal

        terminal.echo_window((first, last), start, end, zone)
