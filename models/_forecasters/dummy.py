"""The dummy regression: load on a trend, the time of day, the weekday, and each step of each day around Eid.

It is ordinary least squares, as published. The Eid dummies never overlap, so their block of X'X is diagonal and is
eliminated first: what is left to solve has about as many terms as a day has steps.
"""

import math
from dataclasses import dataclass
from typing import ClassVar, Literal

import numpy as np
from scipy import special

from beban.models._base.model import Fitted, Model
from beban.models._base.sample import Bools, Calendar, Floats, Ints, Sample, weekday
from beban.models._base.summary import Cell, Summary, least_squares_criteria, t_tests
from beban.models._effects.eid_window import dipping_window
from beban.models._statistics.least_squares import (
    WEEKDAYS,
    anova,
    determination,
    f_test,
    independent_columns,
    times_of_day,
)
from beban.models.errors import InputError, ShortHistoryError

_TREND_DAYS = 14
"""With less history than this, a trend cannot be told from the weekdays."""
_YEAR_DAYS = 364
"""With less history than this, the trend may be only the season, so it is carried on for half the history."""
_WIDEST_WINDOW = 60


@dataclass(frozen=True, eq=False)
class Equation:
    """load = intercept + trend·t + slots[time of day] + weekdays[weekday] + eid[day in the window, time of day]."""

    intercept: float
    trend: float
    slots: Floats
    weekdays: Floats
    eid: Floats
    """NaN where the history has no such step, which then counts as an ordinary one."""
    window: tuple[int, int]
    origin: int
    """The position at which t is 1."""
    trend_end: float = math.inf
    """The position from which t stays as it is."""

    def parts(self, positions: Ints, calendar: Calendar | None) -> dict[str, Floats]:
        days, slots = np.divmod(positions, len(self.slots))
        cells = _eid_cells(days, slots, len(self.slots), calendar, self.window)
        return {
            "trend": self.intercept + self.trend * (np.minimum(positions, self.trend_end) - self.origin + 1),
            "daily": self.slots[slots],
            "weekly": self.weekdays[weekday(days)],
            "eid": np.nan_to_num(np.append(self.eid, 0.0))[cells],
        }

    def at(self, positions: Ints, calendar: Calendar | None) -> Floats:
        return sum(self.parts(positions, calendar).values(), np.zeros(len(positions)))


def _eid_cells(days: Ints, slots: Ints, per_day: int, calendar: Calendar | None, window: tuple[int, int]) -> Ints:
    """Each step's number within the Eid window, or -1 outside it."""
    if calendar is None:
        return np.full(len(days), -1)
    offsets = calendar.from_fitr[calendar.rows(days)]
    return np.where((offsets >= window[0]) & (offsets <= window[1]), (offsets - window[0]) * per_day + slots, -1)


@dataclass(frozen=True, eq=False)
class _NormalEquations:
    """X'X and X'y of the load less its mean, for the ordinary terms (x) and the Eid dummies (e).

    The ordinary terms are the intercept, each time of day but the first, each weekday, and t. Of those that
    depend on one another the last is dropped, which makes Sunday the base.
    """

    xx: Floats
    xy: Floats
    ex: Floats
    ee: Floats
    ey: Floats
    mean: float
    total: float
    n: int

    @classmethod
    def of(cls, sample: Sample, window: tuple[int, int], *, trend: bool) -> "_NormalEquations":
        seen = np.flatnonzero(np.isfinite(sample.load))
        per_day, n, mean = sample.per_day, len(seen), float(sample.load[seen].mean())
        load = sample.load[seen] - mean
        days, slots = np.divmod(seen + sample.start, per_day)
        cells = _eid_cells(days, slots, per_day, sample.calendar, window)
        terms, cell_count = per_day + 8, (window[1] - window[0] + 1) * per_day

        # Readings with the same time of day and weekday share a row of dummies, so only their sums are needed.
        step_of_week, t = weekday(days) * per_day + slots, (seen + 1.0) * trend
        week = np.arange(7 * per_day)
        dummies = np.zeros((len(week), terms))
        dummies[:, 0] = dummies[week, week % per_day] = dummies[week, per_day + week // per_day] = 1
        counts, t_sums, load_sums = (np.bincount(step_of_week, weights, len(week)) for weights in (None, t, load))
        xx, xy = dummies.T @ (counts[:, None] * dummies), dummies.T @ load_sums
        xx[-1] = xx[:, -1] = dummies.T @ t_sums
        xx[-1, -1], xy[-1] = t @ t, t @ load

        inside = cells >= 0
        cells, window_steps = cells[inside], np.arange(cell_count)
        ex = np.zeros((cell_count, terms))
        ex[:, 0] = ex[window_steps, window_steps % per_day] = np.bincount(cells, minlength=cell_count)
        ex[:, per_day:-1] = np.bincount(7 * cells + weekday(days[inside]), minlength=7 * cell_count).reshape(-1, 7)
        ex[:, -1] = np.bincount(cells, t[inside], cell_count)
        ey = np.bincount(cells, load[inside], cell_count).astype(float)
        return cls(xx, xy, ex, ex[:, 0], ey, mean, float(load @ load), n)

    def solve(self, terms: Bools | None = None, *, eid: bool = True) -> "_Solution":
        """Least squares on the chosen ordinary terms, all by default, with or without the Eid dummies."""
        seen = (self.ee > 0) & eid
        cell_means = self.ex[seen] / self.ee[seen, None]
        gram = self.xx - cell_means.T @ self.ex[seen]
        moments = self.xy - cell_means.T @ self.ey[seen]
        # A term that the Eid dummies absorb leaves rounding error, not zero.
        wanted = (np.diag(gram) > 1e-12 * np.diag(self.xx)) & (True if terms is None else terms)
        kept = independent_columns(gram * np.outer(wanted, wanted))
        inverse = np.zeros_like(gram)
        inverse[np.ix_(kept, kept)] = np.linalg.inv(gram[np.ix_(kept, kept)])
        ordinary = inverse @ moments
        effects = self.ey[seen] / self.ee[seen] - cell_means @ ordinary
        sse = max(self.total - float(ordinary @ self.xy + effects @ self.ey[seen]), 0.0)
        return _Solution(ordinary, kept, effects, seen, inverse, sse)


@dataclass(frozen=True, eq=False)
class _Solution:
    ordinary: Floats
    kept: Bools
    effects: Floats
    seen: Bools
    inverse: Floats
    sse: float

    @property
    def terms(self) -> int:
        return int(self.kept.sum() + self.seen.sum())


@dataclass(frozen=True)
class Dummy(Model):
    """`window` is the first and last day from Eid al-Fitr, or `auto` for the days that dipped in every year."""

    window: tuple[int, ...] | Literal["auto"] | None = None

    own_calendar: ClassVar[bool] = True

    def __post_init__(self) -> None:
        if self.window is None or self.window == "auto":
            return
        if len(self.window) != 2 or not -_WIDEST_WINDOW <= self.window[0] <= self.window[1] <= _WIDEST_WINDOW:
            raise InputError(
                f"window is auto, or the first and last day within {_WIDEST_WINDOW} of Eid al-Fitr, as in [-3,5]"
            )

    def fit(self, sample: Sample) -> "FittedDummy":
        per_day, read = sample.per_day, sample.positions[np.isfinite(sample.load)]
        if unseen := int((np.bincount(read % per_day, minlength=per_day) == 0).sum()):
            raise ShortHistoryError(
                f"the dummy regression needs a reading at every time of day, and {unseen} of {per_day} have none"
            )
        window, notes = self._window(sample)
        days = len(read) / per_day
        equations = _NormalEquations.of(sample, window, trend=days >= _TREND_DAYS)
        solution = equations.solve()
        if not solution.kept[:per_day].all():
            solution = equations.solve(eid=False)
            notes.append("The history has no whole day outside the Eid window, so Eid has no terms.")
        elif not solution.seen.any():
            if sample.calendar is None or (sample.calendar.from_fitr == 0).any():
                notes.append("The history has no Eid al-Fitr, so the Eid window is forecast as ordinary days.")
        elif not solution.seen.all():
            notes.append(
                f"The history lacks {(~solution.seen).sum()} of the Eid window's {len(solution.seen)} steps, "
                "which are forecast as ordinary ones."
            )

        weekdays = solution.ordinary[per_day:-1].copy()
        known = np.diag(equations.xx)[per_day:-1] > equations.ex[solution.seen, per_day:-1].sum(axis=0)
        known |= solution.kept[per_day:-1]
        if not known.all():
            weekdays = _borrow_weekdays(weekdays, known, _weekend(sample.calendar))
            missing = ", ".join(name for name, has in zip(WEEKDAYS, known, strict=True) if not has)
            notes.append(f"The history has no ordinary {missing}: the mean of similar days stands in.")

        trend_end = math.inf if days >= _YEAR_DAYS else sample.end + len(read) // 2
        if not solution.kept[-1]:
            notes.append(f"Under {_TREND_DAYS} ordinary days of history: there is no trend.")
        elif days < _YEAR_DAYS:
            notes.append(f"Under a year of history: the trend is carried on for {days / 2:.0f} days and then held.")

        eid = np.full(len(solution.seen), np.nan)
        eid[solution.seen] = solution.effects
        equation = Equation(
            intercept=equations.mean + solution.ordinary[0],
            trend=solution.ordinary[-1],
            slots=np.append(0.0, solution.ordinary[1:per_day]),
            weekdays=weekdays,
            eid=eid.reshape(-1, per_day),
            window=window,
            origin=sample.start,
            trend_end=trend_end,
        )
        return FittedDummy(sample, equation, equations, solution, tuple(notes))

    def _window(self, sample: Sample) -> tuple[tuple[int, int], list[str]]:
        usual = sample.calendar.eid_window if sample.calendar else Calendar.eid_window
        if self.window is None:
            return usual, []
        if self.window != "auto":
            return (self.window[0], self.window[1]), []
        if found := dipping_window(sample):
            return found, []
        return usual, [f"No run of days dipped at every Eid in the history, so the window stays {list(usual)}."]


def _weekend(calendar: Calendar | None) -> Bools:
    """Which weekdays are the weekend."""
    if calendar is None:
        return np.arange(7) >= 5
    return np.isin(np.arange(7), weekday(calendar.first_day + np.flatnonzero(calendar.weekend[:7])))


def _borrow_weekdays(effects: Floats, known: Bools, weekend: Bools) -> Floats:
    """Give an unseen weekday the mean of the working days, or of the weekend days, or else of all."""
    for day in np.flatnonzero(~known):
        similar = known & (weekend == weekend[day])
        effects[day] = effects[similar if similar.any() else known].mean()
    return effects


@dataclass(frozen=True, eq=False)
class FittedDummy(Fitted):
    """The forecast follows the calendar alone: new readings only move its start."""

    equation: Equation
    _equations: _NormalEquations
    _solution: _Solution
    notes: tuple[str, ...]

    def _forecast(self, steps: int, temperature: Floats | None) -> Floats:
        return self.equation.at(np.arange(self.sample.end, self.sample.end + steps), self.sample.calendar)

    def one_step(self) -> Floats:
        return self.equation.at(self.sample.positions, self.sample.calendar)

    def components(self) -> dict[str, Floats]:
        return self.equation.parts(self.sample.positions, self.sample.calendar)

    def limits(self, steps: int, level: float) -> tuple[Floats, Floats]:
        """The residual deviation at every step. The error of the coefficients is left out."""
        freedom = self._equations.n - self._solution.terms
        if freedom < 1:
            raise ShortHistoryError("the dummy regression has as many terms as readings, so it has no limits")
        half = special.stdtrit(freedom, (1 + level) / 2) * math.sqrt(self._solution.sse / freedom)
        forecast = self.forecast(steps)
        return forecast - half, forecast + half

    def summary(self) -> Summary:
        equations, solution, (first, last) = self._equations, self._solution, self.equation.window
        n, k, per_day = equations.n, solution.terms, self.sample.per_day
        variance, aic, sbc = least_squares_criteria(solution.sse, n, k)

        times = times_of_day(per_day)
        ordinary = ["intercept", *times[1:], *WEEKDAYS, "trend"]
        order = [term for term in (0, len(ordinary) - 1, *range(1, len(ordinary) - 1)) if solution.kept[term]]
        cells = np.flatnonzero(solution.seen)
        names = [ordinary[term] for term in order]
        names += [f"Eid{first + cell // per_day:+} {times[cell % per_day]}" for cell in cells]
        estimates = np.append(solution.ordinary[order], solution.effects)
        estimates[0] += equations.mean
        # An Eid effect is its cell's mean residual, so its variance is that of a mean plus that of the prediction.
        cell_means = equations.ex[cells] / equations.ee[cells, None]
        cell_scales = 1 / equations.ee[cells] + ((cell_means @ solution.inverse) * cell_means).sum(axis=1)
        std_errors = np.sqrt(variance * np.append(np.diag(solution.inverse)[order], cell_scales))

        return Summary(
            description=f"dummy(window=[{first},{last}]), {k} terms",
            n=n,
            variance=variance,
            aic=aic,
            sbc=sbc,
            coefficients=t_tests(names, estimates, std_errors if n > k else std_errors * np.nan, n - k),
            details=determination(equations.total, solution.sse, n, k),
            tables={"anova": anova(equations.total, solution.sse, n, k), "f_tests": self._group_tests()},
            notes=self.notes,
        )

    def _group_tests(self) -> list[dict[str, Cell]]:
        """For each group of terms, the F test of leaving it out."""
        full, per_day, eid = self._solution, self.sample.per_day, bool(self._solution.seen.any())
        group = np.array(["intercept"] + ["time of day"] * (per_day - 1) + ["weekday"] * 7 + ["trend"])
        rows: list[dict[str, Cell]] = []
        for name in ("trend", "time of day", "weekday", "Eid"):
            without = self._equations.solve(full.kept & (group != name), eid=eid and name != "Eid")
            if terms := full.terms - without.terms:
                f, p = f_test(without.sse - full.sse, terms, full.sse, self._equations.n - full.terms)
                rows.append({"terms": name, "df": terms, "f": f, "p": p})
        return rows
