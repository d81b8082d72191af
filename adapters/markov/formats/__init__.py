"""Formats of chains, one a module, and reading transitions in any of them."""

import os
from collections.abc import Sequence

import numpy as np

from simplexkit.errors import InputError
from simplexkit.extend import Matrix, PathLike, as_pandas

from ..._shared.files.paths import reading
from ..._shared.reading.formats import open_source, read_as, takes
from ..._shared.tables.sheet import Sheet
from ..._shared.tables.soundness import check_states
from .. import DOMAIN
from ..inputs.chain import as_transitions, count_transitions, is_counted
from ..inputs.counts import Transitions, oriented
from ..inputs.roles import ChainRoles, from_sheet

_FIX = (
    "Name the columns with source, target and weight (--source, --target, --weight), or with state "
    "and run (--state, --run). To keep this reading, name its format (--format)."
)


def read_transitions(
    path: PathLike | Matrix,
    *,
    format: str | None = None,
    lag: int = 1,
    variable: str | None = None,
    header: bool | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | int | None = None,
    source: str | int | None = None,
    target: str | int | None = None,
    weight: str | int | None = None,
    state: str | int | None = None,
    run: str | int | None = None,
    time: str | int | None = None,
    columns: Sequence[str | int] = (),
    drop_columns: Sequence[str | int] = (),
    transpose: bool | None = None,
) -> Transitions:
    """Read trajectories, a list of transitions, or a matrix of counts.

    Parameters
    ----------
    path : path or frame
        The file to read.
    format : str, optional
        "trajectories", "pairs", "matrix", "mtx", "npz", "npy" or "mat".
    lag : int
        How many places of a trajectory one step spans.
    variable : str, optional
        Which matrix of a .mat or .npz file.
    header : bool, optional
        Whether the first row names the columns.
    delimiter : str, optional
        The character between the cells of a table.
    decimal : {".", ","}, optional
        The decimal mark.
    encoding : str, optional
        The encoding of a text file, such as "cp1250".
    sheet : str or int, optional
        The name of a workbook's sheet, or its position from 0.
    source, target, weight : str or int, optional
        The columns of a list of transitions or trips, by name or position from 0.
    state, run, time : str or int, optional
        The columns of a log. Each run's states are put in order of time.
    columns, drop_columns : list, optional
        The only columns to consider, or columns to pass over.
    transpose : bool, optional
        Whether a matrix leads from its columns to its rows. By default it does only if its
        columns sum to one and its rows do not.

    Returns
    -------
    Transitions
        Its ``counts`` have shape (states, states), and lead from rows to columns.

    Examples
    --------
    >>> from pathlib import Path
    >>> _ = Path("trips.csv").write_text("from,to\\nhome,work\\nwork,home")
    >>> read_transitions("trips.csv").states.tolist()
    ['home', 'work']
    """
    roles = ChainRoles(
        source, target, weight, state, run, time, tuple(columns), tuple(drop_columns)
    )
    if not isinstance(path, str | os.PathLike):
        return oriented(from_sheet(Sheet.of_frame(as_pandas(path)), roles, lag), transpose)
    layout = {
        "header": header,
        "delimiter": delimiter,
        "decimal": decimal,
        "encoding": encoding,
        "sheet": sheet,
    }
    opened, found = open_source(DOMAIN, path, format, roles=roles, **layout)
    chain = read_as(found, opened, {"variable": variable, "roles": roles, "lag": lag, **layout})
    with reading(opened.path, "a chain"):
        if takes(found, "roles"):
            if roles == ChainRoles() and format is None:
                visits = np.maximum(chain.counts.sum(axis=0), chain.counts.sum(axis=1))
                check_states(chain.states, visits + (visits % 1 > 0).any(), _FIX)
            return oriented(chain, transpose or False)
        if roles != ChainRoles():
            raise InputError(f"It was read as {found.name}, which has no columns to choose from.")
        if not is_counted(chain):
            return oriented(count_transitions(chain, lag=lag), transpose or False)
        if lag != 1:
            raise InputError("It holds transitions that are already counted. Leave out lag.")
        return oriented(as_transitions(chain), transpose)
