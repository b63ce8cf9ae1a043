"""What each contact has been told, in words."""

from collections.abc import Iterator, Sequence

from rich.console import RenderableType

from assistant.cli.personal.output import table
from assistant.cli.terminal import plain
from assistant.personal.results import Told
from assistant.personal.settings import OwnSettings
from assistant.values import formatting

_MEANINGS = {
    "free": "you were free",
    "movable": "you had something that could move, and at what cost",
    "no": "you could not, and not why",
    "hold": "whether you would hold it",
    "fallback": "the fallback weighed it",
    "offered": "you offered it",
    "wanted": "you wanted a meeting of theirs out of it, and not what for",
    "clash": "you could no longer make it, and not why",
}


def privacy_view(
    reports: Sequence[Told], settings: OwnSettings, *, in_full: bool
) -> Iterator[RenderableType]:
    zone = settings.tz
    if not reports:
        yield "You have no contacts, so nobody has been told anything."
    for told in reports:
        yield plain(told.email, "bold")
        rows = [
            (f"  {formatting.count(told.counts[kind], 'time')}", meaning)
            for kind, meaning in _MEANINGS.items()
            if kind in told.counts
        ]
        if told.times:
            period = formatting.period(told.times[0].start, max(t.end for t in told.times), zone)
            ration = (
                f"{told.asked_today:,} of the {settings.each_contact.times_a_day:,} times allowed"
            )
            rows += [("  all in", period), ("  today", f"they have asked about {ration}")]
        if told.meetings:
            titles = formatting.listing(
                (f'"{title}"' for title in told.meetings), 1000 if in_full else 4
            )
            rows.append(("  details of", f"{titles}, which they are in"))
        if told.terms:
            rows.append(
                ("  may it move", f"for {formatting.count(told.terms, 'meeting')} with them")
            )
        yield table(("", ""), rows) if rows else "  Nothing about your time or your meetings."
        if in_full and told.times:
            each = (
                (formatting.period(t.start, t.end, zone), t.told, formatting.moment(t.at, zone))
                for t in told.times
            )
            yield ""
            yield table(("Time", "Told", "When"), each)
