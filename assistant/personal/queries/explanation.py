"""Reading back why a search failed, for a meeting's status."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from assistant.personal.results import MeetingAlternative, MeetingObstacle, MeetingStatus
from assistant.store.tables import Booking
from assistant.values.timestamps import DAY, to_instant

_AWAITED = 3 * DAY
"""The follow-up is never sent again, so after this long it is taken to be lost."""


def explained(status: MeetingStatus, booking: Booking, now: int) -> MeetingStatus:
    """Add the explanation, unless another failure has since replaced the one that it is for."""
    stored = booking.explanation
    if booking.failure is None or stored.get("failure") != booking.failure:
        return status
    return replace(
        status,
        obstacles=tuple(MeetingObstacle(**_fields(it)) for it in stored["obstacles"]),
        alternatives=tuple(_alternative(it) for it in stored["alternatives"] if it["start"] >= now),
        checking_with=tuple(stored["awaited"]) if now < stored["at"] + _AWAITED else (),
    )


def _alternative(stored: Mapping[str, Any]) -> MeetingAlternative:
    fields = _fields(stored)
    start, length = fields.pop("start"), fields.pop("length")
    return MeetingAlternative(start=to_instant(start), end=to_instant(start + length), **fields)


def _fields(stored: Mapping[str, Any]) -> dict[str, Any]:
    return {key: tuple(it) if isinstance(it, list) else it for key, it in stored.items()}
