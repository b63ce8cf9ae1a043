"""Renders a sweep as one HTML file that needs nothing else: no scripts, fonts or links."""

import io
from collections.abc import Sequence
from importlib.resources import files

from jinja2 import Environment, StrictUndefined
from markupsafe import Markup
from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from assistant.simulation.timeline import timeline
from negotiation.simulation import STRATEGIES, Result, Run, Summary, summarise
from negotiation.simulation.measures import MEASURES

_CHARTED = ("failures", "moved", "cost", "messages", "rounds", "slots_disclosed")
# Okabe and Ito's colours, which people with colour blindness can tell apart.
_PALETTE = ("#0072b2", "#56b4e9", "#777777", "#d55e00", "#e69f00", "#009e73", "#cc79a7")
_COLOURS = dict(zip(STRATEGIES, _PALETTE, strict=True))


def html_report(runs: Sequence[Run], results: Sequence[Result], description: str) -> str:
    """Render the charts, the table and one example negotiation. Each run has one result."""
    summaries = summarise(results)
    template = files(__package__).joinpath("report.html").read_text(encoding="utf-8")
    environment = Environment(autoescape=True, undefined=StrictUndefined, trim_blocks=True)
    # The example is the first strategy's run with the fewest messages, one with a move if possible.
    shown = min(
        (n for n, result in enumerate(results) if result.strategy == results[0].strategy),
        key=lambda n: (not results[n].moves, results[n].messages),
    )
    return environment.from_string(template).render(
        description=description,
        summaries=summaries,
        measures=MEASURES,
        charts=[(MEASURES[name], _chart(name, summaries)) for name in _CHARTED],
        checked=sum(STRATEGIES[result.strategy].promises for result in results),
        broken=[result for result in results if result.violations],
        example=results[shown],
        timeline=timeline(runs[shown]),
    )


def _chart(measure: str, summaries: Sequence[Summary]) -> Markup:
    """Draw one measure as inline SVG: lines if there are several sizes of team, or else bars."""
    figure = Figure(figsize=(4.6, 2.7), layout="constrained")
    axes = figure.subplots()
    axes.spines[["top", "right"]].set_visible(False)
    several_sizes = len({summary.people for summary in summaries}) > 1
    draw = _lines if several_sizes else _bars
    draw(axes, measure, summaries)
    drawing = io.StringIO()
    with rc_context({"svg.fonttype": "none", "svg.hashsalt": measure}):
        no_metadata = dict.fromkeys(("Creator", "Date", "Format", "Type"))
        figure.savefig(drawing, format="svg", metadata=no_metadata)
    svg = drawing.getvalue()
    return Markup(svg[svg.index("<svg") :])  # It holds numbers and our own names, no one's text.


def _bars(axes: Axes, measure: str, summaries: Sequence[Summary]) -> None:
    estimates = [summary.measures[measure] for summary in summaries]
    names = [summary.strategy for summary in summaries]
    bars = axes.barh(
        names,
        [estimate.mean for estimate in estimates],
        xerr=[estimate.margin or 0 for estimate in estimates],
        color=[_COLOURS[name] for name in names],
        height=0.6,
    )
    axes.bar_label(bars, [str(estimate._replace(margin=None)) for estimate in estimates], padding=4)
    axes.invert_yaxis()
    axes.margins(x=0.18)
    axes.set_xlim(left=0)


def _lines(axes: Axes, measure: str, summaries: Sequence[Summary]) -> None:
    strategies = list(dict.fromkeys(summary.strategy for summary in summaries))
    sizes = sorted({summary.people for summary in summaries})
    for number, strategy in enumerate(strategies):
        # Side by side, so that equal values do not hide each other.
        nudge = (number - (len(strategies) - 1) / 2) * (sizes[-1] - sizes[0]) / 50
        own = (summary for summary in summaries if summary.strategy == strategy)
        points = sorted((summary.people, summary.measures[measure]) for summary in own)
        axes.errorbar(
            [people + nudge for people, _ in points],
            [estimate.mean for _, estimate in points],
            [estimate.margin or 0 for _, estimate in points],
            label=strategy,
            color=_COLOURS[strategy],
            marker="o",
            capsize=3,
            clip_on=False,
        )
    axes.set_xticks(sizes[:: len(sizes) // 8 + 1])
    axes.set_xlabel("people")
    axes.set_ylim(bottom=min(0, axes.get_ylim()[0]))
    axes.figure.legend(loc="outside upper center", ncols=3, frameon=False, fontsize="small")
