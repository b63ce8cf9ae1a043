"""Which algorithm takes which problem."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from difflib import get_close_matches
from math import prod
from typing import NamedTuple

from solvers.algorithm import Algorithm, Settings
from solvers.consistency.preprocessing import WORKERS
from solvers.errors import ProblemError
from solvers.problem import Problem
from solvers.registry import ALGORITHMS
from solvers.view import View, views_of

_BEAM_ROWS = 1_000_000
"""Over all variables, which keeps a run to seconds."""
_LOCAL_STEPS = 500_000
"""Rounds times variables, likewise."""
_FEW, _MANY = 10, 200
_ONE_TOKEN = 2000
"""A token carries every value, so with more variables than this ABT is quicker."""
_SEARCHABLE = 10**11


class Prepared(NamedTuple):
    algorithm: Algorithm
    settings: Settings
    views: list[View]


class UnsuitableError(ProblemError):
    """An algorithm cannot take a problem."""


class OnlyPreprocessesError(ProblemError):
    """What was named as the algorithm can only be given as `preprocess`."""


def find_algorithm(name: str) -> Algorithm:
    if name in WORKERS:
        raise OnlyPreprocessesError(f"{name} only removes values.")
    if name not in ALGORITHMS:
        close = get_close_matches(name.lower(), ALGORITHMS, n=1)
        hint = f"Did you mean {close[0]}?" if close else f"Choose from {', '.join(ALGORITHMS)}."
        raise ProblemError(f"There is no algorithm {name!r}. {hint}")
    return ALGORITHMS[name]


def check_choice(name: str, parameters: Mapping[str, object]) -> None:
    """Refuse what is wrong whatever the problem."""
    if name != "auto":
        find_algorithm(name).settings(parameters)
    elif parameters:
        raise ProblemError("auto takes no parameters. Name the algorithm that they are for.")


def prepare(problem: Problem, name: str, parameters: Mapping[str, object]) -> Prepared:
    check_choice(name, parameters)
    if name == "auto":
        return _automatic(problem)
    prepared = _try(problem, find_algorithm(name), parameters)
    if isinstance(prepared, str):
        other = _automatic(problem).algorithm.name
        raise UnsuitableError(f"{name} cannot take {problem.name}: {prepared}. Use {other}.")
    return prepared


def _automatic(problem: Problem) -> Prepared:
    attempts = (_try(problem, ALGORITHMS[name], given) for name, given in _preferences(problem))
    return next(attempt for attempt in attempts if not isinstance(attempt, str))


def _preferences(problem: Problem) -> Iterator[tuple[str, Mapping[str, object]]]:
    """Proofs while they take seconds, and then the best answer. `benchmarks.choosing` has why."""
    count = len(problem.variables)
    yield "dtree", {}
    yield "dpop", {}
    if count <= _ONE_TOKEN:
        yield "scbj", {"variable_order": "domain"}
    yield "abt", {}
    if count <= _FEW and prod(len(v.values) for v in problem.variables.values()) <= _SEARCHABLE:
        yield "afb-bj-plus", {}
    # Local search is poor at meeting hard constraints, so with those the beam serves longer.
    if count >= (_MANY * 10 if any(c.may_forbid for c in problem.constraints) else _MANY):
        yield "sca2", {"rounds": min(max(_LOCAL_STEPS // count, 20), 1000)}
    yield "beam", {"width": min(max(_BEAM_ROWS // count, 10), 20_000)}


def _try(problem: Problem, algorithm: Algorithm, given: Mapping[str, object]) -> Prepared | str:
    """All that a run needs, or the algorithm's objection."""
    settings = algorithm.settings(given)
    if algorithm.solves == "satisfaction" and not problem.is_satisfaction:
        return "it has soft constraints, and this algorithm only satisfies hard ones"
    views = views_of(
        problem,
        per_variable=algorithm.per_variable,
        ordering=settings.get("ordering", "max-degree"),
        chained=algorithm.chained,
        named=algorithm.knows_everyone,
    )
    if objection := algorithm.objection(views, settings):
        return objection
    if algorithm.brief:
        briefings = algorithm.brief(views, settings)
        views = [replace(view, briefing=it) for view, it in zip(views, briefings, strict=True)]
    return Prepared(algorithm, settings, views)
