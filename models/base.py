"""What a model of one's own is made of. docs/own-model.md describes the parts that are public.

A `Model` holds options, and `fit` turns it and a `Sample` of readings into a `Fitted`, which can `predict`.
"""

import math
from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ._base import model
from ._base.model import Model, as_row
from ._base.sample import Floats, Sample
from ._base.summary import Summary

__all__ = ["Fitted", "Model", "Sample", "Summary"]


@dataclass(frozen=True, eq=False)
class Fitted(model.Fitted):
    """Estimates, and the `sample` that they are applied to. Only `predict` must be written.

    Between two estimations Beban calls `update`, which keeps every field and lengthens `sample`.
    """

    @abstractmethod
    def predict(self, steps: int, inputs: Mapping[str, Floats]) -> ArrayLike:
        """The load in the `steps` steps from position `sample.end` on.

        `inputs` has the weather that is expected for those steps, by name. NaN marks a step for which it is unknown.
        """

    def one_step(self) -> Floats:
        """The prediction of each reading from the readings before it, for the residual tests. NaN if there is none."""
        return np.full(len(self.sample), np.nan)

    def summary(self) -> Summary:
        """What the report says about this model."""
        return Summary(type(self).__name__)

    def _forecast(self, steps: int, temperature: Floats | None) -> Floats:
        expected = {**self.sample.inputs_ahead, **({} if temperature is None else {"temperature": temperature})}
        inputs = {name: _of_length(values, steps) for name, values in expected.items()}
        return as_row(self.predict(steps, inputs), steps, "predict")


def _of_length(values: Floats, steps: int) -> Floats:
    return np.append(values[:steps], np.full(max(steps - len(values), 0), math.nan))
