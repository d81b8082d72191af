"""Small operations on arrays that several layers need."""

import numpy as np

from .types import Floats


def row_squares(values: Floats) -> Floats:
    """Each row's sum of squares."""
    squares: Floats = np.einsum("ij,ij->i", values, values)
    return squares


def row_logsumexp(logs: Floats) -> Floats:
    """Row-wise log-sum-exp. On small arrays it is several times quicker than scipy's."""
    logs = np.asfortranarray(logs)  # numpy is slow along short rows
    peak = logs.max(axis=1)
    sums: Floats = np.log(np.exp(logs - peak[:, None]).sum(axis=1)) + peak
    return sums


def with_ones(values: Floats) -> Floats:
    """Homogeneous coordinates: the rows, with a last column of ones."""
    return np.concatenate([values, np.ones((len(values), 1))], axis=1)


def round_to_float32(values: Floats | float) -> Floats:
    """Round, so that differences in the last bits cannot steer an optimiser."""
    return np.asarray(values, np.float32).astype(np.float64)
