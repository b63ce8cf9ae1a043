"""The findings of two papers, with ours beside them.

python -m benchmarks.solver_papers
"""

from statistics import fmean, median

from benchmarks.measure import in_parallel, print_table
from solvers import generators, solve

FACTORS = (0, 1, 2, 4, 6, 8, 10)
DISTANCES = {"3 to 6": (3, 6), "1 to 3": (1, 3)}
HEURISTICS = ("none", "dp2")


def abt_messages(task: tuple[tuple[int, int], int]) -> list[int]:
    (nearest, farthest), seed = task
    problem = generators.meetings(9, 16, 3, 24, 4, nearest, farthest, seed)
    solutions = [
        solve(problem, "abt", {"information_factor": f, "ordering": "given"}) for f in FACTORS
    ]
    assert len({solution.status for solution in solutions}) == 1
    return [solution.metrics.messages for solution in solutions]


def adopt_cycles(seed: int) -> list[int]:
    problem = generators.colouring(12, 3, links=2, max_cost=100, seed=seed)
    solutions = [solve(problem, "adopt", {"heuristic": heuristic}) for heuristic in HEURISTICS]
    assert len({solution.cost for solution in solutions}) == 1
    return [solution.metrics.longest_chain for solution in solutions]


def summary(runs: list[list[int]]) -> tuple[object, ...]:
    """Each column's mean, then the first over the last: of the means, and of the median run."""
    means = [fmean(column) for column in zip(*runs, strict=True)]
    return *map(round, means), means[0] / means[-1], median(run[0] / run[-1] for run in runs)


def main() -> None:
    rows = [
        (name, *summary(in_parallel(abt_messages, [(travel, seed) for seed in range(20)])), paper)
        for (name, travel), paper in zip(DISTANCES.items(), ("over 3", "less"), strict=True)
    ]
    gains = ("gain", "median gain", "paper")
    title = "ABT's messages by information factor: 9 meetings, 16 agents"
    print_table(title, ("travel", *map(str, FACTORS), *gains), rows)
    row = (*summary(in_parallel(adopt_cycles, range(15))), "9.8")
    print_table("ADOPT's cycles: weighted colouring of 12 nodes", (*HEURISTICS, *gains), [row])


if __name__ == "__main__":
    main()
