"""After any mix of commands and edits, calendars agree or `status` names the difference."""

import pytest

from tests.whole_life import lives

pytestmark = pytest.mark.slow


@pytest.mark.parametrize("first", [0, 3])
def test_everyones_calendar_tells_the_truth(tmp_path, monkeypatch, first):
    for life in lives(tmp_path, monkeypatch, range(first, first + 3)):
        life.live()


def test_the_check_notices_a_calendar_that_is_wrong(tmp_path, monkeypatch):
    for life in lives(tmp_path, monkeypatch, [0]):
        life.meet("ana"), life.settle(), life.check()
        (uid,) = life.organisers
        life.apps["ana"].edit(uid, SUMMARY="Not synced")
        with pytest.raises(AssertionError, match="the app has"):
            life.check()
