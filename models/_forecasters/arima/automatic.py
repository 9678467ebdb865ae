"""Double- and triple-seasonal ARIMA with the transform, differencing and lags chosen from the readings."""

from dataclasses import dataclass
from typing import Annotated, ClassVar, Literal

import numpy as np
from pydantic import Field

from beban.models._base.model import Earlier, Model
from beban.models._base.sample import Floats, Sample
from beban.models._base.summary import Cell
from beban.models._statistics import boxcox
from beban.models._statistics.boxcox import BoxCox
from beban.models.errors import ShortHistoryError

from .equation import ArimaEquation, difference
from .estimation import Method, estimate
from .fitted import FittedArima
from .model import Sarima
from .orders import NAMED_PERIODS, Lags, describe, steps_of
from .preparation import Preparation
from .search import QUICK, THOROUGH, Candidate, Effort, Search

_DAYS_NEEDED = {"day": 3, "week": 10, "year": 364 + 91}
_LONGEST_HALF_LIFE_WEEKS = 2
_TIE = 0.005


@dataclass(frozen=True)
class Dsarima(Model):
    """A daily and a weekly season. `differences` lists the lags to difference at, and None chooses them."""

    history_days: ClassVar[int | None] = 364
    seasons: ClassVar[tuple[str, ...]] = ("day", "week")

    boxcox: BoxCox = "auto"
    method: Method = "cls"
    differences: tuple[Annotated[int, Field(ge=1)] | Literal["day", "week", "year"], ...] | None = None

    def fit(self, sample: Sample) -> FittedArima:
        return self._fit(sample, THOROUGH)

    def _refit(self, sample: Sample, earlier: Earlier) -> FittedArima:
        return self._fit(sample, QUICK)

    def _fit(self, sample: Sample, effort: Effort) -> FittedArima:
        periods, notes = self._periods(sample)
        near = tuple(period for period in reversed(periods) if period <= sample.per_week)
        power, boxcox_notes = boxcox.resolve(sample.load, self.boxcox, (1, near[0]))
        if self.boxcox == "auto" and power is not None:
            # A negative power has a pole, which the upper limit of a long forecast can reach.
            power, boxcox_notes = (None, ()) if power == 1 else (max(power, 0.0), boxcox_notes)
        preparation = Preparation(power, near)
        prepared = preparation.apply(sample.load)
        if self.differences is None:
            differences = _seasonal_difference(prepared.values, near)
        else:
            differences = tuple(sorted(steps_of(period, sample.per_day) for period in self.differences))

        candidates = Search(prepared, sample.per_day, periods, differences, not differences, effort).candidates()
        best = _best(candidates)
        equation = best.estimates.equation
        half_life = min(_LONGEST_HALF_LIFE_WEEKS * sample.per_week, best.estimates.n / 4)
        held = _damped(equation, half_life, sample.per_week) if differences and self.differences is None else {}
        estimates = estimate(prepared, equation.structure, self.method, held, equation.values)
        options = Sarima(constant=not differences, method=self.method).options_text(power)
        return FittedArima(
            sample,
            preparation,
            estimates,
            f"sarima{describe(best.factors, sample.per_day)}{options}",
            details={"held_against_drift": " ".join(held)} if held else {},
            tables={"candidates": [_row(each, each is best, sample.per_day) for each in candidates]},
            notes=notes + boxcox_notes,
        )

    def _periods(self, sample: Sample) -> tuple[Lags, tuple[str, ...]]:
        days = np.isfinite(sample.load).sum() / sample.per_day
        if days < _DAYS_NEEDED["day"]:
            raise ShortHistoryError(
                f"automatic ARIMA needs {_DAYS_NEEDED['day']} days of readings, but there are {days:.3g}"
            )
        kept = [season for season in self.seasons if days >= _DAYS_NEEDED[season]]
        notes = tuple(
            f"the {season}'s factor is left out: it needs {_DAYS_NEEDED[season]} days, and there are {days:.4g}"
            for season in self.seasons
            if season not in kept
        )
        return tuple(NAMED_PERIODS[season] * sample.per_day for season in kept), notes


@dataclass(frozen=True)
class Tsarima(Dsarima):
    """A season of 52 weeks as well."""

    history_days: ClassVar[int | None] = 4 * 364
    seasons: ClassVar[tuple[str, ...]] = ("day", "week", "year")


def _seasonal_difference(values: Floats, periods: Lags) -> Lags:
    """The longest of `periods`, if a difference at any of them lowers the variance.

    One difference is enough. Each further one adds a unit root, and so a drift that ruins a forecast months ahead,
    while a stationary factor near the unit circle forecasts the next day as well.
    """
    seasonal = any(np.mean(difference(values, (period,)) ** 2) <= values.var() for period in periods)
    return (max(periods),) if seasonal else ()


def _best(candidates: list[Candidate]) -> Candidate:
    """The day-ahead error decides, since the best model one step ahead is often poor a day ahead. SBC breaks ties."""
    least = min(candidate.day_ahead_error for candidate in candidates)
    close = [candidate for candidate in candidates if candidate.day_ahead_error <= (1 + _TIE) * least]
    return min(close, key=lambda candidate: candidate.estimates.sbc)


def _damped(equation: ArimaEquation, half_life: float, per_week: int) -> dict[str, float]:
    """Smaller coefficients for each AR factor within a week that forgets so slowly that it acts as a difference."""
    structure, decay = equation.structure, 0.5 ** (1 / half_life)
    held: dict[str, float] = {}
    for part, factor in zip(structure.parts[len(structure.ma) :], equation.ar, strict=True):
        damped = factor
        while factor.lags[0] < per_week and not damped.scaled(1 / decay).is_stable():
            damped = damped.scaled(decay**0.1)
        if damped is not factor:
            held |= zip(structure.names[part], damped.coefficients.tolist(), strict=True)
    return held


def _row(candidate: Candidate, chosen: bool, per_day: int) -> dict[str, Cell]:
    return {
        "orders": describe(candidate.factors, per_day),
        "aic": candidate.estimates.aic,
        "sbc": candidate.estimates.sbc,
        "ljung_box_p": candidate.ljung_box_p,
        "day_ahead_error": candidate.day_ahead_error,
        "chosen": chosen,
    }
