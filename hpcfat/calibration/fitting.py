"""Bounded least squares on the logarithm of the rate, for a model that is costly, a little noisy, and may give none."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.linalg import block_diag
from scipy.optimize import least_squares, lsq_linear
from scipy.stats import qmc

from hpcfat.arrays import Flags, Floats
from hpcfat.calibration.curves import Curve, interpolation

# For each trial (a share of each parameter's range), the log rate at every curve's knots; NaN where there is none.
Model = Callable[[Sequence[Floats]], list[Floats]]

NOISE = 0.01  # in a log rate: each trial has its own mesh, and stops at its own cycle
SIGNAL = 15 * NOISE  # the change in the log rates that a difference step aims at
FIRST_STEP, LEAST_STEP, MOST_STEP = 0.1, 0.005, 0.4  # shares of the range
NO_RATE = math.log(1000)  # the misfit charged for a row that the model gives no rate
MOST_TRIALS, OTHER_STARTS = 20, 8
_REACH = 0.3  # of the range: the first trust region
_RIDGE = 1e-3  # holds a parameter still where nothing else acts on it


@dataclass(frozen=True)
class Solution:
    """`misfit` is log(model / measured) in each row, and `weights` maps the knots to the rows.

    `slopes` has the derivatives of the knots' log rates, with what the noise could explain taken out.
    """

    shares: Floats
    converged: bool
    misfit: Floats
    known: Flags
    weights: Floats
    slopes: Floats


class _Settled(Exception):
    """No step would change the rates by more than their noise."""


class _Problem:
    def __init__(self, model: Model, curves: Sequence[Curve], size: int) -> None:
        self._model, self._curves = model, curves
        self._measured = np.log(np.concatenate([curve.rates for curve in curves]))
        self._steps = np.full(size, FIRST_STEP)

    def compare(self, shares: Floats) -> tuple[Floats, Flags, Floats]:
        """The misfit, which rows have a rate, and the weights."""
        (logs,) = self._model([shares])
        usable = np.split(np.isfinite(logs), np.cumsum([len(curve.knots) for curve in self._curves])[:-1])
        parts = [interpolation(c.knots, flags, c.delta_k) for c, flags in zip(self._curves, usable, strict=True)]
        weights, known = block_diag(*(part[0] for part in parts)), np.concatenate([part[1] for part in parts])
        return np.where(known, weights @ np.nan_to_num(logs) - self._measured, NO_RATE), known, weights

    def _changes(self, shares: Floats, steps: Floats) -> Floats:
        base, *moved = self._model([shares, *(shares + np.diag(steps))])
        return (np.array(moved) - base).T[np.isfinite(base)]

    def slopes(self, shares: Floats) -> Floats:
        """One-sided differences, with each step sized to stand well clear of the noise."""
        usable = np.isfinite(self._model([shares])[0])
        steps = np.where(shares + self._steps <= 1, self._steps, -self._steps)
        changes = self._changes(shares, steps)
        for _ in range(2):  # the model remembers the steps that stay as they are
            size, lost = _root_mean_square(changes), np.isnan(changes).any(axis=0)
            self._steps = np.clip(abs(steps) * SIGNAL / np.maximum(size, 1e-9), LEAST_STEP, MOST_STEP)
            poor = (self._steps > 2.5 * abs(steps)) | (self._steps < abs(steps) / 4)
            turned = np.where(abs(shares - steps - 0.5) <= 0.5, -steps, steps / 4)
            resized = np.where(abs(shares + np.sign(steps) * self._steps - 0.5) <= 0.5, 1, -1) * np.sign(steps)
            steps = np.where(lost, turned, np.where(poor, resized * self._steps, steps))
            changes = self._changes(shares, steps)
        left, values, right = np.linalg.svd(np.nan_to_num(changes), full_matrices=False)
        values[values < NOISE * math.sqrt(usable.sum())] = 0
        slopes = np.zeros((len(usable), len(shares)))
        slopes[usable] = (left * values) @ right / steps
        return slopes


def _root_mean_square(changes: Floats) -> Floats:
    return np.sqrt(np.mean(np.nan_to_num(changes) ** 2, axis=0))


def _find_start(problem: _Problem, start: Floats) -> Floats | None:
    """Where a row has no rate nothing says which way to go, so other starts are tried until every row has one."""
    others = qmc.Halton(len(start), scramble=False).random(OTHER_STARTS + 1)[1:]
    best, most = None, 0
    for shares in (start, *others):
        known = problem.compare(shares)[1]
        if known.sum() > most:
            best, most = shares, known.sum()
        if known.all():
            break
    return best


def fit_shares(model: Model, curves: Sequence[Curve], start: Floats, tell: Callable[..., None]) -> Solution | None:
    """The best fit from `start`; None if no trial gives a rate. `tell` hears each trial's shares, misfit and known."""
    problem = _Problem(model, curves, len(start))
    origin = _find_start(problem, start)
    if origin is None:
        return None
    ridge = _RIDGE * np.eye(len(start))
    accepted: list[tuple[Floats, Floats]] = []

    def shares_at(x: Floats) -> Floats:
        return np.clip(np.round(origin + _REACH * x, 9), 0, 1)

    def residuals(x: Floats) -> Floats:
        shares = shares_at(x)
        if accepted:
            last, slopes = accepted[-1]
            misfit, _, weights = problem.compare(last)
            # A step is judged by the slopes: noisy rates may never show that it has become too short to matter.
            if _root_mean_square(change := weights @ slopes @ (shares - last)) < NOISE:
                if not (np.isin(shares, (0, 1)) & (shares != last)).any():
                    raise _Settled
                # A bound has cut it short, and the search must go on along that bound.
                return np.concatenate([misfit + change, np.zeros(len(x))])
        misfit, known, _ = problem.compare(shares)
        tell(shares, misfit, known)
        return np.concatenate([misfit, np.zeros(len(x))])

    def jacobian(x: Floats) -> Floats:
        shares = shares_at(x)
        accepted.append((shares, problem.slopes(shares)))
        misfit, _, weights = problem.compare(shares)
        rows = weights @ accepted[-1][1]
        matrix = np.vstack([rows, ridge])
        step = lsq_linear(matrix, -np.concatenate([misfit, np.zeros(len(x))]), (-shares, 1 - shares), "bvls").x
        # With a misfit that no values remove, a step of a tenth of it gains 1 % of the cost.
        if _root_mean_square(rows @ step) < max(NOISE, 0.1 * float(_root_mean_square(misfit[weights.any(axis=1)]))):
            raise _Settled
        return _REACH * matrix

    bounds = -origin / _REACH, (1 - origin) / _REACH
    try:
        found = least_squares(
            residuals, np.zeros(len(start)), jacobian, bounds, "dogbox", xtol=None, x_scale=1.0, max_nfev=MOST_TRIALS
        )
        converged = found.status > 0
    except _Settled:
        converged = True
    shares, slopes = accepted[-1]
    return Solution(shares, converged, *problem.compare(shares), slopes)
