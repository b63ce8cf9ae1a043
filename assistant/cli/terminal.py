"""Output. People's text reaches the terminal as text: never as markup or as control codes."""

import json
import re
import sys
from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime, tzinfo
from typing import TypeVar

from rich.console import Console, RenderableType
from rich.text import Text

from assistant.cli.flags import with_flags
from assistant.values import formatting

T = TypeVar("T")

_MOST_WARNINGS = 25
_CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]+")


def plain(text: str, style: str = "") -> Text:
    return Text(_CONTROL.sub(" ", with_flags(text)), style=style)


def console(*, errors: bool = False) -> Console:
    stream = sys.stderr if errors else sys.stdout
    if reconfigure := getattr(stream, "reconfigure", None):
        reconfigure(errors="replace")  # A title may have characters that the terminal lacks.
    return Console(file=stream, markup=False, emoji=False, highlight=False)


def show(*renderables: RenderableType) -> None:
    out = console()
    for renderable in renderables:
        out.print(renderable)


def show_json(value: object) -> None:
    print(json.dumps(with_flags(value)))


def progress(items: Iterable[T], total: int, label: str) -> Iterator[T]:
    """Pass items on, with a bar on standard error if that is a terminal."""
    from rich.progress import MofNCompleteColumn, Progress

    errors = console(errors=True)
    with Progress(
        *Progress.get_default_columns(),
        MofNCompleteColumn(),
        console=errors,
        transient=True,
        redirect_stdout=sys.stdout.isatty(),
        disable=not errors.is_terminal,
    ) as bar:
        yield from bar.track(items, total=total, description=label)


def note(text: str, label: str = "", style: str = "") -> None:
    console(errors=True).print(Text.assemble((label, style), plain(text)), soft_wrap=True)


def complain(text: str) -> None:
    note(text, "error: ", "bold red")


def warn(warnings: Sequence[str]) -> None:
    for warning in warnings[:_MOST_WARNINGS]:
        note(warning, "warning: ", "yellow")
    if len(warnings) > _MOST_WARNINGS:
        note(f"and {len(warnings) - _MOST_WARNINGS:,} more", "warning: ", "yellow")


def describe_window(start: datetime, end: datetime, zone: tzinfo) -> str:
    return f"{formatting.period(start, end, zone, year=True)} ({zone})"


def echo_window(typed: Sequence[str | None], start: datetime, end: datetime, zone: tzinfo) -> None:
    """Say what was made of everyday words, where the output itself is not for people."""
    if not all(text and text[:4].isdigit() for text in typed):
        note(f"Window: {describe_window(start, end, zone)}")
