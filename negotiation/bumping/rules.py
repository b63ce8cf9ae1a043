"""Gives the paper's BumpingRule, in each of the forms that it compares."""

from collections.abc import Callable

from negotiation.difficulty import Difficulty
from negotiation.model import Meeting

Rule = Callable[[Difficulty, Meeting, Meeting, str], bool]
"""Says if the old meeting gives way, given a model, the new and old meetings, and who judges.
"""


def never(model: Difficulty, new: Meeting, old: Meeting, judge: str) -> bool:
    return False


def always(model: Difficulty, new: Meeting, old: Meeting, judge: str) -> bool:
    return True


def by_attendees(model: Difficulty, new: Meeting, old: Meeting, judge: str) -> bool:
    return len(old.attendees) < len(new.attendees)


def by_difficulty(model: Difficulty, new: Meeting, old: Meeting, judge: str) -> bool:
    return model.outranks(new, old, judge)
