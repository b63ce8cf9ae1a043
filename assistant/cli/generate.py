"""Defines `elbowroom generate KIND`, which writes a random problem as pyDCOP YAML."""

import sys
from pathlib import Path
from typing import Annotated, Any

import typer

from assistant.cli.options import Debug, Seed

app = typer.Typer(name="generate", help="Write a random problem as pyDCOP YAML.")

Output = Annotated[
    Path | None, typer.Option("--out", "-o", metavar="FILE", help="Default: standard output.")
]


def _count(text: str) -> Any:
    return typer.Option(metavar="N", help=text)


Variables = Annotated[int, _count("Each has an agent of its own.")]
Values = Annotated[int, _count("In each domain.")]
Density = Annotated[float, typer.Option(metavar="P", help="The share of pairs with a constraint.")]


@app.command()
def meetings(
    meetings: Annotated[int, _count("Each one slot long.")] = 9,
    agents: Annotated[int, _count("No two attend the same set.")] = 16,
    each: Annotated[int, _count("Meetings that each agent attends.")] = 3,
    slots: Annotated[int, _count("Possible times.")] = 24,
    places: Annotated[int, _count("Where meetings may be.")] = 4,
    nearest: Annotated[int, _count("The least travel between places, in slots.")] = 3,
    farthest: Annotated[int, _count("The most.")] = 6,
    seed: Seed = 0,
    out: Output = None,
    debug: Debug = False,
) -> None:
    """Meetings with arrival-time constraints, and several variables to an agent."""
    _write("meetings", locals())


@app.command()
def csp(
    variables: Variables = 10,
    values: Values = 10,
    density: Density = 0.5,
    tightness: Annotated[float, typer.Option(metavar="P", help="The share forbidden.")] = 0.4,
    seed: Seed = 0,
    out: Output = None,
    debug: Debug = False,
) -> None:
    """A binary satisfaction problem."""
    _write("csp", locals())


@app.command()
def dcop(
    variables: Variables = 10,
    values: Values = 5,
    density: Density = 0.4,
    max_cost: Annotated[int, _count("Costs are from 1 to this.")] = 100,
    seed: Seed = 0,
    out: Output = None,
    debug: Debug = False,
) -> None:
    """A binary optimisation problem."""
    _write("dcop", locals())


@app.command()
def colouring(
    nodes: Variables = 12,
    colours: Values = 3,
    links: Annotated[float, _count("Edges for each node.")] = 2.0,
    max_cost: Annotated[int, _count("Random costs up to this, instead of hard edges.")] = 0,
    seed: Seed = 0,
    out: Output = None,
    debug: Debug = False,
) -> None:
    """Graph colouring, hard or weighted."""
    _write("colouring", locals())


@app.command()
def queens(
    size: Annotated[int, _count("Of the board.")] = 8, out: Output = None, debug: Debug = False
) -> None:
    """The n-queens puzzle."""
    _write("queens", locals())


@app.command()
def sensors(
    rows: Annotated[int, _count("Of sensors.")] = 2,
    columns: Annotated[int, _count("Of sensors.")] = 12,
    targets: Annotated[int, _count("Each in a cell of the grid.")] = 7,
    seed: Seed = 0,
    out: Output = None,
    debug: Debug = False,
) -> None:
    """A sensor network that tracks targets."""
    _write("sensors", locals())


def _write(kind: str, options: dict[str, Any]) -> None:
    """Call the generator named `kind` with a command's options, and write out its problem."""
    from assistant.system.files import replacing
    from solvers import generators, to_pydcop

    arguments = {name: value for name, value in options.items() if name not in ("out", "debug")}
    text = to_pydcop(getattr(generators, kind)(**arguments))
    if options["out"] is None:
        sys.stdout.write(text)
    else:
        with replacing(options["out"]) as stream:
            stream.write(text)
