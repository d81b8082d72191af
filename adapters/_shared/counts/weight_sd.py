"""How sure each row's weights are, given how few counts it has."""

from __future__ import annotations

import numpy as np
import scipy.sparse as sp
import xarray as xr

from simplexkit.extend import Floats

_COLUMNS = 50_000  # of the laws: plenty to tell how much they overlap
_MANY_ZEROS = 100
_PSEUDOCOUNT = 0.5  # counts for and against each component, as in Jeffreys's prior


def count_worth(laws: Floats) -> Floats:
    """Of one count, to each weight. It is less than one as far as the laws overlap."""
    k, few = len(laws), laws[:, :: 1 + laws.shape[1] // _COLUMNS]
    few = few / (few.sum(axis=1, keepdims=True) + np.finfo(float).tiny)
    mean = few.mean(axis=0)
    offsets = (few - mean)[:, mean > 0] / np.sqrt(mean[mean > 0])
    # The ridge keeps a law that repeats another from seeming certain.
    covariance = np.linalg.inv(offsets @ offsets.T + 1e-9 * np.eye(k) + 1) - 1 / k**2
    worth: Floats = np.clip((k - 1) / k**2 / covariance.diagonal(), 0, 1)
    return worth


def with_weight_sd(
    result: xr.Dataset, name: str, n_counts: xr.DataArray, laws: Floats
) -> xr.Dataset:
    """With a posterior standard deviation beside the weights called ``name``; lazy if they are.

    The posterior is taken for a beta law. It leaves out the error of the ``laws`` themselves.
    """
    weights = result[name].astype(np.float32)
    worth = xr.DataArray(count_worth(laws).astype(np.float32), dims=weights.dims[1:])
    size = n_counts.astype(np.float32) * worth + 2 * _PSEUDOCOUNT
    middle = weights + _PSEUDOCOUNT * (1 - 2 * weights) / size
    return result.assign({f"{name}_sd": np.sqrt(middle * (1 - middle) / (size + 1))})


def about_rescaling(counts: sp.csr_array, name: str) -> list[str]:
    """A warning if the values are no counts, whose number says how sure a weight is.

    Counts that are often zero are sometimes one.
    """
    n_zeros = counts.shape[0] * counts.shape[1] - counts.nnz
    gap = n_zeros > _MANY_ZEROS and counts.data.min() > 1
    caution = (
        f"The values seem to be rescaled, and not raw counts, so {name}_sd is not to be trusted. "
        "Give the raw counts if you have them."
    )
    return [caution] * bool(gap or (counts.data % 1).any())
