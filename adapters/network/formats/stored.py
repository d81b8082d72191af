"""An adjacency matrix as MATLAB, Matrix Market, NumPy or SciPy stores it."""

from ..._shared.reading.matrices import open_npy, parse_matrix_market, read_npz, read_square_mat
from ..._shared.reading.matrix_formats import matrix_formats
from ..._shared.reading.source import FileSource
from ..inputs.graph import Graph, from_stored


def _read_mtx(source: FileSource, *, weight: str | None, bipartite: bool | None) -> Graph:
    is_pattern = "pattern" in source.start.lstrip().partition("\n")[0].lower()
    return from_stored(parse_matrix_market(source.text), None if is_pattern else weight, bipartite)


FORMATS = matrix_formats(
    mat=lambda source, weight, bipartite, variable: from_stored(
        read_square_mat(source.path, variable, any_shape=bool(bipartite)), weight, bipartite
    ),
    mtx=_read_mtx,
    npy=lambda source, weight, bipartite: from_stored(open_npy(source.path), weight, bipartite),
    npz=lambda source, weight, bipartite, variable: from_stored(
        read_npz(source.path, variable), weight, bipartite
    ),
)
