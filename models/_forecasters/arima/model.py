"""ARIMA and SARFIMA with given orders."""

import math
from dataclasses import dataclass, field, replace
from typing import get_args

import numpy as np

from beban.models._base.model import Model
from beban.models._base.sample import Floats, Sample
from beban.models._base.summary import Cell
from beban.models._statistics import boxcox
from beban.models._statistics.boxcox import BoxCox
from beban.models.errors import InputError, ShortHistoryError

from . import long_memory
from .estimation import Fixed, Method, estimate
from .fitted import FittedArima
from .orders import Factor, Form, Structure, describe, steps_of
from .preparation import Preparation, Prepared

_FRACTION_RANGE = (-0.49, 1.49)


@dataclass(frozen=True)
class Sarima(Model):
    """Any number of multiplied factors. `fixed` holds coefficients by name, or lists them in the summary's order."""

    factors: tuple[Factor, ...] = ()
    boxcox: BoxCox = "off"
    constant: bool = False
    method: Method = "cls"
    form: Form = "multiplicative"
    fixed: Fixed = field(default=(), hash=False)

    def fit(self, sample: Sample) -> FittedArima:
        preparation, notes = self._preparation(sample)
        name = f"sarima{describe(self.factors, sample.per_day)}"
        return replace(self._fit(sample, preparation, name), notes=notes)

    def _structure(self, per_day: int, form: Form) -> Structure:
        return Structure.of(self.factors, per_day, form, self.constant)

    def _preparation(self, sample: Sample) -> tuple[Preparation, tuple[str, ...]]:
        differences = self._structure(sample.per_day, "multiplicative").differences
        power, notes = boxcox.resolve(sample.load, self.boxcox, differences or (1,))
        periods = {steps_of(factor.period, sample.per_day) for factor in self.factors}
        # Last week is a better guide to a gap's shape than last year.
        near = sorted((period for period in periods if 1 < period <= sample.per_week), reverse=True)
        return Preparation(power, tuple(near)), notes

    def _fit(self, sample: Sample, preparation: Preparation, name: str) -> FittedArima:
        prepared, structure = preparation.apply(sample.load), self._structure(sample.per_day, self.form)
        start = self._product(prepared, structure, sample.per_day) if self.form == "subset" and not self.fixed else None
        estimates = estimate(prepared, structure, self.method, self.fixed, start)
        return FittedArima(sample, preparation, estimates, name + self.options_text(preparation.power))

    def _product(self, prepared: Prepared, subset: Structure, per_day: int) -> Floats:
        """The multiplicative fit, multiplied out. The subset form contains it, and so can only improve on it."""
        equation = estimate(prepared, self._structure(per_day, "multiplicative")).equation
        values = [equation.mean] * subset.constant
        for lags, whole in ((subset.ma, equation.whole_ma), (subset.ar, equation.whole_ar)):
            by_lag = dict(zip(whole.lags.tolist(), whole.coefficients.tolist(), strict=True))
            values += [by_lag.get(lag, 0.0) for each in lags for lag in each]
        return np.array(values)

    def options_text(self, power: float | None) -> str:
        """The options that are not at their default, as a specification writes them."""
        options = [
            f"boxcox={power:g}" if power is not None else "",
            "constant=true" if self.constant else "",
            f"method={self.method}" if self.method != "cls" else "",
            f"form={self.form}" if self.form != "multiplicative" else "",
        ]
        return f"({', '.join(filter(None, options))})" if any(options) else ""


@dataclass(frozen=True)
class Sarfima(Sarima):
    """ARIMA on (1-B)^d of the series less its mean. A `fraction` of None is estimated by GPH."""

    fraction: float | None = None

    def fit(self, sample: Sample) -> FittedArima:
        preparation, notes = self._preparation(sample)
        values = preparation.apply(sample.load).transformed
        if len(values) < long_memory.FEWEST_READINGS:
            raise ShortHistoryError(
                f"long memory needs at least {long_memory.FEWEST_READINGS} readings, but there are {len(values)}"
            )
        gph, hurst = long_memory.gph(values), long_memory.hurst(values)
        fraction = self.fraction
        if fraction is None:
            fraction = 0.0 if math.isnan(gph.d) else float(np.clip(gph.d, *_FRACTION_RANGE))
            if fraction != gph.d:
                found = "no estimate of d for these readings" if math.isnan(gph.d) else f"d = {gph.d:.3g}, out of range"
                notes += (f"GPH gives {found}, so {fraction:g} is used",)
        if hurst <= 0.5:
            notes += (f"the Hurst exponent is {hurst:.2f}, so the load shows no long memory",)
        details: dict[str, Cell] = {
            "d": fraction,
            "gph_d": gph.d,
            "gph_asymptotic_error": gph.asymptotic_error,
            "gph_regression_error": gph.regression_error,
            "hurst": hurst,
        }
        preparation = replace(preparation, fraction=fraction, centre=float(values.mean()))
        name = f"sarfima{describe(self.factors, sample.per_day, fraction)}"
        return replace(self._fit(sample, preparation, name), details=details, notes=notes)


def three_forms(model: Model) -> dict[str, Sarima]:
    """The multiplicative, additive and subset variants of a specification, to be compared by AIC and SBC."""
    if not isinstance(model, Sarima):
        raise InputError("only sarima and sarfima with given orders have multiplicative, additive and subset forms")
    if model.fixed:
        raise InputError("the three forms have different coefficients, so none can be fixed when they are compared")
    return {form: replace(model, form=form) for form in get_args(Form)}
