"""Known weights as an adapter is given them: as data, or in a file."""

from __future__ import annotations

import os
from collections.abc import Hashable, Sequence
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from simplexkit.errors import InputError
from simplexkit.extend import Floats, KnownRows, KnownWeights, Readout, VertexStep

from .io.files import existing, reading
from .io.numbers import is_number
from .io.source import FileSource


def read_known(path: Path, names: Sequence[Hashable] | Floats = ()) -> pd.DataFrame:
    """A table whose first column names the rows, and whose others are a label or the weights.

    It has a header unless it starts with one of the ``names``.
    """
    with reading(path, "known weights"):
        table, header = FileSource(existing(path)).table(), list[str]()
        if table.width < 2:
            raise InputError("It needs a column of row names, and then a label or the weights.")
        if table.first_row[0] not in set(map(str, names)):
            header, table = table.pop_header()
        frame = table.cells(True).map(str.strip)
        cells = frame.iloc[:, 1:]
        if table.width > 2 and any(map(is_number, cells.iloc[0])):
            cells = pd.DataFrame(table.numbers(cells, header, missing=True))
            cells = cells.set_axis(header[1:], axis=1) if header else cells
        return cells.replace("", None).set_axis(
            pd.Index(frame[0], name=header[0] if header else None)
        )


def known_rows(
    given: KnownWeights | None, names: Sequence[Hashable] | Floats, step: VertexStep
) -> KnownRows | None:
    if given is None:
        return None
    step.check_can_know("known_weights")
    if isinstance(given, str | os.PathLike):
        given = read_known(Path(given), names)
    return KnownRows.of(given, names)


def by_position(given: KnownWeights, names: pd.Index) -> pd.DataFrame:
    """For an estimator, whose checks take the names off its rows."""
    known = KnownRows.of(given, names)
    return pd.DataFrame(known.weights, known.rows, known.names or None)


def with_readout(result: xr.Dataset, readout: Readout | None, vertices: str) -> xr.Dataset:
    """With the map from a row to its weights, if known rows calibrated one."""
    if readout is None:
        return result
    slopes, values = readout.matrix[:-1].T, result[vertices]
    full = np.full(values.shape, np.nan)
    full[:, np.isfinite(values.values[0])] = slopes
    return result.assign(
        readout=(values.dims, full), readout_offset=(values.dims[0], readout.matrix[-1])
    )


def readout_of(result: xr.Dataset, vertices: str) -> Readout | None:
    if "readout" not in result:
        return None
    used = np.isfinite(result["readout"].values[0])
    matrix = np.vstack([result["readout"].values.T[used], result["readout_offset"].values])
    return Readout(matrix, result[vertices].values[:, used])
