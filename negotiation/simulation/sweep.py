"""Describes runs that can be sent to other processes, and summarises their results."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from random import Random

from negotiation.model import Travel
from negotiation.simulation.measures import MEASURES, Result
from negotiation.simulation.organisation import MeetingGenerator, Organisation, generate
from negotiation.simulation.run import Setup, simulate
from negotiation.simulation.scenario import Scenario
from solvers import Estimate, Step


@dataclass(frozen=True)
class Run:
    """Pairs a scenario, or an organisation to generate one from, with a setup and a seed."""

    source: Scenario | Organisation
    setup: Setup
    seed: int = 0
    requests_like: Organisation | None = None
    """If given, a scenario's requests are replaced by ones drawn from this description."""

    def scenario(self) -> Scenario:
        source = self.source
        if isinstance(source, Organisation):
            return generate(source, self.seed)
        if self.requests_like is None:
            return source
        places = sorted(Travel(source.travel).places)
        generator = MeetingGenerator(
            self.requests_like, list(source.people), Random(self.seed), places
        )
        return replace(source, requests=generator.requests())

    def result(self, observers: Iterable[Callable[[Step], None]] = ()) -> Result:
        return simulate(self.scenario(), self.setup, self.seed, observers)


@dataclass(frozen=True)
class Summary:
    """Averages the runs of one strategy on organisations of one size."""

    strategy: str
    people: int
    runs: int
    broken_runs: int
    """The number of runs in which a promise was broken."""
    measures: Mapping[str, Estimate]

    def to_json(self) -> dict[str, object]:
        values: dict[str, object] = {"strategy": self.strategy, "people": self.people}
        values |= {"runs": self.runs, "broken_runs": self.broken_runs}
        for name, (mean, margin) in self.measures.items():
            values |= {name: mean, f"{name}_margin": margin}
        return values


def summarise(results: Iterable[Result]) -> list[Summary]:
    """Group results by strategy and number of people, and summarise each group."""
    groups: dict[tuple[str, int], list[Result]] = {}
    for result in results:
        groups.setdefault((result.strategy, result.people), []).append(result)
    return [
        Summary(
            strategy,
            people,
            len(group),
            sum(bool(result.violations) for result in group),
            {name: Estimate.of(getattr(result, name) for result in group) for name in MEASURES},
        )
        for (strategy, people), group in groups.items()
    ]
