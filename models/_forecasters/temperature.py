"""The temperature regression: one equation for each time of day and each day type, on recent load and temperature.

With enough cases an equation is ordinary least squares, as published. One with fewer also learns, at a lower
weight, from the other day types at its time of day, and if those are few too, from all other times of day. It is
also shrunk towards a steady rule, since a few days alone often give a recursion that explodes.
"""

import math
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from beban.models._base.kernel import kernel
from beban.models._base.model import Fitted, Model
from beban.models._base.sample import Bools, Floats, Ints, Sample, weekday
from beban.models._base.summary import Cell, Coefficient, Summary, least_squares_criteria, t_tests
from beban.models._statistics.least_squares import WEEKDAYS, anova, determination, f_test, times_of_day
from beban.models.errors import InputError, ModelError, ShortHistoryError

_DAY_TYPES = (*WEEKDAYS, "holiday")
_TERMS = 15
_RECENT_DAYS = 28
_BORROWED_CASES = 0.5
"""What the borrowed cases weigh together in an equation with none of its own."""
_BORROWED_FREEDOM = 5
_STEADY = np.array([0, 0.9, -0.45, 0.5, 0, -0.45, 0.5, 0, 0, 0, 0, 0, 0, 0, 0])
"""The mean of the two days before, plus 0.9 of the last step's departure from that mean. It cannot run away."""
_STEADY_BY_DAY = np.array([0, 0.5, 0.5, *[0] * 12])
"""The same for one or two readings a day: the mean of the last two."""
_RIDGE = 2.0
"""How hard an equation with no cases is drawn towards `_STEADY`, with load and temperature standardised."""


def _lags(per_day: int) -> Ints:
    """The step before, and the steps h-1, h and h+1 of each of the two days before.

    With one or two readings a day those steps would repeat or be the reading itself, so the last seven are taken.
    """
    if per_day <= 2:
        return np.arange(1, 8)
    return np.array([1, *(days * per_day + shift for days in (1, 2) for shift in (1, 0, -1))])


def _equation_numbers(positions: Ints, sample: Sample) -> Ints:
    days, slots = np.divmod(positions, sample.per_day)
    types = weekday(days)
    if sample.calendar is not None:
        types[(sample.calendar.holiday != "")[sample.calendar.rows(days)]] = len(WEEKDAYS)
    numbers: Ints = slots * len(_DAY_TYPES) + types
    return numbers


def _regressors(load: Floats, temperature: Floats, per_day: int) -> Floats:
    """A row for each reading: 1, seven earlier loads and seven earlier temperatures."""
    rows = np.full((len(load), _TERMS), np.nan)
    rows[:, 0] = 1
    for column, lag in enumerate(_lags(per_day)):
        rows[lag:, 1 + column], rows[lag:, 8 + column] = load[:-lag], temperature[:-lag]
    return rows


@dataclass(frozen=True, eq=False)
class _Estimates:
    """Every field has one entry for each equation. Sums of squares are over the equation's own cases."""

    coefficients: Floats
    std_errors: Floats
    freedom: Floats
    cases: Floats
    pooled: Bools
    terms: Floats
    """The trace of the hat matrix: 15 under ordinary least squares, and less where cases are borrowed."""
    sse: Floats
    total: Floats
    grand_total: float


def _estimate(rows: Floats, numbers: Ints, per_day: int, enough: int) -> _Estimates:
    """Weighted least squares for all equations at once. `rows` holds the regressors and then the load."""
    # Standardised, so that the rank does not depend on the unit.
    centre, scale = np.append(0.0, rows[:, 1:].mean(axis=0)), rows.std(axis=0)
    scale[scale <= 1e-12 * np.abs(centre)] = 1
    rows = ((rows - centre) / scale)[np.argsort(numbers, kind="stable")]
    ends = np.bincount(numbers, minlength=per_day * len(_DAY_TYPES)).cumsum()
    own = np.array([part.T @ part for part in np.split(rows, ends[:-1])])
    same_time = own.reshape(per_day, -1, *own.shape[1:]).sum(axis=1).repeat(len(_DAY_TYPES), axis=0)
    others = (same_time - own, own.sum(axis=0) - same_time)

    weighted = own.copy()
    for have, lent in zip((own, same_time), others, strict=True):
        wanted = _BORROWED_CASES * np.maximum(1 - have[:, 0, 0] / enough, 0)
        weight = np.minimum(wanted / np.maximum(lent[:, 0, 0], 1), 1)[:, None, None]
        weighted += weight * lent

    ridge = np.outer(_RIDGE * np.maximum(1 - own[:, 0, 0] / enough, 0), np.arange(_TERMS) > 0)
    inverse = np.linalg.pinv(weighted[:, :-1, :-1] + ridge[:, None] * np.eye(_TERMS), rtol=1e-11, hermitian=True)
    steady = _STEADY if per_day > 2 else _STEADY_BY_DAY
    standard = np.einsum("eij,ej->ei", inverse, weighted[:, :-1, -1] + ridge * steady * scale[:-1] / scale[-1])
    to_error = np.column_stack([-standard, np.ones(len(own))])
    sse = np.maximum(np.einsum("ei,eij,ej->e", to_error, own, to_error), 0)
    cases, terms = own[:, 0, 0], np.einsum("eij,eji->e", inverse, own[:, :-1, :-1])
    # A pooled equation's tests read the borrowed cases and the ridge as a prior, for its variance too.
    lent_freedom = _BORROWED_FREEDOM * (cases < enough)
    freedom = cases - terms + lent_freedom
    variance = (sse + lent_freedom * sse.sum() / max((cases - terms).sum(), 1)) / freedom

    to_units = np.diag(scale[-1] / scale[:-1])
    to_units[0] -= scale[-1] * centre[:-1] / scale[:-1]
    unscaled = np.einsum("ij,ejk,ik->ei", to_units, inverse, to_units)
    return _Estimates(
        coefficients=standard @ to_units.T + centre[-1] * np.eye(_TERMS)[0],
        std_errors=np.sqrt(np.maximum(unscaled, 0) * variance[:, None]),
        freedom=freedom,
        cases=cases,
        pooled=cases < enough,
        terms=terms,
        sse=sse * scale[-1] ** 2,
        total=(own[:, -1, -1] - own[:, 0, -1] ** 2 / np.maximum(cases, 1)) * scale[-1] ** 2,
        grand_total=float(own[:, -1, -1].sum() * scale[-1] ** 2),
    )


@dataclass(frozen=True)
class Temperature(Model):
    """Load on the load and temperature of the step before, and of the same time on the two days before."""

    enough_cases: int = 6 * _TERMS
    """From this many cases on, an equation is ordinary least squares."""

    own_calendar: ClassVar[bool] = True

    def __post_init__(self) -> None:
        if self.enough_cases <= _TERMS:
            raise InputError(f"enough_cases must be more than an equation's {_TERMS} terms")

    def fit(self, sample: Sample) -> "FittedTemperature":
        if sample.temperature is None or not np.isfinite(sample.temperature).any():
            raise ModelError("the temperature regression needs a temperature beside the load, and there is none")
        rows = np.column_stack([_regressors(sample.load, sample.temperature, sample.per_day), sample.load])
        whole = np.isfinite(rows).all(axis=1)
        needed = max(2 * _TERMS, sample.per_day)
        if whole.sum() < needed:
            raise ShortHistoryError(
                f"the temperature regression needs {needed} readings that have load and temperature on the two days "
                f"before them, and there are {whole.sum()}"
            )
        numbers = _equation_numbers(sample.positions[whole], sample)
        return FittedTemperature(sample, _estimate(rows[whole], numbers, sample.per_day, self.enough_cases))


@kernel
def _recur(paths: Floats, weights: Floats, lags: Ints) -> None:
    """Add to each future value, in place, its weighted earlier values. The paths begin with the latest readings."""
    known = paths.shape[1] - len(weights)
    for path in paths:
        for step in range(len(weights)):
            for term in range(len(lags)):
                path[known + step] += weights[step, term] * path[known + step - lags[term]]


def _bridged(values: Floats, per_day: int, count: int) -> Floats:
    """The last `count` values. A gap takes a recent day that has its time, or else lies between its neighbours."""
    if np.isfinite(values[-count:]).all():
        return values[-count:]
    recent = values[-count - _RECENT_DAYS * per_day :]
    values = recent if np.isfinite(recent).any() else values
    days = np.pad(values, (-len(values) % per_day, 0), constant_values=np.nan).reshape(-1, per_day)
    latest = np.maximum.accumulate(np.isfinite(days) * np.arange(len(days))[:, None])
    filled = np.take_along_axis(days, latest, axis=0).ravel()
    known = np.flatnonzero(np.isfinite(filled))
    return np.interp(np.arange(len(filled) - count, len(filled)), known, filled[known])


@dataclass(frozen=True, eq=False)
class FittedTemperature(Fitted):
    """Forecasts recursively: each step's forecast stands for the load in the equations after it."""

    estimates: _Estimates

    @property
    def _temperature(self) -> Floats:
        assert self.sample.temperature is not None  # `fit` refuses a sample with none, and `update` keeps it.
        return self.sample.temperature

    def _forecast(self, steps: int, temperature: Floats | None) -> Floats:
        return self.simulate(np.zeros((1, steps)), temperature)[0]  # type: ignore[no-any-return]

    def simulate(self, errors: Floats, temperature: Floats | None = None) -> Floats:
        sample, steps, lags = self.sample, errors.shape[1], _lags(self.sample.per_day)
        known = int(lags.max())
        expected = np.full(steps, np.nan)
        if temperature is not None:
            expected[: len(temperature)] = temperature[:steps]
        weather = _bridged(np.append(self._temperature, expected), sample.per_day, known + steps)
        coefficients = self.estimates.coefficients[_equation_numbers(sample.end + np.arange(steps), sample)]
        earlier = weather[known + np.arange(steps)[:, None] - lags]

        paths = np.empty((len(errors), known + steps))
        paths[:, :known] = _bridged(sample.load, sample.per_day, known)
        paths[:, known:] = errors + coefficients[:, 0] + (coefficients[:, 8:] * earlier).sum(axis=1)
        _recur(paths, np.ascontiguousarray(coefficients[:, 1:8]), lags)
        return paths[:, known:]

    def one_step(self) -> Floats:
        sample = self.sample
        coefficients = self.estimates.coefficients[_equation_numbers(sample.positions, sample)]
        return (_regressors(sample.load, self._temperature, sample.per_day) * coefficients).sum(axis=1)  # type: ignore[no-any-return]

    def summary(self) -> Summary:
        found, per_day = self.estimates, self.sample.per_day
        n, k, sse = int(found.cases.sum()), round(found.terms.sum()), float(found.sse.sum())
        terms = ["intercept", *(f"{name}(t-{lag})" for name in ("load", "temperature") for lag in _lags(per_day))]
        coefficients: list[Coefficient] = []
        equations = []
        for day_type, day in enumerate(_DAY_TYPES):
            for slot, time in enumerate(times_of_day(per_day)):
                number = slot * len(_DAY_TYPES) + day_type
                names, freedom = [f"{day} {time} {term}" for term in terms], max(round(found.freedom[number]), 1)
                coefficients += t_tests(names, found.coefficients[number], found.std_errors[number], freedom)
                equations.append({"day": day, "time": time, **self._equation_row(number)})
        return Summary(
            f"temperature: {len(equations)} equations of {_TERMS} terms",
            n,
            *least_squares_criteria(sse, n, k),
            coefficients=tuple(coefficients),
            details=determination(found.grand_total, sse, n, k),
            tables={"anova": anova(found.grand_total, sse, n, k), "equations": equations},
            notes=self._notes(),
        )

    def _equation_row(self, number: int) -> dict[str, Cell]:
        """One equation's analysis of variance. With no more cases than terms it would say nothing."""
        found = self.estimates
        n, k, sse = int(found.cases[number]), float(found.terms[number]), float(found.sse[number])
        total = float(found.total[number]) if n > _TERMS else math.nan
        f, p = f_test(total - sse, k - 1, sse, n - k) if n > _TERMS else (math.nan, math.nan)
        squares = {"ss_regression": total - sse, "ss_residual": sse, "f": f, "p": p}
        return {"cases": n, "pooled": bool(found.pooled[number]), **determination(total, sse, n, k), **squares}

    def _notes(self) -> tuple[str, ...]:
        pooled, recent = self.estimates.pooled, slice(-2 * self.sample.per_day - 1, None)
        notes = ["Where no forecast temperature is given, the latest day's temperatures stand in."]
        if pooled.any():
            notes.append(
                f"{pooled.sum()} of {len(pooled)} equations have too few cases and are pooled and shrunk, "
                "so their tests are approximate."
            )
        if gaps := int(np.isnan(self.sample.load[recent] + self._temperature[recent]).sum()):
            notes.append(f"{gaps} steps of the last two days lack load or temperature: the day before stands in.")
        return tuple(notes)
