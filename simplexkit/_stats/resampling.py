"""How much the vertices would change with another sample of the same size."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.spatial.distance import pdist, squareform

from .._base.checks import check_integer
from .._base.types import Floats
from .._kernels.rows import uniform_hash
from .._rows.blocks import Block, Rows
from .._rows.threads import parallel_map
from ..errors import InputError
from ..metrics import match_vertices

_RECOVERED = 0.25  # of the way to the nearest other vertex: closer than this, it is the same one


@dataclass(frozen=True)
class Uncertainty:
    """The scatter of the vertices over resamples. It says nothing of bias.

    Attributes
    ----------
    standard_errors : array of shape (K, d)
    stability : array of shape (K,)
        The share of resamples that found each vertex again: within a quarter of its distance to
        the nearest other. A resample that could not be fitted found none.
    replicates : array of shape (n_fitted, K, d)
        Each resample's vertices, in the order of the original ones.
    """

    standard_errors: Floats
    stability: Floats
    replicates: Floats

    @property
    def vertex_errors(self) -> Floats:
        """Each vertex's standard error as a distance, of shape (K,)."""
        errors: Floats = np.linalg.norm(self.standard_errors, axis=1)
        return errors


def _half(seed: int, block: Block) -> Block:
    return block.take(uniform_hash(block.index, seed) <= 0.5)


def resample(
    refit: Callable[[Rows, int], Floats], vertices: Floats, rows: Rows, n_resamples: int, seed: int
) -> Uncertainty:
    """Call ``refit`` on random halves of the rows, each with its seed.

    A half scatters around the whole as a whole does around the truth. Unlike drawing with
    replacement, it makes no copies, which would pass for a cluster of neighbours.
    """
    return scatter_of(
        lambda own_seed: refit(rows.map(partial(_half, own_seed)), own_seed),
        vertices,
        n_resamples,
        seed=seed,
        # Lazy data is already parallel within a fit, and may not fit in memory twice.
        side_by_side=rows.in_memory,
    )


def scatter_of(
    refit: Callable[[int], Floats],
    components: Floats,
    n_resamples: int,
    *,
    seed: int = 0,
    reach: float = _RECOVERED,
    side_by_side: bool = True,
) -> Uncertainty:
    """Call ``refit`` with a seed for each resample, and compare its rows with ``components``.

    One is found again if it is within ``reach`` of the way to the nearest other.
    """
    check_integer("n_resamples", n_resamples, 2)
    seeds = np.random.default_rng(check_integer("seed", seed, 0)).integers(1, 2**62, n_resamples)

    def replicate(own_seed: int) -> Floats | InputError:
        try:
            found = refit(own_seed)
        except InputError as error:
            return error
        return found[match_vertices(found, components)]

    results = list((parallel_map if side_by_side else map)(replicate, seeds.tolist()))
    failures = [result for result in results if isinstance(result, InputError)]
    if len(failures) > n_resamples / 2:
        raise InputError(f"Half of the data is too little to bootstrap from. {failures[0]}")
    replicates = np.array([result for result in results if not isinstance(result, InputError)])
    edges = squareform(pdist(components)) + np.diag(np.full(len(components), np.inf))
    recovered = np.linalg.norm(replicates - components, axis=2) <= reach * edges.min(axis=1)
    scatter = np.sqrt(np.mean((replicates - components) ** 2, axis=0))
    return Uncertainty(scatter, recovered.sum(axis=0) / n_resamples, replicates)
