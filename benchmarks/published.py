"""Modi and Veloso's experiments, with our results beside theirs.

    python -m benchmarks.published

It also draws their figure 6, failures against the multiplier k, in docs/multiplier.svg.
"""

from pathlib import Path

from matplotlib import rc_context
from matplotlib.figure import Figure

from benchmarks.measure import in_parallel, print_table
from negotiation.simulation import Organisation, Run, Setup
from solvers import Estimate

FLAT = Organisation(20, (0.85,))
TWO_LEVELS = Organisation(50, (0.9, 0.3), multiplier=3)
FOUR_LEVELS = Organisation()
EXPERIMENTS = [  # What, where, strategy, measure, our runs, the paper's mean and its runs.
    ("20 people at 85%", FLAT, "never", "failures", 500, 0.98, 50),
    ("20 people at 85%", FLAT, "always", "capped", 100, 1.0, 50),
    ("two levels, 50 people", TWO_LEVELS, "attendees", "failures", 1000, 0.76, 50),
    ("two levels, 50 people", TWO_LEVELS, "difficulty", "failures", 1000, 0.28, 50),
    ("four levels, 32 people", FOUR_LEVELS, "attendees", "failures", 1000, 0.28, 500),
    ("four levels, 32 people", FOUR_LEVELS, "difficulty", "failures", 1000, 0.02, 500),
]
MULTIPLIERS = (1, 1.5, 2, 3, 4, 5, 6, 8, 10)
FIGURE = Path(__file__).parent.parent / "docs" / "multiplier.svg"


def measure(organisation: Organisation, strategy: str, name: str, runs: int) -> Estimate:
    tasks = [Run(organisation, Setup(strategy), seed) for seed in range(runs)]
    return Estimate.of(getattr(result, name) for result in in_parallel(Run.result, tasks))


def draw(estimates: list[Estimate]) -> None:
    figure = Figure(figsize=(5.5, 3), layout="constrained")
    axes = figure.subplots()
    axes.errorbar(MULTIPLIERS, *zip(*estimates, strict=True), marker="o", capsize=3)
    axes.set(xlabel="k: difficulty of a busy person over another", ylabel="failures a run")
    axes.set_ylim(bottom=0)
    axes.spines[["top", "right"]].set_visible(False)
    with rc_context({"svg.fonttype": "none", "svg.hashsalt": "k"}):
        figure.savefig(FIGURE, metadata={"Date": None, "Creator": None})


def main() -> None:
    rows = []
    for title, organisation, strategy, name, runs, paper, their_runs in EXPERIMENTS:
        ours = measure(organisation, strategy, name, runs)
        # Of the difference between two means, taking their runs to vary as ours do.
        margin = ours.margin * (1 + runs / their_runs) ** 0.5
        agrees = "yes" if abs(ours.mean - paper) <= margin else "NO"
        rows.append((title, strategy, name, ours, paper, margin, agrees))
    columns = ("organisation", "strategy", "measure", "ours", "paper", "sampling error", "within")
    print_table("The published strategies", columns, rows)

    estimates = [
        measure(Organisation(10, (0.9, 0.3), multiplier=k), "difficulty", "failures", 1000)
        for k in MULTIPLIERS
    ]
    print_table("Ten people", ("k", "failures"), zip(MULTIPLIERS, estimates, strict=True))
    draw(estimates)
    print(f"The figure is in {FIGURE}.")


if __name__ == "__main__":
    main()
