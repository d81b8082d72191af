"""Formats of chains, one a module, and reading transitions in any of them."""

from simplexkit.errors import InputError
from simplexkit.extend import PathLike

from ..._shared.formats import open_source, read_as
from ..._shared.io.files import reading
from .. import DOMAIN
from .._chain import Transitions, as_transitions, count_transitions, is_counted


def read_transitions(
    path: PathLike,
    *,
    format: str | None = None,
    lag: int = 1,
    variable: str | None = None,
    header: bool | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | int | None = None,
) -> Transitions:
    """Read trajectories, a list of transitions, or a matrix of counts.

    Parameters
    ----------
    format : str, optional
        "trajectories", "pairs", "matrix", "mtx", "npz", "npy" or "mat".
    lag : int
        How many places of a trajectory one step spans.
    variable : str, optional
        Which matrix of a .mat or .npz file.
    header, delimiter, decimal, encoding : optional
        The layout of delimited text.
    """
    layout = {
        "header": header,
        "delimiter": delimiter,
        "decimal": decimal,
        "encoding": encoding,
        "sheet": sheet,
    }
    source, found = open_source(DOMAIN, path, format, **layout)
    chain = read_as(found, source, {"variable": variable, **layout})
    with reading(source.path, "a chain"):
        if not is_counted(chain):
            return count_transitions(chain, lag=lag)
        if lag != 1:
            raise InputError("It holds transitions that are already counted. Leave out lag.")
        return as_transitions(chain)
