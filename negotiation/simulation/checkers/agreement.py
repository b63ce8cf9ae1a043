"""Checks that, once messages flow again, all copies of a meeting agree and no hold is left."""

from collections.abc import Iterator

from negotiation.simulation.checkers.base import Checker


class Agreement(Checker):
    """Reports copies that differ, and holds that remain, at the end of a run."""

    promise = "agreement"

    def at_end(self, quiet: bool) -> Iterator[str]:
        ledger = self.ledger
        for meeting_id in ledger.meetings:
            starts = ledger.starts(meeting_id)
            if len(starts) > 1:
                yield f"the attendees of {meeting_id} have it at {sorted(map(str, starts))}"
            elif len({copy.attendees for copy in ledger.copies(meeting_id).values()}) > 1:
                yield f"the attendees of {meeting_id} differ on who is coming"
        for (name, meeting_id), start in ledger.holds.items():
            yield f"{name} still holds {start} for {meeting_id}"
