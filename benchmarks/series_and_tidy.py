"""What a series costs beside a single meeting, and what `tidy` gains for the example team.

python -m benchmarks.series_and_tidy
"""

import time
from datetime import UTC, datetime, timedelta
from pathlib import Path
from random import Random
from statistics import mean
from tempfile import TemporaryDirectory

from assistant import Repeat, load_team, plan_meeting, tidy_team
from assistant.planning import demo
from benchmarks.measure import in_parallel, print_table, verdict

WEEK = {"start": datetime(2027, 3, 1, tzinfo=UTC), "end": datetime(2027, 3, 6, tzinfo=UTC)}
HOUR = timedelta(hours=1)
TEAMS, PEOPLE, WEEKS = 20, 8, 26


def calendar(rng: Random) -> str:
    """Ten weekly meetings, and two more each week, none of which is on Thursday at three."""

    def event(weeks: int, rule: str) -> str:
        day, hour = rng.choice(
            [(d, h) for d in range(5) for h in range(9, 17) if (d, h) != (3, 15)]
        )
        start = WEEK["start"] + timedelta(weeks=weeks, days=day, hours=hour)
        times = f"DTSTART:{start:%Y%m%dT%H%M%SZ}\nDURATION:PT1H"
        return f"BEGIN:VEVENT\nUID:{rng.getrandbits(64)}\n{times}\n{rule}END:VEVENT\n"

    events = [event(0, "RRULE:FREQ=WEEKLY\n") for _ in range(10)]
    events += [event(week, "") for week in range(WEEKS) for _ in range(2)]
    return f"BEGIN:VCALENDAR\nVERSION:2.0\n{''.join(events)}END:VCALENDAR\n"


def trial(seed: int) -> tuple[int, int, int, int]:
    rng = Random(seed)
    with TemporaryDirectory() as folder:
        for number in range(PEOPLE):
            Path(folder, f"p{number}@example.org.ics").write_text(calendar(rng))
        team = load_team(folder, tz="UTC")
    single, series = (
        plan_meeting(
            team, "New", list(team.members), duration=HOUR, now=demo.NOW, repeat=repeat, **WEEK
        )
        for repeat in (None, Repeat("weekly", WEEKS))
    )
    assert (
        [it.start for it in series.occurrences] == [it.regular for it in series.occurrences] != []
    )
    return single.rounds, series.rounds, single.messages, series.messages


def main() -> None:
    runs = list(in_parallel(trial, range(TEAMS)))
    means, worst = (
        [mean(column) for column in zip(*runs, strict=True)],
        max(b / a for a, b, *_ in runs),
    )
    rows = [
        ("rounds", f"{means[0]:.1f}", f"{means[1]:.1f}"),
        ("messages", f"{means[2]:.0f}", f"{means[3]:.0f}"),
        ("worst ratio of rounds (at most 2)", "", f"{worst:.2f}, {verdict(worst <= 2)}"),
    ]
    print_table(f"{TEAMS} teams of {PEOPLE}", ("mean", "one meeting", f"{WEEKS} weeks"), rows)

    team, rows = load_team(demo.example_folder()), []
    for most in (1, 5, 50):
        began = time.perf_counter()
        found = tidy_team(team, **WEEK, max_moves=most, now=demo.NOW)
        hours = (f"{sum(it.values(), timedelta()) / HOUR:g}" for it in (found.before, found.after))
        rows.append((most, len(found.moves), *hours, f"{time.perf_counter() - began:.1f}"))
    headings = "--max-moves", "moves", "hours before", "hours after", "seconds"
    print_table("tidy: hours in free stretches of 2 h or more", headings, rows)


if __name__ == "__main__":
    main()
