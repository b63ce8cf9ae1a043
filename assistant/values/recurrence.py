"""How a meeting repeats, and the starts that each choice of its first time leads to."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta, tzinfo
from itertools import islice, takewhile
from zoneinfo import ZoneInfo

from assistant.errors import InputError, check_range
from assistant.system import clock
from assistant.values import formatting
from assistant.values.hours import Hours
from assistant.values.timestamps import to_instant, to_time
from calendars.recurring import FREQUENCIES, best_rule, instants, rule_from
from calendars.values import to_utc, to_wall

MAX_OCCURRENCES = 130
MAX_SERIES = timedelta(days=2 * 366)
STRETCH = timedelta(weeks=26)
_FIRST_WITHIN = timedelta(days=35)
"""By then every rhythm has come round, so later first starts add nothing new."""

Times = dict[int, tuple[int, ...]]


@dataclass(frozen=True)
class Repeat:
    """`every` is daily, weekly, biweekly or monthly. Give `count`, `until` or neither."""

    every: str
    count: int | None = None
    until: datetime | None = None
    """No occurrence starts at this instant or later."""

    def __post_init__(self) -> None:
        if self.every not in FREQUENCIES:
            choices = formatting.listing(FREQUENCIES).replace(" and ", " or ")
            text = "{@repeat} is {choices}, not {value!r}."
            raise InputError.of("invalid", text, choices=choices, value=self.every)
        if self.count is not None and self.until is not None:
            text = "A series has one end. Give either {@count} N or {@until} DATE."
            raise InputError.of("invalid", text)
        check_range("count", self.count, 1, MAX_OCCURRENCES)
        if self.until is not None and self.until.tzinfo is None:
            raise InputError("The end of a series needs a time zone.")

    @property
    def is_endless(self) -> bool:
        return self.count is None and self.until is None

    def rhythm(self, zone: tzinfo) -> str:
        """What travels with each occurrence, for its attendees to write the series by."""
        if not (zone is UTC or (isinstance(zone, ZoneInfo) and zone.key)):
            raise InputError(
                f"A series keeps its organiser's local time, but their zone ({zone}) has no "
                "common name. Set tz to one such as Europe/Berlin."
            )
        return f"{self.every} {zone}"

    def times(self, starts: Iterable[int], zone: tzinfo, hours: Hours) -> Times:
        """Each keeps its time on the organiser's clock. Daily means on their working days.

        A series without an end is given its first stretch.
        """
        weekdays = [day for day, ranges in enumerate(hours.by_weekday) if ranges]
        times: Times = {}
        in_four_weeks = {"daily": 4 * len(weekdays), "weekly": 4, "biweekly": 2, "monthly": 1}
        stretch = in_four_weeks[self.every] * stretch_of(self.every) // timedelta(weeks=4)
        count = stretch if self.is_endless else self.count
        for start in starts:
            first = to_instant(start)
            if times and first - to_instant(next(iter(times))) > _FIRST_WITHIN:
                break
            wall = to_wall(first, zone)
            made = instants(rule_from(wall, self.every, weekdays), wall, zone)
            made = takewhile(lambda at: self.until is None or at < self.until, made)
            own = tuple(map(to_time, islice(made, count or MAX_OCCURRENCES + 1)))
            if own[:1] == (start,):
                times[start] = own
            elif not own and not times:
                text = "{@until} comes before the first time that the series could start."
                raise InputError.of("invalid", text)
        most = max(map(len, times.values()), default=0)
        if most > MAX_OCCURRENCES or any(
            to_instant(own[-1]) - to_instant(own[0]) > MAX_SERIES for own in times.values()
        ):
            raise InputError(
                f"A series may have up to {MAX_OCCURRENCES} occurrences, within two years. "
                "End it sooner."
            )
        # A series that began much later would look easier only for being shorter.
        return {start: own for start, own in times.items() if len(own) >= most - 1}


def stretch_of(rhythm: str) -> timedelta:
    """Give how far ahead a series without an end is kept booked."""
    return STRETCH / 2 if rhythm.startswith("daily") else STRETCH


def tail_after(regular: Sequence[datetime], rhythm: str) -> tuple[str, datetime]:
    """Give the rule that made these starts, and the start that it makes next."""
    every, zone = read_rhythm(rhythm)
    rule, _ = best_rule(regular, every, zone)
    made = instants(rule, to_wall(regular[0], zone), zone)
    return rule, next(at for at in made if at > regular[-1])


def shifted(regular: Sequence[int], starts: Iterable[int], zone: tzinfo) -> Times:
    """For a series that exists: all its starts, moved on the wall clock as the first one is."""
    walls = [to_wall(to_instant(time), zone) for time in regular]
    shifts = {start: to_wall(to_instant(start), zone) - walls[0] for start in starts}
    return {
        start: (start, *(to_time(to_utc(wall + shift, zone)) for wall in walls[1:]))
        for start, shift in shifts.items()
    }


def read_rhythm(rhythm: str) -> tuple[str, tzinfo]:
    """Under a zone that is unknown here, the series is still written with the right times."""
    every, _, name = rhythm.partition(" ")
    try:
        zone = clock.parse_zone(name)
    except InputError:
        return every, UTC
    return every, zone if isinstance(zone, ZoneInfo) else UTC
