"""What a second front end gets: exported types, and errors as data."""

import copy
import pickle
from dataclasses import is_dataclass

import pytest

import assistant
from assistant import InputError, Repeat
from assistant.errors import sentence
from assistant.personal import results
from tests.support import meeting


def refusal(call, *arguments, **options):
    with pytest.raises(InputError) as caught:
        call(*arguments, **options)
    return caught.value


def test_every_result_type_is_exported():
    types = {name for name, value in vars(results).items() if is_dataclass(value)}
    assert types <= set(assistant.__all__) == set(assistant._MODULES)


def test_an_error_names_the_argument_and_each_front_end_has_its_own_word(cli, team, plan):
    error = refusal(Repeat, "weekly", count=0)
    assert (error.code, error.arguments, error.facts["value"]) == ("out_of_range", ["count"], 0)
    assert str(error).startswith("`count` must be from 1")
    assert error.message.naming(str.upper).startswith("COUNT must be")
    assert plan(team(ana=[]), "ana", "--repeat=weekly", "--count=0").refused("--count must be")


def test_the_personal_commands_say_what_is_wrong_as_data(town):
    town.found(ana=[meeting("theirs", "03T0900", "03T1000", "ben", "ana")], ben=[])
    stranger, other = refusal(town.meet, "ana zoe"), refusal(town["ana"].cancel, "theirs")
    assert (stranger.code, stranger.facts["address"]) == ("not_found", "zoe@example.org")
    assert (other.code, other.facts["organiser"]) == ("not_allowed", "ben@example.org")
    assert refusal(assistant.Assistant, town.folder / "nobody").code == "not_set_up"


def test_a_place_before_an_error_keeps_its_data():
    error = refusal(Repeat, "weekly", count=0).at("line 2").at("requests.csv")
    assert (error.code, error.facts["value"], error.arguments) == ("out_of_range", 0, ["count"])
    assert error.message.naming(str.upper).startswith("requests.csv: line 2: COUNT must")


def test_peoples_text_is_never_taken_for_a_template():
    text = sentence("{title} needs {@end}", title="{@start} {0.__class__}")
    for same in (text, copy.deepcopy(text), pickle.loads(pickle.dumps(text))):
        assert same.naming(str.upper) == "{@start} {0.__class__} needs END"
    assert InputError("{@start}").message.naming(str.upper) == "{@start}"
