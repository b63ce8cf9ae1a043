"""The whole organisation's state, pieced together from what agents save and report.

No agent has this view. Checkers and measures read it, and none of them looks inside an agent.
"""

from negotiation.diary import MEETINGS
from negotiation.events import Failed, Moved, Placed
from negotiation.make_room.desk import RESERVATIONS
from negotiation.make_room.records import Reservation
from negotiation.model import Meeting
from negotiation.simulation.scenario import Scenario
from solvers import Step


class Ledger:
    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        self.meetings = {m.id: m for m in (*scenario.meetings, *scenario.requests)}
        """As the scenario gave them."""
        self.diaries = {name: {m.id: m for m in own} for name, own in scenario.calendars().items()}
        self.holds: dict[tuple[str, str], int] = {}
        """The start that a person holds for a meeting."""
        self.outcomes: dict[str, list[Placed | Failed]] = {r.id: [] for r in scenario.requests}
        self.moves: list[Moved] = []
        self.changed: list[tuple[Meeting | None, Meeting | None]] = []
        """The old and new copies in the diary of the agent that took the latest step."""

    def record(self, step: Step) -> None:
        self.changed = []
        diary = self.diaries[step.agent]
        for table, key, value in step.effects.save:
            if table == MEETINGS:
                new = value if isinstance(value, Meeting) else None
                self.changed.append((diary.pop(str(key), None), new))
                if new:
                    diary[new.id] = new
            elif isinstance(value, Reservation):
                self.holds[step.agent, str(key)] = value.meeting.span.start
            elif table == RESERVATIONS:
                self.holds.pop((step.agent, str(key)), None)
        for notice in step.effects.notices:
            if isinstance(notice, Moved):
                self.moves.append(notice)
            elif isinstance(notice, Placed) or (
                isinstance(notice, Failed) and notice.meeting.start is None
            ):
                self.outcomes[notice.meeting.id].append(notice)

    def is_established(self, meeting_id: str) -> bool:
        """Whether it was there at the start, or its organiser has been told that it is placed."""
        outcomes = self.outcomes.get(meeting_id)
        return outcomes is None or any(isinstance(outcome, Placed) for outcome in outcomes)

    def start_for(self, name: str, meeting_id: str) -> int | None:
        copy = self.diaries[name].get(meeting_id)
        return copy.start if copy else None

    def starts(self, meeting_id: str) -> set[int | None]:
        """The different starts that its attendees have for it."""
        return {self.start_for(name, meeting_id) for name in self.meetings[meeting_id].attendees}

    def moves_by_request(self) -> dict[str | None, list[Moved]]:
        requests = {
            search: request
            for request, outcomes in self.outcomes.items()
            for outcome in outcomes
            for search in outcome.searches
        }
        moves: dict[str | None, list[Moved]] = {}
        for move in self.moves:
            moves.setdefault(None if move.search is None else requests.get(move.search), []).append(
                move
            )
        return moves
