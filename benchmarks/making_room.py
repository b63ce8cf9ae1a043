"""How near make-room comes to a planner who sees every calendar, and what it spends.

python -m benchmarks.making_room
"""

import json
from dataclasses import replace
from statistics import fmean

from benchmarks.measure import DATA, have_public_files, in_parallel, print_table
from benchmarks.oracle import least_cost
from benchmarks.published import FLAT, FOUR_LEVELS, TWO_LEVELS
from negotiation.simulation import Organisation, Run, Setup, generate, parse_scenarios, simulate

MIXED = {"sizes": {1: 4, 2: 8, 3: 4, 4: 2, 5: 1}, "costs": {1: 1, 100: 1, 1000: 1}}
WITH_MIXED_COSTS = {
    "four levels": replace(FOUR_LEVELS, **MIXED),
    "two levels": replace(TWO_LEVELS, **MIXED),
    "20 people at 85%": replace(FLAT, **MIXED),
    "8 people at 85% of 16 slots": Organisation(8, (0.85,), slots=16, **MIXED),
}
SEEDS = range(40)


def scenario_files() -> None:
    folder = DATA / "scenarios"
    answers = folder / "fewest_moves.json"
    files = [folder / f"{name}.jsonl" for name in ("four-level", "two-level", "flat-85")]
    if not have_public_files("the scenario files", answers, *files):
        return
    fewest = json.loads(answers.read_text())
    measures = ("lost", "unplaced", "moved", "messages", "rounds", "slots_disclosed")
    rows = []
    for file in files:
        scenarios = parse_scenarios(file.read_text())
        least = fmean(fewest[scenario.name] for scenario in scenarios)
        for strategy in ("make-room", "difficulty"):
            setup = Setup(strategy, fallback="none")
            results = in_parallel(Run.result, [Run(s, setup) for s in scenarios])
            means = (fmean(getattr(result, m) for result in results) for m in measures)
            rows.append((file.stem, strategy, least, *means))
    print_table(
        "Means for one request, with no fallback",
        ("file", "strategy", "fewest moves", *measures),
        rows,
    )


def against_cp_sat(task: tuple[Organisation, int]) -> tuple[float | None, int | None]:
    scenario = generate(*task)
    result = simulate(scenario, Setup(together=len(scenario.requests) > 1))
    return None if result.unplaced else result.cost, least_cost(scenario)


def compare_costs(title: str, organisations: dict[str, Organisation], seeds: range) -> None:
    rows = []
    for name, organisation in organisations.items():
        pairs = in_parallel(against_cp_sat, [(organisation, seed) for seed in seeds])
        possible = [pair for pair in pairs if pair[1] is not None]
        placed = [pair for pair in possible if pair[0] is not None]
        ours, least = map(sum, zip(*placed, strict=True))
        near = sum(cost <= 1.02 * best for cost, best in placed)
        rows.append((name, len(possible), len(placed), near, ours, least, f"{ours / least:.3f}"))
    columns = ("organisation", "possible", "placed", "within 2%", "cost", "CP-SAT", "ratio")
    print_table(title, columns, rows)


if __name__ == "__main__":
    scenario_files()
    compare_costs("Move costs of 1, 100 and 1000", WITH_MIXED_COSTS, SEEDS)
