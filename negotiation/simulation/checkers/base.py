"""Defines the interface that every checker has."""

from collections.abc import Iterable

from negotiation.simulation.ledger import Ledger
from solvers import Step


class Checker:
    """Watches a run, and describes each breach of one promise."""

    promise: str

    def __init__(self, ledger: Ledger) -> None:
        self.ledger = ledger

    def after_step(self, step: Step) -> Iterable[str]:
        """Describe each breach that this step caused."""
        return ()

    def at_end(self, quiet: bool) -> Iterable[str]:
        """Describe each breach left after the network healed.

        `quiet` says if the agents stopped.
        """
        return ()
