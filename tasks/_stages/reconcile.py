"""The reconcile stage: the forecasts of totals and of their parts move until they add up."""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from beban.models._base.sample import Floats, Ints
from beban.models._uncertainty.reconciliation import gains_by_slot, loss_shares
from beban.tasks._history.draft import Draft
from beban.tasks._history.model_forecast import RECONCILED
from beban.tasks._notices import notice
from beban.tasks._settings.totals import Totals, below, families, members

_log = logging.getLogger("beban")
_NAMED = 5


def reconcile(drafts: Sequence[Draft], totals: Totals) -> list[Draft]:
    """A total that lacks a part keeps its own forecast, and still counts as a part of the totals above it."""
    found = {draft.series: draft for draft in drafts}
    usable = {}
    for total in (total for total in totals if total in found):
        if lacking := [part for part in totals[total] if part not in found or found[part].grid != found[total].grid]:
            names = ", ".join(lacking[:_NAMED]) + ", ..." * (len(lacking) > _NAMED)
            found[total] = found[total].noting(notice("total-alone", parts=names))
        else:
            usable[total] = totals[total]
    for family in families(usable):
        own = {name: found[name] for name in sorted(members(family))}
        try:
            found |= _Family.of(own, family).reconciled()
        except Exception as error:
            _log.exception("The totals could not be reconciled")
            alert = notice("not-reconciled", reason=f"{type(error).__name__}: {error}")
            found |= {name: own[name].noting(alert) for name in family}
    return list(found.values())


@dataclass(frozen=True, eq=False)
class _Family:
    """Series that totals join. Arrays are by origin, time of day and series, unless they say otherwise."""

    drafts: Mapping[str, Draft]
    totals: Totals
    days: Ints
    """The origins that any of them has replayed."""
    columns: Mapping[str, int]

    @classmethod
    def of(cls, drafts: Mapping[str, Draft], totals: Totals) -> "_Family":
        days = np.unique(np.concatenate([draft.origins.days[:-1] for draft in drafts.values()]))
        return cls(drafts, totals, days, {name: column for column, name in enumerate(drafts)})

    @property
    def any(self) -> Draft:
        """For what they all share: the day, the grid and the horizon."""
        return next(iter(self.drafts.values()))

    def reconciled(self) -> dict[str, Draft]:
        drafts, first_days = list(self.drafts.values()), self._replayed(0)
        actuals = self._stacked([draft.actuals(0) for draft in drafts])
        losses = self._losses(np.where(np.isnan(actuals), first_days, actuals), actuals)
        fixed = np.array([draft.is_off for draft in drafts])
        usual, today = gains_by_slot(actuals - first_days, self._constraints(), fixed)
        planned = self._by_day([draft.planned for draft in drafts])
        unplanned = self._by_day([draft.forecast for draft in drafts]) - planned
        # Where a step takes all of a series' load away, its forecast cannot tell what that load would have been.
        comparable = ~((planned != 0) & (unplanned + planned == 0)).any(axis=-1, keepdims=True)
        moved = unplanned - comparable * self._given_up(unplanned, losses[-1], today)
        final = self._added_up(moved + self._planned_in_parts(planned, moved), losses[-1])

        replays = {name: draft.replayed.copy() for name, draft in self.drafts.items() if name in self.totals}
        for lead in range(self.any.settings.horizon):
            past = self._replayed(lead) if lead else first_days
            past = past - self._given_up(past, losses[:-1], usual)
            for name, draft in self.drafts.items():
                own = past[np.searchsorted(self.days, draft.origins.days[:-1]), :, self.columns[name]]
                if name in self.totals:
                    replays[name][:, lead] = own
                elif lead == 0:
                    replays[name] = own[:, None].astype("float32")
        return {name: self._revised(name, final, replays[name]) for name in self.drafts}

    def _revised(self, name: str, final: Floats, replayed: Floats) -> Draft:
        """A part keeps the width of its band. A total's errors are now its parts' together, and give it a new one."""
        draft, forecast = self.drafts[name], final[..., self.columns[name]].ravel()
        if name not in self.totals:
            return draft.revised(RECONCILED, forecast, replayed, draft.band)
        draft = replace(draft, bounds=(min(draft.bounds[0], forecast.min()), max(draft.bounds[1], forecast.max())))
        parts = final[..., self._parts(name)]
        loss, size = (forecast - parts.sum(axis=-1).ravel()).mean(), np.abs(parts).sum(axis=-1).mean()
        if abs(loss) > 1e-9 * size:
            draft = draft.noting(notice("total-losses", share=round(100 * loss / size, 2), mean=float(f"{loss:.4g}")))
        return draft.revised(RECONCILED, forecast, replayed, draft.band_like_its_own(replayed))

    def _parts(self, total: str) -> list[int]:
        return [self.columns[part] for part in self.totals[total]]

    def _constraints(self) -> Floats:
        constraints = np.zeros((len(self.totals), len(self.drafts)))
        for row, total in enumerate(self.totals):
            constraints[row, self.columns[total]], constraints[row, self._parts(total)] = 1, -1
        return constraints

    def _stacked(self, tables: Sequence[Floats]) -> Floats:
        stacked = np.full((len(self.days), self.any.grid.per_day, len(tables)), np.nan)
        for column, (draft, table) in enumerate(zip(self.drafts.values(), tables, strict=True)):
            stacked[np.searchsorted(self.days, draft.origins.days[:-1]), :, column] = table
        return stacked

    def _replayed(self, lead: int) -> Floats:
        return self._stacked([draft.replayed[:, lead] for draft in self.drafts.values()])

    def _by_day(self, values: Sequence[Floats]) -> Floats:
        """By lead, time of day and series."""
        return np.stack(values, axis=-1).reshape(self.any.settings.horizon, -1, len(values))

    def _losses(self, filled: Floats, actuals: Floats) -> Floats:
        """By origin with today's last, time of day and total: the losses as a share of the parts' load."""
        losses = np.zeros((len(self.days) + 1, self.any.grid.per_day, len(self.totals)))
        for row, total in enumerate(self.totals):
            if not self.drafts[total].summed:
                parts = filled[..., self._parts(total)]
                losses[..., row] = loss_shares(actuals[..., self.columns[total]], parts.sum(-1), np.abs(parts).sum(-1))
                if np.isnan(losses[-1, :, row]).any():
                    losses[-1, :, row] = self._losses_as_forecast(total)
        return losses

    def _losses_as_forecast(self, total: str) -> Floats:
        """With no days on which all were measured, the forecasts' own difference is the best guess."""
        parts = self._by_day([self.drafts[part].forecast for part in self.totals[total]])[0]
        excess = self.drafts[total].forecast[: len(parts)] - parts.sum(axis=-1)
        return np.asarray(excess / np.maximum(np.abs(parts).sum(axis=-1), 1e-12))

    def _given_up(self, values: Floats, losses: Floats, gains: Floats) -> Floats:
        excess = np.stack(
            [
                values[..., self.columns[total]] - self._sum(values, total, losses[..., row])
                for row, total in enumerate(self.totals)
            ],
            axis=-1,
        )
        return (np.nan_to_num(excess).swapaxes(0, 1) @ gains.swapaxes(1, 2)).swapaxes(0, 1)

    def _sum(self, values: Floats, total: str, loss: Floats) -> Floats:
        parts = values[..., self._parts(total)]
        return np.asarray(parts.sum(axis=-1) + loss * np.abs(parts).sum(axis=-1))

    def _planned_in_parts(self, planned: Floats, values: Floats) -> Floats:
        """Coming steps are known and not forecast, so they stay whole. A total's is shared out, if no part has one."""
        planned = planned.copy()
        for total in self.totals:
            lowest = [self.columns[name] for name in below(self.totals, total) if name not in self.totals]
            sizes = np.abs(values[..., lowest]) + 1e-12
            own = np.where(planned[..., lowest].any(axis=-1), 0.0, planned[..., self.columns[total]])
            planned[..., lowest] += own[..., None] * sizes / sizes.sum(axis=-1, keepdims=True)
        return planned

    def _added_up(self, values: Floats, losses: Floats) -> Floats:
        """The lowest series stay within what is possible for them, and every total is then their exact sum."""
        bounds = np.array([draft.bounds for draft in self.drafts.values()])
        values = values.clip(bounds[:, 0], bounds[:, 1])
        for column, draft in enumerate(self.drafts.values()):
            values[..., column][(draft.forecast == 0).reshape(values.shape[:2])] = 0.0
        for row, total in enumerate(self.totals):
            values[..., self.columns[total]] = self._sum(values, total, losses[..., row])
        return values
