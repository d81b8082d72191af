"""Repeatable leading eigenpairs of large symmetric operators."""

import inspect
from collections.abc import Callable
from itertools import pairwise
from typing import Any

import numpy as np
import scipy.sparse as sp
from scipy.sparse.linalg import ArpackError, LinearOperator, eigsh

from simplexkit.errors import InputError
from simplexkit.extend import Floats, parallel_map, single_threaded_blas

_ENTRIES_PER_TASK = 1_000_000  # a product smaller than this is not worth a thread
_ALWAYS_DENSE = 64  # a direct solver is faster here, and sure of repeated eigenvalues
_DENSE_FALLBACK = 3000  # and still affordable here, should the iteration fail
_MAX_RESTARTS = 1000
# ARPACK draws a new vector when it exhausts a subspace; newer scipy would draw it unseeded.
_SEEDED = {"rng": 0} if "rng" in inspect.signature(eigsh).parameters else {}
_INDEPENDENT = 1e-10  # an eigenvalue this small beside the first is rounding error
ROUGH = 1e-6  # a tolerance far below sampling noise, for when nothing needs to be exact


class SplitMatrix:
    """A CSR matrix whose products run on several threads. It shares the matrix's memory."""

    def __init__(self, matrix: sp.csr_array):
        self.shape = matrix.shape
        marks = np.arange(_ENTRIES_PER_TASK, matrix.nnz, _ENTRIES_PER_TASK)
        cuts = np.unique(np.r_[0, np.searchsorted(matrix.indptr, marks), matrix.shape[0]])
        self.parts = []
        for start, stop in pairwise(cuts):
            entries = slice(matrix.indptr[start], matrix.indptr[stop])
            part = sp.csr_array((stop - start, matrix.shape[1]), dtype=matrix.dtype)
            # Set directly: the constructor copies a view that is small beside its base.
            part.data, part.indices = matrix.data[entries], matrix.indices[entries]
            part.indptr = matrix.indptr[start : stop + 1] - matrix.indptr[start]
            self.parts.append(part)

    def __matmul__(self, dense: Floats) -> Floats:
        dense = np.ascontiguousarray(dense)
        return np.concatenate(parallel_map(lambda part: part @ dense, self.parts))


def scale_rows(scale: Floats, values: Floats) -> Floats:
    """For a vector or a matrix alike."""
    scaled: Floats = (scale * values.T).T
    return scaled


def leading_eigenpairs(
    times: Callable[[Floats], Floats],
    size: int,
    count: int,
    *,
    by_magnitude: bool = True,
    tolerance: float = 0.0,
) -> tuple[Floats, Floats]:
    """The largest eigenvalues, in decreasing order of value, and eigenvectors as columns.

    The start is fixed, and each vector's sign makes its entry of largest magnitude positive.
    """
    with single_threaded_blas():
        values, vectors = _solve(times, size, count, "LM" if by_magnitude else "LA", tolerance)
    chosen = np.argsort(-(np.abs(values) if by_magnitude else values), kind="stable")[:count]
    chosen = chosen[np.argsort(-values[chosen], kind="stable")]
    vectors = np.ascontiguousarray(vectors[:, chosen])
    vectors *= [np.sign(column[np.abs(column).argmax()]) for column in vectors.T]
    return values[chosen], vectors


def _solve(
    times: Callable[[Floats], Floats], size: int, count: int, which: str, tolerance: float
) -> Any:
    if size > max(_ALWAYS_DENSE, 2 * count + 1):
        operator = LinearOperator((size, size), matvec=times, dtype=np.float64)
        start = np.random.default_rng(0).uniform(0.5, 1.5, size)
        try:
            return eigsh(
                operator,
                count,
                which=which,
                v0=start,
                tol=tolerance,
                maxiter=_MAX_RESTARTS,
                **_SEEDED,
            )
        except ArpackError as error:
            if size > _DENSE_FALLBACK:
                raise InputError(
                    f"The leading {count} eigenvectors did not converge, because their eigenvalues "
                    "are too close to the next. Ask for another number of components."
                ) from error
    return np.linalg.eigh(times(np.eye(size)))


def check_spectrum(values: Floats, what: str, components: str) -> None:
    rank = int(np.sum(np.abs(values) > _INDEPENDENT * np.abs(values).max()))
    if rank < len(values):
        raise InputError(
            f"The {what} has rank {rank}, too low for {len(values)} {components}. Ask for fewer."
        )
