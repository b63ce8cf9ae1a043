"""Elbowroom for people and their scripts. Each command is a thin layer over these functions."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from assistant.busy import read_calendar
    from assistant.errors import InputError, ServiceError
    from assistant.personal.api import Assistant
    from assistant.planning.planner import plan_meeting, plan_meetings
    from assistant.planning.result import Alternative, Move, Obstacle, Plan
    from assistant.planning.tidying import Tidying, tidy_team
    from assistant.planning.write import write_calendars
    from assistant.research.problems import read_problem
    from assistant.scheduling.request import MeetingRequest
    from assistant.simulation.from_calendars import scenario_from_team
    from assistant.team.folder import Team, load_team
    from assistant.values.recurrence import Repeat

__all__ = [
    "Alternative",
    "Assistant",
    "InputError",
    "MeetingRequest",
    "Move",
    "Obstacle",
    "Plan",
    "Repeat",
    "ServiceError",
    "Team",
    "Tidying",
    "load_team",
    "plan_meeting",
    "plan_meetings",
    "read_calendar",
    "read_problem",
    "scenario_from_team",
    "tidy_team",
    "write_calendars",
]

# Imported on first use, so that `elbowroom --help` loads none of them.
_MODULES = {
    "Alternative": "planning.result",
    "Assistant": "personal.api",
    "InputError": "errors",
    "ServiceError": "errors",
    "MeetingRequest": "scheduling.request",
    "Repeat": "values.recurrence",
    "plan_meetings": "planning.planner",
    "Move": "planning.result",
    "Obstacle": "planning.result",
    "Plan": "planning.result",
    "Team": "team.folder",
    "Tidying": "planning.tidying",
    "tidy_team": "planning.tidying",
    "load_team": "team.folder",
    "plan_meeting": "planning.planner",
    "read_calendar": "busy",
    "read_problem": "research.problems",
    "scenario_from_team": "simulation.from_calendars",
    "write_calendars": "planning.write",
}

if not TYPE_CHECKING:

    def __getattr__(name):
        if name not in _MODULES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(f"{__name__}.{_MODULES[name]}"), name)
