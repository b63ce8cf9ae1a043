"""Real processes, with a real folder between them."""

import os
import subprocess
import sys
import time
from pathlib import Path

import pytest

from tests.support import ROOT, oracle
from tests.town import at, swap

ELBOWROOM = sys.executable, "-m", "assistant"


def starts(path):
    return {str(event["SUMMARY"]): event["DTSTART"].dt for event in oracle(path)}


def eventually(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


@pytest.mark.skipif(os.name != "posix", reason="a shell script")
@pytest.mark.slow
def test_the_example_moves_a_meeting_with_a_third_person(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}")
    script = ROOT / "examples" / "three_people" / "run.sh"
    done = subprocess.run(["bash", script, tmp_path], capture_output=True, text=True, timeout=300)
    assert (done.returncode, done.stderr) == (0, "")
    assert "held it, with 1 meeting ready to move" in done.stdout
    ana, ben, cara = (starts(tmp_path / f"{name}.ics") for name in ("ana", "ben", "cara"))
    assert ana["Merger talks"] == ben["Merger talks"] == at("01T0900")
    assert ben["1:1 Cara / Ben"] == cara["1:1 Cara / Ben"] > at("02T0000")
    hers = [*(tmp_path / "cara").iterdir(), tmp_path / "cara.log", tmp_path / "cara.ics"]
    assert not [
        path for path in hers if b"Merger" in path.read_bytes() or b"ana@" in path.read_bytes()
    ]


@pytest.mark.slow
def test_fallback_move_and_cancel_reach_running_agents_though_one_is_killed(town):
    def launch(name):
        command = *ELBOWROOM, "run", "--home", town.folder / name
        return subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE)

    agents = {name: launch(name) for name in swap(town).people}
    try:
        new = town.meet("ana ben")
        eventually(lambda: any("fallback" in it.text for it in town["ana"].why(new).story))
        agents["ben"].kill(), agents["ben"].communicate()
        agents["ben"] = launch("ben")
        eventually(lambda: town.state("ana", new).state == "confirmed")
        eventually(
            lambda: town.exported("dan")["with-dan"] == town.exported("ben")[new] == "01T0900"
        )
        eventually(
            lambda: (
                town.exported("cara")["with-ben"] == town.exported("ben")["with-ben"] == "02T0900"
            )
        )

        town.load("ana", allow_empty=True), town.load("ben", allow_empty=True)
        town["ana"].move(new, (at("04T1400"), at("04T1500")))
        eventually(lambda: town.exported("ana")[new] == town.exported("ben")[new] == "04T1400")
        town["ana"].cancel(new)
        eventually(lambda: town.state("ben", new).state == "cancelled")
    finally:
        for agent in agents.values():
            agent.terminate()
        endings = [(agent.communicate()[1], agent.returncode) for agent in agents.values()]
    for errors, status in endings:
        assert status == 0
        assert all(b"replay" in line for line in errors.splitlines())


@pytest.mark.parametrize("command", ["agenda", "sync"])
@pytest.mark.slow
def test_the_everyday_commands_load_nothing_heavy(town, command):
    town.found(ana=[], ben=[]).meet("ana ben")
    code = "import sys, assistant.cli as c; c.main(sys.argv[1:]); print(*sys.modules)"
    arguments = sys.executable, "-c", code, command, "--home", town.settle().folder / "ana"
    loaded = subprocess.run(arguments, capture_output=True, text=True, check=True).stdout.split()
    assert "sqlmodel" in loaded
    assert not {"alembic", "icalendar", "negotiation", "numpy", "tomlkit"} & set(loaded)
