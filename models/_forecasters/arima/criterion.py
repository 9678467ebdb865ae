"""What the two estimation methods have in common: each is a sum of squares, and each has its own filter."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

from beban.models._base.sample import Bools, Floats, Ints

from .equation import ArimaEquation


@dataclass(frozen=True, eq=False)
class Innovations:
    """The result of one pass over the differenced series."""

    errors: Floats
    """Each value less its one-step prediction."""
    residuals: Floats
    """The errors, scaled to one common variance."""
    extended: Floats
    """The series less its mean, then its predictions as far as past errors reach. The AR side gives the rest."""
    log_determinant: float = 0.0
    """The sum of the logarithms of the errors' relative variances."""


@dataclass(frozen=True, eq=False)
class ArimaCriterion(ABC):
    differenced: Floats
    observed: Bools
    """False where the value only bridges a gap. Its error is left out of the sum."""

    @abstractmethod
    def filter(self, equation: ArimaEquation) -> Innovations: ...

    @abstractmethod
    def terms(self, equation: ArimaEquation) -> Floats:
        """The terms whose sum of squares is to be least."""

    @abstractmethod
    def cross_products(self, equation: ArimaEquation, terms: Floats, free: Ints) -> tuple[Floats, Floats]:
        """J'J and J'terms, where J holds the terms' derivatives by the `free` coefficients."""
