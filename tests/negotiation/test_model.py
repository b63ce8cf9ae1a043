import pytest
from hypothesis import given
from hypothesis import strategies as st

from negotiation import Diary, Difficulty, Meeting, Routine, Span, Spans, Travel

TRAVEL = Travel({"north": {"south": 3}})
meetings = st.tuples(
    st.integers(0, 40), st.integers(1, 9), st.sampled_from(["north", "south", None])
)


@given(st.lists(meetings, max_size=12), meetings)
def test_two_meetings_clash_when_the_gap_is_less_than_the_travel_time(booked, new):
    others = [
        Meeting(str(n), ("a",), length, start, place=at)
        for n, (start, length, at) in enumerate(booked)
    ]
    start, length, place = new

    def clashes(other):
        gap = max(other.start - start - length, start - other.start - other.length)
        return gap < (3 if {place, other.place} == {"north", "south"} else 0)

    found = Diary(others, TRAVEL).in_the_way(Meeting("new", ("a",), length, place=place), start)
    assert set(found) == set(filter(clashes, others))


def test_the_papers_example_of_difficulty():
    model = Difficulty({"A1": 100, "A2": 1, "A3": 1, "A4": 3})
    m1, m2 = Meeting("M1", ("A1", "A2", "A3")), Meeting("M2", ("A4", "A1"))
    assert (model.of_meeting(m1, "A1"), model.of_meeting(m2, "A1")) == (2, 3)
    assert model.outranks(m2, m1, "A1")
    assert not model.outranks(m1, m2, "A1")
    assert not model.outranks(m1, m1, "A1")


def test_starts_lie_on_the_grid_and_within_hours_and_window():
    routine = Routine(Spans([Span(7, 40), Span(40, 62), Span(90, 200)]), (0, 200), step=15)
    assert list(routine.starts(Span(0, 125), 20)) == [15, 30, 90, 105]


@pytest.mark.parametrize("fault", [{"attendees": ()}, {"attendees": ("a", "a")}, {"length": 0}])
def test_a_senseless_meeting_is_refused(fault):
    with pytest.raises(ValueError, match="'m' needs"):
        Meeting(**{"id": "m", "attendees": ("a",), **fault})
