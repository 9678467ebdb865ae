"""The alert `late`. Both a run and `beban serve` look at the deadline, and only the first to see it pass tells."""

import contextvars
import datetime as dt
import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress

from beban.flows._runs.alerts import send
from beban.flows._runs.executor import Executor
from beban.flows._runs.results import Alert
from beban.flows._runs.schedule import day_due
from beban.tasks._settings.keys import Settings
from beban.tasks._store import Store

from . import clock
from .marks import Marks


def allowance(settings: Settings) -> dt.timedelta:
    return dt.timedelta(minutes=settings.alerts.deadline_minutes)


def deadline(settings: Settings, scheduled: dt.datetime, began: dt.datetime) -> dt.datetime:
    """A store with no earlier day's forecast has missed nothing, so its time counts from when the work `began`."""
    with suppress(OSError):
        due, days = day_due(settings, scheduled), (Store(settings.store).root / "forecasts").glob("*/date=*")
        if not any(day.name < f"date={due}" for day in days) and Marks(settings).missing(due):
            scheduled = max(scheduled, began)
    return scheduled + allowance(settings)


def judge(settings: Settings, days: Iterable[dt.date], executor: Executor) -> None:
    """The deadlines of these days have passed. Send one message for all that lack a forecast."""
    marks = Marks(settings)
    text = f"There is no forecast {settings.alerts.deadline_minutes:g} minutes after the scheduled time."
    missing = {day: marks.missing(day) for day in days}
    alerts = [Alert(name, day, "late", text) for day in missing if marks.mark("judged", day) for name in missing[day]]
    if alerts:
        executor.show_alerts(alerts)
        send(settings, f"forecast of {alerts[-1].date}", alerts, executor)


@contextmanager
def watching_deadline(settings: Settings, scheduled: dt.datetime, executor: Executor) -> Iterator[None]:
    """A run that hangs tells of it itself, since no `beban serve` may be there to do so."""
    limit, ended = deadline(settings, scheduled, clock.now()), threading.Event()

    def wait() -> None:
        while clock.now() < limit:
            if ended.wait(clock.TICK_SECONDS):
                return
        judge(settings, [day_due(settings, scheduled)], executor)

    thread = threading.Thread(target=contextvars.copy_context().run, args=[wait], daemon=True)
    thread.start()
    try:
        yield
    finally:
        ended.set()
        thread.join(timeout=60)
