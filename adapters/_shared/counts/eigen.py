"""Repeatable leading eigenpairs of large symmetric operators."""

import inspect
from collections.abc import Callable
from itertools import pairwise

import numpy as np
import scipy.sparse as sp
from scipy.sparse.linalg import ArpackError, LinearOperator, eigsh

from simplexkit.errors import InputError
from simplexkit.extend import Floats, Ints, kernel, parallel_map, single_threaded_blas

_ENTRIES_PER_TASK = 1_000_000  # a product smaller than this is not worth a thread
LARGE_ENTRIES = 5_000_000  # from here, waiting for memory is most of the time, so less is moved
_LOOK_AHEAD = 8  # rows
_FILTER_ROUNDS, _FILTER_DEGREE = 2, 5
_ALWAYS_DENSE = 64  # a direct solver is faster here, and sure of repeated eigenvalues
_DENSE_FALLBACK = 3000  # and still affordable here, should the iteration fail
_MAX_RESTARTS = 1000
# ARPACK draws a new vector when it exhausts a subspace; newer scipy would draw it unseeded.
_SEEDED = {"rng": 0} if "rng" in inspect.signature(eigsh).parameters else {}
_INDEPENDENT = 1e-10  # an eigenvalue this small beside the first is rounding error
ROUGH = 1e-6  # a tolerance far below sampling noise, for when nothing needs to be exact


@kernel
def _product(starts: Ints, columns: Ints, entries: Floats, dense: Floats, out: Floats) -> float:
    """The rows of ``dense`` are scattered in memory, so several are fetched before their use."""
    width, touched = dense.shape[1], dense[0, 0]
    for first in range(0, len(out), _LOOK_AHEAD):
        last = min(first + _LOOK_AHEAD, len(out))
        for entry in range(np.uint64(starts[first]), np.uint64(starts[last])):
            touched = max(
                touched,
                dense[np.uint64(columns[entry]), 0],
                dense[np.uint64(columns[entry]), width - 1],
            )
        for row in range(first, last):
            total = out[row]
            for entry in range(np.uint64(starts[row]), np.uint64(starts[row + 1])):
                other, weight = dense[np.uint64(columns[entry])], np.float32(entries[entry])
                for k in range(width):
                    total[k] += weight * other[k]
    return float(touched)


class SplitMatrix:
    """A CSR matrix whose products run on several threads. It shares the matrix's memory."""

    def __init__(self, matrix: sp.csr_array):
        self.shape, self.large = matrix.shape, matrix.nnz > LARGE_ENTRIES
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
        if dense.ndim == 2 and (self.large or dense.dtype == np.float32):
            return self._in_single_precision(np.ascontiguousarray(dense, np.float32))
        dense = np.ascontiguousarray(dense)
        return np.concatenate(parallel_map(lambda part: part @ dense, self.parts))

    def _in_single_precision(self, dense: Floats) -> Floats:
        out = np.zeros((self.shape[0], dense.shape[1]), np.float32)
        pieces = np.split(out, np.cumsum([part.shape[0] for part in self.parts])[:-1])
        pairs = list(zip(self.parts, pieces, strict=True))
        parallel_map(
            lambda pair: _product(pair[0].indptr, pair[0].indices, pair[0].data, dense, pair[1]),
            pairs,
        )
        return out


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


def rough_eigenpairs(
    times: Callable[[Floats], Floats], size: int, count: int, edge: float
) -> tuple[Floats, Floats]:
    """Those largest in magnitude, by a few products with a block, which suits a very large
    operator.

    A Chebyshev polynomial damps the eigenvalues within ``edge`` of zero. Vectors whose eigenvalues
    are close come mixed, which changes nothing that depends only on their span.
    """
    block: Floats = np.random.default_rng(0).standard_normal((size, count), np.float32)
    for _ in range(_FILTER_ROUNDS):
        before, block = block, times(block) / np.float32(edge)
        for _ in range(_FILTER_DEGREE - 1):
            after = times(block)
            after *= np.float32(2 / edge)
            after -= before
            before, block = block, after
        spread, turn = np.linalg.eigh((block.T @ block).astype(np.float64))
        block = block @ (turn / np.sqrt(np.maximum(spread, 1e-7 * spread[-1]))).astype(np.float32)
        values, turn = np.linalg.eigh((block.T @ times(block)).astype(np.float64))
        edge = max(edge, float(np.abs(values).min()))
    return values[::-1], block @ turn[:, ::-1].astype(np.float32)


def _solve(
    times: Callable[[Floats], Floats], size: int, count: int, which: str, tolerance: float
) -> tuple[Floats, Floats]:
    if size > max(_ALWAYS_DENSE, 2 * count + 1):
        operator = LinearOperator((size, size), matvec=times, dtype=np.float64)
        start = np.random.default_rng(0).uniform(0.5, 1.5, size)
        try:
            pairs: tuple[Floats, Floats] = eigsh(
                operator,
                count,
                which=which,
                v0=start,
                tol=tolerance,
                maxiter=_MAX_RESTARTS,
                **_SEEDED,
            )
            return pairs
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
