"""Endmembers of scenes whose materials vary: each is the centre of its near-pure pixels."""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from simplexkit.diagnostics import NEAR_PURE
from simplexkit.errors import InputError
from simplexkit.extend import Floats, Rows, VertexStep, WeightSolver, row_squares, unit_rows

from .count import second_moment

_LEAST_PURE = 5  # pixels averaged for an endmember that has fewer near-pure ones
_SETTLED = 0.5  # of its pure pixels' spread: a smaller step does not change what an endmember is
_MAX_ROUNDS = 10
_SLACK = 2.0  # misfit that variability can explain, in units of its strongest outside direction
_CLEARLY_BETTER = 0.85  # ratio of misfits at which a less trusted answer wins


@dataclass(frozen=True)
class _Trial:
    """Endmembers, judged on unit-norm pixels so that dark materials count as much as bright."""

    endmembers: Floats
    n_rounds: int
    shares: Floats
    misfit: float
    outside: float  # the part of the misfit that lies within the endmembers' span


class _Pixels:
    def __init__(self, pixels: Floats, mass: Floats, count: int):
        self.pixels, self.mass, self.directions = pixels, mass, unit_rows(pixels)
        self.variability = np.linalg.eigvalsh(second_moment(self.directions, mass))[-count - 1]

    def judge(self, endmembers: Floats, n_rounds: int = 0) -> _Trial:
        solver = WeightSolver(unit_rows(endmembers), sum_to_one=False)
        amounts, misfit = solver.solve(self.directions)
        outside = row_squares(self.directions @ solver.axes.T - amounts @ solver.corners)
        total = amounts.sum(axis=1, keepdims=True)
        return _Trial(
            endmembers,
            n_rounds,
            amounts / np.where(total > 0, total, 1.0),
            float(np.average(misfit, weights=self.mass)),
            float(np.average(outside, weights=self.mass)),
        )

    def recentre(self, trial: _Trial) -> _Trial:
        """Go on until the steps are small beside the spread of the pure pixels.

        Where pure pixels are no cluster, the steps would go on inward through the mixtures. That
        leaves ever more pixels outside, so it ends when variability no longer explains them.
        """
        for n_rounds in range(1, _MAX_ROUNDS + 1):
            least = np.minimum(NEAR_PURE, np.sort(trial.shares, axis=0)[-_LEAST_PURE])
            members = (trial.shares >= least).T * self.mass
            members /= members.sum(axis=1, keepdims=True)
            moved = self.judge(members @ self.pixels, n_rounds)
            if moved.outside > max(trial.outside, _SLACK * self.variability):
                break
            centres = unit_rows(moved.endmembers)
            spread = 2 - 2 * np.einsum("kj,kj->k", centres, members @ self.directions)
            step, trial = row_squares(centres - unit_rows(trial.endmembers)), moved
            if (step <= _SETTLED**2 * spread).all():
                break
        return trial


def centre_on_pure_pixels(pixels: Floats, mass: Floats, fitted: Floats) -> tuple[Floats, int]:
    """Return the endmembers and the rounds taken.

    Variability breaks the noise model that ``fitted`` rests on, so a start from pp-SPA, which
    assumes less, is preferred unless the others fit clearly better.
    """
    scene = _Pixels(pixels, mass, len(fitted))
    unmoved = scene.judge(fitted)
    trials = [scene.recentre(unmoved), unmoved]
    with suppress(InputError):  # pp-SPA can prune too much
        plain = VertexStep.of("pp-spa").run(Rows.of(pixels, mass), len(fitted)).vertices
        trials.insert(0, scene.recentre(scene.judge(plain)))
    best = trials[0]
    for trial in trials[1:]:
        best = trial if trial.misfit < _CLEARLY_BETTER * best.misfit else best
    return best.endmembers, best.n_rounds
