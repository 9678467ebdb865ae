"""One quantity's stations as one input: what was measured, and what was expected at each origin."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from beban.models._base.sample import Floats, Sample
from beban.models._effects.stations import Blend
from beban.tasks._history.outlook import Outlook
from beban.tasks._sources.weather.stations import UNDATED, Station
from beban.tasks._store.cache import Cache, fingerprint

from .span import Span

_WEIGHTED = ("temperature", "irradiance")
"""The effects of other quantities are too weak to tell their stations apart."""
_LEARNING_DAYS = 1096
_REFIT_SPACINGS = (84, 28, 7, 1)
_FEWEST_DAYS = 21


@dataclass(frozen=True, eq=False)
class Blender:
    quantity: str
    sample: Sample
    span: Span
    cache: Cache

    def blend(self, measured: Mapping[str, Floats], forecast: list[Station]) -> tuple[Floats | None, Outlook | None]:
        """The input beside the readings, and its outlook. Past forecasts stand in where nothing was measured."""
        span, forecast = self.span, [station for station in forecast if len(station.time)]
        latest = {station.name: span.placed(station.latest())[: span.past] for station in forecast}
        past = {name: _filled(values, latest.get(name)) for name, values in measured.items()}
        if latest.keys() & measured.keys() or not measured:
            past = latest | past
            own = ahead = self._weights(past, set(latest) or set(past))
            names = list(past)
        else:
            own, names = self._weights(past, set(past)), list(latest)
            ahead = self._weights(latest, set(latest)) if latest else own
        values = own(np.array(list(past.values())))
        if not latest:
            return (values if self._is_enough(values) else None), None

        def blended(tables: Mapping[str, Floats]) -> Floats:
            nothing = np.full_like(next(iter(tables.values())), np.nan)
            return ahead(np.array([tables.get(name, nothing) for name in names]))

        values = _filled(values, blended(latest))
        if not self._is_enough(values):
            return None, None
        dated = [station.where(station.issued != UNDATED) for station in forecast]
        undated = blended({each.name: span.placed(each.where(each.issued == UNDATED)) for each in forecast})
        today, issued = undated[span.past :], np.empty((0, 0))
        if (shape := span.issue_shape(dated))[0]:
            issued = blended({station.name: span.issues(station, shape) for station in dated})
            today[: shape[1]] = _filled(today[: shape[1]], issued[0])
        weights = {name: float(weight) for name, weight in zip(names, ahead.weights, strict=True) if name in latest}
        return values, Outlook(span.origin, span.grid.per_day, today, issued, undated[: span.past], values, weights)

    def _is_enough(self, values: Floats) -> bool:
        return bool(np.isfinite(values).sum() >= min(len(values) / 2, _FEWEST_DAYS * self.sample.per_day))

    def _weights(self, stations: Mapping[str, Floats], wanted: set[str]) -> Blend:
        """Weights change only on fixed days of the calendar, so that the replays stay in the cache between them."""
        if len(stations) < 2:
            return Blend(np.ones(len(stations)), np.zeros(len(stations)))
        sample, per_day = self.sample, self.sample.per_day
        table, chosen = np.array(list(stations.values())), np.array([name in wanted for name in stations])
        first = -(-(sample.start + int(np.isfinite(table[chosen]).any(axis=0).argmax())) // per_day)
        # The last days are left out, since their values are often revised.
        today = sample.end // per_day - 7
        last = today - today % next((days for days in _REFIT_SPACINGS if 4 * days <= today - first), 1)
        if last <= first:
            return Blend.equal(table, chosen)
        steps = slice(max(first, last - _LEARNING_DAYS) * per_day - sample.start, last * per_day - sample.start)
        table, load = table[:, steps], sample.measured[steps].reshape(-1, per_day)

        def learn() -> Blend:
            equal = Blend.equal(table, chosen)
            if self.quantity not in _WEIGHTED or chosen.sum() < 2:
                return equal
            return equal.learned(table.reshape(len(table), -1, per_day), load)

        return self.cache.recall(("stations", self.quantity, fingerprint(table, load, chosen)), learn)


def _filled(values: Floats, spare: Floats | None) -> Floats:
    return values if spare is None else np.where(np.isnan(values), spare, values)
