"""Seeded simulations give the results that are on file, down to the number of messages.

A change that is meant to alter the search may record them again, with
`python -m tests.compatibility.test_simulations`. Any other change must leave them as they are.
"""

import json
from pathlib import Path
from tempfile import TemporaryDirectory

import pytest

from tests.compatibility.story import SWAP, run
from tests.compatibility.surface import save

RECORDED = Path(__file__).with_name("simulations.json")
SMALL = "--people=8 --slots=12 --requests=4 --request-sizes=3"
FAULTS = "--drop=0.2 --duplicate=0.1 --delay=1-5 --crash=0.02 --partition=0.1"
RUNS = [
    f"{SMALL} --seed=1",
    *(
        f"{SMALL} --seed=1 --strategy={name} --history=1"
        for name in ("make-room-learned", "never", "always", "attendees", "difficulty", "learned")
    ),
    f"{SMALL} --seed=1 --densities=70,50 --concurrent {FAULTS}",
    f"{SMALL} --seed=1 --densities=70,50 --together",
    f"{SMALL} --seed=1 --densities=50,30 --features=0.6 --places=2",
    *(f"SWAP --fallback={name}" for name in ("none", "auto", "abt", "adopt", "beam", "dpop")),
    f"SWAP --seed=1 {FAULTS}",
]


def simulate(flags):
    with TemporaryDirectory() as folder:
        swap = Path(folder) / "swap.json"
        swap.write_text(json.dumps(SWAP))
        (result,) = run("simulate", *(swap if it == "SWAP" else it for it in flags.split()))
    return result


@pytest.mark.parametrize("flags", RUNS)
def test_the_result_is_the_same(flags):
    recorded, result = json.loads(RECORDED.read_text("utf-8"))[flags], simulate(flags)
    assert {key: result.get(key) for key in recorded} == recorded


if __name__ == "__main__":
    results = {flags: simulate(flags) for flags in RUNS}
    RECORDED.unlink(missing_ok=True)
    save(RECORDED, results)
