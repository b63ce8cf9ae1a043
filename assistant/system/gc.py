"""Tuning for the processes that Elbowroom owns. The libraries leave the interpreter as it is."""

import atexit
import gc


def collect_garbage_rarely() -> None:
    """A large calendar or organisation is millions of live objects, not worth walking often."""
    gc.set_threshold(200_000, 50, 1000)
    atexit.unregister(gc.freeze)
    atexit.register(gc.freeze)  # Nor at the end, when the system takes all the memory back.
