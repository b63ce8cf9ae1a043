"""Earlier weeks of an organisation, from which its agents learn who is hard to schedule."""

from collections import Counter
from collections.abc import Hashable, Mapping
from dataclasses import replace
from functools import lru_cache
from random import Random

from negotiation.difficulty import EXPERIENCE
from negotiation.simulation.faults import Faults
from negotiation.simulation.generate import Maker, Organisation
from negotiation.simulation.scenario import Scenario
from negotiation.simulation.strategies import Strategy
from negotiation.simulation.world import World
from negotiation.table import Saved
from solvers import Step

NEGOTIATED = 0.25
"""The share of each week's meetings that agents negotiate. The rest are there already."""


def live_through(
    scenario: Scenario, strategy: Strategy, weeks: int, seed: int
) -> Mapping[str, Saved]:
    """What each agent has learned after `weeks` in which people were as busy as in the scenario."""
    booked: Counter[str] = Counter()
    for meeting in scenario.meetings:
        booked.update(dict.fromkeys(meeting.attendees, meeting.length))
    densities = tuple((name, round(booked[name] / scenario.slots, 1)) for name in scenario.people)
    return _live_through(densities, min(scenario.slots, 50), strategy, weeks, seed)


@lru_cache(maxsize=8)
def _live_through(
    densities: tuple[tuple[str, float], ...], slots: int, strategy: Strategy, weeks: int, seed: int
) -> Mapping[str, Saved]:
    people = dict(densities)
    memories: dict[str, dict[tuple[str, Hashable], object]] = {name: {} for name in people}

    def remember(step: Step) -> None:
        for table, key, value in step.effects.save:
            if table == EXPERIENCE:
                memories[step.agent][table, key] = value

    rng = Random(f"history {seed}")
    for _ in range(weeks):
        meetings = list(
            Maker(Organisation(len(people), slots=slots), list(people), rng).fill(people)
        )
        rng.shuffle(meetings)
        standing = round(len(meetings) * (1 - NEGOTIATED))
        week = Scenario("history", slots, dict.fromkeys(people, 1), tuple(meetings[:standing]), ())
        world = World(week, strategy, Faults(), seed, memories, [remember])
        for meeting in meetings[standing:]:
            world.settle([replace(meeting, start=None)])
    return memories
