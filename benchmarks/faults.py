"""Competing requests under every fault at once, against the same on a good network.

python -m benchmarks.faults [SEEDS [FEATURES]]

FEATURES is the share that has series, optional attendees, rooms, priorities and protected time.
"""

import sys
from collections import Counter
from dataclasses import replace
from functools import partial

from benchmarks.measure import in_parallel, print_table
from negotiation.protocol.fallback_messages import Letter
from negotiation.simulation import Faults, Organisation, Setup, generate, simulate
from solvers import Step

ORGANISATION = Organisation(
    people=9,
    densities=(0.6, 0.5, 0.3),
    slots=20,
    teams=2,
    sizes={1: 2, 2: 8, 3: 4, 4: 1},
    lengths={1: 6, 2: 1},
    fixed=0.05,
    places=2,
    requests=4,
    request_sizes={2: 1, 3: 2, 4: 1},
)
STORM = Faults(drop=0.2, duplicate=0.2, delay=(1, 20), partition=0.2, crash=0.05)


def trial(seed: int, features: float = 0) -> Counter:
    scenario = generate(replace(ORGANISATION, features=features), seed)
    scenario = replace(scenario, limits=replace(scenario.limits, depth=3, messages=1000))
    good = simulate(scenario, Setup(concurrent=True), seed)
    letters = []

    def watch(step: Step) -> None:
        letters.extend(message for _, message in step.effects.send if isinstance(message, Letter))

    bad = simulate(scenario, Setup(concurrent=True, faults=STORM), seed, [watch])
    for violation in (*good.violations, *bad.violations):
        print(f"seed {seed}: {violation}")
    placed = [request.id for request in scenario.requests if good.schedule[request.id] is not None]
    return Counter(
        {
            "runs that broke a promise": bool(good.violations) + bool(bad.violations),
            "requests": len(scenario.requests),
            "placed on a good network": len(placed),
            "of those, placed under faults": sum(bad.schedule[r] is not None for r in placed),
            "placed under faults in all": bad.placed,
            "runs under faults that fell back": bool(letters),
            "moves under faults": bad.moved,
            "messages on a good network": good.messages,
            "messages under faults": bad.messages,
        }
    )


def main() -> None:
    seeds = range(int(sys.argv[1]) if sys.argv[1:] else 10_000)
    features = float(sys.argv[2]) if sys.argv[2:] else 0
    totals = Counter()
    for counts in in_parallel(partial(trial, features=features), seeds):
        totals.update(counts)
    kept = totals["of those, placed under faults"] / totals["placed on a good network"]
    rows = [*totals.items(), ("share still placed (at least 98%)", f"{kept:.1%}")]
    print_table(f"{len(seeds):,} seeds", ("measure", "total"), rows)


if __name__ == "__main__":
    main()
