import pytest

from solvers import Congested, Effects, Received, Reliable, Runtime, Send, Wake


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


def test_a_packet_holds_what_arrives_at_one_time():
    agents = {name: Scripted() for name in "abc"}
    runtime = Runtime(agents, packets=True)
    runtime.post("a", Effects([Send("c", 1), Send("c", 2)]))
    runtime.post("b", Effects([Send("c", 3)]))
    runtime.post("b", Effects([Send("c", 4)]), at=1)
    runtime.run()
    packets = [(now, [m.message for m in packet.messages]) for now, packet in agents["c"].log]
    assert packets == [(1, [1, 2, 3]), (2, [4])]


def test_work_done_at_the_same_time_counts_once_towards_the_non_concurrent_measures():
    runtime = Runtime({name: Scripted() for name in "abc"}, network=Reliable(7), size_of=len)
    runtime.post("a", Effects([Send("b", "hello"), Send("c", "hello")], checks=10))
    runtime.post("b", Effects(checks=4))
    runtime.post("b", Effects([Send("c", "hi")], checks=5, obsolete=1), at=8)
    runtime.run()
    metrics = runtime.metrics
    assert (metrics.checks, metrics.nccc, metrics.nccc_with_delay) == (19, 15, 29)
    assert (metrics.messages, metrics.multicasts, metrics.bytes, metrics.obsolete) == (3, 2, 12, 1)
    assert (metrics.nc_messages, metrics.nc_multicasts, metrics.longest_chain) == (2, 2, 2)


def test_a_congested_network_delays_by_its_load():
    agents = {"a": Scripted(), "b": Scripted()}
    runtime = Runtime(agents, network=Congested(2))
    runtime.post("a", Effects([Send("b", number) for number in range(3)]))
    runtime.post("a", Effects([Send("b", 3)]), at=100)
    runtime.run()
    assert [now for now, _ in agents["b"].log] == [1, 3, 5, 101]
