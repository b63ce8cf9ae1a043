import pytest

from tests.personal.town import Town


@pytest.fixture
def town(tmp_path, monkeypatch):
    return Town(tmp_path, monkeypatch)
