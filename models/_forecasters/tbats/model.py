"""The specification: its options, and the seasons that they come to on a given sample."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import count, islice, takewhile
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from beban.models._base.model import Model
from beban.models._base.sample import Floats, Sample
from beban.models._statistics import boxcox
from beban.models._statistics.boxcox import BoxCox
from beban.models.errors import InputError, ShortHistoryError

from .fitted import FittedTbats, in_load_units, relative_seeds
from .search import HIGHEST_ORDER, SearchSpace, search
from .structure import Season, TbatsStructure

Period = Literal["day", "week"] | Annotated[float, Field(gt=2)]
Order = Annotated[int, Field(ge=0, le=HIGHEST_ORDER)]
Harmonics = Annotated[int, Field(ge=1, le=200)] | None

_DAYS = {"day": 1, "week": 7, "hijri": 354.37, "year": 365.25}
_MOST_HARMONICS = {"day": 36, "week": 72, "hijri": 30, "year": 8}
_MOST_HARMONICS_OTHERWISE = 24
_LEVEL_DAYS = 365
"""The level follows the load at least as fast as an exponential average over this many days."""
_POWERS = (0.0, None, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9)


@dataclass(frozen=True)
class Tbats(Model):
    """Whatever is None or `auto` is chosen from the readings. `harmonics` follows the periods, shortest first."""

    periods: tuple[Period, ...] = ("day", "week")
    hijri: bool = False
    year: bool = False
    harmonics: tuple[Harmonics, ...] | None = None
    weekends: bool = True
    """A season skips the harmonics that a shorter one has, and goes on. Otherwise it stops at the first, as in R."""
    boxcox: BoxCox = "auto"
    trend: bool | None = None
    arma: tuple[Order, Order] | None = None
    seasonal_arma: tuple[Order, Order] = (1, 1)
    evolving_years: bool = False
    """Estimate the smoothing weights of seasons longer than a week, as published. Otherwise those are zero."""
    fixed: Mapping[str, float] = field(default_factory=dict, hash=False)
    seeds: tuple[float, ...] | None = None

    @property
    def history_days(self) -> int:  # type: ignore[override]
        return 6 * 366 if self.hijri or self.year else 364

    def __post_init__(self) -> None:
        seasons = len(self.periods) + self.hijri + self.year
        if self.harmonics is not None and len(self.harmonics) != seasons:
            raise InputError(f"harmonics needs a count, or none, for each of the {seasons} seasons, shortest first")
        settled = self.harmonics is not None and None not in (*self.harmonics, self.trend, self.arma)
        if self.seeds is not None and (not settled or self.boxcox == "auto"):
            raise InputError("seeds belong to one structure: set harmonics, boxcox, trend and arma too")
        if not 0 < self.fixed.get("damping", 1) <= 1:
            raise InputError("damping must lie above 0 and not above 1")

    def fit(self, sample: Sample) -> FittedTbats:
        powers, notes = self._powers(sample.load)
        load = sample.load if powers[0] is None else np.where(sample.load > 0, sample.load, np.nan)
        known = np.flatnonzero(np.isfinite(load))
        seasons, is_open, season_notes = self._seasons(sample.per_day, len(known))
        structure = self._structure(seasons, sample, len(known))
        load = load[known[0] : known[-1] + 1]
        positive = powers[0] is not None
        scale = float(np.exp(np.nanmean(np.log(load))) if positive else np.nanmean(np.abs(load))) or 1.0
        seeds = None if self.seeds is None else relative_seeds(self._seeds(structure), powers[0], scale)
        open_trend = self.trend is None and not structure.trend
        long = [season for season in seasons if season.period > sample.per_week and not self.evolving_years]
        still = {name: 0.0 for season in long for name in season.weights}
        space = SearchSpace(structure, is_open, open_trend, self.arma is None, powers, {**still, **self.fixed}, seeds)
        fit, candidates = search(load / scale, space)
        return FittedTbats(
            sample,
            int(known[0]),
            fit,
            scale,
            in_load_units(fit.seeds, fit.power, scale),
            positive,
            candidates if len(candidates) > 1 else [],
            notes + season_notes,
        )

    def _powers(self, load: Floats) -> tuple[tuple[float | None, ...], tuple[str, ...]]:
        if self.boxcox == "auto" and boxcox.can_transform(load):
            return _POWERS, boxcox.check(load, 0.0)
        power, notes = boxcox.resolve(load, self.boxcox)
        return (power,), notes

    def _named_periods(self, per_day: int) -> list[tuple[str, float]]:
        steps = {name: float(days * per_day) for name, days in _DAYS.items()}
        names = {period: name for name, period in steps.items()}
        wanted = (*self.periods, *["hijri"] * self.hijri, *["year"] * self.year)
        periods = sorted(steps[period] if isinstance(period, str) else float(period) for period in wanted)
        if len(set(periods)) < len(periods):
            raise InputError("a period stands twice; give each once")
        return [(names.get(period, f"{period:g}"), period) for period in periods]

    def _seasons(self, per_day: int, readings: int) -> tuple[tuple[Season, ...], tuple[bool, ...], tuple[str, ...]]:
        """The seasons with every harmonic that they may have, whether each one's count is open, and notes."""
        periods = self._named_periods(per_day)
        seasons: list[Season] = []
        is_open, notes = [], []
        for (name, period), wanted in zip(periods, self.harmonics or [None] * len(periods), strict=True):
            needed = math.ceil(period * (2 if period <= 7 * per_day else 1))
            if readings < needed:
                label = {"hijri": "the Hijri year", "year": "the year"}.get(name, f"the season '{name}'")
                problem = f"{label} needs {needed} readings ({needed / per_day:.0f} days), and there are {readings}"
                if name != "week" or wanted or not seasons:
                    raise ShortHistoryError(f"in TBATS {problem}; give more history, or leave that season out")
                notes.append(f"{problem}, so it is left out")
                continue
            if readings < 2 * period:
                notes.append(f"the season '{name}' has been seen less than twice, so it also holds one-off events")
            harmonics = self._harmonics(period, seasons, wanted or _MOST_HARMONICS.get(name, _MOST_HARMONICS_OTHERWISE))
            if len(harmonics) < (wanted or 1):
                remedy = "ask for fewer" if self.weekends else "ask for fewer, or set weekends=true"
                raise InputError(f"the season '{name}' has room for {len(harmonics)} harmonics at this step; {remedy}")
            seasons.append(Season(name, period, harmonics))
            is_open.append(wanted is None)
        return tuple(seasons), tuple(is_open), tuple(notes)

    def _harmonics(self, period: float, shorter: list[Season], most: int) -> tuple[int, ...]:
        def is_own(harmonic: int) -> bool:
            cycles = (harmonic * season.period / period for season in shorter)
            return all(abs(each - round(each)) > 1e-9 for each in cycles)

        visible = takewhile(lambda harmonic: harmonic < period / 2, count(1))
        return tuple(islice((filter if self.weekends else takewhile)(is_own, visible), most))

    def _structure(self, seasons: tuple[Season, ...], sample: Sample, readings: int) -> TbatsStructure:
        longest = max(self.seasonal_arma)
        lags = tuple(
            (season.name, round(season.period))
            for season in seasons
            if longest and season.period <= sample.per_week and (longest + 3) * season.period <= readings
        )
        trend = bool({"beta", "damping"} & set(self.fixed)) if self.trend is None else self.trend
        structure = TbatsStructure(
            seasons, trend, self.arma or (0, 0), self.seasonal_arma, lags, 1 / (_LEVEL_DAYS * sample.per_day)
        )
        if unknown := [name for name in self.fixed if name not in structure.names]:
            raise InputError(
                f"cannot fix {', '.join(unknown)}: the parameters are {', '.join(structure.names)}"
                + (", and ARMA terms once arma sets their orders" if self.arma is None else "")
            )
        needed = structure.size + len(structure.names) + 2 * HIGHEST_ORDER
        if readings < needed:
            raise ShortHistoryError(f"this TBATS needs {needed} readings, and there are {readings}; give more history")
        return structure

    def _seeds(self, structure: TbatsStructure) -> Floats:
        # R lists a zero for each ARMA term after the seeds.
        given, rest = np.split(np.array(self.seeds), [structure.seed_count])
        if len(given) < structure.seed_count or rest.any():
            raise InputError(
                f"seeds needs {structure.seed_count} values: the level, the slope if there is a trend, "
                "and then for each season every s and every s*"
            )
        seeds = np.zeros(structure.size)
        seeds[structure.published_order] = given
        return seeds
