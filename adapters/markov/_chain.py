"""A chain as a sparse matrix of transition counts with names, from any form that users hold."""

from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
import scipy.sparse as sp
import xarray as xr

from simplexkit.errors import InputError
from simplexkit.extend import Matrix

from .._shared.io.square import aligned
from .._shared.names import labels


@dataclass(frozen=True)
class Transitions:
    """How often a chain went from each state, a row, to each state, a column.

    Attributes
    ----------
    counts : sparse array of shape (n, n)
    states : array of shape (n,)
        The names.
    """

    counts: sp.csr_array
    states: np.ndarray[Any, Any]


Trajectories: TypeAlias = Iterable[Hashable] | Iterable[Iterable[Hashable]]
ChainLike: TypeAlias = Transitions | Matrix | Trajectories


def from_matrix(matrix: Any, states: Any = None) -> Transitions:
    try:
        counts = sp.csr_array(matrix if sp.issparse(matrix) else np.asarray(matrix, np.float64))
    except (TypeError, ValueError) as error:
        raise InputError(
            f"Transition counts must be a square matrix of numbers ({error})."
        ) from error
    if counts.ndim != 2 or counts.shape[0] != counts.shape[1]:
        raise InputError(
            f"Transition counts must be square, but have shape {counts.shape}. If each row is a "
            "trajectory, pass them through count_transitions."
        )
    counts = counts.astype(np.float64)
    counts.sum_duplicates()
    counts.eliminate_zeros()
    if not (np.isfinite(counts.data) & (counts.data > 0)).all():
        raise InputError("A transition count is negative, NaN or infinite. Mend or remove it.")
    return Transitions(counts, np.arange(counts.shape[0]) if states is None else labels(states))


def _numbered(names: Any) -> tuple[Any, Any]:
    """Each name's position among the distinct ones, or -1 if it is missing; and those."""
    names = (
        names.astype(np.float64)
        if pd.api.types.infer_dtype(names) in ("floating", "mixed-integer-float")
        else names
    )
    codes, states = pd.factorize(names, sort=pd.api.types.infer_dtype(names) != "mixed")
    if states.dtype.kind == "f" and (states % 1).any():
        raise InputError(
            f"States must be names or whole numbers, not measurements such as "
            f"{states[states % 1 > 0][0]:g}. Bin or cluster them first."
        )
    return codes, states.astype(np.int64) if states.dtype.kind == "f" else states


def from_pairs(sources: Any, targets: Any, counts: Any) -> Transitions:
    codes, states = _numbered(np.concatenate([sources, targets]))
    entries = counts, tuple(codes.reshape(2, -1))
    return from_matrix(sp.coo_array(entries, shape=(len(states),) * 2), states)


def _is_run(item: object) -> bool:
    """A tuple is a state's name, such as a cell of a grid."""
    return isinstance(item, list | np.ndarray | pd.Series | range)


def count_transitions(trajectories: Trajectories, *, lag: int = 1) -> Transitions:
    """Count the steps of one sequence of states, or of a list of sequences.

    No step leads from one sequence to the next, or to or from a missing state (None or NaN).
    With a ``lag``, a step is that many places long.
    """
    if isinstance(trajectories, str):
        raise InputError(
            "Pass a sequence of states, not one string. For a file, use read_transitions."
        )
    if not isinstance(lag, int | np.integer) or lag < 1:
        raise InputError(f"lag must be a whole number of at least 1, not {lag!r}.")
    items: Any = trajectories if _is_run(trajectories) else list(trajectories)
    several = len(items) and _is_run(next(iter(items)))
    runs = [
        labels(run.to_numpy() if isinstance(run, pd.Series) else run)
        for run in (items if several else [items])
    ]
    codes, states = _numbered(np.concatenate(runs))
    run_of = np.repeat(np.arange(len(runs)), [len(run) for run in runs])
    before, after = codes[:-lag], codes[lag:]
    steps = (run_of[:-lag] == run_of[lag:]) & (before >= 0) & (after >= 0)
    if not steps.any():
        raise InputError(f"There is no transition: a trajectory needs more than {lag} state(s).")
    entries = np.ones(steps.sum()), (before[steps], after[steps])
    return from_matrix(sp.coo_array(entries, shape=(len(states),) * 2), states)


def _is_square_of_numbers(rows: Any) -> bool:
    return len(rows) > 1 and all(
        _is_run(row) and len(row) == len(rows) and np.asarray(row).dtype.kind in "biuf"
        for row in rows
    )


def is_counted(chain: object) -> bool:
    return isinstance(chain, Transitions) or len(getattr(chain, "shape", ())) > 1


def as_transitions(chain: Any) -> Transitions:
    if isinstance(chain, Transitions):
        return chain
    if isinstance(chain, xr.DataArray):
        chain = chain.to_pandas()
    if isinstance(chain, pd.DataFrame):
        return from_matrix(aligned(chain).to_numpy(), chain.index)
    if is_counted(chain) or (isinstance(chain, list) and _is_square_of_numbers(chain)):
        return from_matrix(chain)
    return count_transitions(chain)
