"""Weights on real mixtures whose proportions were prepared or measured."""

import sys
import warnings

import numpy as np
import pandas as pd

import simplexkit as sk
from simplexkit.adapters.points import hunt

from .common import heading, row
from .labelled import SUITE
from .real_data import ABSENT

_PEERS = ("min-volume", "mcr-als", "archetypes", "smoothed-spa")
_DRAWS = 5


def _error(found, truth, order=None):
    scored = ~np.isnan(truth).any(axis=1)
    found, truth = np.asarray(found)[scored], truth[scored]
    order = sk.metrics.match_vertices(found.T, truth.T) if order is None else order
    return 100 * np.sqrt(np.mean((found[:, order] - truth) ** 2))


def _blind(X, truth, method="auto"):
    try:
        return _error(hunt(X, truth.shape[1], method=method)["weights"], truth)
    except sk.InputError:
        return np.nan


def _with_known_rows(X, truth, rng):
    """2K rows that span the simplex are given, and the others are scored."""
    k, labelled = truth.shape[1], np.flatnonzero(~np.isnan(truth).any(axis=1))
    given = labelled[:1]
    while np.linalg.matrix_rank(truth[given], 1e-3) < k:
        given = rng.choice(labelled, min(2 * k, len(labelled) - 2), replace=False)
    is_given = np.isin(np.arange(len(X)), given)[:, None]
    found = hunt(X, k, known_weights=np.where(is_given, truth, np.nan))["weights"]
    return _error(found, np.where(is_given, np.nan, truth), np.arange(k))


def _scores(path):
    with np.load(path) as stored:
        X, truth = stored["X"].astype(float), stored["weights"]
        X = X if stored["kind"] == "table" else X / X.sum(axis=1, keepdims=True)
    rng, k = np.random.default_rng(0), truth.shape[1]
    return {
        "K": k,
        "chosen K": sk.choose_n_vertices(X).n_vertices,
        "auto": _blind(X, truth),
        **{method: _blind(X, truth, method) for method in _PEERS},
        "a tenth missing": _blind(np.where(rng.random(X.shape) < 0.1, np.nan, X), truth),
        "2K known rows": np.mean([_with_known_rows(X, truth, rng) for _ in range(_DRAWS)]),
    }


if __name__ == "__main__":
    if not SUITE.is_dir():
        sys.exit(f"Skipped: {ABSENT}")
    warnings.simplefilter("ignore", sk.SimplexkitWarning)
    paths = sorted((SUITE / "mixtures").glob("*.npz"))
    table = pd.DataFrame([_scores(path) for path in paths], [path.stem for path in paths])
    heading("Root mean square error of the weights, times 100", "set", *table.columns)
    for name, cells in table.iterrows():
        row(name, *cells)
    row("**mean**", "", "", *table.mean(skipna=False)[2:])
