"""A chain as a sparse matrix of transition counts with names, from any form that users hold."""

from collections.abc import Hashable, Iterable
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
import xarray as xr

from simplexkit.errors import InputError
from simplexkit.extend import Matrix, as_pandas

from ..._shared.data.names import labels
from ..._shared.tables.inference import read_frame
from ..._shared.tables.layout import SavedLayout, TableOptions
from .counts import Transitions, from_matrix, from_steps
from .shapes import SHAPES, STEP_SHAPES, extract_chain

Trajectories: TypeAlias = Iterable[Hashable] | Iterable[Iterable[Hashable]]
ChainLike: TypeAlias = Transitions | Matrix | Trajectories


def _numbered(names: Any) -> tuple[Any, Any]:
    """Each name's position among the distinct ones, or -1 if it is missing; and those."""
    if pd.api.types.infer_dtype(names) in ("floating", "mixed-integer-float"):
        names = names.astype(np.float64)
    codes, states = pd.factorize(names)
    whole = states.dtype.kind == "f" and not (states % 1).any()
    return codes, states.astype(np.int64) if whole else states


def _is_run(item: object) -> bool:
    """A tuple is a state's name, such as a cell of a grid."""
    return isinstance(item, list | np.ndarray | pd.Series | range)


def count_transitions(trajectories: Trajectories, *, lag: int = 1) -> Transitions:
    """Count the steps of one sequence of states, or of a list of sequences.

    No step leads from one sequence to the next, or to or from a missing state (None or NaN).
    With a ``lag``, a step is that many places long.

    Parameters
    ----------
    trajectories : sequence, or list of sequences
        The states, in the order in which they were visited.
    lag : int
        How many places one step spans.

    Returns
    -------
    Transitions
        Its ``counts`` have shape (states, states), and lead from rows to columns.

    Examples
    --------
    >>> count_transitions(["a", "b", "a", "b"]).counts.toarray().tolist()
    [[0.0, 2.0], [1.0, 0.0]]
    """
    if isinstance(trajectories, str):
        raise InputError(
            "Pass a sequence of states, not one string. For a file, use read_transitions."
        )
    if isinstance(frame := as_pandas(trajectories), pd.DataFrame):
        return extract_chain(read_frame(frame, STEP_SHAPES, TableOptions()), lag)
    items: Any = trajectories if _is_run(trajectories) else list(trajectories)
    several = len(items) and _is_run(next(iter(items)))
    runs = [
        labels(run.to_numpy() if isinstance(run, pd.Series) else run)
        for run in (items if several else [items])
    ]
    codes, states = _numbered(np.concatenate(runs))
    run_of = np.repeat(np.arange(len(runs)), [len(run) for run in runs])
    return from_steps(codes, run_of, states, lag)


def _is_square_of_numbers(rows: Any) -> bool:
    return len(rows) > 1 and all(
        _is_run(row) and len(row) == len(rows) and np.asarray(row).dtype.kind in "biuf"
        for row in rows
    )


def is_counted(chain: object) -> bool:
    return isinstance(chain, Transitions) or len(getattr(chain, "shape", ())) > 1


def as_transitions(chain: Any, lag: int = 1, layout: str | None = None) -> Transitions:
    if isinstance(chain, Transitions):
        return chain
    if isinstance(chain, xr.DataArray):
        chain = chain.to_pandas()
    chain = as_pandas(chain)
    if isinstance(chain, pd.DataFrame):
        options = TableOptions(saved=SavedLayout.from_json(layout))
        reading = read_frame(chain, SHAPES, options)
        return extract_chain(reading, 1 if reading.layout.form == "matrix" else lag)
    if is_counted(chain) or (isinstance(chain, list) and _is_square_of_numbers(chain)):
        return from_matrix(chain)
    return count_transitions(chain, lag=lag)
