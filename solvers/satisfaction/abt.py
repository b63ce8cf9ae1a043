"""Asynchronous backtracking for agents with several variables.

Paper: Meisels and Lavee, on volunteering nogoods in distributed meeting scheduling (figures 3
and 4). It builds on ABT as given by Bessiere, Maestre and Meseguer.

Messages: `Ok` carries values to later agents, `Nogood` refutes a value, `AddLink` asks to hear of
a variable that a nogood mentioned, and `Stop` spreads the news that there is no solution.

Guarantees: sound and complete, in polynomial space. A solution is known by quiescence.

Inside an agent, variables are tried in a fixed order with conflict-based backjumping. Two
departures from the paper: links are added as in the original ABT, and a nogood that has gone out
of date is kept until its value needs another, in case it comes to apply again.
"""

from collections.abc import Iterable, Mapping
from random import Random
from typing import NamedTuple

from solvers.algorithm import Algorithm, Finding, Node, Parameter, Settings, ordering
from solvers.constraints import FORBIDDEN, Constraint
from solvers.satisfaction.volunteering import Volunteer
from solvers.view import View

Literals = Mapping[str, int]
"""Variables with values. As the reason against a value: it is ruled out while they all hold."""

_STEPS_AT_A_TIME = 200


class Home(NamedTuple):
    """Where a variable stands in the order of all variables, and whom to write to about it."""

    rank: int
    position: int
    node: str


class Ok(NamedTuple):
    values: Literals
    homes: Mapping[str, Home]
    """Of those variables that the recipient has not been told of before."""


class Nogood(NamedTuple):
    variable: str
    value: int
    because: Literals
    homes: Mapping[str, Home]
    volunteered: tuple[tuple[int, Literals], ...]
    """More values of the same variable, each with a part of `because` that rules it out."""


class AddLink(NamedTuple):
    variable: str
    assumed: int


class Stop(NamedTuple):
    pass


class AbtNode(Node):
    def __init__(self, view: View, settings: Settings, rng: Random) -> None:
        super().__init__(view, settings, rng)
        rank = view.rank[view.name]
        self._homes = {name: Home(rank, n, view.name) for n, name in enumerate(view.variables)}
        self._linked = {*view.variables, *(name for c in view.duties for name in c.scope)}
        self._state: dict[str, int] = {}
        """The agent view, and the own variables' values."""
        self._nogoods: dict[str, dict[int, Literals]] = {name: {} for name in view.variables}
        self._next = 0
        """The own variables before this one are known to be consistent."""

        self._tests: dict[str, list[Constraint]] = {name: [] for name in view.variables}
        for constraint in sorted(view.duties, key=self._priority_of):
            own = (name for name in constraint.scope if name in self._tests)
            self._tests[max(own, key=self._homes.__getitem__)].append(constraint)
        self._order = {name: self._cheapest_first(name) for name in view.variables}

        self._told: dict[str, dict[str, int | None]] = {}
        """For each later agent, the variables it must hear of and what it believes of them."""
        for constraint in view.constraints:
            last = max(map(view.owner.__getitem__, constraint.scope), key=view.rank.__getitem__)
            if last != view.name:
                own = (name for name in constraint.scope if name in self._tests)
                self._told.setdefault(last, {}).update(dict.fromkeys(own))
        self._introduced: set[str] = set()
        self._volunteer = Volunteer(view, settings["information_factor"])

    def receive(self, sender: str, message: object) -> None:
        match message:
            case Ok(values, homes):
                self._homes.update(homes)
                self._state.update(values)
                self._next = 0
            case Nogood():
                self._take_nogood(sender, message)
            case AddLink(variable, assumed):
                self._told.setdefault(sender, {})[variable] = assumed
            case Stop():
                self._stop()

    def act(self) -> None:
        variables = self.view.variables
        for _ in range(_STEPS_AT_A_TIME):
            if self.finding:
                return
            if self._next == len(variables):
                self._announce()
                return
            if self._assign(variables[self._next]):
                self._next += 1
            else:
                self._backtrack(variables[self._next])
        self.unfinished = True

    def _take_nogood(self, sender: str, nogood: Nogood) -> None:
        variable, value, because, homes, volunteered = nogood
        if self._told[sender][variable] == value:
            self._told[sender][variable] = None  # The sender has forgotten it.
        coherent = all(self._state.get(name, held) == held for name, held in because.items())
        self.obsolete += not coherent or self._state.get(variable) != value
        if not coherent:
            return
        self._homes.update(homes)
        for name, held in because.items():
            self._state.setdefault(name, held)
            if name not in self._linked:
                self._linked.add(name)
                self.send(homes[name].node, AddLink(name, held))
        stored = self._nogoods[variable]
        for refuted, reason in ((value, because), *volunteered):
            if refuted not in stored or not self._holds(stored[refuted]):
                stored[refuted] = reason
        self._next = 0

    def _assign(self, variable: str) -> bool:
        """Keep the variable's value if it is consistent, or else find one that is."""
        state, stored = self._state, self._nogoods[variable]
        tests = [
            c for c in self._tests[variable] if all(n in state or n == variable for n in c.scope)
        ]
        present = state.get(variable)
        for value in (
            self._order[variable] if present is None else (present, *self._order[variable])
        ):
            if value in stored and self._holds(stored[value]):
                continue
            state[variable] = value
            for constraint in tests:
                self.checks += 1
                if constraint.cost(state) == FORBIDDEN:
                    stored[value] = {n: state[n] for n in constraint.scope if n != variable}
                    break
            else:
                return True
        state.pop(variable, None)
        return False

    def _backtrack(self, variable: str) -> None:
        """No value is left. Blame the latest variable in any of the reasons, here or elsewhere."""
        because = {n: v for reason in self._nogoods[variable].values() for n, v in reason.items()}
        if not because:
            self._stop()
            return
        culprit = max(because, key=self._homes.__getitem__)
        value, home = because.pop(culprit), self._homes[culprit]
        del self._state[culprit]
        if home.node == self.view.name:
            self._nogoods[culprit][value] = because
            self._next = home.position
            return
        volunteered, checks = self._volunteer.nogoods(culprit, value, because)
        self.checks += checks
        homes = {name: self._homes[name] for name in because}
        self.send(home.node, Nogood(culprit, value, because, homes, volunteered))
        self._next = 0

    def _announce(self) -> None:
        self.values = {name: self._state[name] for name in self.view.variables}
        for node, told in self._told.items():
            if news := {
                name: self.values[name] for name, v in told.items() if v != self.values[name]
            }:
                told.update(news)
                homes = {} if node in self._introduced else {n: self._homes[n] for n in told}
                self._introduced.add(node)
                self.send(node, Ok(news, homes))

    def _stop(self) -> None:
        if self.finding is None:
            self.finding, self.values, stop = Finding.INFEASIBLE, {}, Stop()
            for node in (*self.view.earlier, *self.view.later):
                self.send(node, stop)

    def _holds(self, literals: Literals) -> bool:
        return literals.items() <= self._state.items()

    def _priority_of(self, constraint: Constraint) -> list[int]:
        """Tests against the earliest agents come first, so that backjumps go as far as they can."""
        return sorted((self.view.rank[self.view.owner[n]] for n in constraint.scope), reverse=True)[
            1:
        ]

    def _cheapest_first(self, variable: str) -> list[int]:
        """Soft unary costs cannot forbid a value, but they can put it last."""
        unary = [c for c in self._tests[variable] if len(c.scope) == 1]
        values: Iterable[int] = range(self.view.sizes[variable])
        return sorted(values, key=lambda value: sum(c.cost({variable: value}) for c in unary))


ABT = Algorithm(
    name="abt",
    summary="Asynchronous backtracking, with backjumping inside agents and volunteered nogoods.",
    solves="satisfaction",
    complete=True,
    node=AbtNode,
    per_variable=False,
    parameters={
        "information_factor": Parameter(10, "The most nogoods to volunteer with each backtrack."),
        "ordering": ordering("max-cardinality"),
    },
)
