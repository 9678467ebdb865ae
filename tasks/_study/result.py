"""A fitted model in pandas' terms. `Study` is public, through `beban.tasks.study`."""

import re
import time
from collections.abc import Sequence
from dataclasses import fields
from functools import cached_property
from numbers import Integral, Real
from typing import Literal, get_args

import numpy as np
import pandas as pd

from beban.models._base.kernel import kernel
from beban.models._base.model import Fitted, Model
from beban.models._base.sample import Floats
from beban.models._base.summary import Cell, Coefficient, Summary
from beban.models._statistics import scores
from beban.models._statistics.diagnostics import ResidualTest, residual_tests
from beban.models._uncertainty.residual_bootstrap import block_paths, published_limits
from beban.models.errors import InputError, ModelError
from beban.tasks._settings.keys import LONGEST_HORIZON_DAYS

from .data import StudyData

IntervalMethod = Literal["analytic", "peb", "block"]
_Bands = dict[float, tuple[Floats, Floats]]

_PUBLISHED_DRAWS = 10_000
_BLOCK_DRAWS = 2_000
_BLOCK_VALUES = 10_000_000
"""A long horizon gets fewer paths, so that they hold about this many values, but never under `_FEWEST_PATHS`."""
_FEWEST_PATHS = 200
_SOUND_BLOCK_DAYS = 140
"""Twenty of each weekday."""


@kernel
def _start_numba(values: Floats) -> float:
    return values.sum()  # type: ignore[no-any-return]


def estimate(text: str, model: Model, data: StudyData) -> "Study":
    # A process's first compiled call spends a fifth of a second starting numba, which is no part of the estimation.
    _start_numba(np.zeros(1))
    started = time.perf_counter()
    fitted = model.fit(data.sample)
    return Study(text, fitted, data, time.perf_counter() - started)


class Study:
    """A model's estimates together with the readings that they are applied to. `fit` makes one."""

    def __init__(self, model: str, fitted: Fitted, data: StudyData, seconds: float) -> None:
        self._fitted, self._history = fitted, data
        self.model = model
        """The specification as it was given."""
        self.seconds = seconds
        """How long the estimation took."""

    def __repr__(self) -> str:
        return f"<Study of {self.description}: n {self.n}, AIC {self.aic:.3f}, RMSE {self.rmse:.6g}>"

    @cached_property
    def _summary(self) -> Summary:
        return self._fitted.summary()

    @property
    def description(self) -> str:
        """The structure that was fitted, after any automatic choice."""
        return self._summary.description

    @property
    def n(self) -> int:
        """The number of residuals."""
        return self._summary.n

    @property
    def variance(self) -> float:
        """Of the residuals, on the model's own scale."""
        return self._summary.variance

    @property
    def aic(self) -> float:
        """Comparable only within one family of models, on the same residuals' scale and number."""
        return self._summary.aic

    @property
    def sbc(self) -> float:
        """Schwarz's criterion, also called BIC."""
        return self._summary.sbc

    @property
    def rmse(self) -> float:
        """One step ahead, in sample, in the load's unit."""
        return scores.rmse(self._fitted.sample.load, self._fitted.one_step())

    @property
    def coefficients(self) -> pd.DataFrame:
        """`estimate`, `std_error`, `t` and `p` by `name`. A term with no test has NaN for the last three."""
        rows = [tuple(vars(term).values()) for term in self._summary.coefficients]
        return pd.DataFrame(rows, columns=[field.name for field in fields(Coefficient)]).set_index("name").astype(float)

    @property
    def diagnostics(self) -> pd.DataFrame:
        """`test`, `lag`, `statistic` and `p` for `ljung_box` at several lags, `normality` and `ifma`."""
        rows = residual_tests(self._fitted, self._summary.arma_terms)
        return pd.DataFrame(rows, columns=list(ResidualTest._fields)).astype({"lag": "Int64"})

    @property
    def details(self) -> dict[str, Cell]:
        """Figures that only this family of models has, such as R²."""
        return dict(self._summary.details)

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        """Tables that only this family of models has, such as `anova`."""
        return {name: pd.DataFrame([dict(row) for row in rows]) for name, rows in self._summary.tables.items()}

    @property
    def notes(self) -> tuple[str, ...]:
        """What you should know: readings left out, gaps, fallbacks, estimates on a boundary."""
        return (*self._history.notes, *self._summary.notes)

    @property
    def fitted(self) -> "pd.Series[float]":
        """The one-step prediction of each reading, in the load's unit. NaN where there is none."""
        return self._in_sample({"fitted": self._fitted.one_step()})["fitted"]

    @property
    def residuals(self) -> "pd.Series[float]":
        """The one-step errors on the model's own scale, such as Box-Cox. NaN where there is none."""
        return self._in_sample({"residual": self._fitted.residuals()})["residual"]

    @property
    def components(self) -> pd.DataFrame:
        """The model's own decomposition, a column for each part. Empty if it has none."""
        return self._in_sample(self._fitted.components())

    def _in_sample(self, columns: dict[str, Floats]) -> pd.DataFrame:
        return self._history.table(columns, self._fitted.sample.start)

    def update(self, load: "pd.Series[float]", *, temperature: "pd.Series[float] | None" = None) -> "Study":
        """A study with the same estimates and these readings too. They may overlap the old ones or leave a gap."""
        data = self._history.followed_by(load, temperature)
        return Study(self.model, self._fitted.update(data.sample), data, self.seconds)

    def forecast(
        self,
        horizon: int | str,
        levels: Sequence[float] = (80, 95),
        *,
        intervals: IntervalMethod | None = None,
        temperature: "pd.Series[float] | None" = None,
        seed: int = 0,
    ) -> pd.DataFrame:
        """The steps after the last reading: `forecast`, then `lower_80`, `upper_80` and so on for each level in %.

        `horizon` is a number of steps, or text such as `"7d"` or `"12h"`. `intervals` is by default the first of
        `"analytic"`, `"block"` and `"peb"` that the model can give, and `attrs["intervals"]` says which.
        `temperature` is the weather expected, and `attrs["notes"]` says if it falls short.
        """
        steps, shares = _steps(horizon, self._history.grid.per_day), _shares(levels)
        if intervals is not None and intervals not in get_args(IntervalMethod):
            raise InputError(f"intervals must be analytic, peb or block, not {intervals!r}")
        weather, notes = self._weather(temperature, steps)
        columns = {"forecast": self._fitted.forecast(steps, weather)}
        methods: tuple[IntervalMethod, ...] = (intervals,) if intervals else ("analytic", "block", "peb")
        used = None
        for method in methods if shares else ():
            try:
                bands = self._bands(method, columns["forecast"], shares, weather, np.random.default_rng(seed))
            except ModelError:
                if method == methods[-1]:
                    raise
            else:
                for share, (lower, upper) in bands.items():
                    columns |= {f"lower_{100 * share:g}": lower, f"upper_{100 * share:g}": upper}
                used = method
                break
        if used == "block" and (days := self.n // self._history.grid.per_day) < _SOUND_BLOCK_DAYS:
            notes.append(f"The block bootstrap has only {days} days of errors, so its bands are likely too narrow.")
        if not all(np.isfinite(values).all() for values in columns.values()):
            notes.append("Some limits are not finite: the model sets no bound that far ahead.")
        table = self._history.table(columns, self._fitted.sample.end)
        table.attrs = {"intervals": used, "notes": tuple(notes)}
        return table

    def _weather(self, temperature: "pd.Series[float] | None", steps: int) -> tuple[Floats | None, list[str]]:
        if temperature is None:
            return None, []
        weather = self._history.expected(temperature, steps)
        missing = int(np.isnan(weather).sum())
        if missing == steps:
            raise InputError("the temperatures cover none of the steps to forecast. Check their dates")
        return weather, [f"The temperatures miss {missing} of the {steps} steps."] if missing else []

    def _bands(
        self,
        method: IntervalMethod,
        forecast: Floats,
        shares: list[float],
        weather: Floats | None,
        rng: np.random.Generator,
    ) -> _Bands:
        steps = len(forecast)
        if method == "analytic":
            return {share: self._fitted.limits(steps, share) for share in shares}
        if method == "peb":
            return published_limits(self._fitted, forecast, shares, _PUBLISHED_DRAWS, rng)
        draws = max(min(_BLOCK_DRAWS, _BLOCK_VALUES // steps), _FEWEST_PATHS)
        paths = block_paths(self._fitted, steps, draws, rng, weather)
        return {share: tuple(np.quantile(paths, [(1 - share) / 2, (1 + share) / 2], axis=0)) for share in shares}


def _steps(horizon: object, per_day: int) -> int:
    steps = int(horizon) if isinstance(horizon, Integral) else 0
    if isinstance(horizon, str) and (found := re.fullmatch(r"\s*(\d+)\s*([dh])\s*", horizon.lower())):
        steps = int(found[1]) * per_day // (1 if found[2] == "d" else 24)
    if not 1 <= steps <= LONGEST_HORIZON_DAYS * per_day:
        raise InputError(
            f'horizon must be a number of steps, or text such as "7d" or "12h", up to {LONGEST_HORIZON_DAYS} days; '
            f"it is {horizon!r}"
        )
    return steps


def _shares(levels: Sequence[float]) -> list[float]:
    listed = np.atleast_1d(levels).tolist()
    if not all(isinstance(level, Real) and 1 <= float(level) < 100 for level in listed):
        raise InputError(f"levels are percentages from 1 to under 100, such as (80, 95); they are {levels!r}")
    return [level / 100 for level in listed]
