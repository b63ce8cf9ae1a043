from statistics import fmean

import pytest

from negotiation import LearnedDifficulty
from negotiation.simulation import STRATEGIES, Organisation, Setup, generate, simulate
from negotiation.simulation.history import live_through

ORGANISATION = Organisation(10, (0.9, 0.3), slots=30)


@pytest.mark.parametrize("strategy", ["learned", "make-room-learned"])
def test_both_protocols_learn_who_is_busy_from_replies_alone(strategy):
    memories = live_through(generate(ORGANISATION), STRATEGIES[strategy], weeks=4, seed=0)
    models = {name: LearnedDifficulty(saved=saved) for name, saved in memories.items()}

    def reputation(numbers):
        names = [f"p{number}" for number in numbers]
        return fmean(
            m.of_person(name) for own, m in models.items() for name in names if name != own
        )

    assert reputation(range(5)) > 2 * reputation(range(5, 10))


def test_strangers_count_as_one_and_given_values_stand():
    model = LearnedDifficulty({"boss": 9})
    assert (model.of_person("stranger"), model.of_person("boss")) == (1, 9)


def test_a_learner_is_not_shown_the_scenarios_difficulties():
    def run(multiplier):
        scenario = generate(Organisation(10, (0.9, 0.3), multiplier, requests=3), 3)
        return simulate(scenario, Setup("learned", history=1)), simulate(
            scenario, Setup("difficulty")
        )

    (learned, given), (learned_again, given_again) = run(9), run(0.1)
    assert learned == learned_again
    assert given != given_again


def test_an_estimate_follows_a_change_and_survives_a_restart():
    model = LearnedDifficulty()
    for refusals in [9] * 200 + [1] * 60:
        model.observe("ben", refusals, 10)
    saved = {(table, key): value for table, key, value in model.changes()}
    assert 0.1 < LearnedDifficulty().for_agent(saved).density("ben") == model.density("ben") < 0.2
