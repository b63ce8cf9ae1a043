"""The command line. Commands import what they need when they run, which keeps `--help` quick."""

import sys
import traceback
from collections.abc import Sequence
from typing import Annotated

import typer

from assistant.cli import busy, generate, personal, plan, simulate, solve
from assistant.cli.options import Debug, Home
from assistant.memory import collect_garbage_rarely

app = typer.Typer(
    name="elbowroom",
    help="Find a time for a meeting, and make room when there is none.",
    context_settings={"help_option_names": ["-h", "--help"]},
    pretty_exceptions_enable=False,
)
app.command()(plan.plan)
app.command()(busy.busy)
app.command()(simulate.simulate)
app.command()(plan.demo)
personal.register(app)
for _command in (solve.solve, solve.algorithms, solve.compare):
    app.command(rich_help_panel="Solvers")(_command)
app.add_typer(generate.app, rich_help_panel="Solvers")


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"elbowroom {version('elbowroom')}")
        raise typer.Exit


@app.callback(invoke_without_command=True)
def _root(
    context: typer.Context,
    version: Annotated[
        bool,
        typer.Option("--version", help="Show the version.", callback=_print_version, is_eager=True),
    ] = False,
    home: Home = None,
    debug: Debug = False,
) -> None:
    if context.invoked_subcommand is None:
        print(context.get_help())


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command and give its exit status. Errors become a line on standard error."""
    collect_garbage_rarely()
    try:
        return int(app(arguments, prog_name="elbowroom", standalone_mode=False) or 0)
    except Exception as error:
        from assistant.cli.terminal import complain

        if "--debug" in (sys.argv if arguments is None else arguments):
            traceback.print_exc()
        status, text = _describe(error)
        complain(text)
        return status


def _describe(error: Exception) -> tuple[int, str]:
    from assistant.errors import InputError, ServiceError
    from calendars import CalendarError
    from negotiation.simulation import ScenarioError
    from solvers import ProblemError

    if isinstance(error, typer.TyperException):
        command = getattr(getattr(error, "ctx", None), "command_path", "elbowroom")
        return 2, f"{error.format_message()} See '{command} --help'."
    if isinstance(error, InputError | CalendarError | ScenarioError | ProblemError):
        return 2, str(error)
    if isinstance(error, ServiceError | OSError):
        return 3, str(error)
    return 70, f"This is a bug in Elbowroom ({error!r}). Run again with --debug for the details."
