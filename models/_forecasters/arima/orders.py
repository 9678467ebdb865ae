"""The orders of an ARIMA model as the user writes them, and the lags that they come to on a grid."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

Period = int | Literal["day", "week", "year"]
Form = Literal["multiplicative", "additive", "subset"]
Lags = tuple[int, ...]

NAMED_PERIODS = {"day": 1, "week": 7, "year": 364}
"""In days. A year of 52 weeks keeps the weekday."""


def steps_of(period: Period, per_day: int) -> int:
    return period if isinstance(period, int) else NAMED_PERIODS[period] * per_day


@dataclass(frozen=True)
class Factor:
    """One group (p,d,q)[s]. Its lags count periods."""

    ar: Lags = ()
    differences: int = 0
    ma: Lags = ()
    period: Period = 1


@dataclass(frozen=True)
class Structure:
    """The lags, in steps, of each difference and each polynomial. Coefficients stand in SAS's order: MU, MA, AR."""

    differences: Lags
    ma: tuple[Lags, ...]
    ar: tuple[Lags, ...]
    constant: bool

    @classmethod
    def of(cls, factors: Sequence[Factor], per_day: int, form: Form, constant: bool) -> "Structure":
        periods = [(factor, steps_of(factor.period, per_day)) for factor in factors]
        return cls(
            differences=tuple(period for factor, period in periods for _ in range(factor.differences)),
            ma=_in_form([tuple(lag * period for lag in factor.ma) for factor, period in periods], form),
            ar=_in_form([tuple(lag * period for lag in factor.ar) for factor, period in periods], form),
            constant=constant,
        )

    @cached_property
    def names(self) -> tuple[str, ...]:
        """As in SAS, MA2,1 is the first coefficient of the second moving-average polynomial."""
        terms = (
            f"{side}{number},{term + 1}"
            for side, polynomials in (("MA", self.ma), ("AR", self.ar))
            for number, lags in enumerate(polynomials, 1)
            for term in range(len(lags))
        )
        return ("MU", *terms) if self.constant else tuple(terms)

    @cached_property
    def lags(self) -> Lags:
        """Each coefficient's lag, which is 0 for the mean."""
        return (0,) * self.constant + tuple(itertools.chain(*self.ma, *self.ar))

    @cached_property
    def parts(self) -> tuple[slice, ...]:
        """Where each polynomial's coefficients stand."""
        edges = itertools.accumulate(map(len, self.ma + self.ar), initial=int(self.constant))
        return tuple(itertools.starmap(slice, itertools.pairwise(edges)))


def _in_form(polynomials: list[Lags], form: Form) -> tuple[Lags, ...]:
    polynomials = [lags for lags in polynomials if lags]
    if form == "multiplicative" or not polynomials:
        return tuple(polynomials)
    merged = {0}
    for lags in polynomials:
        merged |= {old + lag for old in merged for lag in lags} if form == "subset" else set(lags)
    return (tuple(sorted(merged - {0})),)


def describe(factors: Sequence[Factor], per_day: int, fraction: float | None = None) -> str:
    """The groups as a specification writes them, with periods in steps."""

    def order(lags: Lags) -> str:
        return str(len(lags)) if lags == tuple(range(1, len(lags) + 1)) else f"[{','.join(map(str, lags))}]"

    groups: list[str] = []
    for factor in factors:
        differences = factor.differences if groups or fraction is None else f"{fraction:.7g}"
        period = f"[{steps_of(factor.period, per_day)}]" if groups or factor.period != 1 else ""
        groups.append(f"({order(factor.ar)},{differences},{order(factor.ma)}){period}")
    return "".join(groups)
