"""An organisation's calendars for one period, and the requests that arrive in it."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from negotiation.model import Meeting
from negotiation.person import Limits

MAX_SLOTS = 10_000
MAX_PEOPLE = 100_000
UNLIMITED = Limits(moves_per_request=1_000_000, depth=6, messages=20_000)
"""No limit of consent, only the search's own budget."""


class ScenarioError(ValueError):
    """A scenario, or the description of one, makes no sense. The message gives the place."""


@dataclass(frozen=True)
class Scenario:
    """Make one with `parse_scenarios` or `generate`. All times are in slots."""

    name: str
    slots: int
    people: Mapping[str, float]
    """Each person's scheduling difficulty."""
    meetings: tuple[Meeting, ...]
    requests: tuple[Meeting, ...]
    travel: Mapping[str, Mapping[str, int]] = field(default_factory=dict)
    limits: Limits = UNLIMITED

    def calendars(self) -> dict[str, list[Meeting]]:
        """Each person's meetings at the start."""
        calendars: dict[str, list[Meeting]] = {name: [] for name in self.people}
        for meeting in self.meetings:
            for name in meeting.attendees:
                calendars[name].append(meeting)
        return calendars
