"""Choosing lags as Box and Jenkins do: fit, read the residuals' ACF and PACF, add lags, drop weak terms."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from beban.models._base.sample import Floats
from beban.models._statistics.diagnostics import acf, ljung_box, pacf

from .estimation import Estimates, criterion_for, estimate
from .orders import Factor, Lags, Structure
from .polynomial import convolve
from .preparation import Prepared

_SIGNIFICANCE = 0.05
_LAGS_PER_ROUND = 3
_SEASONAL_REACH = 3


class Effort(NamedTuple):
    pilot_orders: tuple[tuple[int, int], ...]
    """The short (p, q) of the models that the search starts from."""
    rounds: int
    tolerance: float


THOROUGH = Effort(((1, 0), (2, 1)), 3, 1e-6)
QUICK = Effort(((2, 0),), 1, 1e-4)
"""For a daily run, which searches again at every refit point of every series."""


class LagTerm(NamedTuple):
    """One coefficient. Sorted terms stand in the order of a structure's coefficients."""

    is_ar: bool
    period: int
    lag: int


@dataclass(frozen=True, eq=False)
class Candidate:
    factors: tuple[Factor, ...]
    terms: tuple[LagTerm, ...]
    estimates: Estimates
    residuals: Floats
    """NaN at gaps."""
    day_ahead_error: float
    """The mean absolute error, on the Box-Cox scale, of in-sample forecasts one day long."""
    ljung_box_p: float


@dataclass(frozen=True, eq=False)
class Search:
    prepared: Prepared
    per_day: int
    periods: Lags
    """The seasons, shortest first."""
    differences: Lags
    constant: bool
    effort: Effort

    def candidates(self) -> list[Candidate]:
        """Every model on the way from each pilot model to white residuals, or to where SBC stops falling."""
        found: dict[tuple[LagTerm, ...], Candidate] = {}
        for terms in self._pilots():
            for candidate in self._refinements(self._pruned(terms, None)):
                found.setdefault(candidate.terms, candidate)
        return list(found.values())

    def _pilots(self) -> Iterator[set[LagTerm]]:
        seasonal = set()
        for period in filter(self._reaches, self.periods):
            seasonal |= {LagTerm(False, period, 1)} | (
                set() if period in self.differences else {LagTerm(True, period, 1)}
            )
        for p, q in self.effort.pilot_orders:
            yield seasonal | {
                LagTerm(is_ar, 1, lag + 1) for is_ar, order in ((True, p), (False, q)) for lag in range(order)
            }

    def _reaches(self, lag: int) -> bool:
        """True if enough pairs of values lie this far apart to estimate a coefficient."""
        return len(self.prepared.values) - sum(self.differences) >= lag + max(lag // 8, self.per_day)

    def _refinements(self, candidate: Candidate) -> Iterator[Candidate]:
        yield candidate
        for _ in range(self.effort.rounds):
            if not candidate.ljung_box_p < _SIGNIFICANCE or not (new := self._suggestions(candidate)):
                return
            larger = self._pruned({*candidate.terms, *new}, candidate)
            if larger.estimates.sbc >= candidate.estimates.sbc:
                return
            yield (candidate := larger)

    def _suggestions(self, candidate: Candidate) -> list[LagTerm]:
        """AR terms at the PACF's spikes within a day, and seasonal terms at the ACF's spikes at whole periods."""
        # With one reading a day, the shortest period is the week.
        short = max(min(self.per_day - 1 or 6, len(candidate.residuals) // 4), 1)
        spikes = {LagTerm(True, 1, lag): value for lag, value in enumerate(pacf(candidate.residuals, short)) if lag}
        seasonal = [
            LagTerm(True, period, lag)
            for period in self.periods
            for lag in range(1, _SEASONAL_REACH + 1)
            if self._reaches(3 * period * lag)
        ]
        correlations = acf(candidate.residuals, max((term.period * term.lag for term in seasonal), default=0))
        spikes |= {term: correlations[term.period * term.lag] for term in seasonal}
        # A term pays for itself in SBC when its squared t exceeds ln n.
        n = candidate.estimates.n
        new = [term for term in spikes if term not in candidate.terms and n * spikes[term] ** 2 > math.log(n)]
        return sorted(new, key=lambda term: -abs(spikes[term]))[:_LAGS_PER_ROUND]

    def _pruned(self, terms: set[LagTerm], earlier: Candidate | None) -> Candidate:
        """Fit, and drop the least significant term until all that are left are significant."""
        while True:
            earlier = self._fit(tuple(sorted(terms)), earlier)
            tests = zip(earlier.estimates.coefficients[self.constant :], earlier.terms, strict=True)
            weak = [(coefficient.p, term) for coefficient, term in tests if not coefficient.p <= _SIGNIFICANCE]
            if not weak:
                return earlier
            terms = terms - {max(weak)[1]}

    def _fit(self, terms: tuple[LagTerm, ...], earlier: Candidate | None) -> Candidate:
        def lags(is_ar: bool, period: int) -> Lags:
            return tuple(term.lag for term in terms if term[:2] == (is_ar, period))

        periods = sorted({1, *self.differences, *(term.period for term in terms)})
        factors = tuple(Factor(lags(True, s), self.differences.count(s), lags(False, s), s) for s in periods)
        structure = Structure.of(factors, self.per_day, "multiplicative", self.constant)
        start = None
        if earlier is not None:
            values = earlier.estimates.equation.values
            known = dict(zip(earlier.terms, values[self.constant :], strict=True))
            start = np.array([*values[: self.constant], *(known.get(term, 0.0) for term in terms)])
        estimates = estimate(self.prepared, structure, start=start, tolerance=self.effort.tolerance)

        criterion = criterion_for(self.prepared, structure, "cls")
        errors = criterion.terms(estimates.equation)
        residuals = np.where(criterion.observed, errors, np.nan)
        tests = ljung_box(residuals, [min(2 * self.per_day, estimates.n // 2)], len(terms))
        return Candidate(factors, terms, estimates, residuals, self._day_ahead_error(errors, estimates), tests[0].p)

    def _day_ahead_error(self, errors: Floats, estimates: Estimates) -> float:
        # A forecast's error is the one-step errors since its origin, passed through the ψ weights.
        length = min(self.per_day, len(errors))
        days = np.lib.stride_tricks.sliding_window_view(errors, length)[:: -(length // 4 + 1)]
        return float(np.abs(convolve(days, estimates.equation.psi_weights(length))).mean())
