"""What identifies a meeting reaches its attendees only."""

from collections.abc import Iterator
from dataclasses import fields, is_dataclass

from negotiation.simulation.checkers.base import Checker
from solvers import Step


class LimitedInformation(Checker):
    """Each message must go to an attendee of its meeting, and hold no text but that meeting's."""

    promise = "limited information"

    def after_step(self, step: Step) -> Iterator[str]:
        for recipient, message in step.effects.send:
            about = self.ledger.meetings.get(getattr(message, "meeting", ""))
            allowed = set()
            if about and recipient in about.attendees:
                allowed = {about.id, about.title, about.place, *about.attendees}
            for text in sorted(_texts(message) - allowed):
                yield f"{step.agent} told {recipient} of {text!r} in {type(message).__name__}"


def _texts(message: object) -> set[str]:
    """Every string in a message, however deep."""
    texts, unread = set(), [message]
    while unread:
        value = unread.pop()
        if isinstance(value, str):
            texts.add(value)
        elif isinstance(value, tuple | list | set | frozenset):
            unread += [item for item in value if type(item) is not int]
        elif isinstance(value, dict):
            unread += value.items()
        elif is_dataclass(value):
            unread += [getattr(value, field.name) for field in fields(value)]
    return texts
