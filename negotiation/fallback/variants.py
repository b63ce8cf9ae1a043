"""Splits a request with a choice of people or places into variants, to be tried in turn.

A variable needs fixed attendees and one place.
"""

from typing import NamedTuple

from negotiation.answer import Verdict
from negotiation.model import Meeting
from negotiation.protocol.records import Search
from negotiation.protocol.survey import Survey

MOST_POSINGS = 4
"""The most variants that are tried for one request."""


class Variant(NamedTuple):
    """Fixes a request's attendees and place."""

    meeting: Meeting
    starts: list[int]
    """The starts that none of those attendees has refused, best first."""


def variants(search: Search, survey: Survey) -> list[Variant]:
    """List the variants to try for a request, best first.

    There is always at least one. Each has the fewest people who are enough for one of the best
    options.
    """
    ranked = sorted(option.costing(0) for option in survey.options)
    if not ranked or not ranked[0].party:
        return [Variant(search.meeting, [option.start for option in ranked])]
    found: dict[tuple[int, frozenset[str]], Variant] = {}
    for likely in ranked:
        party = search.company.fewest(search.meeting, likely.party)
        if (key := (likely.site, frozenset(party))) in found:
            continue
        starts = [
            option.start
            for option in ranked
            if option.site == likely.site
            and all(it.verdict is not Verdict.NO for name, it in option.answers if name in party)
        ]
        found[key] = Variant(search.with_party(party, likely.site), starts)
        if len(found) == MOST_POSINGS:
            break
    return list(found.values())
