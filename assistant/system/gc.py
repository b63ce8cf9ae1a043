"""Tunes the garbage collector in Elbowroom's own processes. The libraries leave it as it is."""

import atexit
import gc


def collect_garbage_rarely() -> None:
    """Make the garbage collector run seldom, and skip its work at exit.

    A large calendar or organisation is millions of live objects, which are slow to walk.
    """
    gc.set_threshold(200_000, 50, 1000)
    atexit.unregister(gc.freeze)
    atexit.register(gc.freeze)  # At exit the system takes all the memory back anyway.
