"""How much of the gap between counting attendees and knowing difficulty is closed by learning it.

python -m benchmarks.learning
"""

from itertools import chain

from benchmarks.measure import in_parallel, print_table, verdict
from benchmarks.published import FOUR_LEVELS, TWO_LEVELS
from negotiation.simulation import STRATEGIES, Organisation, Setup, generate, simulate
from negotiation.simulation.history import live_through
from solvers import Estimate

HISTORIES, RUNS_EACH = 6, 200
FIRST_SEED = 10_000  # The estimator's constants were chosen on seeds below 500.


def failures(task: tuple[Organisation, int]) -> list[tuple[int, ...]]:
    """One history, and then many fresh weeks that each start from what it taught."""
    organisation, first = task
    week = generate(organisation, first)
    memories = live_through(week, STRATEGIES["learned"], Setup.history, first)
    return [
        (
            simulate(scenario, Setup("attendees")).failures,
            simulate(scenario, Setup("difficulty")).failures,
            simulate(scenario, Setup("learned"), memories=memories).failures,
        )
        for scenario in (generate(organisation, first + n) for n in range(RUNS_EACH))
    ]


def main() -> None:
    rows = []
    for name, organisation in {"four levels": FOUR_LEVELS, "two levels": TWO_LEVELS}.items():
        tasks = [(organisation, FIRST_SEED + n * RUNS_EACH) for n in range(HISTORIES)]
        runs = chain.from_iterable(in_parallel(failures, tasks))
        attendees, given, learned = map(Estimate.of, zip(*runs, strict=True))
        closed = (attendees.mean - learned.mean) / (attendees.mean - given.mean)
        rows.append((name, attendees, given, learned, f"{closed:.0%}", verdict(closed >= 0.75)))
    columns = ("organisation", "attendees", "difficulty", "learned", "gap closed", "75%")
    print_table(f"Failures a run, after {Setup.history} weeks", columns, rows)


if __name__ == "__main__":
    main()
