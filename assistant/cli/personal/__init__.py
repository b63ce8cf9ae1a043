"""The commands of a person's own assistant."""

import typer

from assistant.cli.personal import answers, calendar, contacts, meetings, running, setup


def register(app: typer.Typer) -> None:
    panels = {
        "Your meetings": (
            *(meetings.meet, meetings.move, meetings.cancel, meetings.flexible, meetings.fixed),
            *(meetings.inbox, meetings.accept, meetings.decline, answers.status, answers.why),
        ),
        "Your calendar": (calendar.agenda, calendar.import_, calendar.export, calendar.sources),
        "Your assistant": (
            *(setup.init, running.sync, running.run, setup.settings, setup.travel),
            *(answers.privacy, setup.doctor),
        ),
    }
    for panel, commands in panels.items():
        for command in commands:
            app.command(command.__name__.rstrip("_"), rich_help_panel=panel)(command)
    app.add_typer(contacts.app, rich_help_panel="Your assistant")
