"""Meetings as variables, and the agents that negotiate their times. No I/O and no dates."""

from negotiation.diary import Diary
from negotiation.difficulty import Difficulty, LearnedDifficulty
from negotiation.events import CallOff, Cause, Failed, JointRequests, Moved, Placed, Request
from negotiation.make_room.agent import Negotiator
from negotiation.make_room.timers import Pace
from negotiation.model import Meeting, Travel
from negotiation.person import Limits, Person, Routine
from negotiation.preferences import Objection, Preferences, WorkingDay
from negotiation.spans import Span, Spans

__all__ = [
    "CallOff",
    "Cause",
    "Diary",
    "Difficulty",
    "Failed",
    "JointRequests",
    "LearnedDifficulty",
    "Limits",
    "Meeting",
    "Moved",
    "Negotiator",
    "Objection",
    "Pace",
    "Person",
    "Placed",
    "Preferences",
    "Request",
    "Routine",
    "Span",
    "Spans",
    "Travel",
    "WorkingDay",
]
