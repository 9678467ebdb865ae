"""A fitted ARIMA model: its forecasts, limits, paths and summary."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from scipy import special

from beban.models._base.model import Fitted
from beban.models._base.sample import Floats
from beban.models._base.summary import Cell, Summary
from beban.models._statistics import boxcox
from beban.models.errors import InputError, ModelError

from .criterion import Innovations
from .estimation import Estimates, criterion_for
from .long_memory import fractional_difference
from .polynomial import convolve
from .preparation import Preparation, Prepared


@dataclass(frozen=True, eq=False)
class FittedArima(Fitted):
    """With Box-Cox, a forecast is the median of the future load, not its mean."""

    preparation: Preparation
    estimates: Estimates
    description: str
    details: Mapping[str, Cell] = field(default_factory=dict)
    tables: Mapping[str, Sequence[Mapping[str, Cell]]] = field(default_factory=dict)
    notes: tuple[str, ...] = ()

    def one_step(self) -> Floats:
        errors = self._filtered.errors
        return self._aligned(self._in_load(self._prepared.transformed[-len(errors) :] - errors))

    def residuals(self) -> Floats:
        return self._aligned(self._filtered.residuals)

    def simulate(self, errors: Floats, temperature: Floats | None = None) -> Floats:
        steps = errors.shape[1]
        self.forecast(steps)
        return self._bounded(self._centre(steps) + convolve(errors, self._psi_weights(steps)))

    def limits(self, steps: int, level: float) -> tuple[Floats, Floats]:
        if not 0 < level < 1:
            raise InputError(f"a level is a share between 0 and 1, such as 0.95, not {level}")
        self.forecast(steps)
        variances = self.estimates.variance * np.cumsum(self._psi_weights(self._silence + steps) ** 2)
        centre, reach = self._centre(steps), special.ndtri(0.5 + level / 2) * np.sqrt(variances[self._silence :])
        return self._bounded(centre - reach), self._bounded(centre + reach)

    def summary(self) -> Summary:
        estimates, equation = self.estimates, self.estimates.equation
        details: dict[str, Cell] = {
            "method": estimates.method,
            "log_likelihood": estimates.log_likelihood,
            "boxcox": self.preparation.power,
            "differences": ", ".join(map(str, equation.structure.differences)) or "none",
        }
        if equation.structure.constant:
            details["constant"] = equation.mean * (1 - float(equation.whole_ar.coefficients.sum()))
        factors: list[dict[str, Cell]] = [
            {"factor": f"{side}{number}", "polynomial": str(polynomial)}
            for side, polynomials in (("MA", equation.ma), ("AR", equation.ar))
            for number, polynomial in enumerate(polynomials, 1)
        ]
        return Summary(
            self.description,
            estimates.n,
            estimates.variance,
            estimates.aic,
            estimates.sbc,
            estimates.coefficients,
            arma_terms=sum(int(np.count_nonzero(each.coefficients)) for each in equation.polynomials),
            details={**details, **self.details},
            tables={**({"factors": factors} if factors else {}), **self.tables},
            notes=tuple(dict.fromkeys(self.notes + self._prepared.notes + estimates.notes)),
        )

    def _forecast(self, steps: int, temperature: Floats | None) -> Floats:
        return self._in_load(self._centre(steps))

    @cached_property
    def _prepared(self) -> Prepared:
        return self.preparation.apply(self.sample.load)

    @cached_property
    def _filtered(self) -> Innovations:
        equation = self.estimates.equation
        return criterion_for(self._prepared, equation.structure, self.estimates.method).filter(equation)

    @property
    def _silence(self) -> int:
        """The steps between the last reading and the sample's end. They are forecast, not bridged."""
        return len(self.sample) - self._prepared.first - len(self._prepared.values)

    def _centre(self, steps: int) -> Floats:
        """The forecast on the Box-Cox scale."""
        equation, values, filtered = self.estimates.equation, self._prepared.values, self._filtered
        ahead = self._silence + steps
        known = filtered.extended[len(filtered.errors) :][:ahead]
        rest = equation.whole_ar.continued(filtered.extended, np.zeros(ahead - len(known)))
        future = equation.whole_difference.continued(values, np.concatenate([known, rest]) + equation.mean)
        return self.preparation.undo_fraction(values, future)[self._silence :]

    def _psi_weights(self, steps: int) -> Floats:
        weights, fraction = self.estimates.equation.psi_weights(steps), self.preparation.fraction
        return fractional_difference(weights, -fraction) if fraction else weights

    def _in_load(self, values: Floats) -> Floats:
        return boxcox.inverse(values, self.preparation.power)

    def _bounded(self, values: Floats) -> Floats:
        load = self._in_load(values)
        if not (finite := np.isfinite(np.atleast_2d(load)).all(axis=0)).all():
            raise ModelError(
                f"the band has no finite upper limit at step {finite.argmin() + 1}; "
                "shorten the horizon, or use fewer differences or a Box-Cox power that is not negative"
            )
        return load

    def _aligned(self, values: Floats) -> Floats:
        """Place values that end at the last reading on the sample's grid, leaving the gaps empty."""
        aligned, end = np.full(len(self.sample), np.nan), len(self.sample) - self._silence
        aligned[end - len(values) : end] = np.where(self._prepared.observed[-len(values) :], values, np.nan)
        return aligned
