"""What the readers share."""

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass
from math import isnan, prod

import numpy as np

from solvers.constraints import FORBIDDEN
from solvers.errors import ProblemError
from solvers.problem import MAX_DOMAIN, Problem

_LARGEST_TABLE = 2_000_000


@dataclass(slots=True)
class Place:
    """The line that a reader has come to, for any error."""

    line: int = 1


def whole(text: str, what: str, low: int = 0, high: int = 10**18) -> int:
    try:
        if low <= (number := int(text)) <= high:
            return number
    except ValueError:
        pass
    bounds = f"from {low:,} to {high:,}" if high < 10**18 else f"of {low} or more"
    raise ProblemError(f"{what} must be a whole number {bounds}, not {text[:40]!r}")


def cost(text: str) -> float:
    try:
        if not isnan(number := float(text.lower().replace(".inf", "inf"))):
            return number
    except ValueError:
        pass
    raise ProblemError(f"{text.strip()[:40]!r} is not a cost")


def value_range(first: str, last: str) -> range:
    low = whole(first, "a range's start", -(10**18))
    return range(low, whole(last, "a range's end", low, low + MAX_DOMAIN - 1) + 1)


def add_tuples(
    problem: Problem,
    scope: Sequence[str],
    listed: Iterable[tuple[Sequence[int], float]],
    default: float | None,
) -> None:
    """Add a constraint from the costs of tuples of indices. With no default it needs them all."""
    shape = problem.shape(scope)
    costs = {tuple(indices): value for indices, value in listed}
    if default is None and len(costs) < prod(shape):
        raise ProblemError(f"only {len(costs):,} of {prod(shape):,} combinations have a cost")
    if prod(shape) <= _LARGEST_TABLE:
        problem.check_room(shape)
        table = np.full(shape, default or 0.0)
        for indices, value in costs.items():
            table[indices] = value
        problem.add_cost(scope, table)
        return
    domains = [problem.variables[name].values for name in scope]
    by_values: dict[tuple[Hashable, ...], float] = {
        tuple(domain[index] for domain, index in zip(domains, indices, strict=True)): value
        for indices, value in costs.items()
    }
    otherwise = default or 0.0
    if {otherwise, *costs.values()} <= {0, problem.sign * FORBIDDEN}:
        problem.require(scope, lambda *values: by_values.get(values, otherwise) == 0)
    else:
        least = min([otherwise, *costs.values()])
        problem.add_cost(
            scope, lambda *values: by_values.get(values, otherwise), non_negative=least >= 0
        )


def add_all_different(problem: Problem, scope: Sequence[str]) -> None:
    """As a constraint on each pair, which every algorithm can use early."""
    for number, one in enumerate(scope):
        for other in scope[:number]:
            problem.check_room(problem.shape((other, one)))
            same = np.equal.outer(*(np.array(problem.variables[n].values) for n in (other, one)))
            problem.add_cost((other, one), np.where(same, problem.sign * FORBIDDEN, 0))
