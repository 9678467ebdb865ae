"""One day's run for every series, whether or not Prefect watches it."""

import datetime as dt
import logging
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial

from ..models.errors import BebanError, InputError
from ..tasks._clean import clean
from ..tasks._feed import Feed, check_history, default_date
from ..tasks._history import Job
from ..tasks._ingest import Intake, ingest, survey
from ..tasks._memo import Memo
from ..tasks._publish import show_day, show_newest
from ..tasks._settings import Settings
from ..tasks._store import Store
from ._alerts import describe, send
from ._chain import forecast_and_report
from ._engine import Engine
from ._results import Brief, Day, Failure, name_series

_log = logging.getLogger("beban")


def prepare(settings: Settings) -> Intake:
    """Read everything, settle the day and refuse what cannot work. Nothing is written."""
    intake = survey(settings, settings.date)
    feeds = [feed for feed in intake.feeds if not feed.settings.skip]
    date = settings.date or default_date(feeds)
    check_history(feeds, date)
    _check_usable([feed for feed in feeds if not feed.history_problem(date)], date)
    return replace(intake, settings=intake.settings.model_copy(update={"date": date}))


def take_in(settings: Settings, engine: Engine, ready: Intake | None) -> tuple[dt.date, list[Feed], list[Failure]]:
    """The ingest stage. `ready` is what the command line has prepared already."""

    def stage() -> tuple[dt.date, list[Feed], list[Failure]]:
        intake = ready or prepare(settings)
        assert intake.settings.date is not None
        return intake.settings.date, ingest(intake), [Failure(*each) for each in intake.broken.items()]

    return engine.stages(str(settings.date or ""))("ingest", stage)()


def run_day(settings: Settings, engine: Engine, ready: Intake | None = None, newest: bool = False) -> Day:
    date, feeds, broken = take_in(settings, engine, ready)
    return publish_day(settings, date, feeds, broken, engine, newest)


def publish_day(
    settings: Settings, date: dt.date, feeds: Sequence[Feed], broken: Sequence[Failure], engine: Engine, newest: bool
) -> Day:
    """Forecast, send the alerts and move `latest.html`: to this day, or to the `newest` that is stored."""
    engine.name_run(f"{name_series([feed.series for feed in feeds] + [each.series for each in broken])} {date}")
    day = forecast_day(settings, date, feeds, broken, {}, engine)
    send(settings, day.name, day.alerts(), engine)
    (show_newest if newest else show_day)(settings, date, [brief.series for brief in day.briefs], day.reasons)
    return day


def forecast_day(
    settings: Settings,
    date: dt.date,
    feeds: Sequence[Feed],
    broken: Sequence[Failure],
    memos: Mapping[str, Memo],
    engine: Engine,
) -> Day:
    """A series that has no memo here takes its own from the store."""
    work = partial(_attempt, date=date, memos=memos, engine=engine, alone=len(feeds) == 1)
    results = [*broken, *engine.each(work, feeds, settings)]
    briefs = [result for result in results if isinstance(result, Brief)]
    day = Day(date, briefs, [result for result in results if isinstance(result, Failure)])
    engine.show_day(day)
    return day


def _attempt(feed: Feed, date: dt.date, memos: Mapping[str, Memo], engine: Engine, alone: bool) -> Brief | Failure:
    """One series' failure stops no other."""
    try:
        memo = memos.get(feed.series) or Memo.load(Store(feed.settings.store).cache(feed.series))
        outcome = forecast_and_report(Job(feed, date, memo), engine.stages(f"{feed.series} {date}"))
        memo.next_run()
    except Exception as error:
        if not isinstance(error, BebanError | OSError):
            _log.exception("%s failed", feed.series)
        return Failure(feed.series, f"{feed.series}: {describe(error).removeprefix(f'{feed.series}: ')}")
    engine.show_outcome(outcome, alone)
    return Brief.of(outcome)


def _check_usable(feeds: Sequence[Feed], date: dt.date) -> None:
    """Refuse readings of which cleaning can make nothing, unless some other series' will do."""
    problems = []
    for feed in feeds:
        try:
            clean(feed.readings, feed.settings.timezone, feed.cutoff(date))
        except InputError as error:
            problems.append(f"{feed.series}: {error}")
        else:
            return
    raise InputError(problems[0])
