"""From readings to the unbroken series that the ARIMA equation describes, and back."""

from dataclasses import dataclass

import numpy as np

from beban.models._base.sample import Bools, Floats
from beban.models._statistics import boxcox
from beban.models.errors import ShortHistoryError

from .gaps import bridge_gaps
from .long_memory import fractional_difference
from .orders import Lags


@dataclass(frozen=True, eq=False)
class Prepared:
    """The series from its first reading to its last."""

    first: int
    transformed: Floats
    """After Box-Cox, with gaps bridged."""
    values: Floats
    """After the fractional difference too, if there is one."""
    observed: Bools
    notes: tuple[str, ...]


@dataclass(frozen=True)
class Preparation:
    power: float | None
    periods: Lags
    """The periods whose shape may bridge a gap, best first."""
    fraction: float = 0.0
    centre: float = 0.0
    """What is taken off before the fractional difference."""

    def apply(self, load: Floats) -> Prepared:
        notes = boxcox.check(load, self.power)
        transformed = boxcox.transform(np.asarray(load, dtype=np.float64), self.power)
        observed = np.isfinite(transformed)
        if not observed.any():
            raise ShortHistoryError("there are no readings to fit an ARIMA model to")
        span = slice(int(observed.argmax()), len(load) - int(observed[::-1].argmax()))
        transformed, observed = transformed[span], observed[span]
        if gaps := len(observed) - np.count_nonzero(observed):
            transformed = bridge_gaps(np.where(observed, transformed, np.nan), self.periods)
            notes += (f"gaps were bridged, and left out of the sum of squares: {gaps} of {len(observed)} steps",)
        values = transformed - self.centre
        values = fractional_difference(values, self.fraction) if self.fraction else values
        return Prepared(span.start, transformed, values, observed, notes)

    def undo_fraction(self, past: Floats, future: Floats) -> Floats:
        """The values on the Box-Cox scale that belong to `future`, which follows `past`."""
        if not self.fraction:
            return future + self.centre
        return fractional_difference(np.concatenate([past, future]), -self.fraction)[len(past) :] + self.centre
