"""Missing cells in a table."""

import numpy as np
import xarray as xr

from simplexkit.extend import Bools, is_lazy, warn

from ..._shared.data.types import MaybeLazy


def usable_rows(table: xr.DataArray, drop_missing: bool) -> tuple[MaybeLazy, Bools | None, bool]:
    """The values; which rows can be used, or None for all; and whether those may have gaps."""
    values = table.data
    drop_missing |= table.encoding.get("drop_missing", False)
    if table.dtype.kind != "f" or not (is_lazy(values) or np.isnan(values.min(initial=0))):
        return values, None, False
    if is_lazy(values) and not drop_missing:
        return values, None, True
    gaps = np.isnan(values)
    usable = ~gaps.any(axis=1) if drop_missing else ~gaps.all(axis=1)
    if not is_lazy(values) and drop_missing:
        warn(f"{np.sum(~usable)} of {len(usable)} rows have a missing cell. Their weights are NaN.")
    elif not is_lazy(values):
        warn_of_gaps(int(gaps.sum()), int(gaps.any(axis=1).sum()), len(gaps))
    return np.where(usable[:, None], values, 0), usable, not drop_missing


def warn_of_gaps(n_cells: int, n_incomplete: int, n_rows: int) -> None:
    warn(
        f"{n_cells:,} cells are missing, in {n_incomplete:,} of {n_rows:,} rows. Each row was used "
        "from the cells that it has; one with none has NaN weights. To leave such rows out, set "
        "drop_missing=True (--drop-missing)."
    )
