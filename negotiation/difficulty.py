"""Scheduling difficulty (Modi and Veloso, section 3.3): how hard people are to find time with."""

from collections.abc import Mapping

from negotiation.model import Meeting


class Difficulty:
    """A given model. Only ratios matter: a person at 4 is twice as hard as one at 2."""

    def __init__(self, people: Mapping[str, float] | None = None) -> None:
        self._people = people or {}

    def of_person(self, name: str) -> float:
        return self._people.get(name, 1)

    def of_meeting(self, meeting: Meeting, judge: str) -> float:
        """The sum over the attendees other than the one who judges (the paper's equation 1)."""
        return sum(self.of_person(name) for name in meeting.attendees if name != judge)

    def outranks(self, new: Meeting, old: Meeting, judge: str) -> bool:
        """The paper's bumping rule (equation 2): `old` gives way only to a harder meeting."""
        return self.of_meeting(old, judge) < self.of_meeting(new, judge)
