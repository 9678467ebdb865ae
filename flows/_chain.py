"""The stages, wired once. The daily run, a backfill, a backtest and `--direct` all come through here."""

import datetime as dt
from collections.abc import Callable, Sequence
from typing import ParamSpec, Protocol, TypeVar

from beban.models._base.blas import one_blas_thread
from beban.tasks._history.draft import Draft, DraftedFeed
from beban.tasks._history.replay import Replay
from beban.tasks._history.scenarios import joining_models
from beban.tasks._settings.totals import Totals
from beban.tasks._sources.feed import Feed
from beban.tasks._stages.adjust import adjust, adjust_drafts
from beban.tasks._stages.clean.stage import clean
from beban.tasks._stages.combine import combine
from beban.tasks._stages.decompose import decompose
from beban.tasks._stages.eid import models_to_fit, substitute_eid
from beban.tasks._stages.fit import fit
from beban.tasks._stages.guard import guard
from beban.tasks._stages.intervals import intervals
from beban.tasks._stages.intraday import cut_off_at, update_drafts, with_latest_readings
from beban.tasks._stages.reconcile import reconcile
from beban.tasks._stages.report.forecast import Forecast
from beban.tasks._stages.report.stage import report
from beban.tasks._stages.report.tables import Outcome
from beban.tasks._store.cache import Cache

_P = ParamSpec("_P")
_R = TypeVar("_R")


class Stage(Protocol):
    """Turns a function into a named stage: a Prefect task, or the function itself."""

    def __call__(self, name: str, function: Callable[_P, _R], /) -> Callable[_P, _R]: ...


def direct(name: str, function: Callable[_P, _R], /) -> Callable[_P, _R]:
    return function


def _modelled(feed: Feed, date: dt.date, cache: Cache, stage: Stage, explained: bool) -> Forecast:
    settings = feed.settings

    history = stage("clean", clean)(feed, date, cache)
    replay = Replay(history, cache)
    parts = stage("decompose", decompose)(history, replay, explained)
    effects, scale = parts.effects, parts.effects.scale
    models = [*models_to_fit(settings), *joining_models(history, settings)]
    fits = [stage(f"fit {model}", fit)(model, history, replay, explained) for model in models]
    combination = stage("combine", combine)(fits, history, replay, scale, settings)
    spread = stage("intervals", intervals)(combination, history, replay, scale, settings.intervals)
    eid = stage("eid", substitute_eid)(combination, spread.bands, history, effects, replay.origins, settings)
    sane = stage("guard", guard)(combination, eid, history, replay, settings.intervals)

    notices = (*feed.notices, *history.notices, *eid.notices, *combination.notices, *spread.notices, *sane.notices)
    return Forecast(
        feed,
        history,
        replay,
        effects,
        parts.components,
        sane.combination,
        sane.before_eid,
        sane.forecasts,
        sane.bands,
        sane.bounds,
        notices,
    )


@one_blas_thread()
def forecast(feed: Feed, date: dt.date, cache: Cache, stage: Stage, explained: bool = True) -> Forecast:
    """A backtest is not `explained`: it needs no components, coefficients or tests."""
    result = _modelled(feed, date, cache, stage, explained)
    if isinstance(feed, DraftedFeed):
        return result.finished_as(feed.draft)
    return stage("adjust", adjust)(result) if any(event.kind == "adjust" for event in feed.events) else result


@one_blas_thread()
def forecast_and_report(feed: Feed, date: dt.date, cache: Cache, stage: Stage) -> Outcome:
    return stage("report", report)(forecast(feed, date, cache, stage), cache)


@one_blas_thread()
def unfinished(feed: Feed, date: dt.date, cache: Cache) -> Forecast:
    return _modelled(feed, date, cache, direct, explained=False)


@one_blas_thread()
def draft(feed: Feed, date: dt.date, cache: Cache) -> Draft:
    """The day-ahead forecast. For an update, it comes with the readings that have followed."""
    result = unfinished(feed, date, cache).draft()
    if feed.settings.at:
        return with_latest_readings(result, clean(*cut_off_at(feed, date), cache))
    return result


@one_blas_thread()
def finished(drafts: Sequence[Draft], totals: Totals, stage: Stage) -> list[Draft]:
    """The stages that need all series at once."""
    return stage("adjust", adjust_drafts)(stage("reconcile", reconcile)(drafts, totals) if totals else drafts, totals)


@one_blas_thread()
def updated(drafts: Sequence[Draft], totals: Totals, stage: Stage) -> list[Draft]:
    return finished(stage("intraday", update_drafts)(drafts, adjust_drafts(drafts, totals)), totals, stage)
