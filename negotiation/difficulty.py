"""Models how hard people are to find time with (Modi and Veloso, section 3.3)."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

from negotiation.model import Meeting
from negotiation.table import Saved, Table
from solvers import Record

EXPERIENCE = "experience"
"""The table in which an agent saves what it has learned."""


class Difficulty:
    """Gives each person a fixed difficulty. Only ratios matter: 4 is twice as hard as 2."""

    def __init__(self, people: Mapping[str, float] | None = None) -> None:
        self._people = people or {}

    def of_person(self, name: str) -> float:
        return self._people.get(name, 1)

    def of_meeting(self, meeting: Meeting, judge: str) -> float:
        """Sum the difficulty of the attendees other than `judge` (the paper's equation 1)."""
        return sum(self.of_person(name) for name in meeting.attendees if name != judge)

    def outranks(self, new: Meeting, old: Meeting, judge: str) -> bool:
        """Say whether `new` is harder than `old`, and so may bump it (the paper's equation 2)."""
        return self.of_meeting(old, judge) < self.of_meeting(new, judge)

    def for_agent(self, saved: Saved) -> "Difficulty":
        """Return the model for one agent's own use, with whatever that agent had learned."""
        return self

    def observe(self, name: str, refusals: int, chances: float) -> None:
        """Note that someone was not free at `refusals` of `chances` times.

        `chances` may be fractional, to give weak evidence less weight.
        """

    def changes(self) -> Iterable[Record]:
        """Return records of what has been learned since the last call."""
        return ()


class Tally(NamedTuple):
    """Counts how often one contact was asked about a time, and how often they were not free."""

    refusals: float = 0
    chances: float = 0


class LearnedDifficulty(Difficulty):
    """Estimates how full each contact's calendar is from the replies that one agent has seen.

    Someone unknown counts as 1, so with no experience this is the rule that counts attendees.
    People who are given a value keep it.
    """

    PRIOR_DENSITY = 0.3
    """How full an unknown calendar is taken to be.

    It is low, because people who are easy to schedule leave the fewest replies behind.
    """
    PRIOR_WEIGHT = 3.0
    DOUBLINGS = 8
    """How many times difficulty doubles between an empty calendar and a full one."""
    MEMORY = 200.0
    """Older replies fade once there are this many, so that the estimate follows a change."""

    def __init__(
        self, people: Mapping[str, float] | None = None, saved: Saved | None = None
    ) -> None:
        super().__init__(people)
        self._tallies = Table[str, Tally](EXPERIENCE, saved or {})

    def for_agent(self, saved: Saved) -> "LearnedDifficulty":
        return LearnedDifficulty(self._people, saved)

    def density(self, name: str) -> float:
        """Estimate how full someone's calendar is, from 0 to 1."""
        refusals, chances = self._tallies.get(name) or Tally()
        prior = self.PRIOR_DENSITY * self.PRIOR_WEIGHT
        return min((refusals + prior) / (chances + self.PRIOR_WEIGHT), 1)

    def of_person(self, name: str) -> float:
        if name in self._people:
            return self._people[name]
        return float(2 ** (self.DOUBLINGS * (self.density(name) - self.PRIOR_DENSITY)))

    def observe(self, name: str, refusals: int, chances: float) -> None:
        old = self._tallies.get(name) or Tally()
        fade = self.MEMORY / max(old.chances + chances, self.MEMORY)
        self._tallies[name] = Tally(
            fade * (old.refusals + refusals), fade * (old.chances + chances)
        )

    def changes(self) -> Iterable[Record]:
        return self._tallies.changes()
