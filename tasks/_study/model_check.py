"""What `beban check` does: try a model on simulated readings for the faults that a run would not show."""

import datetime as dt
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from beban.models._base.model import Fitted, Model
from beban.models._base.sample import Floats, Sample, weekday
from beban.models._registry import parse_model
from beban.models.errors import ModelError
from beban.tasks._calendar.grid import day_number
from beban.tasks._calendar.holidays import build_calendar
from beban.tasks._history.replay import REPLAYED_DAYS
from beban.tasks._settings.keys import Settings

_FIRST_DAY = dt.date(2021, 1, 4)
_DAYS = 420
_LATER_DAYS = 10
"""The last of the simulated days, which come after the estimation."""


@dataclass(frozen=True)
class Verdict:
    subject: str
    passed: bool
    text: str


def check_model(specification: str) -> Iterator[Verdict]:
    model = parse_model(specification)
    # Look-ahead comes first, before the model has been shown any later readings that it could remember.
    checks: dict[str, Callable[[Model], str]] = {
        "No look-ahead": _look_ahead,
        "Repeatable": _repeatable,
        "Right shape": _shape,
        "Gaps": _gaps,
        "Speed": _speed,
    }
    for subject, check in checks.items():
        try:
            yield Verdict(subject, True, check(model))
        except ModelError as error:
            yield Verdict(subject, False, str(error))


def _look_ahead(model: Model) -> str:
    whole = _simulated()
    early = _before_later_days(whole)
    fitted = model.fit(early)
    first = _forecast(fitted)
    other = replace(whole, load=whole.load * np.where(whole.positions < early.end, 1.0, 1.25))
    one, another = (fitted.update(sample) for sample in (whole, other))
    for later in (one, another, model.fit(other)):
        _forecast(later)
    if not (_same(first, _forecast(fitted)) and _same(first, _forecast(model.fit(early)))):
        raise ModelError(
            "a forecast changed after the model had seen later readings. "
            "Keep all state in the fields of the Fitted, and seed any random numbers"
        )
    until = len(early) + 1
    if not _same(one.one_step()[:until], another.one_step()[:until]):
        raise ModelError("one_step uses the reading that it predicts, or a later one")
    return "later readings change no earlier forecast"


def _repeatable(model: Model) -> str:
    whole = _simulated()
    early = _before_later_days(whole)
    one, another = model.fit(early), model.fit(early)
    first = _forecast(one)
    if not (_same(first, _forecast(one)) and _same(first, _forecast(another))):
        raise ModelError("the same readings gave two different forecasts. Seed any random numbers, as random_state=0")
    return "the same readings give the same forecast"


def _shape(model: Model) -> str:
    for per_day in (24, 48):
        whole = _simulated(per_day)
        fitted = model.fit(_before_later_days(whole))
        # A cut-off can lie at any time of day, and a run may have no weather.
        updated = fitted.update(whole.between(whole.start, whole.end - per_day // 2 - 1))
        for steps in (1, per_day, 15 * per_day + 5):
            _forecast(updated, steps)
        updated.one_step()
        updated.summary()
    _forecast(model.fit(replace(_simulated(), temperature=None)))
    return "each step gets one finite, plausible number"


def _gaps(model: Model) -> str:
    whole = _simulated()
    load = whole.load.copy()
    load[-40 * whole.per_day : -37 * whole.per_day] = load[-30:-27] = np.nan
    _forecast(model.fit(replace(whole, load=load)))
    return "missing readings do not stop it"


def _speed(model: Model) -> str:
    whole = _simulated()
    fitted = model.fit(_before_later_days(whole))
    started = time.perf_counter()
    for back in range(_LATER_DAYS):
        _forecast(fitted.update(whole.between(whole.start, whole.end - back * whole.per_day)))
    seconds = (time.perf_counter() - started) / _LATER_DAYS
    return f"a week's forecast takes {1000 * seconds:.1f} ms, and a first run makes about {REPLAYED_DAYS}"


def _forecast(fitted: Fitted, steps: int | None = None) -> Floats:
    sample = fitted.sample
    ahead = np.arange(sample.end, sample.end + (steps or sample.per_week))
    return fitted.forecast(len(ahead), None if sample.temperature is None else _temperature(ahead / sample.per_day))


def _same(one: Floats, another: Floats) -> bool:
    return np.allclose(one, another, rtol=1e-9, atol=0, equal_nan=True)


def _before_later_days(sample: Sample) -> Sample:
    return sample.between(sample.start, sample.end - _LATER_DAYS * sample.per_day)


def _temperature(days: Floats) -> Floats:
    temperature: Floats = 27 - 4 * np.cos(2 * np.pi * days) + 2 * np.sin(days / 2.3)
    return temperature


def _simulated(per_day: int = 24) -> Sample:
    start = day_number(_FIRST_DAY) * per_day
    positions = np.arange(start, start + _DAYS * per_day)
    temperature = _temperature(positions / per_day)
    load = 1000 - 150 * np.sin(2 * np.pi * positions / per_day) - 100 * (weekday(positions // per_day) >= 5)
    load += 15 * (temperature - 27) + np.random.default_rng(0).normal(0, 10, len(load))
    calendar = build_calendar(Settings(), _FIRST_DAY, _FIRST_DAY + dt.timedelta(days=_DAYS + 20))
    return Sample(load, start, per_day, temperature=temperature, calendar=calendar)
