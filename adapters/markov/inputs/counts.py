"""A chain as a sparse matrix of transition counts, with the states' names."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd
import scipy.sparse as sp

from simplexkit.errors import InputError
from simplexkit.extend import Floats, Ints, Matrix, warn

from ..._shared.data.names import kept_names, labels
from ..._shared.data.types import Names

TURNED = (
    "Its columns sum to one, and its rows do not, so it was transposed. To keep it as it is, set "
    "transpose=False (--no-transpose)."
)


@dataclass(frozen=True)
class Transitions:
    """How often a chain went from each state, a row, to each state, a column.

    Attributes
    ----------
    counts : sparse array of shape (n, n)
    states : array of shape (n,)
        The names.
    notes : tuple of str
        What was used or dropped when it was read.
    lag : int
        How many places of a trajectory each step spanned.
    layout : str or None
        How its table was laid out, if it was read from one.
    """

    counts: sp.csr_array
    states: Names
    notes: tuple[str, ...] = ()
    lag: int = 1
    layout: str | None = field(default=None, repr=False)


def from_matrix(matrix: Matrix, states: Iterable[object] | None = None) -> Transitions:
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


def from_codes(sources: Ints, targets: Ints, counts: Floats, states: Floats) -> Transitions:
    """From positions among the states, which are then sorted."""
    if states.dtype.kind == "f":
        raise InputError(
            f"States must be names or whole numbers, not measurements such as "
            f"{states[states % 1 > 0][0]:g}. Bin or cluster them first."
        )
    place, states = pd.factorize(states, sort=pd.api.types.infer_dtype(states) != "mixed")
    entries = counts, (place[sources], place[targets])
    return from_matrix(sp.coo_array(entries, shape=(len(states),) * 2), states)


def from_steps(
    codes: Ints, runs: Ints, states: Floats, lag: int, repeats: Floats | None = None
) -> Transitions:
    """No step leads from one run to the next, or to or from a code of -1.

    ``repeats`` is how often each run occurred.
    """
    if not isinstance(lag, int | np.integer) or lag < 1:
        raise InputError(f"lag must be a whole number of at least 1, not {lag!r}.")
    before, after = codes[:-lag], codes[lag:]
    steps = (runs[:-lag] == runs[lag:]) & (before >= 0) & (after >= 0)
    if not steps.any():
        raise InputError(f"There is no transition: a trajectory needs more than {lag} state(s).")
    counts = np.ones(steps.sum()) if repeats is None else repeats[runs[lag:][steps]]
    chain = from_codes(before[steps], after[steps], counts, states)
    return replace(chain, lag=int(lag))


def leads_from_columns(matrix: Floats | sp.csr_array) -> bool:
    """Return whether only its columns sum to one, or to a hundred."""
    rows, columns = (
        np.allclose(sums[sums > 0], 100 if sums.max() > 50 else 1, rtol=0.01)
        for sums in (matrix.sum(axis=1), matrix.sum(axis=0))
    )
    return columns and not rows


def oriented(chain: Transitions, transpose: bool | None) -> Transitions:
    """Turn a stored matrix if asked to, or else if it leads from its columns to its rows."""
    note = "It was transposed."
    if transpose is None and leads_from_columns(chain.counts):
        transpose, note = True, TURNED
        warn(note)
    if not transpose:
        return chain
    return replace(chain, counts=chain.counts.T.tocsr(), notes=(*chain.notes, note))


def without_states(chain: Transitions, excluded: Sequence[object]) -> Transitions:
    """Leave out some states, with the steps to and from them."""
    kept = kept_names(chain.states, excluded, "state")
    note = f"{np.sum(~kept):,} state(s) were left out, as asked."
    counts = chain.counts[kept][:, kept]
    return replace(chain, counts=counts, states=chain.states[kept], notes=(*chain.notes, note))
