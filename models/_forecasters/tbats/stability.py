"""The region in which the filter forgets: the roots that must not leave the unit circle, and how they move.

The eigenvalues of F - g·w' are the zeros of f(z) = 1 + Σ c/(z - λ), with a pole λ for each eigenvalue of F. Finding
them costs k² for k states, where a general eigenvalue routine costs k³.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from beban.models._base.sample import Floats

from .compiled import summing_kernel
from .structure import ArmaFactor, TbatsStructure, Values

Complexes = NDArray[np.complex128]

DAMPING_RANGE = (0.8, 0.999)
TOLERANCE = 1e-8
"""Growth by this share in each step stays below 1% over a million readings."""
_LARGEST_ARMA_ROOT = 0.999
_MOST_SWEEPS = 200


class Margins(NamedTuple):
    """How far each root is from its limit, and how fast it nears that with each of the structure's parameters."""

    room: Floats
    rates: Floats

    @property
    def stable(self) -> bool:
        return bool((self.room >= -TOLERANCE).all())


def margins(structure: TbatsStructure, values: Values, free: tuple[str, ...]) -> Margins:
    """Of every part of the equation that has a `free` parameter. `rates` has a column for each of those."""
    parts = [_factor_roots(factor, values) for factor in structure.factors if set(factor.names) & set(free)]
    if set(structure.smoothing) & set(free):
        parts.append(_filter_roots(structure, values))
    if "alpha" in free and values.get("damping", 0.0) < 1:
        parts.append(_lasting_gain(structure, values))
    for name, _ in structure.seasonal_lags:
        # The residuals of a full set of harmonics add up to zero at each time of the week. Least squares can profit
        # from that with a negative correlation from one week to the next, which ruins the forecast.
        if set(pair := (f"sar1_{name}", f"sma1_{name}")) <= set(free):
            parts.append((np.array([values[pair[0]] + values[pair[1]]]), dict.fromkeys(pair, np.array([-1.0]))))
    if "damping" in free:
        room = (values["damping"] - np.array(DAMPING_RANGE)) * [1, -1]
        parts.append((room, {"damping": np.array([-1.0, 1.0])}))
    rates = [np.column_stack([rate.get(name, np.zeros(len(room))) for name in free]) for room, rate in parts]
    return Margins(np.concatenate([room for room, _ in parts]), np.nan_to_num(np.vstack(rates), posinf=0, neginf=0))


def largest_root(structure: TbatsStructure, values: Values) -> float:
    """The largest modulus among the roots of the filter and of the ARMA factors."""
    arma = [_LARGEST_ARMA_ROOT - _factor_roots(factor, values)[0].min() for factor in structure.factors]
    return float(max([1 - _filter_roots(structure, values)[0].min(), *arma]))


def _lasting_gain(structure: TbatsStructure, values: Values) -> tuple[Floats, dict[str, Floats]]:
    """α + β·φ/(1 - φ). At zero the level never leaves its seed, and a long forecast returns to the sample's start."""
    beta, damping = (values["beta"], values["damping"]) if structure.trend else (0.0, 0.0)
    rates = {"alpha": 1.0, "beta": damping / (1 - damping), "damping": beta / (1 - damping) ** 2}
    room = values["alpha"] + beta * rates["beta"] - structure.least_gain
    return np.array([room]), {name: np.array([-rate]) for name, rate in rates.items()}


def _outward(roots: Complexes, motion: Complexes) -> Floats:
    rates: Floats = (motion * roots.conj()).real / np.abs(roots)
    return rates


@np.errstate(all="ignore")
def _factor_roots(factor: ArmaFactor, values: Values) -> tuple[Floats, dict[str, Floats]]:
    """Those of z^p + a1·z^(p-1) + ..., where z stands for a whole period."""
    order = len(factor.names)
    companion = np.eye(order, k=-1)
    companion[0] = [-factor.sign * values[name] for name in factor.names]
    roots = np.linalg.eigvals(companion).astype(complex)
    derivative = (roots[:, None] - roots + np.eye(order)).prod(axis=1)
    # A small root is far from its limit, and near a double root the rates would mislead.
    near = np.abs(roots) > 0.7
    rates = {
        name: np.where(near, _outward(roots, -factor.sign * roots ** (order - term) / derivative), 0.0)
        for term, name in enumerate(factor.names, 1)
    }
    return _LARGEST_ARMA_ROOT - np.abs(roots), rates


@np.errstate(all="ignore")
def _filter_roots(structure: TbatsStructure, values: Values) -> tuple[Floats, dict[str, Floats]]:
    turns = np.exp(-1j * structure.angles)
    gammas = np.array([complex(*(values[name] for name in season.weights)) / 2 for season in structure.seasons])
    gammas = gammas[structure.owners]
    trend_poles, trend_residues = [1.0], [values["alpha"]]
    if structure.trend:
        # Partial fractions of φ·β·z/((z - 1)(z - φ)), with the double pole of an undamped slope pulled apart.
        beta, damping = values["beta"], min(values["damping"], 1 - 1e-6)
        share = damping * beta / (1 - damping)
        trend_poles, trend_residues = [1.0, damping], [values["alpha"] + share, -damping * share]
    poles = np.concatenate([turns, turns.conj(), trend_poles])
    residues = np.concatenate([gammas, gammas.conj(), trend_residues])
    # A weight of zero leaves its root on its pole, where f cannot be evaluated.
    residues[np.abs(residues) < 1e-30] = 1e-30
    offsets = _zeros(poles, residues)
    # One of each conjugate pair, and any root that was lost to overflow, which counts as unstable.
    upper = ~((poles + offsets).imag < -1e-7)
    roots = (poles + offsets)[upper]
    inverse = 1 / (poles[upper, None] - poles + offsets[upper, None])
    motion = inverse / ((inverse * inverse) @ residues)[:, None]
    pairs = len(turns)
    moves = {"alpha": motion[:, 2 * pairs]}
    if structure.trend:
        moves["beta"] = moves["alpha"] * damping * roots * inverse[:, -1]
        moves["damping"] = moves["alpha"] * beta * (roots * inverse[:, -1]) ** 2
    for at, season in enumerate(structure.seasons):
        own = np.flatnonzero(structure.owners == at)
        below, above = motion[:, own].sum(axis=1), motion[:, pairs + own].sum(axis=1)
        moves.update(zip(season.weights, ((below + above) / 2, 1j * (below - above) / 2), strict=True))
    room = np.nan_to_num(1 - np.abs(roots), nan=-1.0, neginf=-1.0)
    return room, {name: _outward(roots, move) for name, move in moves.items()}


@summing_kernel
def _zeros(poles: Complexes, residues: Complexes) -> Complexes:
    """Aberth's iteration. Each zero is held as an offset from one pole, which keeps its digits however near it is."""
    count = len(poles)
    pole_re, pole_im, c_re, c_im = poles.real.copy(), poles.imag.copy(), residues.real.copy(), residues.imag.copy()
    offset_re, offset_im = np.empty(count), np.empty(count)
    for i in range(count):
        rest = 1.0 + 0j
        for k in range(count):
            re, im = pole_re[i] - pole_re[k], pole_im[i] - pole_im[k]
            rest += residues[k] * complex(re, -im) * (1 / (re * re + im * im + 1e-200))
        # Turned a little, since a start that is symmetric about the real axis may never leave it.
        first = -residues[i] * np.conj(rest) / (abs(rest) ** 2 + 1e-6) * (1 + 1e-3j) + 1e-40
        offset_re[i], offset_im[i] = first.real, first.imag
    moving = np.ones(count, np.bool_)
    for _ in range(_MOST_SWEEPS):
        for i in range(count):
            if not moving[i]:
                continue
            f_re, f_im, slope_re, slope_im, pull_re, pull_im = 1.0, 0.0, 0.0, 0.0, 0.0, 0.0
            apart_re, apart_im = pole_re[i] - pole_re, pole_im[i] - pole_im
            for k in range(count):
                re, im = apart_re[k] + offset_re[i], apart_im[k] + offset_im[i]
                size = 1 / (re * re + im * im)
                a, b = re * size, -im * size
                term_re, term_im = c_re[k] * a - c_im[k] * b, c_re[k] * b + c_im[k] * a
                f_re, f_im = f_re + term_re, f_im + term_im
                slope_re, slope_im = slope_re - (term_re * a - term_im * b), slope_im - (term_re * b + term_im * a)
                re, im = re - offset_re[k], im - offset_im[k]
                size = 1 / (re * re + im * im) if k != i else 0.0
                pull_re, pull_im = pull_re + a - re * size, pull_im + b + im * size
            f = complex(f_re, f_im)
            below = complex(slope_re, slope_im) + f * complex(pull_re, pull_im)
            step = f / below if below != 0 else 0j
            offset_re[i] -= step.real
            offset_im[i] -= step.imag
            moving[i] = abs(step) > 1e-7 * np.hypot(offset_re[i], offset_im[i])
        if not moving.any():
            break
    return offset_re + 1j * offset_im
