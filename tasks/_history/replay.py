"""Replays: forecasts from earlier origins, each made with only what was known then (a rolling origin).

Their errors give the combination its weights and the bands their width. Parameters are estimated at refit points,
which are fixed days of the calendar. So a replayed forecast is the same in every later run, and can be cached.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property, partial
from itertools import groupby
from typing import TypeVar

import numpy as np

from beban.models._base.model import Earlier, Fitted, Model
from beban.models._base.sample import Floats, Ints, Sample
from beban.models._effects.calendar_terms import day_kinds
from beban.models._effects.effects import EFFECT_REFIT_DAYS, Effects, effects_of
from beban.models._statistics.scale import Scale, first_near_zero
from beban.models._uncertainty.past_errors import Kind, Origins
from beban.models.errors import BebanError
from beban.tasks._store.cache import Cache, fingerprint

from .fingerprints import Fingerprints
from .history import History

REPLAYED_DAYS = 400
"""A year and more, so that every season and each Eid is among the errors."""
_EVERY_DAY_UP_TO = 15
"""A longer horizon is replayed from fewer days, and from each of the latest."""
_LATEST_DAYS = 14
_FEWEST_ORIGINS = 20
_REFIT_SPACINGS = (84, 28, 14, 7, 1)
_Estimate = TypeVar("_Estimate")


class Replay:
    """An origin is named by its `end`: the position at which its readings stop. Today's is the last."""

    def __init__(self, history: History, cache: Cache) -> None:
        self._history, self._cache = history, cache
        days = _origin_days(history)
        ends = days * history.grid.per_day - history.gap
        self.ends: list[int] = ends.tolist()
        self._new_scales = (history.sample.start + 1 + first_near_zero(history.levels.sample)).tolist()
        learned_by = np.array([self._refit_point(end, EFFECT_REFIT_DAYS) for end in self.ends]) // history.grid.per_day
        self.origins = Origins(days, _kinds(history, days, learned_by), -(-history.gap // history.grid.per_day))
        self._known = Fingerprints(history)
        self._effects: dict[int, Effects] = {}
        self._without_effects: dict[object, Sample] = {}
        self._scaled_actuals: dict[Scale, Floats] = {}
        task = history.gap, history.steps
        self._tasks = {
            end: fingerprint(self._known[end], task, *history.expected_from(end), _declared_ahead(history, end))
            for end in self.ends
        }

    @property
    def history(self) -> History:
        return self._history

    def without_weather(self) -> "Replay":
        """The same origins with no weather forecast. The models' estimates are shared."""
        return Replay(replace(self._history, outlooks={}), self._cache)

    def effects(self, end: int) -> Effects:
        """The calendar effects that were known at that origin, for load at the level that it had then."""
        steady = self.steady_effects(end)
        return replace(steady, scale=steady.scale.times(self._history.levels.factor(end)))

    def steady_effects(self, end: int) -> Effects:
        """The same for steady load."""
        if end not in self._effects:
            self._effects[end] = self._earlier(end, effects_of, EFFECT_REFIT_DAYS)
        return self._effects[end]

    def estimated(self, model: Model, end: int) -> Fitted:
        """The model as it was estimated at its last refit point before that origin."""
        refit = self._refit_point(end, model.refit_days)

        def estimate() -> Fitted | BebanError:
            try:
                return model._refit(self._seen(model, refit, refit), partial(self._earlier, refit))
            except BebanError as error:
                return error

        fitted = self._cache.recall((repr(model), self._known[refit]), estimate)
        if isinstance(fitted, BebanError):
            raise fitted.with_traceback(None)
        return fitted

    def seen(self, model: Model, end: int) -> Sample:
        """What the model is updated with at that origin. It sees steady load, and forecasts steady load."""
        sample = self._seen(model, self._refit_point(end, model.refit_days), end)
        return replace(sample, inputs_ahead=ahead) if (ahead := self._history.inputs_from(end)) else sample

    def fitted(self, model: Model, end: int) -> Fitted:
        return self.estimated(model, end).update(self.seen(model, end))

    def forecasts(
        self, model: Model, forecast: Callable[[Sequence[int]], list[Floats]], latest: int | None = None
    ) -> Floats:
        """By origin, lead and time of day, through the cache. `latest` limits the origins.

        `forecast` gets the origins that are not in the cache, in groups that share a refit point.
        """
        prefix, made = fingerprint(model), dict[int, Floats]()
        keys = {end: prefix + self._tasks[end] for end in self.ends[-(latest or 0) :]}
        missing = (end for end, key in keys.items() if key not in self._cache)
        for _, group in groupby(missing, lambda end: self._refit_point(end, model.refit_days)):
            ends = list(group)
            made |= zip(ends, forecast(ends), strict=True)
        rows = [self._cache.recall(key, partial(made.__getitem__, end)) for end, key in keys.items()]
        return np.array(rows).reshape(len(rows), self._history.horizon, -1)

    def todays_forecast(self, model: Model, forecast: Callable[[], Floats]) -> Floats:
        """From the cache where it is there, so that an update during the day fits no model."""
        return self._cache.recall(fingerprint(model, "today") + self._tasks[self.ends[-1]], forecast)

    @cached_property
    def actuals(self) -> Floats:
        """By replayed origin, lead and time of day, the readings that have been measured since."""
        sample, targets = self._history.sample, self.origins.days[:-1, None] + np.arange(self._history.horizon)
        table = np.vstack([sample.by_day(sample.measured), np.full(sample.per_day, np.nan)])
        actuals: Floats = table[np.minimum(targets - sample.days[0], len(table) - 1)]
        return actuals

    def errors(self, replayed: Floats, scale: Scale) -> Floats:
        """The errors of replayed forecasts on today's scale, apart from the level shifts that nobody could foresee."""
        actuals, restated = self._steady_actuals
        if scale not in self._scaled_actuals:
            self._scaled_actuals[scale] = scale.forward(actuals * restated)
        return self._scaled_actuals[scale] - scale.forward(replayed * restated)

    @cached_property
    def _steady_actuals(self) -> tuple[Floats, Floats]:
        """The actuals if the level had gone as expected, and the factors from each origin's level to today's."""
        history, levels = self._history, self._history.levels
        actuals = self.actuals.copy()
        if levels.shifts or any(levels.switching(end).shifts for end in self.ends):
            for row, end in enumerate(self.ends[:-1]):
                positions = (end + history.gap + np.arange(history.steps)).reshape(history.horizon, -1)
                amount = levels.declared.factor_and_amount(positions)[1]
                actuals[row] = (actuals[row] - amount) / levels.surprise(end, positions) + amount
        factors = np.array([levels.factor(end) for end in self.ends])
        return actuals, factors[-1] / factors[:-1, None, None]

    def _earlier(self, end: int, estimate: Callable[[Sample, Earlier], _Estimate], refit_days: int, /) -> _Estimate:
        history, refit = self._history, self._refit_point(end, refit_days)
        return self._cache.recall(
            (estimate, self._known[refit]),
            lambda: estimate(history.levels.steady(history.sample.start, refit), partial(self._earlier, refit)),
        )

    def _seen(self, model: Model, refit: int, end: int) -> Sample:
        levels = self._history.levels
        sample = levels.whole_steady(end)
        if not model.own_calendar:
            effects = self.steady_effects(end)
            if (effects, sample) not in self._without_effects:
                self._without_effects[effects, sample] = effects.removed_from(sample)
            sample = self._without_effects[effects, sample]
        return sample.between(
            sample.start if model.history_days is None else refit - model.history_days * sample.per_day, end
        )

    def _refit_point(self, end: int, refit_days: int) -> int:
        """The latest refit point by `end`. A young series has them closer together, and a very young one at every run.

        Load that comes near zero for the first time brings one too, since it needs another scale.
        """
        per_day = self._history.grid.per_day
        longest = min(refit_days, (end - self._history.sample.start) // per_day // 4)
        spacing = per_day * next((days for days in _REFIT_SPACINGS if days <= longest), 0)
        return max([end - end % spacing if spacing else end, *(each for each in self._new_scales if each <= end)])


def _origin_days(history: History) -> Ints:
    horizon, today, per_day = len(history.days), int(history.days[0]), history.grid.per_day
    every = -(-horizon // _EVERY_DAY_UP_TO)
    span = REPLAYED_DAYS + (horizon if every > 1 else 0)
    # Forecasts from the first third of the history would say little about one from all of it.
    span = min(span, len(history.sample) * 2 // 3 // per_day, len(history.sample) // per_day - 1)
    every = max(min(every, span // _FEWEST_ORIGINS), 1)
    every += every % 7 == 0
    days = np.arange(today - span, today)
    return np.append(days[(days % every == 0) | (days >= today - _LATEST_DAYS)], today)


def _declared_ahead(history: History, end: int) -> Floats | None:
    if not history.levels.declared.steps:
        return None
    return np.array(history.levels.declared.factor_and_amount(end + np.arange(-1, history.gap + history.steps)))


def _kinds(history: History, days: Ints, learned_by: Ints) -> Ints:
    calendar, sample = history.calendar, history.sample
    targets = days[:, None] + np.arange(len(history.days))
    kinds = day_kinds(calendar)[calendar.rows(targets)]
    measured = sample.days[np.isfinite(sample.by_day(sample.measured)).mean(axis=1) > 0.5]
    for offset in range(calendar.eid_window[0], calendar.eid_window[1] + 1):
        first_seen = measured[calendar.from_fitr[calendar.rows(measured)] == offset].min(initial=targets.max())
        unseen = (calendar.from_fitr[calendar.rows(targets)] == offset) & (learned_by[:, None] <= first_seen)
        kinds[unseen] = Kind.UNSEEN_EID
    return kinds
