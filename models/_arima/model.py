"""The ARIMA specifications."""

from dataclasses import dataclass
from typing import Literal

from .._boxcox import BoxCox
from .._model import Fitted, Model
from .._sample import Sample
from ..errors import ModelError
from .orders import Factor


@dataclass(frozen=True)
class Sarima(Model):
    factors: tuple[Factor, ...] = ()
    boxcox: BoxCox = "off"
    constant: bool = False
    method: Literal["cls", "ml"] = "cls"

    def fit(self, sample: Sample) -> Fitted:
        raise ModelError("ARIMA models cannot be estimated yet")


@dataclass(frozen=True)
class Sarfima(Sarima):
    fraction: float | None = None
