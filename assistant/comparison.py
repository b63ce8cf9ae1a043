"""Setting the runs of `compare` side by side."""

from collections.abc import Sequence
from pathlib import Path

from assistant.errors import InputError
from assistant.problems import Row

_DRAWN = {"messages": "messages", "nccc": "non-concurrent checks", "cycles": "cycles"}


def common_effort(rows: Sequence[Row]) -> dict[str, list[Row]]:
    """Each algorithm's rows, on only those problems that none of them refused."""
    refused = {row["file"] for row in rows if row["status"] == "refused"}
    effort: dict[str, list[Row]] = {}
    for row in rows:
        if row["file"] not in refused:
            effort.setdefault(row["algorithm"], []).append(row)
    return effort


def check_plot_path(path: Path) -> None:
    if path.suffix.lower() not in (".png", ".svg", ".pdf") or not path.parent.is_dir():
        raise InputError(
            f"--plot {path} must be a .png, .svg or .pdf file in a folder that exists."
        )


def draw(rows: Sequence[Row], path: Path) -> None:
    """A dot for each run, on logarithmic scales. A cross is a run that proved nothing."""
    from matplotlib.figure import Figure

    names = list(dict.fromkeys(row["algorithm"] for row in rows))
    figure = Figure(figsize=(11, 1.2 + 0.5 * len(names)), layout="constrained")
    for axes, (measure, title) in zip(
        figure.subplots(1, 3, sharey=True), _DRAWN.items(), strict=True
    ):
        for number, name in enumerate(names):
            own = [row for row in rows if row["algorithm"] == name and row[measure] is not None]
            for marker, statuses in (
                ("o", ("optimal", "infeasible")),
                ("x", ("feasible", "unknown")),
            ):
                values = [max(row[measure], 1) for row in own if row["status"] in statuses]
                axes.scatter(
                    values, [number] * len(values), marker=marker, color=f"C{number}", alpha=0.6
                )
        axes.set(xscale="log", xlabel=title, ylim=(len(names) - 0.5, -0.5))
        axes.set_yticks(range(len(names)), names)
        axes.spines[["top", "right"]].set_visible(False)
    figure.savefig(path)
