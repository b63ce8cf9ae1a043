"""Shows busy time as a table, with a row for each day."""

from collections.abc import Iterator, Sequence
from datetime import datetime, time, timedelta, tzinfo

from rich.console import RenderableType
from rich.table import Table

from assistant.cli.terminal import describe_window, plain
from assistant.values import formatting
from calendars import Calendar, Period
from calendars.values import to_utc


def busy_view(
    calendar: Calendar, periods: Sequence[Period], start: datetime, end: datetime
) -> Iterator[RenderableType]:
    zone = calendar.zone
    whose = f" of {calendar.owner}" if calendar.owner else ""
    yield plain(f"Busy time{whose}, {describe_window(start, end, zone)}", "bold")
    days: dict[str, list[Period]] = {}
    for piece in _by_day(periods, zone):
        days.setdefault(formatting.day(piece[0], zone, year=True), []).append(piece)
    if not days:
        yield "Free throughout."
        return
    table = Table("Day", "Busy", box=None, pad_edge=False, header_style="dim")
    table.add_column("Total", justify="right", no_wrap=True)
    table.columns[0].no_wrap = True
    for day, pieces in days.items():
        total = sum((ends - begins for begins, ends in pieces), timedelta())
        times = "  ".join(_clock_times(piece, zone) for piece in pieces)
        table.add_row(day, times, formatting.length(total))
    yield table


def _by_day(periods: Sequence[Period], zone: tzinfo) -> Iterator[Period]:
    """Split the periods at each local midnight."""
    for start, end in periods:
        day = start.astimezone(zone).date()
        while start < end:
            day += timedelta(days=1)
            midnight = to_utc(datetime.combine(day, time()), zone)
            if start < midnight:
                yield start, min(end, midnight)
                start = midnight


def _clock_times(piece: Period, zone: tzinfo) -> str:
    text = "-".join(f"{instant.astimezone(zone):%H:%M}" for instant in piece)
    return "all day" if text == "00:00-00:00" else text.replace("-00:00", "-24:00")
