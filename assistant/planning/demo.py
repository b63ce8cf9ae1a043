"""Holds the request that `elbowroom demo` makes, and finds its example team."""

from datetime import UTC, datetime
from pathlib import Path

from assistant.scheduling.request import Draft

REQUEST = Draft(
    title="Launch review",
    attendees=("ana@example.org", "jonas@example.org", "priya@example.org", "tom@example.org"),
    duration="60m",
    first="2027-03-01",
    last="2027-03-05",
)
NOW = datetime(2027, 2, 24, 9, tzinfo=UTC)
"""The demo has a clock of its own, so that its week never falls into the past."""


def example_folder() -> Path:
    """Find the example team: inside the package in a wheel, or beside it in a checkout."""
    package = Path(__file__).parent.parent
    bundled = package / "example_team"
    return bundled if bundled.is_dir() else package.parent / "examples" / "team"
