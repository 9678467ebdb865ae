"""Progress on standard error: one live line in a terminal, and plain lines elsewhere."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.progress import BarColumn, Progress, SpinnerColumn, TaskProgressColumn, TextColumn, TimeElapsedColumn
from rich.table import Column

_PLAIN_LINES = 20
"""Outside a terminal, a long count is shown about this many times."""


class _Display(logging.Handler):
    """A record with `progress = (what, done, total)` moves the bar. Any other names the step that is under way.

    The bar keeps to the first thing counted, so the series within a backfill's days do not move it.
    """

    def __init__(self, progress: Progress) -> None:
        super().__init__()
        self._progress, self._task = progress, progress.add_task("", total=None)
        self._counted, self._count = "", ""

    def emit(self, record: logging.LogRecord) -> None:
        text, console = record.getMessage(), self._progress.console
        shown = not self._count
        what, done, total = getattr(record, "progress", (None, 0, 0))
        if what and self._counted in ("", what):
            self._counted, self._count, text = what, f"{text} ({done} of {total} {what} done)", ""
            shown = done % -(-total // _PLAIN_LINES) == 0
            self._progress.update(self._task, completed=done, total=total)
        line = ": ".join(filter(None, (self._count, text)))
        self._progress.update(self._task, description=line)
        if record.levelno >= logging.WARNING:
            console.print(self.format(record))
        elif shown and not console.is_terminal:
            console.print(line)


@contextmanager
def showing_progress() -> Iterator[None]:
    console = Console(stderr=True, markup=False, highlight=False, emoji=False, soft_wrap=True)
    columns = SpinnerColumn(), BarColumn(20), TaskProgressColumn(), TimeElapsedColumn()
    description = TextColumn("{task.description}", markup=False, table_column=Column(ratio=1, no_wrap=True))
    progress = Progress(
        *columns, description, console=console, expand=True, transient=True, disable=not console.is_terminal
    )
    log, display = logging.getLogger("beban"), _Display(progress)
    level, propagate = log.level, log.propagate
    log.setLevel(logging.INFO)
    log.addHandler(display)
    log.propagate = False
    try:
        with progress:
            yield
    finally:
        log.removeHandler(display)
        log.setLevel(level)
        log.propagate = propagate
