import pytest

from solvers import Effects, Received, Reliable, Runtime, Send, Wake


class Scripted:
    """Returns the effects that it is given as an event, and logs everything else."""

    def __init__(self):
        self.log = []

    def handle(self, event, now):
        if isinstance(event, Effects):
            return event
        self.log.append((now, event))
        return Effects()


class Echo:
    """Counts a number down by passing it back and forth."""

    def handle(self, event, now):
        return Effects([Send(event.sender, event.message - 1)] if event.message else [])


def deliveries(seed):
    agents = {"a": Scripted(), "b": Scripted()}
    runtime = Runtime(agents, network=Reliable(1, 50), seed=seed)
    runtime.post("a", Effects([Send("b", number) for number in range(30)]))
    assert runtime.run()
    return agents["b"].log


def test_random_delays_keep_each_link_in_order():
    assert [event.message for _, event in deliveries(1)] == list(range(30))


def test_a_seed_replays_a_run():
    assert deliveries(1) == deliveries(1) != deliveries(2)


def test_rounds_are_half_the_longest_causal_chain():
    runtime = Runtime({"a": Echo(), "b": Echo(), "c": Echo(), "d": Echo()})
    runtime.post("a", Received("b", 6))
    runtime.post("c", Received("d", 2))
    runtime.run()
    assert (runtime.metrics.messages, runtime.metrics.rounds, runtime.now) == (8, 3, 6)


def test_a_timer_replaces_the_one_before():
    agent = Scripted()
    runtime = Runtime({"a": agent})
    runtime.post("a", Effects(wake_at=100))
    runtime.post("a", Effects(wake_at=20), at=5)
    assert runtime.run()
    assert (agent.log, runtime.now) == ([(20, Wake())], 20)


def test_a_run_stops_at_its_limits_and_can_go_on():
    runtime = Runtime({"a": Echo(), "b": Echo()})
    runtime.post("a", Received("b", 100))
    assert not runtime.run(until=10)
    assert runtime.now == 10
    assert not runtime.run(max_events=5)
    assert runtime.run()
    assert runtime.metrics.messages == 100


def test_a_message_to_nobody_is_an_error():
    runtime = Runtime({"a": Echo()})
    runtime.post("a", Received("ghost", 1))
    with pytest.raises(LookupError, match="ghost"):
        runtime.run()
