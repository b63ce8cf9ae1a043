"""A link is never broken across lines."""

from random import Random

from rich.padding import Padding

from assistant.cli import terminal
from assistant.cli.personal.output import table
from tests.support import meeting

LINK = "https://meet.example.org/j/" + "0123456789" * 9 + "?pwd=a-b_c"


def test_the_agenda_keeps_a_link_whole(cli, town, monkeypatch):
    town.found(ana=[meeting("Call", "01T0900", "01T1000", extra=[f"LOCATION:{LINK}"])])
    for width in (10, 40, 80, 200):
        monkeypatch.setenv("COLUMNS", str(width))
        assert LINK in cli("agenda", "--home", town.folder / "ana").out.split()


def test_links_stay_whole_in_any_layout_and_other_text_is_still_wrapped(capsys, monkeypatch):
    rng = Random(1)
    for _ in range(150):
        monkeypatch.setenv("COLUMNS", str(width := rng.randint(1, 140)))
        links = [f"{LINK[: rng.randint(12, 130)]}{n}" for n in "ab"]
        text = f"{' ' * rng.randint(0, 3)}{links[0]} {'word ' * rng.randint(0, 30)}({links[1]})."
        for layout in (
            text,
            Padding(terminal.plain(text, "dim"), (0, 0, 0, 10), expand=False),
            table(("", ""), [("  label", text)]),
            table(("A", "B", "C"), [(links[0], "between", f"({links[1]}).")]),
        ):
            terminal.show(layout)
            out = capsys.readouterr().out
            assert {links[0], f"({links[1]})."} <= set(out.split()), (width, out)
            assert out.isascii()
            assert all(len(it) <= max(width, 40) for it in out.splitlines() if "://" not in it)
