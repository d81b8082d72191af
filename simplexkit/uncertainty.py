"""Standard errors and stability of a `VertexHunter`'s vertices."""

from sklearn.base import clone

from ._base.types import Matrix
from ._extend.step import Found
from ._rows.inputs import as_rows
from ._stats.resampling import Uncertainty
from .errors import InputError
from .estimator import VertexHunter

__all__ = ["Uncertainty", "bootstrap"]


def bootstrap(
    hunter: VertexHunter,
    X: Matrix,
    *,
    n_resamples: int = 50,
    seed: int = 0,
    sample_weight: Matrix | None = None,
) -> Uncertainty:
    """Standard errors and stability of a hunter's vertices, by the half-sample bootstrap.

    ``hunter`` should have been fitted to X; if it has not been, a copy is. Resamples run in
    parallel, and the same seed gives the same answer.

    Parameters
    ----------
    hunter : VertexHunter
        The fit to repeat.
    X : array of shape (n, d)
        The points, one in each row.
    n_resamples : int
        How many random halves of the points to fit.
    seed : int
        The same seed gives the same answer.
    sample_weight : array of shape (n,), optional
        How reliable each row is. A row of weight r counts as the mean of r measurements.

    Returns
    -------
    Uncertainty
        The standard errors and the stability of each vertex.

    Examples
    --------
    >>> import simplexkit as sk
    >>> X = sk.simulate.points(300, n_features=10, noise=0.1).X
    >>> found = sk.bootstrap(sk.VertexHunter(3), X, n_resamples=5)
    >>> found.stability.tolist()
    [1.0, 1.0, 1.0]
    """
    rows = as_rows(X, sample_weight)
    if not hasattr(hunter, "vertices_"):
        hunter = clone(hunter)._fit_rows(rows, hunter._step())

    if hunter.vertices_.shape[1] != rows.n_columns:
        raise InputError("X has other columns than the hunter was fitted to. Pass the same data.")
    found = Found(hunter.vertices_, diagnostics=hunter.diagnostics_, outcome=hunter._hunt)
    return hunter._fitted_step.scatter(found, rows, n_resamples, seed)
