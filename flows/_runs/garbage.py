"""Python's garbage collector, in the processes that are Beban's own."""

import atexit
import gc


def collect_seldom() -> None:
    """The libraries make many lasting objects, which by default are searched again and again, and at the exit."""
    gc.set_threshold(100_000, 10, 10)
    atexit.unregister(gc.freeze)
    atexit.register(gc.freeze)
