"""Lists the ways of negotiating that can be compared."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from random import Random

from negotiation.bumping import rules
from negotiation.bumping.agent import Bumper
from negotiation.make_room.agent import Negotiator
from negotiation.model import Meeting
from negotiation.person import Person
from negotiation.protocol.timers import Pace
from negotiation.table import Saved
from solvers import Agent

Build = Callable[[Person, Iterable[Meeting], Random, Pace, Saved], Agent]


@dataclass(frozen=True)
class Strategy:
    """Says how to build the agents for one way of negotiating."""

    build: Build
    promises: bool = False
    """Whether it claims to keep the promises, and so is checked against them."""
    learns: bool = False
    """Whether its agents learn difficulty instead of being given it."""


def _negotiator(
    person: Person, meetings: Iterable[Meeting], rng: Random, pace: Pace, saved: Saved
) -> Agent:
    return Negotiator(person, meetings, rng=rng, pace=pace, saved=saved)


def _bumper(rule: rules.Rule) -> Build:
    return lambda person, meetings, rng, pace, saved: Bumper(
        person, meetings, rule=rule, saved=saved
    )


STRATEGIES = {
    "make-room": Strategy(_negotiator, promises=True),
    "make-room-learned": Strategy(_negotiator, promises=True, learns=True),
    "never": Strategy(_bumper(rules.never)),
    "always": Strategy(_bumper(rules.always)),
    "attendees": Strategy(_bumper(rules.by_attendees)),
    "difficulty": Strategy(_bumper(rules.by_difficulty)),
    "learned": Strategy(_bumper(rules.by_difficulty), learns=True),
}
