"""A fitted TBATS model: its forecasts, limits, paths, components and summary."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from beban.models._base.model import Fitted
from beban.models._base.sample import Floats
from beban.models._base.summary import Cell, Summary, t_tests
from beban.models._forecasters.arima.polynomial import convolve, impulse
from beban.models._statistics import boxcox
from beban.models.errors import InputError, ModelError

from .estimation import Fit, inverse_of
from .stability import TOLERANCE, largest_root
from .structure import TbatsStructure
from .system import Filtered, System


def _unit(power: float | None, scale: float) -> tuple[float, float]:
    """The transform of load is that of load/scale, times the first of these, plus the second."""
    if power is None:
        return scale, 0.0
    return scale**power, float(boxcox.transform(np.array([scale]), power)[0])


def in_load_units(seeds: Floats, power: float | None, scale: float) -> Floats:
    stretch, shift = _unit(power, scale)
    return stretch * seeds + shift * impulse(len(seeds))


def relative_seeds(seeds: Floats, power: float | None, scale: float) -> Floats:
    stretch, shift = _unit(power, scale)
    return (seeds - shift * impulse(len(seeds))) / stretch


@dataclass(frozen=True, eq=False)
class FittedTbats(Fitted):
    """With Box-Cox, a forecast is the median of the future load, not its mean."""

    first: int
    """The gap before the first reading."""
    fit: Fit
    scale: float
    """What the load was divided by in `fit`."""
    seeds: Floats
    zeros_are_faults: bool
    candidates: Sequence[Mapping[str, Cell]]
    notes: tuple[str, ...]

    def residuals(self) -> Floats:
        return self._aligned(np.where(np.isnan(self._transformed), np.nan, self._filtered.errors))

    def one_step(self) -> Floats:
        return self._aligned(boxcox.inverse(self._transformed - self._filtered.errors, self.fit.power))

    def simulate(self, errors: Floats, temperature: Floats | None = None) -> Floats:
        steps = errors.shape[1]
        self.forecast(steps)
        return self._bounded(self._centre(steps) + convolve(errors, self.fit.system.psi_weights(steps)))

    def limits(self, steps: int, level: float) -> tuple[Floats, Floats]:
        if not 0 < level < 1:
            raise InputError(f"a level is a share between 0 and 1, such as 0.95, not {level}")
        self.forecast(steps)
        silence = int(np.isfinite(self._transformed[::-1]).argmax())
        variances = self._variance * np.cumsum(self.fit.system.psi_weights(silence + steps) ** 2)[silence:]
        centre, reach = self._centre(steps), special.ndtri(0.5 + level / 2) * np.sqrt(variances)
        return self._bounded(centre - reach), self._bounded(centre + reach)

    def components(self) -> dict[str, Floats]:
        """On the Box-Cox scale, where they add up to each reading. `slope` is what the slope adds in that step."""
        structure, values, disturbances = self.fit.structure, self.fit.values, self._filtered.disturbances

        def driven(part: TbatsStructure, alpha: float, seeds: Floats) -> Floats:
            system = System.of(part, {**values, "alpha": alpha})
            return system.filter(np.full(len(disturbances), np.nan), seeds, disturbances).expected

        trend = driven(TbatsStructure(trend=structure.trend), values["alpha"], self.seeds[:2])
        level = np.append(self.seeds[0], (trend + values["alpha"] * disturbances)[:-1])
        parts = {"level": level, "slope": trend - level} if structure.trend else {"level": trend}
        for at, season in enumerate(structure.seasons):
            parts[season.name] = driven(
                TbatsStructure((season,)), 0.0, np.append([0, 0], self.seeds[structure.places(at)])
            )
        parts["remainder"] = self._transformed - self._filtered.expected
        return {name: self._aligned(part) for name, part in parts.items()}

    def summary(self) -> Summary:
        fit, structure = self.fit, self.fit.structure
        freedom = max(fit.n - len(fit.free) - structure.seed_count, 1)
        slopes = fit.slopes()
        found = np.sqrt(np.abs(np.diag(inverse_of(slopes @ slopes.T))) * fit.squares / freedom)
        std_errors = {} if fit.exact else dict(zip(fit.free, found, strict=True))
        estimates = np.array([(fit.values[name], std_errors.get(name, math.nan)) for name in structure.names])
        # n·ln(SSE) - 2(λ-1)·Σ ln y, since the scale is the geometric mean.
        criterion = fit.deviance + 2 * fit.n * math.log(self.scale)
        seasons: list[dict[str, Cell]] = [
            {"season": name, "period": period, "harmonics": len(harmonics), "highest": harmonics[-1]}
            for name, period, harmonics in structure.seasons
        ]
        root = largest_root(structure, fit.values)
        return Summary(
            self._description(),
            fit.n,
            self._variance,
            criterion + 2 * fit.terms,
            criterion + math.log(fit.n) * fit.terms,
            t_tests(structure.names, estimates[:, 0], estimates[:, 1], freedom),
            arma_terms=len(structure.names) - len(structure.smoothing),
            details={"boxcox": fit.power, "criterion": criterion, "states": structure.seed_count, "largest_root": root},
            tables={name: rows for name, rows in (("seasons", seasons), ("candidates", self.candidates)) if rows},
            notes=self.notes + self._own_notes(root),
        )

    def _description(self) -> str:
        structure, power = self.fit.structure, self.fit.power
        names = [season.name for season in structure.seasons]
        periods = [name for name in names if name not in ("hijri", "year")]
        options = [
            *[f"periods=[{','.join(periods)}]"] * (periods != ["day", "week"]),
            *["year=true"] * ("year" in names),
            f"harmonics=[{','.join(str(len(season.harmonics)) for season in structure.seasons)}]",
            "boxcox=off" if power is None else f"boxcox={power:g}",
            f"trend={str(structure.trend).lower()}",
            "arma=[{},{}]".format(*structure.arma),
            "seasonal_arma=[{},{}]".format(*(structure.seasonal_arma if structure.seasonal_lags else (0, 0))),
        ]
        return f"{'tbats-hijri' if 'hijri' in names else 'tbats'}({', '.join(options)})"

    def _own_notes(self, root: float) -> tuple[str, ...]:
        notes = ["TBATS's AIC and SBC are on R's scale: compare them only with those of other TBATS models"]
        if gaps := int(np.isnan(self._transformed).sum()):
            notes.append(f"the states were carried across {gaps} missing {'reading' if gaps == 1 else 'readings'}")
        if root > 1 + 2 * TOLERANCE:
            notes.append(f"with these fixed parameters the filter is unstable: its largest root is {root:.8f}")
        elif self.fit.exact:
            notes.append("the load repeats exactly, so there is nothing to estimate and the limits have no width")
        elif root > 1 - TOLERANCE and self.fit.free:
            notes.append("the smoothing weights are on the edge of stability, where a t test is only a guide")
        return tuple(notes)

    def _forecast(self, steps: int, temperature: Floats | None) -> Floats:
        return boxcox.inverse(self._centre(steps), self.fit.power)

    def _centre(self, steps: int) -> Floats:
        """The forecast on the Box-Cox scale."""
        values = np.append(self._transformed, np.full(steps, np.nan))
        return self.fit.system.filter(values, self.seeds).completed[len(self._transformed) :]

    @property
    def _variance(self) -> float:
        return self.fit.squares / self.fit.n * _unit(self.fit.power, self.scale)[0] ** 2

    @cached_property
    def _transformed(self) -> Floats:
        load = self.sample.load[self.first :]
        boxcox.check(load, self.fit.power)
        if self.zeros_are_faults and boxcox.can_transform(load):
            load = np.where(load > 0, load, np.nan)
        return np.ascontiguousarray(boxcox.transform(load, self.fit.power), dtype=float)

    @cached_property
    def _filtered(self) -> Filtered:
        return self.fit.system.filter(self._transformed, self.seeds)

    def _aligned(self, values: Floats) -> Floats:
        return np.append(np.full(self.first, np.nan), values)

    def _bounded(self, values: Floats) -> Floats:
        load = boxcox.inverse(values, self.fit.power)
        if not np.isfinite(load).all():
            raise ModelError("the band has no finite upper limit; shorten the horizon, or use a higher Box-Cox power")
        return load
