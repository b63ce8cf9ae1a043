"""Password commands, as each system's users write them."""

import os
from types import SimpleNamespace

import pytest

from assistant import InputError
from assistant.system import credentials


def split_on(system, command, monkeypatch):
    monkeypatch.setattr(credentials, "os", SimpleNamespace(name=system, path=os.path))
    return credentials.split_command(command)


@pytest.mark.parametrize(
    ("system", "command", "words"),
    [
        ("nt", r'"C:\Program Files\op.exe" read', [r"C:\Program Files\op.exe", "read"]),
        ("nt", r'op --file="C:\My Keys\a" ""', ["op", r"--file=C:\My Keys\a", ""]),
        ("nt", r'"\\nas\my bin\op" "C:\keys\"', [r"\\nas\my bin\op", "C:\\keys\\"]),
        ("nt", r"C:\Users\O'Brien\op.exe #1", [r"C:\Users\O'Brien\op.exe", "#1"]),
        ("nt", """pwsh -c "Get-Secret 'my key'" """, ["pwsh", "-c", "Get-Secret 'my key'"]),
        ("posix", r"""pass 'my key' a\ b "c d" #1""", ["pass", "my key", "a b", "c d", "#1"]),
    ],
)
def test_quotes_group_words_and_are_dropped(system, command, words, monkeypatch):
    assert split_on(system, command, monkeypatch) == words


@pytest.mark.parametrize("system", ["nt", "posix"])
def test_an_open_quote_is_refused(system, monkeypatch):
    with pytest.raises(InputError, match="cannot be read"):
        split_on(system, '"op read', monkeypatch)
