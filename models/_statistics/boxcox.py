"""The Box-Cox transform, the choice of its power λ, and what every model does with readings that are not positive.

A power of None means no transform. A few isolated zeros are meter faults, and become gaps. Load that is truly not
positive, such as net load behind solar panels, is refused if the user set the power, and is left as it is otherwise.
"""

from collections.abc import Sequence
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from beban.models._base.sample import Floats
from beban.models.errors import ModelError

BoxCox = Annotated[float, Field(ge=-2, le=2)] | Literal["auto", "off"]
"""The type of a model's `boxcox` option."""

_POWERS = (0.0, 0.5, -0.5, 1.0, -1.0)
_FEW_ZEROS = 3
_ZERO_SHARE = 0.01
_SMALLEST_POWERED = 1e-10
"""Below this, load^λ - 1 keeps fewer than six digits of the load."""


def can_transform(load: Floats) -> bool:
    """True if the readings are positive, but for a few zeros that stand far below all the others."""
    zeros, positive = int((load == 0).sum()), load[load > 0]
    if (load < 0).any() or len(positive) <= zeros:
        return False
    if zeros == 0:
        return True
    return zeros <= max(_FEW_ZEROS, _ZERO_SHARE * len(load)) and bool(
        np.quantile(positive, 0.01) > 0.05 * np.median(positive)
    )


def check(load: Floats, power: float | None) -> tuple[str, ...]:
    """Refuse load that `power` cannot be applied to, and return the notes on what `transform` will make gaps of."""
    if power is None:
        return ()
    if not _keeps_digits(load, power):
        raise ModelError(f"boxcox={power:g} would round load of this size away; use a larger unit or a higher power")
    faults = int((load <= 0).sum())
    if not faults:
        return ()
    if not can_transform(load):
        raise ModelError(
            f"Box-Cox needs positive load, but {faults} of {len(load)} readings are zero or negative "
            f"(the lowest is {np.nanmin(load):.6g}); set boxcox=off"
        )
    return (f"Box-Cox cannot take a zero reading: {faults} bridged as {'a gap' if faults == 1 else 'gaps'}",)


def resolve(load: Floats, option: BoxCox, lags: Sequence[int] = (1,)) -> tuple[float | None, tuple[str, ...]]:
    """The power that a model's `boxcox` option stands for on these readings, and the notes for its summary."""
    if option == "off":
        return None, ()
    if option != "auto":
        return float(option), check(load, option)
    if not can_transform(load):
        return None, ("no Box-Cox transform, because the load is not positive",)
    power = choose_power(load, lags)
    return power, check(load, power)


def choose_power(load: Floats, lags: Sequence[int] = (1,)) -> float:
    """Of -1, -0.5, 0, 0.5 and 1, the power with the highest likelihood once the load is differenced at `lags`.

    Dividing by the geometric mean takes the place of the Jacobian. The errors are taken as Laplace, not Gaussian, so
    that one spike cannot decide.
    """
    scaled = load / np.exp(np.mean(np.log(load[np.isfinite(load) & (load > 0)])))

    def spread(power: float) -> float:
        values = transform(scaled, power)
        for lag in lags:
            values = values[lag:] - values[:-lag]
        values = values[np.isfinite(values)]
        return float(np.abs(values).mean()) if len(values) else 0.0

    return min((power for power in _POWERS if _keeps_digits(load, power)), key=spread)


def _keeps_digits(load: Floats, power: float) -> bool:
    return power >= 0 or float(np.fmax.reduce(load, initial=1.0)) ** power >= _SMALLEST_POWERED


def transform(load: Floats, power: float | None) -> Floats:
    """(load^λ - 1)/λ, or the logarithm at λ = 0. A reading that is not positive becomes a gap."""
    if power is None:
        return load
    logs = np.log(np.where(load > 0, load, np.nan))
    return logs if power == 0 else np.expm1(power * logs) / power


def inverse(values: Floats, power: float | None) -> Floats:
    """Undo `transform`. A value beyond the transform's range gives 0 if λ > 0, and infinity if λ < 0."""
    if power is None:
        return values
    with np.errstate(divide="ignore", over="ignore"):
        return np.exp(values if power == 0 else np.log1p(np.maximum(power * values, -1.0)) / power)
