"""Asynchronous best-first search with thresholds.

Papers: Modi, Shen, Tambe and Yokoo, "ADOPT" (2005); Ali, Koenig and Tambe for the heuristics.

Messages: `Value` to later neighbours, `Threshold` to children, `Cost` to the parent, and
`Terminate` down the tree. With a heuristic, one `Heuristic` goes up each edge first.

Guarantees: optimal, or within `error_bound` of it, in polynomial space.

It departs from the paper in three ways. Values carry counters, so that a context is never
overwritten by an older one. A node says nothing until it knows its earlier neighbours' values,
since an upper bound is wrong without them. And a message is sent only if it has news, or answers
a threshold; repeating everything after every message would swamp a network with delays.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from math import inf
from random import Random
from typing import NamedTuple

import numpy as np

from solvers.algorithm import Algorithm, Finding, Node, Parameter, Settings, ordering
from solvers.constraints import Indices
from solvers.optimisation.heuristics import HEURISTIC, Heuristic, bounds_for_parent
from solvers.view import View

Context = Mapping[str, tuple[int, int]]
"""For some ancestors: how often each has changed its value, and that value."""


class Value(NamedTuple):
    changes: int
    value: int


class Threshold(NamedTuple):
    threshold: float
    context: Context


class Cost(NamedTuple):
    lower: float
    upper: float
    context: Context


class Terminate(NamedTuple):
    threshold: float
    context: Context


@dataclass(slots=True)
class _Child:
    """What is known of a child's subtree under the present context, for each own value."""

    heuristic: list[float]
    lower: list[float]
    upper: list[float]
    threshold: list[float]
    depends_on: set[str]
    last_told: Threshold | None = None

    def forget(self) -> None:
        self.lower, self.threshold = list(self.heuristic), list(self.heuristic)
        self.upper = [inf] * len(self.heuristic)


def _at_most(one: float, other: float) -> bool:
    """With room for the rounding of sums made in different orders."""
    return one <= other + 1e-12 * abs(other) + 1e-12


class AdoptNode(Node):
    def __init__(self, view: View, settings: Settings, rng: Random) -> None:
        super().__init__(view, settings, rng)
        self._domain = range(view.sizes[view.name])
        self._children = {
            name: _Child([0.0] * len(self._domain), [], [], [], set()) for name in view.children
        }
        for child in self._children.values():
            child.forget()
        self._needed = {name for c in view.duties for name in c.scope} - {view.name}
        self._relevant = self._needed | ({view.parent} if view.parent is not None else set())
        self._context: dict[str, tuple[int, int]] = {}
        self._local: list[float] | None = None
        self._threshold = 0.0
        self._own: tuple[int, int] | None = None
        self._last_cost: Cost | None = None
        self._final = view.parent is None
        self._terminated = False

        heuristic = settings["heuristic"]
        self._heuristics_due = 0 if heuristic == "none" else len(view.children)
        self._owes_heuristic = heuristic != "none" and view.parent is not None

    def receive(self, sender: str, message: object) -> None:
        match message:
            case Value(changes, value):
                self._merge({sender: (changes, value)})
            case Threshold(threshold, context) | Terminate(threshold, context):
                self._final = isinstance(message, Terminate)
                self._last_cost = None  # The parent may have forgotten it.
                if self._merge(context):
                    self._threshold = threshold
            case Cost():
                self._take_cost(self._children[sender], message)
            case Heuristic(bounds):
                child = self._children[sender]
                child.heuristic = list(bounds) * (len(self._domain) // len(bounds))
                child.forget()
                self._heuristics_due -= 1

    def act(self) -> None:
        view = self.view
        if self._owes_heuristic and (
            not self._heuristics_due or self.settings["heuristic"] == "dp0"
        ):
            self._send_heuristic()
        if self._terminated or self._heuristics_due or not self._relevant <= self._context.keys():
            return
        local, children = self._local_costs(), self._children.values()
        lowers = [sum(bounds) for bounds in zip(local, *(c.lower for c in children), strict=True)]
        uppers = [sum(bounds) for bounds in zip(local, *(c.upper for c in children), strict=True)]
        lower, upper = min(lowers), min(uppers)
        if view.parent is None:
            self._threshold = lower + self.settings["error_bound"] / view.roots
        self._threshold = min(max(self._threshold, lower), upper)

        settled = _at_most(upper, self._threshold)
        if self._own is None or not _at_most(
            (uppers if settled else lowers)[self._own[1]], self._threshold
        ):
            self._take_value(uppers.index(upper) if settled else lowers.index(lower))
        assert self._own is not None
        self._share_threshold(self._own[1], local)

        self._terminated = settled and self._final
        if self._terminated and view.parent is None and upper == inf:
            self.finding = Finding.INFEASIBLE
        elif self._terminated and view.parent is None and not _at_most(upper, lower):
            self.finding = Finding.UNPROVEN
        self._report(self._own, lower, upper)

    def _merge(self, context: Context) -> bool:
        """Take what is newer than the own context, and say whether the two now agree."""
        agree = True
        for name, entry in context.items():
            if name not in self._relevant:
                continue
            known = self._context.get(name)
            if known is None or known < entry:
                self._context[name] = entry
                if known is not None and known[1] != entry[1]:
                    self._forget(name)
            elif known[1] != entry[1]:
                agree = False
        self.obsolete += not agree
        return agree

    def _forget(self, changed: str) -> None:
        self._threshold = 0
        if changed in self._needed:
            self._local = None
        for child in self._children.values():
            if changed in child.depends_on:
                child.forget()

    def _take_cost(self, child: _Child, cost: Cost) -> None:
        ancestors = cost.context.keys() - {self.view.name}
        self._relevant |= ancestors
        child.depends_on |= ancestors
        if self._merge(cost.context):
            value = cost.context[self.view.name][1]
            child.lower[value] = max(child.lower[value], cost.lower)
            child.upper[value] = min(child.upper[value], cost.upper)

    def _local_costs(self) -> list[float]:
        if self._local is None:
            values = {name: self._context[name][1] for name in self._needed}
            each: dict[str, Indices] = {**values, self.view.name: np.arange(len(self._domain))}
            costs = sum((c.costs(each) for c in self.view.duties), np.zeros(len(self._domain)))
            self.checks += len(self.view.duties) * len(self._domain)
            self._local = [float(cost) for cost in costs]
        return self._local

    def _take_value(self, value: int) -> None:
        self._own = (0 if self._own is None else self._own[0] + 1), value
        self.values, message = {self.view.name: value}, Value(*self._own)
        for node in self.view.later:
            self.send(node, message)

    def _share_threshold(self, value: int, local: Sequence[float]) -> None:
        """Divide what the threshold leaves among the children, each within its own bounds."""
        children = self._children.values()
        for child in children:
            child.threshold[value] = min(
                max(child.threshold[value], child.lower[value]), child.upper[value]
            )
        if self._threshold == inf:
            return
        spare = self._threshold - local[value] - sum(child.threshold[value] for child in children)
        if _at_most(self._threshold + abs(spare), self._threshold):
            return  # Passing rounding errors to and fro would never end.
        for child in children:
            share = child.threshold[value]
            child.threshold[value] = min(max(share + spare, child.lower[value]), child.upper[value])
            spare -= child.threshold[value] - share

    def _report(self, own: tuple[int, int], lower: float, upper: float) -> None:
        for name, child in self._children.items():
            context = {n: entry for n, entry in self._context.items() if n in child.depends_on}
            message = Threshold(child.threshold[own[1]], context | {self.view.name: own})
            if self._terminated:
                self.send(name, Terminate(message.threshold, {**self._context, **message.context}))
            elif message != child.last_told:
                child.last_told = message
                self.send(name, message)
        cost = Cost(lower, upper, dict(self._context))
        if self.view.parent is not None and not self._final and cost != self._last_cost:
            self._last_cost = cost
            self.send(self.view.parent, cost)

    def _send_heuristic(self) -> None:
        assert self.view.parent is not None
        below = [sum(c.heuristic[value] for c in self._children.values()) for value in self._domain]
        message, checks = bounds_for_parent(self.view, self.settings["heuristic"], below)
        self.checks += checks
        self._owes_heuristic = False
        self.send(self.view.parent, message)


def _may_be_negative(views: Sequence[View], settings: Settings) -> str | None:
    if all(constraint.non_negative for view in views for constraint in view.duties):
        return None
    return "a function too large to tabulate may give negative costs"


ADOPT = Algorithm(
    name="adopt",
    summary="Asynchronous best-first search: small messages, but very many.",
    solves="optimisation",
    complete=True,
    node=AdoptNode,
    per_variable=True,
    parameters={
        "heuristic": HEURISTIC,
        "error_bound": Parameter(0.0, "How far from the optimum the answer may be."),
        "ordering": ordering("max-degree"),
    },
    objection=_may_be_negative,
)
