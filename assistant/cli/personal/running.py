"""`sync`, `run`, and following one meeting until it is settled."""

import signal
import time
from contextlib import suppress
from typing import TYPE_CHECKING

import typer

from assistant.cli.options import Debug, Home, Json
from assistant.cli.personal.output import Output

if TYPE_CHECKING:
    from assistant.personal.assistant import Assistant
    from assistant.personal.results import Pass

_LOOK_AGAIN_SECONDS = 5
_LONGEST_RETRY_SECONDS = 300


def sync(home: Home = None, as_json: Json = False, debug: Debug = False) -> None:
    """Make one pass: fetch, handle, resend what is due, and send."""
    out = Output(as_json)
    done = out.open(home).sync()
    _warn_of(done)
    if as_json:
        out.result(done)
    else:
        print(f"Received {done.received}, sent {done.sent}.")


def run(home: Home = None, as_json: Json = False, debug: Debug = False) -> None:
    """Keep your agent running until it is stopped."""
    from assistant import clock, wording

    out = Output(as_json)

    def log(text: str) -> None:
        out.say(f"{wording.moment(clock.now(), assistant.settings.tz)}  {text}")

    assistant = out.open(home, log)
    before = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        with suppress(KeyboardInterrupt):  # Any moment is safe to stop at.
            log(f"Running for {assistant.settings.email}. Stop with Ctrl-C.")
            passes = _Passes(assistant)
            while True:
                done = passes.make_one()
                if done and (done.received or done.sent or done.set_aside):
                    out.result(done)
                passes.pause(_LOOK_AGAIN_SECONDS)
    finally:
        signal.signal(signal.SIGTERM, before)


def follow(
    assistant: "Assistant",
    meeting: str,
    news: list[str],
    out: Output,
    *,
    wait: bool,
    timeout: float | None,
) -> None:
    """Tell a request's story so far, or until it is settled, and then the rest of the `news`."""
    from assistant.cli import terminal
    from assistant.cli.personal.status_view import waiting_text
    from assistant.personal.ids import short_id

    story = assistant.why(meeting)
    begun = max(n for n, line in enumerate(story.story) if line.kind == "order")
    told, passes = begun, _Passes(assistant)
    deadline = time.monotonic() + (float("inf") if timeout is None else timeout)
    with suppress(KeyboardInterrupt), terminal.console(errors=True).status("") as spinner:
        while True:
            for line in story.story[told:]:
                if wait or line.kind != "step":
                    out.say(line.text, "" if line.kind == "news" else "dim")
            told = len(story.story)
            if not wait or story.meeting.state != "negotiating" or time.monotonic() >= deadline:
                break
            spinner.update(terminal.plain(waiting_text(story.meeting)))
            passes.pause(min(1, deadline - time.monotonic()))
            passes.make_one()
            story = assistant.why(meeting)
    own_news = {f"{story.meeting.title}: {line.text}" for line in story.story}
    for text in news:
        if text not in own_news:
            out.say(text)
    state = story.meeting
    text = (
        f"{short_id(meeting)} is being negotiated; {waiting_text(state)}. See 'elbowroom status'."
    )
    out.result(state, text if state.state == "negotiating" else None)
    if state.reason and state.state != "negotiating":
        raise typer.Exit(1)


class _Passes:
    """Passes that outlast a failure, such as a missing drive or half-edited settings."""

    def __init__(self, assistant: "Assistant") -> None:
        self._assistant = assistant
        self._trouble: str | None = None
        self._retry = 0.0

    def make_one(self) -> "Pass | None":
        from assistant.cli import terminal
        from assistant.errors import InputError, ServiceError
        from calendars import CalendarError

        try:
            done = self._assistant.sync()
        except (InputError, ServiceError, CalendarError) as error:
            if str(error) != self._trouble:
                terminal.warn([f"{error} It is tried again meanwhile."])
            self._trouble = str(error)
            self._retry = min(max(2 * self._retry, 1), _LONGEST_RETRY_SECONDS)
            return None
        if self._trouble:
            terminal.note("It is working again.")
        self._trouble, self._retry = None, 0
        _warn_of(done)
        return done

    def pause(self, seconds: float) -> None:
        from assistant.errors import ServiceError

        if self._retry:
            time.sleep(self._retry)
        else:
            with suppress(ServiceError):  # The next pass meets it too, and tells of it.
                self._assistant.wait(seconds)


def _warn_of(done: "Pass") -> None:
    if done.set_aside:
        from assistant.cli import terminal

        origins = (f" from {it.sender}" if it.sender else "" for it in done.set_aside)
        pairs = zip(origins, done.set_aside, strict=True)
        terminal.warn([f"Set aside an envelope{origin}: {it.reason}." for origin, it in pairs])
