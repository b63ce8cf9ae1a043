"""What every registered algorithm must do. A new one is tested here without a line being added."""

from itertools import product
from math import inf
from random import Random

import pytest

from solvers import ALGORITHMS, Congested, Problem, ProblemError, Reliable, solve

SEEDS = range(120)
CONDITIONS = {
    "in step": dict,
    "one by one": lambda: {"packets": False},
    "random delay": lambda: {"network": Reliable(0, 20)},
    "congestion": lambda: {"network": Congested(0.5, 1, 3), "packets": False},
}
VARIANTS = [
    (name, {key: choice})
    for name, algorithm in ALGORITHMS.items()
    for key, parameter in algorithm.parameters.items()
    for choice in parameter.choices
    if choice != parameter.default
]


class Case:
    """A small problem, and its optimum by enumeration of costs that the solvers never see."""

    def __init__(self, seed, *, hard):
        rng = Random(seed)
        objective = "min" if hard else rng.choice(["min", "max"])
        self.problem, self.tables = Problem(f"case {seed}", objective), []
        names = [f"v{number}" for number in range(rng.choice([1, 2, 3, 4, 5, 6, 6, 7]))]
        agents = rng.choice([1, 2, 3, 99, 99])
        self.domains = {name: "abcd"[: rng.choice([1, 2, 3, 3, 3, 4])] for name in names}
        for name in names:
            self.problem.add_variable(name, self.domains[name], f"agent{rng.randrange(agents)}")
        scopes = [
            [name, rng.choice(names[:n])]
            for n, name in enumerate(names)
            if n and rng.random() < 0.85
        ]
        scopes += [[name] for name in names if rng.random() < 0.3]
        if rng.random() < 0.65:  # Otherwise it stays a forest.
            scopes += [rng.sample(names, min(rng.choice([2, 2, 2, 3]), len(names))) for _ in names]
        costs = [0] if hard else rng.choice([[0, 1], range(-9, 30), [0.1, 0.2, 0.3, -0.7]])
        forbidden = rng.choice([0.15, 0.3] if hard else [0, 0, 0.15, 0.3])
        for scope in scopes:
            table = {
                values: self.problem.sign * inf if rng.random() < forbidden else rng.choice(costs)
                for values in product(*(self.domains[name] for name in scope))
            }
            self.tables.append((scope, table))
            self.problem.add_cost(scope, lambda *values, table=table: table[values])
        totals = (
            self.total(dict(zip(names, v, strict=True))) for v in product(*self.domains.values())
        )
        self.optimum = (min if objective == "min" else max)(totals)

    def total(self, assignment):
        return sum(table[tuple(assignment[name] for name in scope)] for scope, table in self.tables)


def check(name, parameters, seeds, conditions):
    algorithm, statuses = ALGORITHMS[name], []
    for seed in seeds:
        case = Case(seed, hard=algorithm.solves == "satisfaction" or seed % 5 == 0)
        try:
            solution = solve(case.problem, name, parameters, seed=seed, timeout=20, **conditions())
        except ProblemError:
            continue
        statuses.append(solution.status)
        assert solution.status in ("optimal", "infeasible") or not algorithm.complete, seed
        if solution.status == "infeasible":
            assert abs(case.optimum) == inf, seed
        elif solution.status != "unknown":
            assert solution.cost == pytest.approx(case.total(solution.assignment)), seed
            assert solution.status == "feasible" or solution.cost == pytest.approx(case.optimum), (
                seed
            )
    assert len(statuses) > len(seeds) / 3, "it refuses too many of the problems"
    return statuses


@pytest.mark.parametrize("conditions", CONDITIONS)
@pytest.mark.parametrize("name", ALGORITHMS)
def test_it_agrees_with_enumeration(name, conditions):
    statuses = check(name, {}, SEEDS, CONDITIONS[conditions])
    assert not ALGORITHMS[name].complete or {"optimal", "infeasible"} <= set(statuses)


@pytest.mark.parametrize(("name", "parameters"), VARIANTS, ids=str)
def test_so_does_each_choice_of_parameter(name, parameters):
    check(name, parameters, range(200, 260), CONDITIONS["random delay"])


def test_a_narrow_beam_claims_only_what_it_has_proved():
    assert {"optimal", "feasible"} <= set(check("beam", {"width": 2}, SEEDS, dict))


@pytest.mark.parametrize("name", ALGORITHMS)
def test_the_same_seed_gives_the_same_metrics(name):
    problem, rng = Problem(), Random(0)
    for number in range(12):
        problem.add_variable(f"v{number}", range(3))
        if number:
            problem.require([f"v{number}", f"v{rng.randrange(number)}"], lambda a, b: a != b)

    def run(seed):
        solution = solve(problem, name, seed=seed, network=Reliable(1, 30))
        return solution.assignment, solution.metrics

    assert run(1) == run(1) != run(2)
    assert run(1)[1].messages >= 11, "agents that do not talk are not a distributed algorithm"
