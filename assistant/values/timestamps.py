"""Converts dates to and from what the negotiation and the store count: seconds since 1970 UTC."""

from datetime import UTC, datetime, timedelta

MINUTE, HOUR, DAY = 60, 3600, 86400
STEP = 15 * MINUTE
"""Meetings are placed on multiples of this."""

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)


def to_time(instant: datetime) -> int:
    return to_length(instant - _EPOCH)


def to_length(duration: timedelta) -> int:
    return duration // timedelta(seconds=1)


def to_duration(length: int) -> timedelta:
    return timedelta(seconds=length)


def to_instant(seconds: int) -> datetime:
    return _EPOCH + timedelta(seconds=seconds)
