"""Writes the occurrences of a meeting as one event with an RRULE, and the exceptions to it."""

from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from datetime import UTC, datetime, timedelta, tzinfo
from itertools import takewhile
from typing import NamedTuple

from dateutil.rrule import rrulestr

from calendars.content import TIME_PROPERTIES, Component, Property
from calendars.values import WEEKDAYS, format_utc, format_wall, to_utc, to_wall

FREQUENCIES = ("daily", "weekly", "biweekly", "monthly")


_OF_ONE_VERSION = (*TIME_PROPERTIES, "DURATION", "RRULE", "SEQUENCE", "DTSTAMP", "LAST-MODIFIED")
_LONGEST = timedelta(days=40 * 366)
"""How far a rule reaches. Later occurrences are listed by date."""


class Instance(NamedTuple):
    """Holds one occurrence as it is now. The times in its component are ignored."""

    start: datetime
    end: datetime
    component: Component


class Onwards(NamedTuple):
    """Says how a series goes on without an end."""

    rule: str
    first: Instance
    """The occurrence from which on the rule alone makes them, each like this one."""
    skipped: Collection[datetime] = ()


def moved_rule(rule: str, frequency: str, was: datetime, now: datetime) -> str:
    """Give the rule that a series has once an occurrence, and all after it, have another start."""
    days = (now.date() - was.date()).days
    if not days:
        return rule
    named = rule.partition("BYDAY=")[2]
    weekdays = [(n + days) % 7 for n, day in enumerate(WEEKDAYS) if day in named or not named]
    return rule_from(now, frequency, weekdays)


def rule_from(first: datetime, frequency: str, weekdays: Collection[int]) -> str:
    """Write an RRULE without an end. Monthly keeps the weekday, and daily keeps to `weekdays`."""
    day = WEEKDAYS[first.weekday()]
    if frequency == "daily":
        named = ",".join(WEEKDAYS[number] for number in sorted({*weekdays, first.weekday()}))
        return "FREQ=DAILY" if len(weekdays) == 7 else f"FREQ=WEEKLY;BYDAY={named}"
    if frequency == "monthly":
        return f"FREQ=MONTHLY;BYDAY={(first.day + 6) // 7 if first.day < 29 else -1}{day}"
    interval = ";INTERVAL=2" if frequency == "biweekly" else ""
    return f"FREQ=WEEKLY{interval};BYDAY={day}"


def instants(rule: str, first: datetime, zone: tzinfo) -> Iterator[datetime]:
    """Yield a rule's starts in UTC, from the wall clock time `first` on."""
    return (to_utc(wall, zone) for wall in rrulestr(rule, dtstart=first))


def as_series(
    instances: Mapping[datetime, Instance],
    frequency: str,
    zone: tzinfo,
    *,
    sequence: int,
    now: datetime,
    onwards: Onwards | None = None,
) -> list[Component]:
    """Write a master, and an override for each instance that differs. Keys are regular starts.

    The rule is made to fit the instances, so any set of them comes out right: a gap is an EXDATE,
    and one that is off the rhythm an RDATE. `zone` is UTC or one of IANA's.
    """
    regular = sorted(instances)
    shapes = {at: _shape(it) for at, it in instances.items()}
    if onwards:
        model, first = onwards.first, min([*regular[:1], onwards.first.start])
    else:
        ((commonest, _),) = Counter(shapes[at] for at in regular).most_common(1)
        model, first = instances[next(at for at in regular if shapes[at] == commonest)], regular[0]
    usual = _shape(model)
    stamps = Property("SEQUENCE", str(sequence)), Property("DTSTAMP", format_utc(now))

    def time(name: str, instant: datetime) -> Property:
        wall = to_wall(instant, zone)
        if str(zone) == str(UTC) or to_utc(wall, zone) != instant:
            return Property(name, format_utc(instant))
        return Property(name, format_wall(wall)).with_parameter("TZID", str(zone))

    def event(model: Instance, start: datetime, *more: Property) -> Component:
        end = start + (model.end - model.start)
        return _details(model.component).add(
            time("DTSTART", start), time("DTEND", end), *more, *stamps
        )

    own_zone = zone if time("DTSTART", first).parameters else UTC
    if onwards:
        rule, last = onwards.rule, max([model.start, *regular, *onwards.skipped])
        made = list(takewhile(lambda at: at <= last, instants(rule, to_wall(first, zone), zone)))
        gaps = [at for at in made if at < model.start or at in onwards.skipped]
    else:
        rule, made = best_rule(regular, frequency, own_zone)
        rule, gaps = f"{rule};COUNT={len(made)}", made
    master = event(
        model,
        first,
        Property("RRULE", rule),
        *(time("EXDATE", at) for at in gaps if at not in instances),
        *(time("RDATE", at) for at in sorted(set(regular) - set(made))),
    )
    overrides = [
        event(instances[at], instances[at].start, time("RECURRENCE-ID", at))
        for at in regular
        if instances[at].start != at or shapes[at] != usual
    ]
    return [master, *overrides]


def _details(component: Component) -> Component:
    return component.without(*_OF_ONE_VERSION)


def _shape(instance: Instance) -> tuple[timedelta, tuple[str, ...]]:
    return instance.end - instance.start, tuple(sorted(_details(instance.component).content()))


def best_rule(
    regular: Sequence[datetime], frequency: str, zone: tzinfo
) -> tuple[str, list[datetime]]:
    """Return the rule that leaves the fewest exceptions, and the starts that it makes."""
    walls = [to_wall(at, zone) for at in regular]
    rules = [
        rule_from(walls[0], frequency, days) for days in (range(7), {w.weekday() for w in walls})
    ]
    if frequency == "monthly" and (walls[0] + timedelta(weeks=1)).month != walls[0].month:
        rules.append(f"FREQ=MONTHLY;BYDAY=-1{WEEKDAYS[walls[0].weekday()]}")
    last = min(regular[-1], regular[0] + _LONGEST)
    made = {r: list(takewhile(lambda at: at <= last, instants(r, walls[0], zone))) for r in rules}
    best = min(rules, key=lambda rule: len(set(made[rule]) ^ set(regular)))
    return best, made[best]
