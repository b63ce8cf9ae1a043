"""`status`, `why` and `privacy`."""

from typing import Annotated

import typer

from assistant.cli.options import Debug, Home, Json, Meeting
from assistant.cli.personal.output import Output


def status(
    everything: Annotated[
        bool, typer.Option("--all", help="Include what has been over for a month.")
    ] = False,
    home: Home = None,
    as_json: Json = False,
    debug: Debug = False,
) -> None:
    """Show your agent's meetings, and whom each is waiting for."""
    from assistant.cli import terminal
    from assistant.cli.personal.status_view import status_view

    out = Output(as_json)
    assistant = out.open(home)
    meetings, set_aside = assistant.status(everything=everything), assistant.set_aside()
    troubles = assistant.troubles()
    terminal.warn(troubles)
    out.result({"meetings": meetings, "set_aside": set_aside, "troubles": troubles})
    if not as_json:
        terminal.show(*status_view(meetings, set_aside, assistant.settings))


def why(meeting: Meeting, home: Home = None, as_json: Json = False, debug: Debug = False) -> None:
    """Tell a meeting's story."""
    from dataclasses import asdict

    from assistant.cli import terminal
    from assistant.cli.personal.status_view import story_view

    out = Output(as_json)
    assistant = out.open(home)
    story = assistant.why(meeting)
    out.result({**asdict(story.meeting), "story": story.story})
    if not as_json:
        terminal.show(*story_view(story, assistant.settings))


def privacy(
    email: Annotated[
        str | None, typer.Argument(metavar="[EMAIL]", help="List each time for this contact.")
    ] = None,
    home: Home = None,
    as_json: Json = False,
    debug: Debug = False,
) -> None:
    """Show what each contact has been told."""
    from assistant.cli import terminal
    from assistant.cli.personal.privacy_view import privacy_view

    out = Output(as_json)
    assistant = out.open(home)
    reports = assistant.privacy(email)
    out.result({"contacts": reports})
    if not as_json:
        terminal.show(*privacy_view(reports, assistant.settings, in_full=email is not None))
