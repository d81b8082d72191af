"""Formats of chains, one a module, and reading transitions in any of them."""

import os
from collections.abc import Sequence

from simplexkit.errors import InputError
from simplexkit.extend import Matrix, PathLike

from ..._shared.files.paths import reading
from ..._shared.reading.formats import open_source, read_source
from ..._shared.tables.inference import read_frame
from ..._shared.tables.layout import TableOptions
from .. import DOMAIN
from ..inputs.chain import as_transitions, count_transitions, is_counted
from ..inputs.counts import Transitions, oriented, without_states
from ..inputs.shapes import SHAPES, extract_chain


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
    id_column: str | int | bool | None = None,
    exclude: Sequence[object] = (),
    skip_rows: int | None = None,
    missing: Sequence[object] | None = None,
    layout: str | None = None,
) -> Transitions:
    """Read trajectories, a list of transitions, or a matrix of counts.

    Parameters
    ----------
    path : path or frame
        The file to read.
    format : str, optional
        The format's name, or a table's layout, such as "pairs" or "log". A wrong name lists them.
    lag : int
        How many places of a trajectory one step spans.
    variable : str, optional
        Which matrix of a .mat or .npz file.
    source, target, weight : str or int, optional
        The columns of a list of transitions or trips, by name or position from 0.
    state, run, time : str or int, optional
        The columns of a log. Each run's states are put in order of time.
    exclude : list, optional
        The names of states to leave out, with the steps to and from them.
    id_column, columns, drop_columns, transpose, header, skip_rows, missing : optional
        What a table's rows and columns are. See :ref:`table-options`.
    sheet, delimiter, decimal, encoding : optional
        How its cells are stored. See the same section.
    layout : str, optional
        The ``attrs["layout"]`` of a result, to read this table as that result's was read.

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
    options = TableOptions.among(locals())
    if isinstance(path, str | os.PathLike):
        chain = _read_file(path, options, variable, lag)
    else:
        chain = extract_chain(read_frame(path, SHAPES, options), lag)
    return without_states(chain, exclude) if len(exclude) else chain


def _read_file(
    path: PathLike, options: TableOptions, variable: str | None, lag: int
) -> Transitions:
    source, format = open_source(DOMAIN, path, options)
    chain = read_source(format, source, {"variable": variable, "lag": lag}, used=["transpose"])
    with reading(source.path, "a chain"):
        if source.reading is not None:
            return extract_chain(source.reading, lag)
        if not is_counted(chain):
            return oriented(count_transitions(chain, lag=lag), bool(options.transpose))
        if lag != 1:
            raise InputError("It holds transitions that are already counted. Leave out lag.")
        return oriented(as_transitions(chain), options.transpose)
