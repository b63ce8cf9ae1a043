"""The adapter between nodes and agents."""

from collections.abc import Callable, Iterable

from solvers.agent import Effects, Packet, Received, Routed, Send
from solvers.algorithm import Node

_TURNS_AT_A_TIME = 20


class Household:
    """An agent made of one node, or of one for each of its variables.

    This is how a one-variable algorithm serves an agent with several. What its nodes tell each
    other never leaves it, takes no time and is not counted.
    """

    def __init__(self, nodes: Iterable[Node], agent_of: Callable[[str], str]) -> None:
        self.nodes = {node.view.name: node for node in nodes}
        self._agent_of = agent_of
        self._awake = dict(self.nodes)

    def handle(self, event: object, now: int) -> Effects:
        """Any event starts it. It asks to be woken again at once while it has work left."""
        arrived = event.messages if type(event) is Packet else [event]
        for received in arrived:
            if type(received) is Received and isinstance(received.message, Routed):
                self._deliver(*received.message)
        sends: list[Send] = []
        checks = obsolete = 0
        for _ in range(_TURNS_AT_A_TIME):
            acting, self._awake = self._awake, {}
            for name, node in acting.items():
                node.unfinished = False
                node.act()
                if node.unfinished:
                    self._awake[name] = node
                checks, obsolete = checks + node.checks, obsolete + node.obsolete
                node.checks = node.obsolete = 0
                outbox, node.outbox = node.outbox, []
                for target, payload in outbox:
                    if target in self.nodes:
                        self._deliver(name, target, payload)
                    else:
                        sends.append(Send(self._agent_of(target), Routed(name, target, payload)))
            if not self._awake or any(node.unfinished for node in acting.values()):
                break
        return Effects(
            sends, wake_at=now if self._awake else None, checks=checks, obsolete=obsolete
        )

    def _deliver(self, source: str, target: str, payload: object) -> None:
        node = self._awake[target] = self.nodes[target]
        node.receive(source, payload)
