"""The commands that act on a meeting."""

from typing import Annotated

import typer

from assistant.cli import options
from assistant.cli.options import Duration, From, Location, Meeting, To
from assistant.cli.personal.output import Output, personal, window_of
from assistant.cli.personal.running import follow

Wait = Annotated[bool, typer.Option("--wait", help="Show its progress until it is settled.")]
Rest = Annotated[bool, typer.Option("--rest", help="And the rest of its series.")]
Timeout = Annotated[
    float | None,
    typer.Option(metavar="SECONDS", min=0, help="With --wait, stop waiting after this."),
]


@personal
def meet(
    out: Output,
    title: Annotated[str, typer.Argument(metavar="TITLE", help="The meeting's title.")],
    attendees: Annotated[
        list[str] | None, typer.Option("--with", metavar="EMAIL", help="A contact; repeat.")
    ] = None,
    duration: Duration = "60m",
    first: From = None,
    last: To = None,
    location: Location = None,
    optional: options.Optionals = None,
    quorum: options.Quorum = None,
    rooms: options.Rooms = None,
    repeat: options.Repeat = None,
    count: options.Count = None,
    until: options.Until = None,
    priority: options.Priority = "normal",
    suggest: options.Suggest = None,
    is_fixed: options.Fixed = False,
    wait: Wait = False,
    timeout: Timeout = None,
) -> None:
    """Ask for a meeting with your contacts."""
    from assistant.scheduling.request import Draft
    from assistant.system import clock

    news: list[str] = []
    assistant = out.open(news.append)
    draft = Draft(
        *(title, tuple(attendees or ()), duration, first, last, location, is_fixed),
        optional=tuple(optional or ()),
        rooms=tuple(rooms or ()),
        quorum=quorum,
        repeat=repeat,
        count=count,
        until=until,
        priority=priority,
        suggest=suggest,
    )
    meeting = assistant.meet(**vars(draft.read(assistant.settings.tz, clock.now())))
    follow(assistant, meeting, news, out, wait=wait, timeout=timeout)


@personal
def move(
    out: Output,
    meeting: Meeting,
    first: From = None,
    last: To = None,
    rest: Rest = False,
    wait: Wait = False,
    timeout: Timeout = None,
) -> None:
    """Find a meeting of yours another time, by default in its own week."""
    news: list[str] = []
    assistant = out.open(news.append)
    moving = assistant.move(meeting, window_of(assistant, first, last), rest=rest)
    follow(assistant, moving, news, out, wait=wait, timeout=timeout)


@personal
def cancel(out: Output, meeting: Meeting, rest: Rest = False) -> None:
    """Call off a meeting of yours, for everyone."""
    assistant = out.open()
    out.result(assistant.why(assistant.cancel(meeting, rest=rest)).meeting)


@personal
def flexible(out: Output, meeting: Meeting) -> None:
    """Let a meeting, or its series, move to make room."""
    found = out.open().mark(meeting, flexible=True)
    out.result({"id": found, "flexible": True}, "Marked as flexible.")


@personal
def fixed(out: Output, meeting: Meeting) -> None:
    """Keep a meeting, or its series, from moving to make room."""
    found = out.open().mark(meeting, flexible=False)
    out.result({"id": found, "flexible": False}, "Marked as fixed.")
