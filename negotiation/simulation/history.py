"""Simulates an organisation's earlier weeks, in which agents learn who is hard to schedule."""

from collections import Counter
from collections.abc import Hashable, Mapping
from dataclasses import replace
from random import Random

from negotiation.difficulty import EXPERIENCE
from negotiation.simulation.faults import Faults
from negotiation.simulation.organisation import MeetingGenerator, Organisation
from negotiation.simulation.scenario import Scenario
from negotiation.simulation.strategies import Strategy
from negotiation.simulation.world import World
from negotiation.table import Saved
from solvers import Step


def live_through(
    scenario: Scenario, strategy: Strategy, weeks: int, seed: int
) -> Mapping[str, Saved]:
    """Simulate some weeks, and return the records of what each agent has learned.

    Each week starts empty, and the agents negotiate random meetings, one by one, that make each
    person as busy as in the scenario.
    """
    booked: Counter[str] = Counter()
    for meeting in scenario.meetings:
        booked.update(dict.fromkeys(meeting.attendees, meeting.length))
    people = {name: booked[name] / scenario.slots for name in scenario.people}
    slots = min(scenario.slots, Organisation.slots)
    memories: dict[str, dict[tuple[str, Hashable], object]] = {name: {} for name in people}

    def remember(step: Step) -> None:
        for table, key, value in step.effects.save:
            if table == EXPERIENCE:
                memories[step.agent][table, key] = value

    rng = Random(f"history {seed}")
    for _ in range(weeks):
        meetings = list(
            MeetingGenerator(Organisation(len(people), slots=slots), list(people), rng).fill(people)
        )
        rng.shuffle(meetings)
        week = Scenario("history", slots, dict.fromkeys(people, 1), (), ())
        world = World(week, strategy, Faults(), seed, memories, [remember])
        for meeting in meetings:
            world.settle([replace(meeting, start=None)])
    return memories
